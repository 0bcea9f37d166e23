"""Fewer atoms for the same certificate: merge twins, then drop the smallest while the bound allows it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from anm_cvx.certificate.bounds import (
    Certificate,
    bound_from_residual,
    residual,
    residual_rounding,
    upper_bound,
)
from anm_cvx.dictionary.expansion import Expansion, folded, wrap
from anm_cvx.problem.problem import Problem
from anm_cvx.solving.prony import at_most_j
from anm_cvx.types import Array

_SAME_FREQUENCY = 1e-14  # cycles per sample
_TWIN_DISTANCES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)  # tried in turn, in units of 1 / J


def fewest(problem: Problem, atoms: Expansion, bracket: Certificate, tol: float) -> Expansion:
    """Prune the atoms of a ``bracket``, spending half of what its gap leaves of ``tol``."""
    gap = bracket.gap
    if gap > tol:
        return prune(problem, atoms, ceiling=bracket.upper * (1 + min(gap / 100, tol)), tol=tol)
    ceiling = bracket.lower / (1 - (gap + tol) / 2)
    atoms = prune(problem, atoms, ceiling=ceiling, tol=tol)
    dictionary = problem.dictionary
    if dictionary.channels:  # on a grid, no frequency may change
        return atoms
    parts = zip(dictionary.split(atoms), dictionary.gabors, strict=True)
    fewer = dictionary.merged(at_most_j(part, gabor, real=problem.is_real) for part, gabor in parts)
    if len(fewer) < len(atoms):
        fewer = merge(fewer, real=problem.is_real)
        if upper_bound(problem, fewer) <= ceiling:
            return prune(problem, fewer, ceiling=ceiling, tol=tol)
    return atoms


def prune(problem: Problem, atoms: Expansion, *, ceiling: float, tol: float) -> Expansion:
    """Few atoms whose upper bound is at most ``ceiling``; ``atoms`` themselves if nothing can go.

    Without a penalty, the relative residual also stays within ``tol``: the cost alone would let a loose
    tolerance trade the reconstruction away.
    """
    r, rounding_bound = residual(problem, atoms), residual_rounding(problem, atoms)
    misfit = max(tol * np.linalg.norm(problem.target), 2 * np.linalg.norm(r))

    def acceptable(fewer: Expansion, their_residual: Array) -> bool:
        return bound_from_residual(problem, fewer, their_residual, rounding_bound) <= ceiling and (
            not problem.objective.is_exact or np.linalg.norm(their_residual) <= misfit
        )

    for distance in () if problem.dictionary.channels else _TWIN_DISTANCES:
        merged = merge(atoms, distance / problem.dictionary.longest, real=problem.is_real)
        if len(merged) == len(atoms):
            break
        if acceptable(merged, theirs := residual(problem, merged)):
            atoms, r = merged, theirs
            break
    return _drop_smallest(problem, atoms, r, acceptable)


def merge(atoms: Expansion, distance: float = _SAME_FREQUENCY, *, real: bool) -> Expansion:
    """Join the atoms of a frame that lie within ``distance`` of a neighbour, at their weighted mean.

    With ``real``, the result is the real part of the atoms' sum, in exact conjugate pairs.
    """
    atoms = atoms[atoms.sizes > 0]
    if not real:
        return _join(atoms, distance)
    atoms = folded(atoms)
    cycles = np.select(
        [atoms.cycles < distance / 2, atoms.cycles > 0.5 - distance / 2], [0.0, 0.5], atoms.cycles
    )
    half = _join(replace(atoms, cycles=cycles), distance)
    cycles, coefficient = np.minimum(half.cycles, 0.5), half.coefficient / 2
    is_own_mirror = (cycles == 0) | (cycles == 0.5)
    coefficient[is_own_mirror] = half.coefficient[is_own_mirror].real
    half = Expansion(half.frame, cycles, coefficient)
    return half[half.sizes > 0].mirrored()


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
    problem: Problem, atoms: Expansion, r: Array, acceptable: Callable[[Expansion, Array], bool]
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
        without = r + problem.observed * problem.dictionary.synthesize(dropped)
        if acceptable(atoms[size > thresholds[middle]], without):
            good, r = middle, without
        else:
            bad = middle
    return atoms[size > thresholds[good]]
