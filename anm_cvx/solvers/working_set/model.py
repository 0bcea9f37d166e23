"""A convex model of the cost near the present atoms, as in continuous basis pursuit.

See Ekanadham, Tranchina and Simoncelli (2011). An atom a, with its phase e, is given three real unknowns v:

    it adds  (v1 + i v2 + i v3 (u - rate)) e a,     and costs  sqrt(v1^2 + v2^2 + curvature v3^2).

So v1 is its size, v2 turns its phase and v3 moves its frequency. With the rate and the curvature of Q there,
the model agrees with the true cost to second order.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from anm_cvx.dictionary.expansion import Expansion
from anm_cvx.solvers.working_set.layers import Layers
from anm_cvx.solvers.working_set.search import placed
from anm_cvx.solvers.working_set.transform import Transform
from anm_cvx.types import Array, ComplexArray, Mask, RealArray

FASTEST_RATE = 2.0
_FLATTEST, _SHARPEST = 3e-4, 4.0  # curvatures
_STRIDE = 0.5  # bandwidths: the furthest that an atom's peak is taken to be


@dataclass(frozen=True, eq=False)
class LocalModel:
    """For K sorted ``atoms``, of which the new ones have the coefficient 0.

    Attributes:
        phase: (K,) e, which for a new atom is the phase of Q.
        rate: (K,) how fast the phase of Q turns back with the frequency, in radians for each bandwidth.
        curvature: (K,) minus the second derivative of |Q| in the same unit, over |Q|.
        heights: (K,) how high |Q| is expected to peak beside the atom.
        correlation: (K, 3) the inner products of the columns with the residual.
    """

    layers: Layers
    atoms: Expansion
    phase: ComplexArray
    rate: RealArray
    curvature: RealArray
    heights: RealArray
    correlation: RealArray

    @classmethod
    def at(cls, layers: Layers, atoms: Expansion, r: Array, y: Array) -> LocalModel:
        """For the residual ``r``, with Q of the dual ``y``."""
        transform = Transform(layers, atoms)
        Q, first, second = transform.moments(y, 3)
        of_r = (Q, first) if r is y else transform.moments(r, 2)
        Q, is_new = np.where(np.abs(Q) < 1e-100, 1e-100, Q), atoms.coefficient == 0
        phase = np.sign(np.where(is_new, Q, atoms.coefficient))
        rate, curvature = rate_and_curvature(first / Q, second / Q, is_new)
        of_y = _along_columns(Q, first, phase, rate)
        heights = weighted_norms(of_y, 1 / curvature)  # the dual norm of the cost
        return cls(
            layers, atoms, phase, rate, curvature, heights, _along_columns(of_r[0], of_r[1], phase, rate)
        )

    def __getitem__(self, which: Mask) -> Self:
        return type(self)(self.layers, *(getattr(self, column.name)[which] for column in fields(self)[1:]))

    @cached_property
    def start(self) -> RealArray:
        """(K, 3): the v of the present atoms."""
        return np.outer(np.abs(self.atoms.coefficient), [1, 0, 0])

    def sizes(self, v: RealArray) -> RealArray:
        """(K, 3) -> (K,): what each atom costs."""
        return weighted_norms(v, self.curvature)

    def damped(self, damping: float) -> LocalModel:
        """In which moving an atom costs more, the larger it is: the damping of Marquardt (1963).

        A move leaves an error of the atom's size times the move's square, which the model does not see.
        """
        return replace(self, curvature=self.curvature + damping * self.atoms.sizes)

    def synthesize(self, v: RealArray) -> Array:
        """(K, 3) -> (L,): the sum of the columns, at the observed samples."""
        weights = np.array([v[:, 0] + 1j * (v[:, 1] - self.rate * v[:, 2]), 1j * v[:, 2]])
        return self._transform.synthesize(self.phase * weights)

    def analyze(self, signal: Array) -> RealArray:
        """(L,) -> (K, 3): the inner products of the columns with a signal."""
        Q, first = self._transform.moments(signal, 2)
        return _along_columns(Q, first, self.phase, self.rate)

    def atoms_at(self, v: RealArray) -> Expansion:
        """The true atoms that ``v`` stands for, without those of size 0."""
        frame, root, size = self.atoms.frame, np.sqrt(self.curvature), self.sizes(v)
        move = np.arctan2(root * v[:, -1], np.sqrt(squares_in_place(v))) / root  # in bandwidths
        shift = move * self.layers.bandwidths[frame]
        turn = self.rate * move + 2 * np.pi * shift * self.layers.centres[frame]
        moved = Expansion(frame, self.atoms.cycles + shift, self._phase_at(v, move))
        return placed(self.layers, moved.scaled(size * np.exp(-1j * turn))[size > 0])

    def _phase_at(self, v: RealArray, move: RealArray) -> ComplexArray:
        return self.phase * np.exp(1j * np.arctan2(v[:, 1], v[:, 0]))

    @cached_property
    def _transform(self) -> Transform:
        return Transform(self.layers, self.atoms)


def rate_and_curvature(first: Array, second: Array, is_new: Mask) -> tuple[RealArray, RealArray]:
    """From Q of u and of u^2 times the dual, each over Q. New atoms are given more curvature."""
    rate = np.clip(first.real, -FASTEST_RATE, FASTEST_RATE)
    curvature = np.maximum(second.real - rate**2, np.abs(first.imag) / _STRIDE)
    return rate, np.clip(np.where(is_new, np.maximum(2 * curvature, 1), curvature), _FLATTEST, _SHARPEST)


def _along_columns(Q: ComplexArray, first: ComplexArray, phase: ComplexArray, rate: RealArray) -> RealArray:
    """(K, 3), from Q of a signal and of u times it."""
    Q, first = Q / phase, first / phase
    return np.c_[Q.real, Q.imag, (first - rate * Q).imag]


def weighted_norms(v: RealArray, weight: RealArray) -> RealArray:
    """(K,), with the ``weight`` on the move, which is the last unknown."""
    return np.sqrt(squares_in_place(v) + weight * v[:, -1] ** 2)


def squares_in_place(v: RealArray) -> RealArray:
    """(K,): the sum of the squares of the unknowns that do not move the atom."""
    return np.einsum("ka,ka->k", v[:, :-1], v[:, :-1])
