"""From a point inside every cone to a few atoms.

An interior point has some mass in every cone, and most of it is needless. Simply dropping that mass would
leave a residual that costs far more than the gap. So the cones that stay take it over, by the least change
that the last Newton system knows of.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from anm_cvx.operators.cones import norm
from anm_cvx.problem.expansion import Expansion
from anm_cvx.problem.problem import Problem
from anm_cvx.solvers.sliding.cones import Cones
from anm_cvx.solvers.sliding.newton import Newton, State
from anm_cvx.types import Array

_PASSES = 6
_SLACK = 0.7  # a certificate is asked for this far inside the tolerance
_THRESHOLD = 0.03  # of the first thinning. Each one that falls short is followed by a gentler one
_PATIENCE = 3  # thinnings that may fall short before any atoms will do


class Best:
    """The best ``atoms`` and ``dual`` of a run, by its own estimates. Neither improves at every step."""

    def __init__(self, problem: Problem, tol: float) -> None:
        self._problem, self._tol, self._thinnings = problem, tol, 0
        self._room = min(max(tol / 1e-7, 1), 10)  # a loose tolerance is overshot, so that more atoms can go
        self._lower, self._upper = 0.0, np.inf
        self.dual = np.zeros_like(problem.target)
        self.atoms: Callable[[], Expansion] | None = None

    @property
    def gap(self) -> float:
        return 1 - self._lower / self._upper

    def update(self, newton: Newton, state: State, top: float) -> bool:
        """Take in a state, whose |Q| peaks at ``top``. Returns whether the answer is worth certifying."""
        y = state.y / max(top, 1)
        value = float(np.vdot(y, self._problem.target - (self._problem.penalty or 0) * y / 2).real)
        if value > self._lower:
            self._lower, self.dual = value, y

        goal, is_done = self._lower / (1 - _SLACK * self._tol), False
        c, upper = state.s.c, cost(state.cones, state.s.c)
        if state.gap < self._tol / self._room:
            few = thinned(state, newton, self._room * _THRESHOLD / 4**self._thinnings)
            self._thinnings, of_few = self._thinnings + 1, cost(state.cones, few)
            if (is_done := of_few < goal) or of_few < upper:
                c, upper = few, of_few
        if is_done or upper < self._upper:
            self._upper, self.atoms = upper, partial(_nonzero_atoms, state.cones, c)
        return bool(is_done or (self._thinnings >= _PATIENCE and self._upper < goal))


def thinned(state: State, newton: Newton, threshold: float) -> Array:
    """(3, cones): c, which is zero wherever a cone's mass is under ``threshold`` times its slack."""
    stays = state.s.t > threshold * (state.z.t - norm(state.z.c))
    c, penalty = state.s.c * stays, state.cones.grid.problem.penalty or 0
    r = state.shortfall(c, state.y)
    dy, before = 0 * r, 1.0
    for _ in range(_PASSES):  # conjugate gradients, with the matrix of all the cones as the preconditioner
        guess = newton.matrix.solve(r)
        now = float(np.vdot(r, guess).real)
        dy, before = guess + now / before * dy, now
        dc = stays * newton.scaling.squared(state.cones.analyze(dy)).c
        dr = state.cones.synthesize(dc) + penalty * dy
        if not (curvature := np.vdot(dy, dr).real) > 0:
            break
        c, r = c + now / curvature * dc, r - now / curvature * dr
    return c


def cost(cones: Cones, c: Array) -> float:
    """The objective of the cones' atoms with their residual made good. It is an estimate, not a bound."""
    grid, G, problem = cones.grid, cones.grid.size, cones.grid.problem
    atoms, frame = cones.atoms(c), problem.frame
    x = grid.waves(atoms.frame[G:], atoms.cycles[G:]).synthesize(
        atoms.coefficient[None, G:], real=problem.is_real
    )
    x = x[:, 0] + grid.sums(atoms.coefficient[:G])[:, : frame.window_length]
    r, total = problem.observed * (problem.target - frame.synthesize(x)), np.abs(atoms.coefficient).sum()
    if problem.penalty:
        return total + np.linalg.norm(r) ** 2 / (2 * problem.penalty)
    return total + np.abs(np.fft.fft(frame.least_norm(r), norm="forward")).sum()


def _nonzero_atoms(cones: Cones, c: Array) -> Expansion:
    atoms = cones.atoms(c)
    return atoms[atoms.coefficient != 0]
