"""Fewer atoms for the same certificate: merge twins, then drop the smallest while the bound allows it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from anm_cvx.core.certificate import Certificate, bound_from_residual, residual_rounding, upper_bound
from anm_cvx.core.data_terms import Ball
from anm_cvx.core.expansion import Expansion, joined, wrap
from anm_cvx.core.frame import GaborFrame
from anm_cvx.core.program import Program, residual
from anm_cvx.core.prony import decompose
from anm_cvx.types import Array

_AFFORDABLE = 5e8  # frames times J^3: about two seconds of Prony's method
_SAME_FREQUENCY = 1e-14  # cycles per sample
_TWIN_DISTANCES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)  # tried in turn, in units of 1 / J


def fewest(program: Program, atoms: Expansion, bracket: Certificate, tol: float) -> Expansion:
    """Prune the atoms of a ``bracket``, spending half of what its gap leaves of ``tol``."""
    gap = bracket.gap
    if gap > tol:
        return prune(program, atoms, ceiling=bracket.upper * (1 + min(gap / 100, tol)), tol=tol)
    ceiling = bracket.lower / (1 - (gap + tol) / 2)
    atoms = prune(program, atoms, ceiling=ceiling, tol=tol)
    dictionary = program.dictionary
    if dictionary.grid_size:  # on a grid, no frequency may change
        return atoms
    parts = zip(dictionary.split(atoms), dictionary.gabors, strict=True)
    fewer = dictionary.merged(at_most_j(part, gabor, real=program.has_real_x) for part, gabor in parts)
    if len(fewer) < len(atoms):
        fewer = merge(program, fewer)
        if upper_bound(program, fewer) <= ceiling:
            return prune(program, fewer, ceiling=ceiling, tol=tol)
    return atoms


def at_most_j(atoms: Expansion, gabor: GaborFrame, *, real: bool) -> Expansion:
    """The same x at no more cost, with J atoms in each frame that had more, as one under an impulse does."""
    J = gabor.window_length
    crowded = np.flatnonzero(np.bincount(atoms.frame) > J)
    if not 0 < len(crowded) * J**3 <= _AFFORDABLE:
        return atoms
    is_replaced = np.isin(atoms.frame, crowded)
    old = atoms[is_replaced]
    u, x = (some.vectors(gabor)[crowded] for some in (replace(old, coefficient=old.sizes + 0j), old))
    new = decompose(u.real, x.real) if real else decompose(u, x)
    return joined(atoms[~is_replaced], replace(new, frame=crowded[new.frame]))


def prune(program: Program, atoms: Expansion, *, ceiling: float, tol: float) -> Expansion:
    """Few atoms whose upper bound is at most ``ceiling``; ``atoms`` themselves if nothing can go.

    Without a penalty, the residual also stays within ``tol`` of the signal's norm, or of the noise ball: the
    cost alone would let a loose tolerance trade the match away.
    """
    r, rounding_bound = residual(program, atoms), residual_rounding(program, atoms)
    term, norm = program.data_term, float(np.linalg.norm(r))
    misfit = max(tol * float(np.linalg.norm(program.target)), 2 * norm) if term.is_exact else math.inf
    if isinstance(term, Ball):
        misfit = max(term.level, norm) * (1 + tol / 10)

    def acceptable(fewer: Expansion, their_residual: Array) -> bool:
        is_cheap = bound_from_residual(program, fewer, their_residual, rounding_bound) <= ceiling
        return is_cheap and bool(np.linalg.norm(their_residual) <= misfit)

    for distance in () if program.dictionary.grid_size else _TWIN_DISTANCES:
        merged = merge(program, atoms, distance / program.dictionary.longest)
        if len(merged) == len(atoms):
            break
        if acceptable(merged, theirs := residual(program, merged)):
            atoms, r = merged, theirs
            break
    return _drop_smallest(program, atoms, r, acceptable)


def merge(program: Program, atoms: Expansion, distance: float = _SAME_FREQUENCY) -> Expansion:
    """Join the atoms of a frame that lie within ``distance`` of a neighbour, at their weighted mean.

    For a real signal, the result is the real part of the atoms' sum, in exact conjugate pairs.
    """
    atoms, dictionary = atoms[atoms.sizes > 0], program.dictionary
    if not program.is_real:
        return _join(atoms, distance)
    nearest_end = np.round(2 * atoms.cycles) / 2
    cycles = np.where(np.abs(atoms.cycles - nearest_end) < distance / 2, nearest_end % 1, atoms.cycles)
    half = _join(dictionary.folded(replace(atoms, cycles=cycles)), distance)
    half = replace(half, cycles=np.minimum(half.cycles, 0.5))
    coefficient, is_own_image = half.coefficient / 2, dictionary.is_own_image(half)
    coefficient[is_own_image] = half.coefficient[is_own_image].real
    half = replace(half, coefficient=coefficient)
    return dictionary.with_images(half[half.sizes > 0])


def _join(atoms: Expansion, distance: float) -> Expansion:
    if not len(atoms):
        return atoms
    atoms = _unwrapped(atoms.sorted(), distance)
    is_first = _starts_a_cluster(atoms, distance)
    firsts, weight = np.flatnonzero(is_first), atoms.sizes
    spread = atoms.cycles - atoms.cycles[firsts][np.cumsum(is_first) - 1]
    cycles = atoms.cycles[firsts] + np.add.reduceat(weight * spread, firsts) / np.add.reduceat(weight, firsts)
    return Expansion(atoms.frame[firsts], wrap(cycles), np.add.reduceat(atoms.coefficient, firsts)).sorted()


def _starts_a_cluster(atoms: Expansion, distance: float) -> Array:
    """(K,), for sorted atoms."""
    return np.r_[True, (np.diff(atoms.frame) != 0) | (np.diff(atoms.cycles) > distance)]


def _unwrapped(atoms: Expansion, distance: float) -> Expansion:
    """Frequencies lie on a circle: move a frame's last cluster below 0 if it reaches round to the first."""
    cluster = np.cumsum(_starts_a_cluster(atoms, distance))
    first = np.searchsorted(atoms.frame, atoms.frame, "left")
    last = np.searchsorted(atoms.frame, atoms.frame, "right") - 1
    moves = (cluster == cluster[last]) & (atoms.cycles[first] - (atoms.cycles[last] - 1) <= distance)
    return Expansion(atoms.frame, atoms.cycles - moves, atoms.coefficient).sorted()


def _drop_smallest(
    program: Program, atoms: Expansion, r: Array, acceptable: Callable[[Expansion, Array], bool]
) -> Expansion:
    """Bisect on a threshold for |c|, which keeps or drops a conjugate pair together.

    Only the atoms in question are added up, so the whole search costs about as much as one residual.
    """
    size = atoms.sizes
    thresholds = np.r_[-1.0, np.unique(size)]
    good, bad = 0, len(thresholds)
    while bad - good > 1:
        middle = (good + bad) // 2
        dropped = atoms[(thresholds[good] < size) & (size <= thresholds[middle])]
        without = r + program.observed * program.dictionary.synthesize(dropped)
        if acceptable(atoms[size > thresholds[middle]], without):
            good, r = middle, without
        else:
            bad = middle
    return atoms[size > thresholds[good]]
