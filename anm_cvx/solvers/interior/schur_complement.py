"""What is left of the Newton system once every frame is eliminated: (A H^-1 A^T + lambda I) dy = right."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import as_strided

from anm_cvx.core.program import Program
from anm_cvx.solvers.interior.dft_basis import as_real
from anm_cvx.solvers.interior.frame_group import Direction, FrameSystem, FreeStep
from anm_cvx.solvers.operators.cyclic_cholesky import CyclicCholesky
from anm_cvx.system.parallel import ParallelMap
from anm_cvx.types import Array, RealArray


class SchurComplement:
    """Signals here are (L,), real or complex. Missing samples have no equation, and dy is zero there."""

    def __init__(self, program: Program, parallel_map: ParallelMap) -> None:
        frame, reals = program.frame, 1 if program.is_real else 2
        self._program, self._parallel_map = program, parallel_map
        self._step = reals * int(frame.indices[1 % frame.frames, 0])  # from one frame's block to the next
        self._windows = np.repeat(np.broadcast_to(frame.windows, frame.indices.shape), reals, axis=1)
        self._size, self._width = reals * frame.length, reals * frame.window_length
        self._cholesky = CyclicCholesky(np.repeat(program.observed, reals), self._width, 1, parallel_map)

    def segments(self, signal: Array) -> Callable[[FrameSystem], RealArray]:
        """A function that gives a group its share, (n, w), of the signal's windowed segments."""
        segments = as_real(self._program.frame.analyze(signal))
        return lambda system: segments[system.group.frames]

    def factorize(self, systems: list[FrameSystem]) -> None:
        def share(system: FrameSystem) -> RealArray:
            blocks, g = system.hessian.segment_blocks(), self._windows[system.group.frames]
            blocks *= g[:, :, None]
            blocks *= g[:, None, :]
            return _band(blocks, self._step)

        band = np.zeros((self._size + self._width, self._width))
        for system, rows in zip(systems, self._parallel_map(share, systems), strict=True):
            band[system.group.frames.start * self._step :][: len(rows)] += rows
        band[: self._width] += band[self._size :]  # the frames that wrap round

        def add_rows(start: int, panel: RealArray) -> None:
            down, right = panel.strides
            diagonals = as_strided(panel, (len(panel), self._width), (down + right, right))
            diagonals += band[start : start + len(panel)]

        self._cholesky.factorize(add_rows, self._program.data_term.penalty)

    def solve(self, residual: Array, steps: list[FreeStep]) -> tuple[list[Direction], Array]:
        """The directions, and their dy, with which A dz + lambda dy equals ``residual``."""
        segments = np.concatenate(self._parallel_map(FreeStep.segments, steps))
        right = residual - self._program.frame.synthesize(segments.view(residual.dtype))
        dy = self._cholesky.solve(as_real(right)).view(residual.dtype)
        of_dy = self.segments(dy)
        return self._parallel_map(lambda step: step.completed(of_dy(step.system)), steps), dy


def _band(blocks: RealArray, step: int) -> RealArray:
    """rows[i, d] = M[i, i + d], for the sum M of symmetric (n, w, w) blocks ``step`` apart on a diagonal."""
    n, w, _ = blocks.shape
    rows = np.zeros(((n - 1) * step + w, 2 * w))  # column w holds the diagonal
    down, right = rows.strides
    for index, block in enumerate(blocks):
        as_strided(rows[index * step :, w:], (w, w), (down - right, right))[...] += block
    return rows[:, w:]
