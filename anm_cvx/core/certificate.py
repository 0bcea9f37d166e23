"""Bounds on the optimum that trust no solver. They rest on weak duality.

Any atoms give an upper bound: their objective, once more atoms have made good what the data term forbids.
Any signal y gives a lower bound, once it is scaled so that no |Q_n(w)| exceeds the weight. Atoms then have

    weight * sum |c| >= Re <f - r, y>     and     misfit(r) >= Re <r, y> - conjugate(y),

and the sum of these is the dual's objective. Poor atoms or a poor y give a wide bracket, never a wrong one.
Each bound is moved outwards by the most that rounding can have moved it inwards.
"""

import math
from dataclasses import dataclass

import numpy as np

from anm_cvx.core.expansion import Expansion
from anm_cvx.core.peak import ROUNDOFF, power_of_two
from anm_cvx.core.program import Program, residual, residual_price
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


def certify(program: Program, atoms: Expansion, dual: Array) -> Certificate:
    """The bracket that these atoms and this dual signal (L,) prove."""
    return Certificate(lower_bound(program, dual)[0], upper_bound(program, atoms))


def residual_rounding(program: Program, atoms: Expansion) -> RealArray:
    """(L,): how far the computed residual can be from the true one."""
    of_subtraction = 2 * ROUNDOFF * np.abs(program.target)
    return program.observed * (program.dictionary.rounding_bound(atoms) + of_subtraction)


def upper_bound(program: Program, atoms: Expansion) -> float:
    """The weighted sum |c|, plus the price of the residual."""
    with np.errstate(over="ignore", invalid="ignore"):
        r, rounding_bound = residual(program, atoms), residual_rounding(program, atoms)
        return bound_from_residual(program, atoms, r, rounding_bound)


def bound_from_residual(program: Program, atoms: Expansion, r: Array, rounding_bound: RealArray) -> float:
    """``upper_bound``, for atoms whose residual is known to lie within ``rounding_bound`` of ``r``."""
    try:
        bound = program.data_term.weight * atoms.cost + residual_price(program, r, rounding_bound)
    except OverflowError:
        return math.inf
    of_norms = 2 * (program.channel_count - 1)  # over joint channels
    return math.inf if math.isnan(bound) else bound * (1 + (64 + of_norms) * ROUNDOFF)


def lower_bound(program: Program, dual: Array) -> tuple[float, Array]:
    """The dual objective at the best feasible multiple of ``dual`` (L,), and that multiple."""
    term, nothing = program.data_term, (0.0, np.zeros_like(program.target))
    y = np.where(program.observed, dual, np.float64(0))  # in double precision, whatever was given
    largest = np.maximum(np.abs(y.real), np.abs(y.imag)).max()
    if not _TINY < largest < math.inf:
        return nothing
    y = y / power_of_two(largest)  # keeps every square in range

    terms = program.target.real * y.real
    if not program.is_real:
        terms = np.concatenate([terms, program.target.imag * y.imag])
    correlation = max(math.fsum(terms.ravel().data) - 4 * ROUNDOFF * np.abs(terms).sum(), 0.0)  # Re <f, y>
    scale = min(term.weight / program.dictionary.peak_bound(y), term.best_scale(correlation, y))
    bound = scale * correlation - term.conjugate(scale * y) * (1 + 32 * ROUNDOFF)
    if min(scale, bound) < _TINY:  # below it, the error of rounding is no longer relative
        return nothing
    return float(bound * (1 - 64 * ROUNDOFF)), scale * y
