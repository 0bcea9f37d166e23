"""The iteration: Mehrotra's predictor and corrector along the central path.

It works in the balanced form, with sinusoids of unit norm. So its cost and y are sqrt(J) times the paper's,
and its penalty is the paper's over sqrt(J).
"""

import os
from collections.abc import Iterator
from itertools import count

import numpy as np

from anm_cvx.banded import CyclicBand
from anm_cvx.parallel import Map, groups, serial
from anm_cvx.problem import Problem
from anm_cvx.solvers.interior.folding import as_real, fold
from anm_cvx.solvers.interior.frames import FrameGroup
from anm_cvx.solvers.iterate import Iterate, Request
from anm_cvx.types import Array

E = lambda k, d: float(os.environ.get(k, d))


def iterates(problem: Problem, request: Request) -> Iterator[Iterate]:
    """Follow the path until rounding ends it."""
    path = CentralPath(problem, request.each)
    for iteration in count(1):
        try:
            path.advance()
        except np.linalg.LinAlgError:
            return
        gap = path.gap
        if not np.isfinite(gap):
            return
        yield Iterate(iteration, path.u, path.x, path.y, gap < request.tol / E("SL", 4), gap)
        if gap < 1e-14 or path.stuck > 3:
            return


class CentralPath:
    """A strictly feasible primal-dual point, and the step that moves it towards the optimum."""

    def __init__(self, problem: Problem, each: Map = serial) -> None:
        frame, J = problem.frame, problem.frame.window_length
        self.problem, self.each = problem, each
        self.folding = fold(frame.window, real=problem.is_real)
        self.penalty = (problem.penalty or 0.0) / np.sqrt(J)
        self.reals = 1 if problem.is_real else 2  # real numbers in a sample
        self.band = CyclicBand(np.repeat(problem.observed, self.reals), self.reals * J)
        self.degree = frame.frames * sum(sum(part.shape) for part in self.folding.parts)
        self.stuck = 0
        self.last = 1.0

        x = frame.least_norm(problem.target)
        size = E("T0", 1.5) * np.linalg.norm(x, axis=1).max()
        shares = groups(frame.frames, self.reals * J)
        self.groups = each(lambda frames: FrameGroup(frames, self.folding, x[frames], size), shares)
        self.y = np.zeros_like(problem.target)

    @property
    def u(self) -> Array:
        return np.concatenate([group.t for group in self.groups]) @ self.folding.lags

    @property
    def x(self) -> Array:
        return np.concatenate([group.x for group in self.groups])

    @property
    def complementarity(self) -> float:
        return sum(group.complementarity for group in self.groups)

    @property
    def gap(self) -> float:
        """The relative duality gap, if the iterate is as feasible as it should be."""
        dual = np.vdot(self.y, self.problem.target - self.penalty * self.y / 2).real
        return self.complementarity / (max(dual, 0) + self.complementarity)

    def advance(self) -> None:
        """One iteration."""
        self._factorize()
        shortfall = self.problem.target - self.problem.frame.synthesize(self.x) - self.penalty * self.y

        dy = self._direction(shortfall, None)
        primal, dual = self._longest_steps(1.0)
        reached = sum(self.each(lambda group: group.complementarity_after(primal, dual), self.groups))
        mu = (
            self.complementarity
            / self.degree
            * max(E("SMIN", 0), max(reached / self.complementarity, 0) ** E("EX", 2))
        )
        a = (primal, dual)
        for _ in range(int(E("NC", 1))):
            dy = self._direction(shortfall, mu)
        if self.gap < E("RG", 1e-5):
            for _ in range(int(E("NR", 1))):
                dy = self._refined(shortfall, dy)
        fr = E("FR", 0.93)
        primal, dual = (fr * s for s in self._longest_steps(1 / fr))
        if E("EQ", 0):
            primal = dual = min(primal, dual)
        if E("V", 0):
            print(
                f"gap {self.gap:.1e} aff {a[0]:.2f} {a[1]:.2f} sigma {mu * self.degree / self.complementarity:.3f} step {primal:.2f} {dual:.2f} short {np.abs(shortfall * self.problem.observed).max():.1e}"
            )
        self.each(lambda group: group.move(primal, dual), self.groups)
        self.y = self.y + dual * dy
        self.stuck = self.stuck + 1 if min(primal, dual) < 0.05 else 0

    def _factorize(self) -> None:
        step = self.reals * self.problem.frame.hop
        strips = self.each(lambda group: (group.frames.start * step, group.factorize(step)), self.groups)
        self.band.factorize(strips, diagonal=self.penalty)

    def _direction(self, shortfall: Array, mu: float | None) -> Array:
        y = self._segments(self.y)
        return self._couple(shortfall, self.each(lambda group: group.aim(y[group.frames], mu), self.groups))

    def _refined(self, shortfall: Array, dy: Array) -> Array:
        y = self._segments(self.y + dy)
        moves = self.each(lambda group: group.refine(y[group.frames]), self.groups)
        return dy + self._couple(shortfall - self.penalty * dy, moves)

    def _couple(self, shortfall: Array, moves: list[Array]) -> Array:
        """The dy that makes the frames' moves add up to the shortfall. The groups complete their steps."""
        dy = np.zeros_like(self.y)
        for _ in range(int(E("NY", 3)) if self.gap < 1e-5 else 1):
            moved = self.problem.frame.overlap_add(np.concatenate(moves).view(self.y.dtype))
            change = self.band.solve(as_real(shortfall - moved - self.penalty * dy)).view(self.y.dtype)
            segments = self._segments(change)
            moves = self.each(lambda group: group.respond(segments[group.frames]), self.groups)
            dy += change
        self.each(lambda group: group.complete(), self.groups)
        return dy

    def _longest_steps(self, limit: float) -> tuple[float, float]:
        primal, dual = np.min(self.each(lambda group: group.longest_steps(limit, limit), self.groups), axis=0)
        return primal, dual

    def _segments(self, signal: Array) -> Array:
        return as_real(signal[self.problem.frame.indices])
