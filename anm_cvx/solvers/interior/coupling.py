"""What is left of the Newton system once every frame is eliminated: (A H^-1 A^T + lambda I) dy = right."""

import numpy as np

from anm_cvx.operators.banded import CyclicBand, strip
from anm_cvx.problem.problem import Problem
from anm_cvx.solvers.interior.folding import as_real
from anm_cvx.solvers.interior.frames import FrameGroup
from anm_cvx.system.parallel import Map
from anm_cvx.types import Array


class Coupling:
    """Signals here are (L,), real or complex. Missing samples have no equation, and dy is zero there."""

    def __init__(self, problem: Problem, penalty: float, groups: list[FrameGroup], each: Map) -> None:
        self._problem, self._penalty, self._groups, self._each = problem, penalty, groups, each
        frame, reals = problem.frame, 1 if problem.is_real else 2
        self._step = reals * int(frame.indices[1 % frame.frames, 0])
        self._windows = np.repeat(np.broadcast_to(frame.windows, frame.indices.shape), reals, axis=1)
        self._band = CyclicBand(np.repeat(problem.observed, reals), reals * frame.window_length)

    def segments(self, signal: Array) -> Array:
        """(N, w): the real numbers in each windowed segment."""
        return as_real(self._problem.frame.analyze(signal))

    def factorize(self) -> None:
        def share(group: FrameGroup) -> tuple[int, Array]:
            blocks, g = group.factorize(), self._windows[group.frames]
            blocks *= g[:, :, None]
            blocks *= g[:, None, :]
            return group.frames.start * self._step, strip(blocks, self._step)

        self._band.factorize(self._each(share, self._groups), diagonal=self._penalty)

    def close(self, shortfall: Array, moves: list[Array]) -> Array:
        """Find the dy that makes the groups' ``moves`` add up to ``shortfall``, and complete their steps."""
        moved = self._problem.frame.synthesize(np.concatenate(moves).view(shortfall.dtype))
        dy = self._band.solve(as_real(shortfall - moved)).view(shortfall.dtype)
        segments = self.segments(dy)
        self._each(lambda group: group.complete(segments[group.frames]), self._groups)
        return dy
