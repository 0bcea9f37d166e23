"""From a point inside every cone to a few atoms, like the crossover of linear programming (Megiddo, 1991).

An interior point has some mass in every cone, and most of it is needless. Simply dropping that mass would
leave a residual that costs far more than the gap. So the cones that stay take it over, by the least change
that the last Newton system knows of.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from anm_cvx.core.expansion import Expansion
from anm_cvx.core.program import Program, residual_price
from anm_cvx.solvers.iterate import Incumbent
from anm_cvx.solvers.operators.cones import norm
from anm_cvx.solvers.sliding.cones import Cones
from anm_cvx.solvers.sliding.newton import Newton, State
from anm_cvx.types import Array

_PASSES = 6
_SLACK = 0.7  # a certificate is asked for this far inside the tolerance
_THRESHOLD = 0.03  # of the first thinning. Each one that falls short is followed by a gentler one
_PATIENCE = 3  # thinnings that may fall short before any atoms will do


class Crossover:
    """Keeps the ``best`` atoms and dual of a run, by its own estimates. Neither improves at every step."""

    def __init__(self, program: Program, tol: float) -> None:
        self._term, self._tol, self._thinnings = program.data_term, tol, 0
        self._room = min(max(tol / 1e-7, 1), 10)  # a loose tolerance is overshot, so that more atoms can go
        self.best = Incumbent[Callable[[], Expansion] | None](None, np.zeros_like(program.target))

    def update(self, newton: Newton, state: State, top: float) -> bool:
        """Take in a state, whose |Q| peaks at ``top``. Returns whether the answer is worth certifying."""
        best, y = self.best, state.y / max(top, 1)
        best.offer_dual(self._term.unit_dual_value(y), y)

        goal, is_done = best.lower / (1 - _SLACK * self._tol), False
        c, upper = state.s.c, cost(state.cones, state.s.c)
        if state.gap < self._tol / self._room:
            self._thinnings += 1
            for gentleness in reversed(range(self._thinnings)):  # harder and harder, for as long as it holds
                few = thinned(state, newton, self._room * _THRESHOLD / 4**gentleness)
                if (of_few := cost(state.cones, few)) < goal or (of_few < upper and not is_done):
                    c, upper, is_done = few, of_few, of_few < goal
                if not of_few < goal:
                    break
        if is_done:
            best.upper = np.inf  # few atoms that suffice beat many that cost less
        best.offer_primal(upper, partial(_nonzero_atoms, state.cones, c))
        return bool(is_done or (self._thinnings >= _PATIENCE and best.upper < goal))


def thinned(state: State, newton: Newton, threshold: float) -> Array:
    """(3, cones): c, which is zero wherever a cone's mass is under ``threshold`` times its slack."""
    stays = state.s.t > threshold * (state.z.t - norm(state.z.c))
    c, penalty = state.s.c * stays, state.cones.grid.program.data_term.penalty
    r = state.residual(c, state.y)
    dy, before = 0 * r, 1.0
    for _ in range(_PASSES):  # conjugate gradients (Hestenes and Stiefel, 1952), preconditioned by all cones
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
    grid, G, program = cones.grid, cones.grid.size, cones.grid.program
    atoms, frame = cones.atoms(c), program.frame
    sliding = atoms[G:]
    x = grid.nudft(sliding.frame, sliding.cycles).synthesize(sliding.coefficient[None], real=program.is_real)
    x = x[:, 0] + grid.sums(atoms.coefficient[:G], frame.window_length)
    price = residual_price(program, program.data_term.residual(frame.synthesize(x)))
    return np.abs(atoms.coefficient).sum() + price / program.data_term.weight


def _nonzero_atoms(cones: Cones, c: Array) -> Expansion:
    atoms = cones.atoms(c)
    return atoms[atoms.coefficient != 0]
