"""Bounds on the optimum that trust no solver. docs/theory/certificate.md has the proofs.

Any atoms give an upper bound, and any signal y gives a lower bound. Poor ones give a wide bracket, never
a wrong one. Each bound is moved outwards by the most that rounding can have moved it inwards.
"""

import math
from dataclasses import dataclass

import numpy as np

from anm_cvx.dictionary.expansion import Expansion
from anm_cvx.dictionary.peak import ROUNDOFF, power_of_two
from anm_cvx.problem.problem import Problem
from anm_cvx.types import Array, RealArray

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
    return problem.objective.residual(problem.dictionary.synthesize(atoms))


def residual_rounding(problem: Problem, atoms: Expansion) -> RealArray:
    """(L,): how far the computed residual can be from the true one."""
    of_subtraction = 2 * ROUNDOFF * np.abs(problem.target)
    return problem.observed * (problem.dictionary.rounding_bound(atoms) + of_subtraction)


def upper_bound(problem: Problem, atoms: Expansion) -> float:
    """The weighted sum |c|, plus the price of the residual."""
    with np.errstate(over="ignore", invalid="ignore"):
        r, rounding_bound = residual(problem, atoms), residual_rounding(problem, atoms)
        return bound_from_residual(problem, atoms, r, rounding_bound)


def bound_from_residual(problem: Problem, atoms: Expansion, r: Array, rounding_bound: RealArray) -> float:
    """``upper_bound``, for atoms whose residual is known to lie within ``rounding_bound`` of ``r``."""
    objective = problem.objective
    try:
        bound = objective.weight * atoms.cost + objective.residual_price(r, rounding_bound)
    except OverflowError:
        return math.inf
    of_norms = 2 * (problem.channel_count - 1)  # over joint channels
    return math.inf if math.isnan(bound) else bound * (1 + (64 + of_norms) * ROUNDOFF)


def lower_bound(problem: Problem, dual: Array) -> tuple[float, Array]:
    """The dual objective at the best feasible multiple of ``dual`` (L,), and that multiple."""
    objective, nothing = problem.objective, (0.0, np.zeros_like(problem.target))
    y = np.where(problem.observed, dual, np.float64(0))  # in double precision, whatever was given
    largest = np.maximum(np.abs(y.real), np.abs(y.imag)).max()
    if not _TINY < largest < math.inf:
        return nothing
    y = y / power_of_two(largest)  # keeps every square in range

    terms = problem.target.real * y.real
    if not problem.is_real:
        terms = np.concatenate([terms, problem.target.imag * y.imag])
    correlation = max(math.fsum(terms.ravel().data) - 4 * ROUNDOFF * np.abs(terms).sum(), 0.0)  # Re <f, y>
    norm = math.sqrt(math.fsum((np.abs(y) ** 2).ravel().data))
    feasible = objective.weight / problem.dictionary.peak_bound(y)
    scale = min(feasible, objective.best_scale(correlation, norm))
    bound = objective.dual_value(scale * correlation, scale * norm)
    if min(scale, bound) < _TINY:  # below it, the error of rounding is no longer relative
        return nothing
    return float(bound * (1 - 64 * ROUNDOFF)), scale * y
