"""One step of the predictor and corrector of Mehrotra (1992), with the cones held still.

    minimise  sum t + lambda ||y||^2 / 2   such that   ||c|| <= t in each cone,   G c + lambda y = f

G is the cones' operator, and the dual slack is z = (1, -G^* y). Where a peak of |Q| has gone past 1, the
first entry of z has been raised, and each step takes it back towards 1.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from anm_cvx.solvers.operators.cones import NesterovTodd, Points, norm
from anm_cvx.solvers.sliding.cones import Cones, Grid
from anm_cvx.solvers.sliding.normal_matrix import NormalMatrix
from anm_cvx.types import Array

_FRACTION_TO_BOUNDARY = 0.9  # the share of the way to the cones' boundary that a step goes
_CORRECTORS, _LONG_ENOUGH = 3, 0.8  # the most in one step, and the length at which none is tried
_TRIAL_EXTENSION = 0.3  # each tries a step this much longer
_NEIGHBOURHOOD = 4  # whose products s z may be this factor off mu
_RESIDUAL_SHARE = 0.01  # the gap is not aimed below this share of the relative residual
_REFINE_BELOW = 1e-4  # the gap from which a step is refined against the exact operator


@dataclass(frozen=True, eq=False)
class State:
    """The ``cones``, a primal point ``s`` = (t, c) and a dual point ``z`` inside each, and ``y`` (L,)."""

    cones: Cones
    s: Points
    z: Points
    y: Array

    @classmethod
    def initial(cls, grid: Grid) -> State:
        """The least-norm coefficients on the grid, well inside their cones, and y = 0."""
        cones, program = Cones.of_grid(grid), grid.program
        c = cones.analyze(program.target / program.frame.diagonal) / (grid.channels * grid.share.min())
        s, z = Points(np.full(grid.size, 1.5 * norm(c).max()), c), Points(np.ones(grid.size), 0 * c)
        return cls(cones, s, z, np.zeros_like(program.target))

    @property
    def gap(self) -> float:
        """The relative duality gap, if the point were as feasible as it should be."""
        penalty = self.cones.grid.program.data_term.penalty
        return self.s.inner(self.z) / (self.s.t.sum() + penalty * np.linalg.norm(self.y) ** 2 / 2)

    def residual(self, c: Array, y: Array) -> Array:
        """f - G c - lambda y."""
        program = self.cones.grid.program
        return program.target - self.cones.synthesize(c) - program.data_term.penalty * y


@dataclass(frozen=True, eq=False)
class Direction:
    s: Points
    z: Points
    y: Array


class Newton:
    """The Newton system at a ``state``, factorised in ``matrix``."""

    def __init__(self, state: State, matrix: NormalMatrix) -> None:
        if not min(state.s.det.min(), state.z.det.min()) > 0:
            raise np.linalg.LinAlgError("rounding has put a point on its cone's boundary")
        self.state, self.matrix, self.scaling = state, matrix, NesterovTodd(state.s, state.z)
        matrix.factorize(state.cones, self.scaling)
        self._dual_residual = Points(1 - state.z.t, np.zeros_like(state.z.c))
        self._response = self.scaling.apply(self.scaling.apply(self._dual_residual))

    def step(self) -> State:
        s, z, scaling = self.state.s, self.state.z, self.scaling

        # Predict: aim straight at the optimum. The further that gets, the smaller the mu to aim at.
        affine = self._direction(Points(-s.t, -s.c))
        primal, dual = self._step_lengths(affine, 1)
        now, reached = s.inner(z), s.moved(primal, affine.s).inner(z.moved(dual, affine.z))
        mu = now / s.t.size * max(min(reached / now, 1) ** 3, self._least_centring())

        # Correct: aim at the central path's point for mu, allowing for the predictor's curvature.
        scaled = scaling.apply(affine.z)
        curvature = scaling.scaled_point.moved(1, scaled).jordan_product(scaled)  # -(W^-1 ds)(W dz)
        point = scaling.scaled_point
        target = point.jordan_solve(Points(curvature.t + mu, curvature.c)).moved(-1, point)
        direction = self._direction(scaling.apply(target))
        primal, dual = self._step_lengths(direction, _FRACTION_TO_BOUNDARY)

        # Centre: a few cones cut the step short. Pull them back towards mu for as long as that lengthens it.
        for _ in range(_CORRECTORS):
            if min(primal, dual) > _LONG_ENOUGH:
                break
            trial = min(primal + _TRIAL_EXTENSION, 1), min(dual + _TRIAL_EXTENSION, 1)
            target = target.moved(1, self._centring(target, direction, *trial, mu))
            corrected = self._direction(scaling.apply(target))
            if sum(lengths := self._step_lengths(corrected, _FRACTION_TO_BOUNDARY)) < primal + dual:
                break
            direction, (primal, dual) = corrected, lengths

        if self.state.gap < _REFINE_BELOW:
            direction = self._made_feasible(direction)
            primal, dual = self._step_lengths(direction, _FRACTION_TO_BOUNDARY)
        y = self.state.y + dual * direction.y
        return State(self.state.cones, s.moved(primal, direction.s), z.moved(dual, direction.z), y)

    def _least_centring(self) -> float:
        """Of mu, that a step keeps. If mu outran the residual, rounding would hide the way to remove it."""
        state, program = self.state, self.state.cones.grid.program
        residual = np.linalg.norm(program.observed * state.residual(state.s.c, state.y))
        return min(0.5, _RESIDUAL_SHARE * residual / np.linalg.norm(program.target) / state.gap)

    def _centring(
        self, target: Points, direction: Direction, primal: float, dual: float, mu: float
    ) -> Points:
        """The centrality corrector of Gondzio (1996), which takes each product s z near mu at these steps."""
        point, dz = self.scaling.scaled_point, self.scaling.apply(direction.z)
        product = point.moved(primal, target.moved(-1, dz)).jordan_product(point.moved(dual, dz))
        spread = norm(product.c) + 1e-300
        low, high = (
            np.maximum(np.clip(value, mu / _NEIGHBOURHOOD, mu * _NEIGHBOURHOOD) - value, -mu * _NEIGHBOURHOOD)
            for value in (product.t - spread, product.t + spread)
        )
        return point.jordan_solve(Points((high + low) / 2, product.c * ((high - low) / (2 * spread))))

    def _direction(self, target: Points) -> Direction:
        """ds, dz and dy with ds + W^2 dz = target, after which the constraints hold."""
        ds = target.moved(-1, self._response)
        return self._made_feasible(Direction(ds, self._dual_residual, np.zeros_like(self.state.y)))

    def _made_feasible(self, direction: Direction) -> Direction:
        """With what it still misses of G c + lambda y = f made up, through the banded system."""
        state = self.state
        dy = self.matrix.solve(state.residual(state.s.c + direction.s.c, state.y + direction.y))
        q = state.cones.analyze(dy)
        ds, dz = direction.s.moved(1, self.scaling.squared(q)), Points(direction.z.t, direction.z.c - q)
        return Direction(ds, dz, direction.y + dy)

    def _step_lengths(self, direction: Direction, share: float) -> tuple[float, float]:
        """The primal and dual lengths, at most 1, that go this share of the way to the boundary."""
        primal = min(1, share * self.state.s.max_step(direction.s))
        dual = min(1, share * self.state.z.max_step(direction.z))
        if not self.state.cones.grid.program.data_term.is_exact:  # y is in the primal constraint too
            primal = dual = min(primal, dual)
        return primal, dual
