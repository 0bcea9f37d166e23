"""Arrays of second-order cones {(t, c): |c| <= t}, and their Jordan algebra.

Each c is a complex number, or a real vector that runs along the first axis of its array.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from anm_cvx.types import Array


def dot(a: Array, b: Array) -> Array:
    """The real inner product, cone by cone."""
    return (a.conj() * b).real if np.iscomplexobj(a) else np.einsum("i...,i...->...", a, b)


def norm(a: Array) -> Array:
    return np.abs(a) if np.iscomplexobj(a) else np.sqrt(dot(a, a))


@dataclass(frozen=True, eq=False)
class Points:
    """One point (``t``, ``c``) for each cone."""

    t: Array
    c: Array

    @cached_property
    def det(self) -> Array:
        """t^2 - |c|^2, which is positive inside the cone."""
        size = norm(self.c)
        return (self.t - size) * (self.t + size)

    def inner(self, other: Points) -> float:
        """The inner product, summed over the cones."""
        return float(np.vdot(self.t, other.t) + np.vdot(self.c, other.c).real)

    def moved(self, step: float, direction: Points) -> Points:
        return Points(self.t + step * direction.t, self.c + step * direction.c)

    def times(self, other: Points) -> Points:
        """The Jordan product, whose identity is (1, 0)."""
        return Points(self.t * other.t + dot(self.c, other.c), self.t * other.c + other.t * self.c)

    def divide(self, product: Points) -> Points:
        """The x with ``self.times(x) == product``."""
        t = (self.t * product.t - dot(self.c, product.c)) / self.det
        return Points(t, (product.c - t * self.c) * (1 / self.t))

    def longest_step(self, direction: Points) -> float:
        """How far every point can move and stay in its cone: the first positive root of det."""
        half_slope = self.t * direction.t - dot(self.c, direction.c)
        root = np.sqrt(np.maximum(half_slope**2 - self.det * direction.det, 0))
        return 1 / max(((root - half_slope) / self.det).max(), 1e-300)


class Scaling:
    """The Nesterov-Todd scaling W of interior points s and z, for which W z = W^-1 s = ``middle``.

    W is sqrt(``gain``) times the hyperbolic rotation that takes (1, 0) to ``w``.
    """

    def __init__(self, s: Points, z: Points) -> None:
        s_size, z_size = np.sqrt(s.det), np.sqrt(z.det)
        self.gain = s_size / z_size
        unit = 1 / np.sqrt(2 + 2 * (s.t * z.t + dot(s.c, z.c)) / (s_size * z_size))
        of_s, of_z = unit / s_size, unit / z_size
        self.w = Points(of_s * s.t + of_z * z.t, of_s * s.c - of_z * z.c)
        self._root, self._bend = np.sqrt(self.gain), 1 / (1 + self.w.t)
        self.middle = self.apply(z)

    def apply(self, x: Points) -> Points:
        """W x."""
        along = dot(self.w.c, x.c)
        return Points(
            self._root * (self.w.t * x.t + along), self._root * (x.c + (x.t + along * self._bend) * self.w.c)
        )

    def squared(self, c: Array) -> Points:
        """W^2 (0, c)."""
        along = 2 * self.gain * dot(self.w.c, c)
        return Points(along * self.w.t, self.gain * c + along * self.w.c)

    def weights(self) -> tuple[Array, Array]:
        """alpha and beta, with which the complex part of W^2 (0, c) is alpha c + beta conj(c)."""
        return self.gain * self.w.t**2, self.gain * self.w.c**2
