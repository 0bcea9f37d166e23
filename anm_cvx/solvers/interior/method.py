"""The iteration: Mehrotra's predictor and corrector along the central path.

It works in the balanced form, with sinusoids of unit norm. So its cost and y are sqrt(J) times the paper's,
and its penalty is the paper's over sqrt(J).
"""

from collections.abc import Iterator
from itertools import count
from operator import methodcaller

import numpy as np

from anm_cvx.problem.problem import Problem
from anm_cvx.solvers.interior.coupling import Coupling
from anm_cvx.solvers.interior.folding import fold
from anm_cvx.solvers.interior.frames import FrameGroup
from anm_cvx.solvers.iterate import Iterate, Request
from anm_cvx.system.parallel import Map, groups, serial
from anm_cvx.types import Array

_TO_BOUNDARY = 0.93  # the share of the way to the cone's boundary that a step goes
_REFINE_BELOW = (3e-7, 3e-9)  # below each of these gaps, a step is refined once more against rounding
_END_OF_PATH = 1e-14
_SLACK = 3  # a certificate is asked for this far inside the tolerance, which leaves room for pruning


def iterates(problem: Problem, request: Request) -> Iterator[Iterate]:
    """Follow the path until rounding ends it."""
    path, short_steps = CentralPath(problem, request.each), 0
    for iteration in count(1):
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                short_steps = short_steps + 1 if path.advance() < 0.05 else 0
        except (np.linalg.LinAlgError, FloatingPointError):
            return
        gap = path.gap
        yield Iterate(iteration, path.u, path.x, path.y, gap < max(request.tol / _SLACK, 1e-11), gap)
        if gap < _END_OF_PATH or short_steps > 3:
            return


class CentralPath:
    """A strictly feasible primal-dual point, and the step that moves it towards the optimum."""

    def __init__(self, problem: Problem, each: Map = serial) -> None:
        frame, J = problem.frame, problem.frame.window_length
        self.problem, self.each = problem, each
        self.folding = fold(J, real=problem.is_real)
        self.penalty = (problem.penalty or 0.0) / np.sqrt(J)
        self.degree = frame.frames * sum(sum(part.shape) for part in self.folding.parts)

        x = frame.least_norm(problem.target)
        size = 1.5 * np.linalg.norm(x, axis=1).max()
        shares = groups(frame.frames, len(self.folding.lags))
        self.groups = each(lambda frames: FrameGroup(frames, self.folding, x[frames], size), shares)
        self.y = np.zeros_like(problem.target)
        self.coupling = Coupling(problem, self.penalty, self.groups, each)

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

    def advance(self) -> float:
        """One iteration. Returns the shorter of its two step lengths."""
        shortfall = self.problem.target - self.problem.frame.synthesize(self.x) - self.penalty * self.y
        self.coupling.factorize()
        mu = self._predict(shortfall)
        dy = self._correct(shortfall, mu)
        primal, dual = self._move(*self._step_lengths(_TO_BOUNDARY))
        self.y = self.y + dual * dy
        return min(primal, dual)

    def _predict(self, shortfall: Array) -> float:
        """Aim straight at the optimum. The further that gets, the smaller the mu that is returned."""
        self.coupling.close(shortfall, self._aim(None))
        primal, dual = self._step_lengths(1.0)
        reached = sum(self.each(lambda group: group.complementarity_after(primal, dual), self.groups))
        return self.complementarity / self.degree * (reached / self.complementarity) ** 2

    def _correct(self, shortfall: Array, mu: float) -> Array:
        """Aim at the path's point for ``mu``, allowing for the predictor's curvature. Returns dy."""
        dy = self.coupling.close(shortfall, self._aim(mu))
        for _ in range(sum(self.gap < level for level in _REFINE_BELOW)):
            dy = dy + self.coupling.close(shortfall - self.penalty * dy, self._refine(dy))
        return dy

    def _aim(self, mu: float | None) -> list[Array]:
        y = self.coupling.segments(self.y)
        return self.each(lambda group: group.aim(y[group.frames], mu), self.groups)

    def _refine(self, dy: Array) -> list[Array]:
        y = self.coupling.segments(self.y + dy)
        return self.each(lambda group: group.refine(y[group.frames]), self.groups)

    def _step_lengths(self, share: float) -> tuple[float, float]:
        """The primal and dual lengths, at most 1, that go this share of the way to the boundary."""
        primal, dual = np.max(self.each(FrameGroup.urgencies, self.groups), axis=0)
        return share / max(primal, share), share / max(dual, share)

    def _move(self, primal: float, dual: float) -> tuple[float, float]:
        """Take the step. Its lengths are estimates, so they shrink if a block would leave the cone."""
        for shrink in (1, 0.7, 0.3, 0.03):
            if all(self.each(methodcaller("try_move", shrink * primal, shrink * dual), self.groups)):
                self.each(FrameGroup.move, self.groups)
                return shrink * primal, shrink * dual
        raise np.linalg.LinAlgError("no step stays inside the cone")
