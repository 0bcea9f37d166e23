"""What it means to match the signal. The paper asks for an exact match, and noise calls for looser ones.

With the residual r = f - sum of the atoms, taken at the samples that are not missing, every problem here is

    minimise  weight * sum |c| + misfit(r).

Its dual, in which ``conjugate`` is the convex conjugate of the misfit (Boyd and Vandenberghe, 2004), is

    maximise  Re <f, y> - conjugate(y)   such that   |Q_n(w)| <= weight for every atom.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from anm_cvx.core.peak import ROUNDOFF
from anm_cvx.types import Array, Mask, RealArray

if TYPE_CHECKING:
    import cvxpy as cp


@dataclass(frozen=True, eq=False)
class DataTerm(ABC):
    """For a ``signal`` (L,) or (L, C), with NaN where a sample is missing. ``level`` is its one parameter.

    ``name`` is the keyword that sets the level, in Python and in files.
    """

    signal: Array
    level: float = 0.0
    name: ClassVar[str]

    @cached_property
    def observed(self) -> Mask:
        """False at the missing samples."""
        return _read_only(~np.isnan(self.signal))

    @cached_property
    def target(self) -> Array:
        """f: the signal, with zeros at the missing samples."""
        return _read_only(np.where(self.observed, self.signal, 0))

    @property
    def is_exact(self) -> bool:
        return not self.level

    @property
    def penalty(self) -> float:
        """Lambda, or 0 for a term that is no ``Penalty``."""
        return 0.0

    @property
    def weight(self) -> float:
        """The price of a unit of |c|, which is also the dual's bound on |Q|."""
        return self.penalty or 1.0

    def residual(self, synthesis: Array) -> Array:
        """r = f - ``synthesis``, and zero at the missing samples."""
        return self.observed * (self.target - synthesis)

    def value(self, cost: float, r: Array | float) -> float:
        """The objective of atoms whose sum |c| is ``cost``, whether or not their residual is allowed."""
        return self.weight * cost + self.misfit(r)

    def unit_dual_value(self, y: Array) -> float:
        """The dual's objective for a solver, which divides by ``weight`` so that its |Q| peaks at 1."""
        return float(np.vdot(y, self.target).real) - self.conjugate(self.weight * y) / self.weight

    def misfit(self, r: Array | float) -> float:
        """What a residual adds to the objective. A term that is a constraint adds nothing."""
        return 0.0

    def best_scale(self, correlation: float, y: Array) -> float:
        """The multiple of y that the dual would choose if |Q| were free. ``correlation`` is Re <f, y>."""
        return math.inf

    def rescaled(self, size: float, gain: float) -> Self:
        """The term that has the same atoms once the signal is divided by ``size``, and they by ``gain``."""
        return replace(self, signal=self.signal / size, level=self.level / size)

    @abstractmethod
    def price(self, largest: RealArray, repair_cost: Callable[[], float]) -> float:
        """At least what a residual adds to the objective, if no sample's size is above ``largest``.

        What a constraint forbids must be made good by more atoms. For all of r, they have ``repair_cost``.
        """

    @abstractmethod
    def conjugate(self, y: Array) -> float:
        """The largest value of Re <r, y> - misfit(r), over the residuals that are allowed."""

    @abstractmethod
    def residual_for(self, y: Array) -> Array:
        """The r that attains it, which is its gradient. At the optimum, this is the atoms' residual."""

    @abstractmethod
    def residual_near(self, r0: Array, D: RealArray) -> Array:
        """For Algorithm 1: the allowed r that minimises misfit(r) / weight + sum |r - r0|^2 / D."""

    @abstractmethod
    def in_cvxpy(self, r: cp.Variable) -> tuple[cp.Expression | float, list[cp.Constraint]]:
        """The misfit of a residual, and the constraints on it."""


class Exact(DataTerm):
    """r = 0, which is the paper's Eq. (17). It is basis pursuit (Chen, Donoho and Saunders, 1998)."""

    name = "exact"

    def price(self, largest: RealArray, repair_cost: Callable[[], float]) -> float:
        return repair_cost()

    def conjugate(self, y: Array) -> float:
        return 0.0

    def residual_for(self, y: Array) -> Array:
        return np.zeros_like(y)

    def residual_near(self, r0: Array, D: RealArray) -> Array:
        return np.zeros_like(r0)

    def in_cvxpy(self, r: cp.Variable) -> tuple[cp.Expression | float, list[cp.Constraint]]:
        return 0.0, [r == 0]


class Penalty(DataTerm):
    """||r||^2 / 2 + lambda sum |c|: the Lasso (Tibshirani, 1996), as in Bhaskar, Tang and Recht (2013)."""

    name = "penalty"

    @property
    def penalty(self) -> float:
        return self.level

    def misfit(self, r: Array | float) -> float:
        return _energy(r) / 2

    def best_scale(self, correlation: float, y: Array) -> float:
        return correlation / _energy(y)

    def rescaled(self, size: float, gain: float) -> Self:
        level = max(self.level / size / gain, 1e-200)  # so that its reciprocal is safe to use
        return replace(self, signal=self.signal / size, level=level)

    def price(self, largest: RealArray, repair_cost: Callable[[], float]) -> float:
        return self.misfit(largest)

    def conjugate(self, y: Array) -> float:
        return _energy(y) / 2

    def residual_for(self, y: Array) -> Array:
        return y

    def residual_near(self, r0: Array, D: RealArray) -> Array:
        return r0 / (1 + D / (2 * self.level))

    def in_cvxpy(self, r: cp.Variable) -> tuple[cp.Expression | float, list[cp.Constraint]]:
        import cvxpy as cp

        return cp.sum_squares(r) / 2, []


class Ball(DataTerm):
    """||r|| <= epsilon, the noise ball. It is basis pursuit denoising (Chen, Donoho and Saunders, 1998)."""

    name = "epsilon"

    def price(self, largest: RealArray, repair_cost: Callable[[], float]) -> float:
        """Only the share of the residual that lies outside the ball is repaired."""
        norm = math.sqrt(_energy(largest)) * (1 + 32 * ROUNDOFF)
        return (1 - self.level / norm) * repair_cost() if norm > self.level else 0.0

    def conjugate(self, y: Array) -> float:
        return self.level * math.sqrt(_energy(y))

    def residual_for(self, y: Array) -> Array:
        return self.level / (np.linalg.norm(y) or 1) * y

    def residual_near(self, r0: Array, D: RealArray) -> Array:
        """It is r0 / (1 + mu D), for the least multiplier mu >= 0 that brings it into the ball."""
        from scipy.optimize import brentq

        def excess(mu: float) -> float:
            return float(np.linalg.norm(r0 / (1 + mu * D))) / self.level - 1

        if excess(0) <= 0:
            return r0
        enough = 2 * (excess(0) + 1) / D.min()
        return r0 / (1 + brentq(excess, 0, enough, xtol=1e-300, maxiter=500) * D)

    def in_cvxpy(self, r: cp.Variable) -> tuple[cp.Expression | float, list[cp.Constraint]]:
        import cvxpy as cp

        return 0.0, [cp.norm(r) <= self.level]


LOOSE_TERMS: dict[str, type[DataTerm]] = {kind.name: kind for kind in (Penalty, Ball)}


def _energy(values: Array | float) -> float:
    """The sum of |values|^2. It is taken in runs of 16, so that its rounding does not grow with the count."""
    squares = np.ravel(np.abs(values) ** 2)
    return math.fsum(np.add.reduceat(squares, np.arange(0, squares.size, 16)).tolist())


def _read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array
