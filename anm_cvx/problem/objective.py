"""What is minimised, and its dual. The penalty enters the mathematics here, and nowhere else.

With r the residual at the observed samples, basis pursuit and the Lasso are

    minimise  weight * sum |c| + misfit(||r||),     maximise  Re <f, y> - misfit(||y||)  where |Q| <= weight.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from anm_cvx.dictionary.dictionary import Dictionary
from anm_cvx.types import Array, Mask, RealArray


@dataclass(frozen=True, eq=False)
class Objective(ABC):
    """``target`` is f (L,), with zeros where it is not ``observed``. ``penalty`` is lambda, or 0."""

    dictionary: Dictionary
    target: Array
    observed: Mask
    penalty: float
    is_exact: ClassVar[bool]

    @property
    def weight(self) -> float:
        """The price of a unit of |c|, which is also the dual's bound on |Q|."""
        return self.penalty or 1.0

    @cached_property
    def active_area(self) -> float:
        """Of the time-frequency plane, whose whole area is L: where Q of the signal exceeds the penalty."""
        return self.dictionary.area_above(self.target, self.penalty)

    @abstractmethod
    def misfit(self, norm: float) -> float:
        """The smooth term, for a residual or a dual of this norm."""

    @abstractmethod
    def residual_price(self, r: Array, rounding_bound: RealArray | float = 0.0) -> float:
        """At least what a residual within ``rounding_bound`` of ``r`` adds, once it is made feasible."""

    @abstractmethod
    def best_scale(self, correlation: float, norm: float) -> float:
        """The multiple of y with the largest ``dual_value``, if |Q| were free."""

    def residual(self, synthesis: Array) -> Array:
        """(L,): r = f - ``synthesis``, and zero at the missing samples."""
        return self.observed * (self.target - synthesis)

    def value(self, cost: float, residual_norm: float) -> float:
        """For atoms whose sum |c| is ``cost``, whether or not they are feasible."""
        return self.weight * cost + self.misfit(residual_norm)

    def dual_value(self, correlation: float, norm: float) -> float:
        """For a y with this Re <f, y> and this norm, whether or not it is feasible."""
        return correlation - self.misfit(norm)

    def unit_dual_value(self, y: Array) -> float:
        """The same for a solver, which divides the objective by ``weight`` so that its |Q| peaks at 1."""
        correlation, norm = float(np.vdot(y, self.target).real), float(np.linalg.norm(y))
        return self.dual_value(self.weight * correlation, self.weight * norm) / self.weight


class BasisPursuit(Objective):
    """The paper's Eq. (17): the atoms must add up to the signal (Chen, Donoho and Saunders, 1998)."""

    is_exact = True

    def misfit(self, norm: float) -> float:
        return 0.0

    def residual_price(self, r: Array, rounding_bound: RealArray | float = 0.0) -> float:
        return self.dictionary.repair_bound(r, rounding_bound)

    def best_scale(self, correlation: float, norm: float) -> float:
        return math.inf


class Lasso(Objective):
    """The Lasso (Tibshirani, 1996) without a grid, as in Bhaskar, Tang and Recht (2013)."""

    is_exact = False

    def misfit(self, norm: float) -> float:
        return norm * norm / 2

    def residual_price(self, r: Array, rounding_bound: RealArray | float = 0.0) -> float:
        return math.fsum(((np.abs(r) + rounding_bound) ** 2).ravel().data) / 2

    def best_scale(self, correlation: float, norm: float) -> float:
        return correlation / norm**2


@dataclass(frozen=True, eq=False)
class NoiseBall(Objective):
    """The least cost with ||r|| <= ``epsilon``: basis pursuit denoising (Chen, Donoho and Saunders, 1998)."""

    epsilon: float = 0.0
    is_exact = False

    def misfit(self, norm: float) -> float:
        return self.epsilon * norm

    def value(self, cost: float, residual_norm: float) -> float:
        return cost

    def residual_price(self, r: Array, rounding_bound: RealArray | float = 0.0) -> float:
        """Of the share of the residual that lies outside the ball."""
        norm = float(np.linalg.norm(np.abs(r) + rounding_bound)) * (1 + r.size * np.finfo(float).eps)
        outside = 1 - self.epsilon / norm if norm > self.epsilon else 0.0
        return outside and outside * self.dictionary.repair_bound(r, rounding_bound)

    def best_scale(self, correlation: float, norm: float) -> float:
        return math.inf
