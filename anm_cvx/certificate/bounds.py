"""Bounds on the optimum that trust no solver. docs/theory/certificate.md has the proofs.

Any atoms give an upper bound, and any signal y gives a lower bound. Poor ones give a wide bracket, never
a wrong one. Each bound is moved outwards by the most that rounding can have moved it inwards.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.fft import fft

from anm_cvx.certificate.peak import ROUNDOFF, peak_bound, power_of_two
from anm_cvx.operators.gabor import GaborFrame, runs
from anm_cvx.problem.expansion import Expansion
from anm_cvx.problem.problem import Problem
from anm_cvx.types import Array

_TINY = np.finfo(float).tiny


@dataclass(frozen=True)
class Certificate:
    """A bracket that is proved to hold the optimum.

    Args:
        lower: no atoms can cost less than this.
        upper: some atoms cost no more than this.

    Example:
        >>> bracket = anm_cvx.Certificate(3.0, 4.0)
        >>> bracket.gap, bracket.overlaps(anm_cvx.Certificate(3.5, 5.0))
        (0.25, True)
    """

    lower: float
    upper: float

    @property
    def gap(self) -> float:
        """(upper - lower) / upper, or 0 when both are 0."""
        return 1 - self.lower / self.upper if self.upper else 0.0

    def overlaps(self, other: "Certificate") -> bool:
        """Whether the bracket meets the ``other``. Two true certificates of one problem always do."""
        return max(self.lower, other.lower) <= min(self.upper, other.upper)


def certify(problem: Problem, atoms: Expansion, dual: Array) -> Certificate:
    """The bracket that these atoms and this dual signal (L,) prove."""
    return Certificate(lower_bound(problem, dual)[0], upper_bound(problem, atoms))


def residual(problem: Problem, atoms: Expansion) -> Array:
    """(L,): r = f - sum of the atoms, and zero at missing samples."""
    return problem.observed * (problem.target - atoms.signal(problem.frame))


def upper_bound(problem: Problem, atoms: Expansion) -> float:
    """sum |c| plus the cost of atoms that make up the residual; with a penalty, the penalised cost."""
    with np.errstate(over="ignore", invalid="ignore"):
        return bound_from_residual(
            problem, atoms, residual(problem, atoms), residual_rounding(problem, atoms)
        )


def bound_from_residual(problem: Problem, atoms: Expansion, r: Array, doubt: Array) -> float:
    """``upper_bound``, for atoms whose residual is known to lie within ``doubt`` of ``r``."""
    try:
        if problem.penalty:
            bound = math.fsum((np.abs(r) + doubt) ** 2) / 2 + problem.penalty * atoms.cost
        else:
            bound = atoms.cost + repair_bound(problem.frame, r, doubt)
    except OverflowError:
        return math.inf
    return math.inf if math.isnan(bound) else bound * (1 + 64 * ROUNDOFF)


def repair_bound(frame: GaborFrame, r: Array, doubt: Array) -> float:
    """At least the cost of atoms that add up to any signal within ``doubt`` of ``r``, both (L,)."""
    doubt = (doubt + _summation_rounding(frame, frame.window_length) * np.abs(r)) / frame.diagonal
    rounding = sum(np.linalg.norm(run.analyze(doubt), axis=1).sum() for run in runs(frame))
    return float(repair_costs(frame, r).sum() + rounding)


def repair_costs(frame: GaborFrame, r: Array) -> Array:
    """(N,): each row of least_norm(r) is a sum of J atoms, by its DFT, and this is what they cost."""
    r = r / frame.diagonal
    return np.concatenate([np.abs(fft(run.analyze(r), norm="forward")).sum(axis=1) for run in runs(frame)])


def lower_bound(
    problem: Problem, dual: Array, *, peak: Callable[[Array], float] = peak_bound
) -> tuple[float, Array]:
    """The dual objective at the best feasible multiple of ``dual`` (L,), and that multiple.

    Feasible means |Q_n(w)| <= 1 everywhere, or <= lambda with a penalty. ``peak`` bounds max |Q| from the
    windowed segments; a problem restricted to a grid of frequencies passes its own.
    """
    nothing = 0.0, np.zeros_like(problem.target)
    y = np.where(problem.observed, dual, np.float64(0))  # in double precision, whatever was given
    largest = np.maximum(np.abs(y.real), np.abs(y.imag)).max()
    if not _TINY < largest < math.inf:
        return nothing
    y = y / power_of_two(largest)  # keeps every square in range

    terms = np.concatenate([problem.target.real * y.real, problem.target.imag * y.imag])
    inner = max(math.fsum(terms) - 4 * ROUNDOFF * np.abs(terms).sum(), 0.0)  # Re <f, y>
    scale = 1 / max(peak(run.analyze(y)) for run in runs(problem.frame))
    if problem.penalty:
        energy = math.fsum(np.abs(y) ** 2)
        scale = min(problem.penalty * scale, inner / energy)
        bound = scale * (inner - scale * energy / 2)
    else:
        bound = scale * inner
    if min(scale, bound) < _TINY:  # below it, the error of rounding is no longer relative
        return nothing
    return float(bound * (1 - 64 * ROUNDOFF)), scale * y


def residual_rounding(problem: Problem, atoms: Expansion) -> Array:
    """(L,): how far the computed residual can be from the true one."""
    frame = problem.frame
    count = np.bincount(atoms.frame, minlength=frame.frames)
    weight = np.bincount(atoms.frame, np.abs(atoms.coefficient), frame.frames)
    turning = np.bincount(atoms.frame, np.abs(atoms.coefficient * atoms.cycles), frame.frames)
    summing, doubt = _summation_rounding(frame, count) * weight, 2 * ROUNDOFF * np.abs(problem.target)
    for run in runs(frame) if len(atoms) else ():
        rows, j = slice(run.first, run.stop), np.arange(frame.window_length)
        phase = 4 * ROUNDOFF * 2 * np.pi * np.outer(turning[rows], j)  # pi, and three products
        run.add(doubt, (phase + summing[rows, None]) * np.abs(frame.windows))
    return problem.observed * doubt


def _summation_rounding(frame: GaborFrame, terms: int | Array) -> float | Array:
    """The relative error of summing ``terms`` complex products in each frame, then the overlapping frames."""
    return 2 * (terms + frame.window_length / frame.hop + 64) * ROUNDOFF
