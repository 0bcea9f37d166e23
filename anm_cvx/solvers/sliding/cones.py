"""The cones, as the columns of one linear operator from coefficients (3, cones) to the signal.

First come the grid's cones: M frequencies in each frame, of which a real signal needs those up to 1/2.
Their coefficient is c1 + i c2, and c3 is zero. A sliding cone at the frequency w stands for

    e (c1 + i c2 + i c3 reach (rate + 2 pi j')) exp(2 pi i w j),     j' = j - (J - 1) / 2,

so c1 is its amplitude, c2 turns its phase and c3 moves its frequency. A real signal is the real part.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from anm_cvx.core.expansion import Expansion, wrap
from anm_cvx.core.program import Program
from anm_cvx.solvers.operators.cones import norm
from anm_cvx.solvers.operators.nudft import Nudft
from anm_cvx.system.parallel import ParallelMap
from anm_cvx.types import Array, ComplexArray, IndexArray, RealArray


@dataclass(frozen=True, eq=False)
class Grid:
    """The frequencies m / M in every frame, for M ``channels``."""

    program: Program
    channels: int
    parallel_map: ParallelMap

    @property
    def shape(self) -> tuple[int, int]:
        """The frames, and the cones in each."""
        return self.program.frame.frames, self.channels // 2 + 1 if self.program.is_real else self.channels

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @cached_property
    def centred(self) -> Array:
        """(J,): j'."""
        J = self.program.frame.window_length
        return np.arange(J) - (J - 1) / 2

    @cached_property
    def share(self) -> RealArray:
        """For each cone of a frame, the share of c that lies in its own channel and not in the mirror one."""
        m = np.arange(self.shape[1])
        return np.where(self.program.is_real & (2 * m % self.channels != 0), 0.5, 1.0)

    def spectra(self, segments: Array, points: int) -> ComplexArray:
        """(n, J) -> Q at the multiples of 1 / ``points``; for a real signal, up to 1/2."""
        return (fft.rfft if self.program.is_real else fft.fft)(segments, points)

    def sums(self, c: Array, length: int) -> Array:
        """(size,) -> (N, length): sum_m c[n, m] exp(2 pi i m j / M), or its real part."""
        transform = fft.irfft if self.program.is_real else fft.ifft
        period = transform(c.reshape(self.shape) * self.share, self.channels, norm="forward")
        return period[:, :length] if length <= self.channels else period[:, np.arange(length) % self.channels]

    def nudft(self, frame: IndexArray, cycles: RealArray) -> Nudft:
        return Nudft(frame, cycles, self.shape[0], len(self.centred), self.parallel_map)


@dataclass(frozen=True, eq=False)
class Cones:
    """The ``grid``, and K sliding cones in order of ``frame``. Each of their arrays is (K,).

    Attributes:
        cycles: w.
        phase: e, the phase of Q at w.
        rate: how fast that phase turns with w, if it is counted from the frame's centre.
        reach: one over the square root of the curvature of |Q|.
    """

    grid: Grid
    frame: IndexArray
    cycles: RealArray
    phase: ComplexArray
    rate: RealArray
    reach: RealArray

    @classmethod
    def of_grid(cls, grid: Grid) -> Cones:
        return cls(grid, np.zeros(0, int), *np.zeros((4, 0)))

    @cached_property
    def nudft(self) -> Nudft:
        return self.grid.nudft(self.frame, self.cycles)

    def lines(self, c: Array) -> Array:
        """(3, K) -> (2, K): alpha and beta, for the sliding cones' (alpha + beta j') exp(2 pi i w j)."""
        moved = 1j * c[2] * self.reach
        return self.phase * np.array([c[0] + 1j * c[1] + moved * self.rate, 2 * np.pi * moved])

    def synthesize(self, c: Array) -> Array:
        """(3, cones) -> (L,)."""
        grid, G = self.grid, self.grid.size
        sums = self.nudft.synthesize(self.lines(c[:, G:]), real=grid.program.is_real)
        x = grid.sums(c[0, :G] + 1j * c[1, :G], len(grid.centred)) + sums[:, 0] + grid.centred * sums[:, 1]
        return grid.program.frame.synthesize(x)

    def analyze(self, signal: Array) -> Array:
        """(L,) -> (3, cones), the adjoint of ``synthesize``."""
        grid, G = self.grid, self.grid.size
        segments = grid.program.frame.analyze(signal)
        on_grid = grid.spectra(segments, grid.channels).ravel()
        Q, tilted = self.nudft.analyze(np.stack([segments, grid.centred * segments], axis=1)) / self.phase
        c = np.zeros((3, G + len(Q)))
        c[0, :G], c[1, :G] = on_grid.real, on_grid.imag
        c[:, G:] = Q.real, Q.imag, self.reach * (self.rate * Q.imag + 2 * np.pi * tilted.imag)
        return c

    def shift(self, c: Array) -> Array:
        """(3, K) -> (K,): the move in frequency towards which each sliding cone's vector points."""
        return self.reach * np.arctan2(c[2], np.hypot(c[0], c[1]))

    def atoms(self, c: Array) -> Expansion:
        """One atom for each cone, the grid's first. Of a real signal they give the real part."""
        (N, m), G, J = self.grid.shape, self.grid.size, len(self.grid.centred)
        sliding, shift = c[:, G:], self.shift(c[:, G:])
        angle = np.arctan2(sliding[1], sliding[0]) + (self.rate - np.pi * (J - 1)) * shift
        return Expansion(
            np.r_[np.repeat(np.arange(N), m), self.frame],
            np.r_[np.tile(np.arange(m) / self.grid.channels, N), wrap(self.cycles + shift)],
            np.r_[c[0, :G] + 1j * c[1, :G], norm(sliding) * self.phase * np.exp(1j * angle)],
        )
