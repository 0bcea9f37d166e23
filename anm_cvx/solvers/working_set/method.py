"""The iteration: grow the working set, solve the local model on it, move the atoms, and merge twins.

It is kin to the sliding Frank-Wolfe method (Denoyelle, Duval, Peyré and Soubies, 2019), which adds one atom
at a time, and to working sets for the Lasso (Massias, Gramfort and Salmon, 2018).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np

from anm_cvx.core.channels import row_products
from anm_cvx.core.expansion import Expansion, joined, no_atoms, zeroed
from anm_cvx.core.program import Program
from anm_cvx.solvers.iterate import Incumbent, Iterate, Request
from anm_cvx.solvers.operators.gram import Gram
from anm_cvx.solvers.operators.transform import Layers, Transform
from anm_cvx.solvers.working_set.model import LocalModel
from anm_cvx.solvers.working_set.search import SPACING, climbed, nearest, peaks
from anm_cvx.solvers.working_set.subproblem import JointSubproblem, Subproblem
from anm_cvx.types import Array, Mask

_CONTINUATION = 0.5  # by which the level falls in each iteration, until it is the penalty
_FINEST_SPACING = 0.05  # of the search, in bandwidths
_DEEP = 1e-3  # of the largest atom: below this level, gradient steps alone no longer keep up
_NEAR, _NEAREST = 0.35, 0.05  # bandwidths within which a peak is an atom's own: at first, and in the end
_FIRST_ATOMS = 500  # that may be added beyond a doubling
_PRECISE_BELOW, _CLIMBS = 1e-2, 2  # the excess from which new peaks are climbed, and how often
_DAMPING, _LEAST_DAMPING = 0.02, 5e-3  # of moves in frequency: at first, and at least
_RIDGE = 1e-2  # of the first Newton step
_STEP_LENGTHS = (1, 0.5, 0.2, 0.05)
_POOR, _GOOD = 0.3, 0.7  # shares of the promised gain
_MERGING_SHARE = 0.03  # of the excess, by which merging two atoms may disturb Q
_ROUNDING_FLOOR = 1e-12  # of the first level, below which the residual is lost in rounding
_STALL, _STALL_SHARE = 40, 0.7  # iterations, in which the gap must fall to this share


@dataclass(frozen=True, eq=False)
class State:
    """Sorted ``atoms``, their residual ``r``, and the dual ``y``. For a real signal, their real part counts.

    The dual is the residual that the last model predicted. The true one also holds that model's small errors,
    which hardly change the cost, but would lift |Q| and so spoil the lower bound.
    """

    atoms: Expansion
    r: Array
    y: Array
    damping: float = _DAMPING
    ridge: float = _RIDGE

    def value(self, level: float) -> float:
        return float(np.vdot(self.r, self.r).real / 2 + level * self.atoms.sizes.sum())


def iterates(program: Program, request: Request) -> Iterator[Iterate]:
    """The ``level`` is the penalty that is in force, and the ``excess`` how far |Q| peaks above it."""
    layers, penalty = Layers(program, request.parallel_map), program.data_term.penalty
    gram, state = Gram(layers), State(no_atoms(program.target), program.target, program.target)
    unchirped = replace(program.dictionary, gabors=tuple(program.dictionary.unchirped))
    level = first_level = unchirped.sampled_peak(program.target)
    spacing, aim = SPACING, 0.9 * request.tol
    best, excess, gaps = Incumbent(state.atoms, state.r), math.inf, []
    for iteration in count():
        level = max(_CONTINUATION * level, penalty)
        model = grown(layers, state, level, excess, spacing)
        top = model.heights.max(initial=level)
        excess = float(top / level - 1)

        best.offer_primal(state.value(penalty), state.atoms)
        best.offer_dual(penalty * program.data_term.unit_dual_value(state.y / top), state.y)
        is_done = best.gap < aim
        iterate = Iterate(iteration, best.dual, best.upper / penalty, atoms=partial(joined, best.primal))
        yield replace(iterate, worth_certifying=is_done, estimate=best.gap)

        gaps.append(best.gap if level == penalty else math.inf)
        has_stalled = len(gaps) > _STALL and gaps[-1] > _STALL_SHARE * gaps[-1 - _STALL]
        if has_stalled or level < _ROUNDING_FLOOR * first_level:
            return
        if is_done:  # yet the certificate has found a higher peak, so look more closely
            best.lower, spacing, aim = 0.0, max(spacing / 2, _FINEST_SPACING), aim / 2

        model = model[is_wanted(model, level * (1 + aim / 4))]
        if len(model.atoms):
            state = stepped(state, model, gram, level, min(excess, 1))


def grown(layers: Layers, state: State, level: float, excess: float, spacing: float) -> LocalModel:
    """The model on the present atoms, and on a new one at each high peak that has none."""
    found = peaks(layers, state.y, level, spacing)
    found = found[nearest(layers, found, state.atoms)[1] > np.clip(3 * math.sqrt(excess), _NEAREST, _NEAR)]
    for _ in range(_CLIMBS if excess < _PRECISE_BELOW else 0):
        found = climbed(layers, found, state.y)
    atoms = joined(state.atoms, zeroed(found, state.y)).sorted()
    return LocalModel.at(layers, atoms, state.r, state.y)


def is_wanted(model: LocalModel, level: float) -> Mask:
    """(K,): the present atoms, and the new ones that are above the level and above any atom near them.

    Most new ones are rivals for the same sound, so only the highest are taken: the set at most doubles.
    """
    is_held, heights = model.atoms.sizes > 0, model.heights
    is_new = ~is_held & (heights > level)
    if is_held.any():
        neighbour, distance = nearest(model.layers, model.atoms, model.atoms[is_held])
        is_new &= (distance > _NEAR) | (heights > heights[is_held][neighbour])
    lowest = np.sort(heights[is_new])[-(is_held.sum() + _FIRST_ATOMS) :].min(initial=math.inf)
    return is_held | (is_new & (heights >= lowest))


def stepped(state: State, model: LocalModel, gram: Gram, level: float, excess: float) -> State:
    """Go towards the model's minimum, as far as lowers the true cost. After a poor step, damp more."""
    layers, program = model.layers, model.layers.program
    model = model.damped(state.damping * math.sqrt(excess) / level)
    subproblem = (JointSubproblem if program.joint else Subproblem)(model, gram, level)
    is_close = level == program.data_term.penalty or level < _DEEP * model.atoms.sizes.max()
    point, ridge = subproblem.closely(state.ridge) if is_close else (subproblem.roughly(), state.ridge)
    before = state.value(level)
    for length in _STEP_LENGTHS:
        atoms = model.atoms_at(model.start + length * (point.v - model.start))
        atoms = merged(layers, atoms, _MERGING_SHARE * length * excess * level)
        r = program.target - Transform(layers, atoms).synthesize(atoms.coefficient[None])
        gain = before * (1 + 1e-14) - State(atoms, r, r).value(level)
        if gain > 0:
            share = gain / max(-point.value, 1e-300) if length == 1 else 0
            change = 3 if share < _POOR else 0.5 if share > _GOOD else 1
            y = state.r - model.synthesize(point.v - model.start) if is_close else r
            return State(atoms, r, y, max(change * state.damping, _LEAST_DAMPING), ridge)
    return replace(state, y=state.r, damping=10 * state.damping, ridge=min(10 * ridge, 1))


def merged(layers: Layers, atoms: Expansion, allowed: float) -> Expansion:
    """Neighbours of one frame and phase become one atom, if that changes Q by less than is ``allowed``."""
    frame, w, size = atoms.frame, atoms.cycles.copy(), atoms.sizes
    to_centre = 2j * np.pi * layers.centres[frame]
    c, distance = atoms.scaled(np.exp(to_centre * w)).coefficient, np.diff(w) / layers.bandwidths[frame[1:]]
    is_in_phase = row_products(c[:-1], c[1:]).real > 0.95 * size[:-1] * size[1:]
    is_alike = (np.diff(frame) == 0) & (distance < _NEAR) & is_in_phase
    k = np.flatnonzero(is_alike & (distance**2 * np.minimum(size[1:], size[:-1]) < allowed))
    k = k[np.diff(k, prepend=-2) > 1]  # so that no atom merges twice
    w[k] += (w[k + 1] - w[k]) * size[k + 1] / (size[k] + size[k + 1])
    c[k] += c[k + 1]
    return Expansion(frame, w, c).scaled(np.exp(-to_centre * w))[np.delete(np.arange(len(w)), k + 1)]
