"""The iteration: the predictor and corrector of Mehrotra (1992), along the central path.

It works in the balanced form, with sinusoids of unit norm. So its cost and y are sqrt(J) times the paper's,
and its penalty is the paper's over sqrt(J).
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from operator import methodcaller

import numpy as np

from anm_cvx.core.program import Program
from anm_cvx.solvers.interior.dft_basis import dft_basis
from anm_cvx.solvers.interior.frame_group import Direction, FrameGroup, FrameSystem, FreeStep
from anm_cvx.solvers.interior.schur_complement import SchurComplement
from anm_cvx.solvers.iterate import Iterate, Request
from anm_cvx.system.parallel import ParallelMap, groups, serial
from anm_cvx.types import Array

_FRACTION_TO_BOUNDARY = 0.93  # the share of the way to the cone's boundary that a step goes
_BACKTRACKING = (1, 0.7, 0.3, 0.03)  # step lengths are estimates, so these shares of them are tried in turn
_REFINE_BELOW = (3e-7, 3e-9)  # below each of these gaps, a step is refined once more against rounding
_SHORT_STEP, _MOST_SHORT_STEPS = 0.05, 3  # more of them in a row are a stall
_END_OF_PATH, _ALWAYS_CERTIFIED = 1e-14, 1e-11  # gaps
_SLACK = 3  # a certificate is asked for this far inside the tolerance, which leaves room for pruning


def iterates(program: Program, request: Request) -> Iterator[Iterate]:
    """Follow the path until rounding ends it."""
    path, short_steps = CentralPath(program, request.parallel_map), 0
    for iteration in count(1):
        try:
            short_steps = short_steps + 1 if path.advance() < _SHORT_STEP else 0
        except np.linalg.LinAlgError:
            return
        gap = path.gap
        if not all(np.isfinite(each).all() for each in (gap, path.y, path.u, path.x)):
            return
        is_near = gap < max(request.tol / _SLACK, _ALWAYS_CERTIFIED)
        yield Iterate(
            iteration, path.y, path.objective, [path.u], [path.x], worth_certifying=is_near, estimate=gap
        )
        if gap < _END_OF_PATH or short_steps > _MOST_SHORT_STEPS:
            return


class CentralPath:
    """A strictly feasible primal-dual point, and the step that moves it towards the optimum."""

    def __init__(self, program: Program, parallel_map: ParallelMap = serial) -> None:
        frame, J = program.frame, program.frame.window_length
        self.program = Program(program.dictionary, program.data_term.rescaled(1, np.sqrt(J)))
        self.parallel_map, self.basis = parallel_map, dft_basis(J, real=program.is_real)
        self.degree = frame.frames * sum(sum(part.shape) for part in self.basis.parts)
        self.schur = SchurComplement(self.program, parallel_map)

        x = frame.least_norm(program.target)
        size = 1.5 * np.linalg.norm(x, axis=1).max()
        shares = groups(frame.frames, len(self.basis.lags))
        self.groups = parallel_map(lambda n: FrameGroup.initial(n, self.basis, x[n], size), shares)
        self.y = np.zeros_like(program.target)

    @property
    def u(self) -> Array:
        return np.concatenate([group.t for group in self.groups]) @ self.basis.lags

    @property
    def x(self) -> Array:
        return np.concatenate([group.x for group in self.groups])

    @property
    def complementarity(self) -> float:
        return sum(group.complementarity for group in self.groups)

    @property
    def objective(self) -> float:
        """The primal point's, in the paper's units. It exceeds the dual's by the complementarity."""
        dual = self.program.data_term.unit_dual_value(self.y)
        return (dual + self.complementarity) / np.sqrt(self.program.frame.window_length)

    @property
    def gap(self) -> float:
        """The relative duality gap, if the iterate is as feasible as it should be."""
        dual = self.program.data_term.unit_dual_value(self.y)
        return self.complementarity / (max(dual, 0) + self.complementarity)

    def advance(self) -> float:
        """One iteration. Returns the shorter of its two step lengths."""
        schur, parallel_map, penalty = self.schur, self.parallel_map, self.program.data_term.penalty
        residual = self.program.target - self.program.frame.synthesize(self.x) - penalty * self.y
        systems, of_y = parallel_map(FrameSystem, self.groups), schur.segments(self.y)
        schur.factorize(systems)

        # Predict: aim straight at the optimum. The further that gets, the smaller the mu to aim at.
        steps = parallel_map(lambda system: system.predictor(of_y(system)), systems)
        directions, _ = schur.solve(residual, steps)
        lengths = self._step_lengths(directions, 1.0)
        reached = sum(parallel_map(methodcaller("complementarity_after", *lengths), directions))
        mu = self.complementarity / self.degree * (reached / self.complementarity) ** 2

        # Correct: aim at the central path's point for mu, allowing for the predictor's curvature.
        steps = parallel_map(lambda direction: direction.corrector(of_y(direction.system), mu), directions)
        del directions  # to make room for the next
        directions, dy = schur.solve(residual, steps)
        for _ in range(sum(self.gap < level for level in _REFINE_BELOW)):
            directions, more = schur.solve(residual - penalty * dy, self._refined(directions, dy))
            dy = dy + more
        return self._move(directions, dy)

    def _refined(self, directions: list[Direction], dy: Array) -> list[FreeStep]:
        of_y = self.schur.segments(self.y + dy)
        return self.parallel_map(lambda direction: direction.refined(of_y(direction.system)), directions)

    def _step_lengths(self, directions: list[Direction], share: float) -> tuple[float, float]:
        """The primal and dual lengths, at most 1, that go this share of the way to the boundary."""
        primal, dual = np.max(self.parallel_map(Direction.inverse_max_steps, directions), axis=0)
        return share / max(primal, share), share / max(dual, share)

    def _move(self, directions: list[Direction], dy: Array) -> float:
        primal, dual = self._step_lengths(directions, _FRACTION_TO_BOUNDARY)
        for share in _BACKTRACKING:
            with suppress(np.linalg.LinAlgError):
                take = methodcaller("taken", share * primal, share * dual)
                self.groups = self.parallel_map(take, directions)
                self.y = self.y + share * dual * dy
                return share * min(primal, dual)
        raise np.linalg.LinAlgError("no step stays inside the cone")
