"""One step of Mehrotra's predictor and corrector, with the cones held still.

    minimise  sum t + lambda ||y||^2 / 2   such that   ||c|| <= t in each cone,   G c + lambda y = f

G is the cones' operator, and the dual slack is z = (1, -G^* y). Where a peak of |Q| has gone past 1, the
first entry of z has been raised, and each step takes it back towards 1.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from anm_cvx.operators.cones import Points, Scaling, norm
from anm_cvx.solvers.sliding.cones import Cones
from anm_cvx.solvers.sliding.normal import NormalMatrix
from anm_cvx.types import Array

_TO_BOUNDARY = 0.9  # the share of the way to the cones' boundary that a step goes
_CENTRINGS, _LONG_ENOUGH = 3, 0.8  # the most in one step, and the length at which none is tried
_BOLDER, _BAND = 0.3, 4  # each tries a step this much longer, whose products may be this factor off mu
_HOLD = 0.01  # the gap is not aimed below this share of the relative residual
_REFINE_BELOW = 1e-4  # the gap from which a step is refined against the exact operator


@dataclass(frozen=True, eq=False)
class State:
    """The ``cones``, a primal point ``s`` = (t, c) and a dual point ``z`` inside each, and ``y`` (L,)."""

    cones: Cones
    s: Points
    z: Points
    y: Array

    @property
    def gap(self) -> float:
        """The relative duality gap, if the point were as feasible as it should be."""
        penalty = self.cones.grid.problem.penalty or 0
        return self.s.inner(self.z) / (self.s.t.sum() + penalty * np.linalg.norm(self.y) ** 2 / 2)

    def shortfall(self, c: Array, y: Array) -> Array:
        """f - G c - lambda y."""
        problem = self.cones.grid.problem
        return problem.target - self.cones.synthesize(c) - (problem.penalty or 0) * y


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
        self.state, self.matrix, self.scaling = state, matrix, Scaling(state.s, state.z)
        matrix.factorize(state.cones, self.scaling)
        self._lowering = Points(1 - state.z.t, np.zeros_like(state.z.c))
        self._response = self.scaling.apply(self.scaling.apply(self._lowering))

    def step(self) -> State:
        s, z, scaling = self.state.s, self.state.z, self.scaling

        # Predict: aim straight at the optimum. The further that gets, the smaller the mu to aim at.
        straight = self._direction(Points(-s.t, -s.c))
        primal, dual = self._lengths(straight, 1)
        now, reached = s.inner(z), s.moved(primal, straight.s).inner(z.moved(dual, straight.z))
        mu = now / s.t.size * max(min(reached / now, 1) ** 3, self._least_share())

        # Correct: aim at the central path's point for mu, allowing for the predictor's curvature.
        scaled = scaling.apply(straight.z)
        curvature = scaling.middle.moved(1, scaled).times(scaled)  # -(W^-1 ds)(W dz)
        aim = scaling.middle.divide(Points(curvature.t + mu, curvature.c)).moved(-1, scaling.middle)
        way = self._direction(scaling.apply(aim))
        primal, dual = self._lengths(way, _TO_BOUNDARY)

        # Centre: a few cones cut the step short. Pull them back towards mu for as long as that lengthens it.
        for _ in range(_CENTRINGS):
            if min(primal, dual) > _LONG_ENOUGH:
                break
            aim = aim.moved(1, self._centring(aim, way, min(primal + _BOLDER, 1), min(dual + _BOLDER, 1), mu))
            better = self._direction(scaling.apply(aim))
            if sum(lengths := self._lengths(better, _TO_BOUNDARY)) < primal + dual:
                break
            way, (primal, dual) = better, lengths

        if self.state.gap < _REFINE_BELOW:
            way = self._closed(way)
            primal, dual = self._lengths(way, _TO_BOUNDARY)
        return State(
            self.state.cones, s.moved(primal, way.s), z.moved(dual, way.z), self.state.y + dual * way.y
        )

    def _least_share(self) -> float:
        """Of mu, that a step keeps. If mu outran the residual, rounding would hide the way to remove it."""
        state, problem = self.state, self.state.cones.grid.problem
        residual = np.linalg.norm(problem.observed * state.shortfall(state.s.c, state.y))
        return min(0.5, _HOLD * residual / np.linalg.norm(problem.target) / state.gap)

    def _centring(self, aim: Points, way: Direction, primal: float, dual: float, mu: float) -> Points:
        """Gondzio's change of the scaled aim, which brings each product s z near mu after these steps."""
        middle, dz = self.scaling.middle, self.scaling.apply(way.z)
        product = middle.moved(primal, aim.moved(-1, dz)).times(middle.moved(dual, dz))
        spread = norm(product.c) + 1e-300
        low, high = (
            np.maximum(np.clip(value, mu / _BAND, mu * _BAND) - value, -mu * _BAND)
            for value in (product.t - spread, product.t + spread)
        )
        return middle.divide(Points((high + low) / 2, product.c * ((high - low) / (2 * spread))))

    def _direction(self, aim: Points) -> Direction:
        """ds, dz and dy with ds + W^2 dz = aim, after which the constraints hold."""
        return self._closed(
            Direction(aim.moved(-1, self._response), self._lowering, np.zeros_like(self.state.y))
        )

    def _closed(self, way: Direction) -> Direction:
        """With what it still misses of G c + lambda y = f made up, through the banded system."""
        state = self.state
        dy = self.matrix.solve(state.shortfall(state.s.c + way.s.c, state.y + way.y))
        q = state.cones.analyze(dy)
        return Direction(way.s.moved(1, self.scaling.squared(q)), Points(way.z.t, way.z.c - q), way.y + dy)

    def _lengths(self, way: Direction, share: float) -> tuple[float, float]:
        """The primal and dual lengths, at most 1, that go this share of the way to the boundary."""
        primal = min(1, share * self.state.s.longest_step(way.s))
        dual = min(1, share * self.state.z.longest_step(way.z))
        if self.state.cones.grid.problem.penalty:  # y is in the primal constraint too
            primal = dual = min(primal, dual)
        return primal, dual
