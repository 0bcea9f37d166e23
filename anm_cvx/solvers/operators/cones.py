"""Arrays of second-order cones {(t, c): |c| <= t}, and their Jordan algebra.

Each c is a real vector that runs along the first axis of its array. Alizadeh and Goldfarb (2003) give the
algebra, and Nesterov and Todd (1997) the scaling.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from anm_cvx.types import RealArray


def dot(a: RealArray, b: RealArray) -> RealArray:
    """The inner product, cone by cone."""
    return np.einsum("i...,i...->...", a, b)


def norm(a: RealArray) -> RealArray:
    return np.sqrt(dot(a, a))


@dataclass(frozen=True, eq=False)
class Points:
    """One point (``t``, ``c``) for each cone."""

    t: RealArray
    c: RealArray

    @cached_property
    def det(self) -> RealArray:
        """t^2 - |c|^2, which is positive inside the cone."""
        size = norm(self.c)
        return (self.t - size) * (self.t + size)

    def inner(self, other: Points) -> float:
        """The inner product, summed over the cones."""
        return float(np.vdot(self.t, other.t) + np.vdot(self.c, other.c))

    def moved(self, step: float, direction: Points) -> Points:
        return Points(self.t + step * direction.t, self.c + step * direction.c)

    def jordan_product(self, other: Points) -> Points:
        """The Jordan product, whose identity is (1, 0)."""
        return Points(self.t * other.t + dot(self.c, other.c), self.t * other.c + other.t * self.c)

    def jordan_solve(self, product: Points) -> Points:
        """The x with ``self.jordan_product(x) == product``."""
        t = (self.t * product.t - dot(self.c, product.c)) / self.det
        return Points(t, (product.c - t * self.c) * (1 / self.t))

    def max_step(self, direction: Points) -> float:
        """How far every point can move and stay in its cone: the first positive root of det."""
        half_slope = self.t * direction.t - dot(self.c, direction.c)
        root = np.sqrt(np.maximum(half_slope**2 - self.det * direction.det, 0))
        return 1 / max(((root - half_slope) / self.det).max(), 1e-300)


class NesterovTodd:
    """The Nesterov-Todd scaling W of interior points s and z, for which W z = W^-1 s = ``scaled_point``.

    W is sqrt(``gain``) times the hyperbolic rotation that takes (1, 0) to ``w``.
    """

    def __init__(self, s: Points, z: Points) -> None:
        s_size, z_size = np.sqrt(s.det), np.sqrt(z.det)
        self.gain = s_size / z_size
        unit = 1 / np.sqrt(2 + 2 * (s.t * z.t + dot(s.c, z.c)) / (s_size * z_size))
        of_s, of_z = unit / s_size, unit / z_size
        self.w = Points(of_s * s.t + of_z * z.t, of_s * s.c - of_z * z.c)
        self._root, self._rank_one = np.sqrt(self.gain), 1 / (1 + self.w.t)
        self.scaled_point = self.apply(z)

    def apply(self, x: Points) -> Points:
        """W x."""
        along = dot(self.w.c, x.c)
        t, c = self.w.t * x.t + along, x.c + (x.t + along * self._rank_one) * self.w.c
        return Points(self._root * t, self._root * c)

    def squared(self, c: RealArray) -> Points:
        """W^2 (0, c)."""
        along = 2 * self.gain * dot(self.w.c, c)
        return Points(along * self.w.t, self.gain * c + along * self.w.c)
