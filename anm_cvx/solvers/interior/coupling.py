"""What is left of the Newton system once every frame is eliminated: (A H^-1 A^T + lambda I) dy = right."""

import numpy as np

from anm_cvx.operators.banded import CyclicBand
from anm_cvx.problem.problem import Problem
from anm_cvx.solvers.interior.folding import as_real
from anm_cvx.solvers.interior.frames import FrameGroup
from anm_cvx.system.parallel import Map
from anm_cvx.types import Array


class Coupling:
    """Signals here are (L,), real or complex. Missing samples have no equation, and dy is zero there."""

    def __init__(self, problem: Problem, penalty: float, groups: list[FrameGroup], each: Map) -> None:
        self._problem, self._penalty, self._groups, self._each = problem, penalty, groups, each
        reals = 1 if problem.is_real else 2
        self._step = reals * problem.frame.hop
        self._band = CyclicBand(np.repeat(problem.observed, reals), reals * problem.frame.window_length)

    def segments(self, signal: Array) -> Array:
        """(N, w): the real numbers that each frame covers."""
        return as_real(signal[self._problem.frame.indices])

    def factorize(self) -> None:
        strips = self._each(
            lambda group: (group.frames.start * self._step, group.factorize(self._step)), self._groups
        )
        self._band.factorize(strips, diagonal=self._penalty)

    def close(self, shortfall: Array, moves: list[Array]) -> Array:
        """Find the dy that makes the groups' ``moves`` add up to ``shortfall``, and complete their steps."""
        moved = self._problem.frame.overlap_add(np.concatenate(moves).view(shortfall.dtype))
        dy = self._band.solve(as_real(shortfall - moved)).view(shortfall.dtype)
        segments = self.segments(dy)
        self._each(lambda group: group.complete(segments[group.frames]), self._groups)
        return dy
