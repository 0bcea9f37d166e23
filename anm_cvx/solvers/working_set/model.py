"""A convex model of the cost near the present atoms, as in continuous basis pursuit.

See Ekanadham, Tranchina and Simoncelli (2011). In C channels, an atom a has the coefficients p e times its
size, with a phase p and a unit vector e. It is given 2 C + 1 real unknowns v: a complex vector z, and a
move m in frequency. With b = i (u - rate) a,

    it adds  p ((z - i m drift) a + m e b),     and costs  sqrt(|z|^2 + curvature m^2).

The drift is how fast the direction of Q turns away from e as the frequency moves. For one channel, e is 1 and
the drift is 0. With the rate and the curvature of Q, the model agrees with the true cost to second order.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from anm_cvx.core.channels import rows_scaled
from anm_cvx.core.expansion import Expansion
from anm_cvx.solvers.operators.transform import Layers, Transform
from anm_cvx.solvers.working_set.search import placed
from anm_cvx.types import Array, ComplexArray, Mask, RealArray

_FASTEST_RATE = 2.0
_FLATTEST, _SHARPEST = 3e-4, 4.0  # curvatures
_STRIDE = 0.5  # bandwidths: the furthest that an atom's peak is taken to be


@dataclass(frozen=True, eq=False)
class LocalModel:
    """For K sorted ``atoms``, of which the new ones have the coefficient 0.

    Attributes:
        phase: (K,) p, which is that of the first channel. A new atom takes p and e from Q.
        direction, drift: (K, C) e, and its drift.
        rate: (K,) how fast the phase of Q turns back with the frequency, in radians for each bandwidth.
        curvature: (K,) minus the second derivative of |Q| in the same unit, over |Q|.
        heights: (K,) how high |Q| is expected to peak beside the atom.
        correlation: (K, 2 C + 1) the inner products of the columns with the residual.
    """

    layers: Layers
    atoms: Expansion
    phase: ComplexArray
    direction: ComplexArray
    drift: ComplexArray
    rate: RealArray
    curvature: RealArray
    heights: RealArray
    correlation: RealArray

    @classmethod
    def at(cls, layers: Layers, atoms: Expansion, r: Array, y: Array) -> LocalModel:
        """For the residual ``r``, with Q of the dual ``y``."""
        transform, is_new = Transform(layers, atoms), atoms.sizes == 0
        Q, first, second = np.atleast_3d(transform.moments(y, 3))
        of_r = (Q, first) if r is y else np.atleast_3d(transform.moments(r, 2))
        height, of_Q = np.maximum(np.linalg.norm(Q, axis=1), 1e-100), unit(Q)
        e = np.where(is_new[:, None], of_Q, unit(atoms.coefficient.reshape(Q.shape)))
        drift = across(e, across(of_Q, first)) / height[:, None]
        drift /= np.maximum(np.linalg.norm(drift, axis=1, keepdims=True) / _FASTEST_RATE, 1)
        along = [np.vecdot(of_Q, moment) / height for moment in (first, second)]
        rate, curvature = _rate_and_curvature(along[0], along[1] - np.vecdot(drift, drift), is_new)
        p = np.exp(1j * np.angle(e[:, 0]))
        e, drift = rows_scaled(e, p.conj()), rows_scaled(drift, p.conj())
        model = cls(layers, atoms, p, e, drift, rate, curvature, np.empty(0), np.empty(0))
        heights = _weighted_norms(model._along_columns(Q, first), 1 / curvature)  # the dual norm of the cost
        return replace(model, heights=heights, correlation=model._along_columns(*of_r))

    def __getitem__(self, which: Mask) -> Self:
        return type(self)(self.layers, *(getattr(self, column.name)[which] for column in fields(self)[1:]))

    @cached_property
    def start(self) -> RealArray:
        """(K, 2 C + 1): the v of the present atoms."""
        return unknowns(self.atoms.sizes[:, None] * self.direction, np.zeros(len(self.atoms)))

    def sizes(self, v: RealArray) -> RealArray:
        """(K, 2 C + 1) -> (K,): what each atom costs."""
        return _weighted_norms(v, self.curvature)

    def damped(self, damping: float) -> LocalModel:
        """In which moving an atom costs more, the larger it is: the damping of Marquardt (1963).

        A move leaves an error of the atom's size times the move's square, which the model does not see.
        """
        return replace(self, curvature=self.curvature + damping * self.atoms.sizes)

    def weights(self, v: RealArray) -> tuple[ComplexArray, ComplexArray]:
        """(K, C) each: of p a and of p b."""
        return coefficients(v) - 1j * v[:, -1:] * self.drift, v[:, -1:] * self.direction

    def adjoint(self, with_a: ComplexArray, with_b: ComplexArray) -> RealArray:
        """Of ``weights``."""
        return unknowns(with_a, np.vecdot(self.direction, with_b).real - np.vecdot(self.drift, with_a).imag)

    def synthesize(self, v: RealArray) -> Array:
        """(K, 2 C + 1) -> (L,): the sum of the columns, at the observed samples."""
        of_a, of_b = self.weights(v)
        weights = self.phase[:, None] * np.array([of_a - 1j * self.rate[:, None] * of_b, 1j * of_b])
        return self._transform.synthesize(weights.reshape(2, *self.atoms.coefficient.shape))

    def analyze(self, signal: Array) -> RealArray:
        """(L,) -> (K, 2 C + 1): the inner products of the columns with a signal."""
        return self._along_columns(*np.atleast_3d(self._transform.moments(signal, 2)))

    def atoms_at(self, v: RealArray) -> Expansion:
        """The true atoms that ``v`` stands for, without those of size 0."""
        frame, root, size = self.atoms.frame, np.sqrt(self.curvature), self.sizes(v)
        move = np.arctan2(root * v[:, -1], np.sqrt(squares_in_place(v))) / root  # in bandwidths
        shift = move * self.layers.bandwidths[frame]
        turn = self.rate * move + 2 * np.pi * shift * self.layers.centres[frame]
        direction = unit(unit(coefficients(v)) - 1j * move[:, None] * self.drift)
        moved = Expansion(frame, self.atoms.cycles + shift, direction.reshape(self.atoms.coefficient.shape))
        return placed(self.layers, moved.scaled(size * self.phase * np.exp(-1j * turn))[size > 0])

    def _along_columns(self, Q: ComplexArray, first: ComplexArray) -> RealArray:
        """From Q of a signal and of u times it."""
        back = self.phase.conj()[:, None]
        return self.adjoint(back * Q, -1j * back * (first - self.rate[:, None] * Q))

    @cached_property
    def _transform(self) -> Transform:
        return Transform(self.layers, self.atoms)


def _rate_and_curvature(first: Array, second: Array, is_new: Mask) -> tuple[RealArray, RealArray]:
    """From Q of u and of u^2 times the dual, each over Q. New atoms are given more curvature."""
    rate = np.clip(first.real, -_FASTEST_RATE, _FASTEST_RATE)
    curvature = np.maximum(second.real - rate**2, np.abs(first.imag) / _STRIDE)
    return rate, np.clip(np.where(is_new, np.maximum(2 * curvature, 1), curvature), _FLATTEST, _SHARPEST)


def _weighted_norms(v: RealArray, weight: RealArray) -> RealArray:
    """(K,), with the ``weight`` on the move, which is the last unknown."""
    return np.sqrt(squares_in_place(v) + weight * v[:, -1] ** 2)


def squares_in_place(v: RealArray) -> RealArray:
    """(K,): the sum of the squares of the unknowns that do not move the atom."""
    return np.einsum("ka,ka->k", v[:, :-1], v[:, :-1])


def unknowns(z: ComplexArray, move: RealArray) -> RealArray:
    v = np.empty((len(z), 2 * z.shape[1] + 1))
    v[:, :-1].view(complex)[:], v[:, -1] = z, move
    return v


def coefficients(v: RealArray) -> ComplexArray:
    return v[:, :-1].view(complex)


def unit(z: ComplexArray) -> ComplexArray:
    return z / np.maximum(np.linalg.norm(z, axis=1, keepdims=True), 1e-150)


def across(e: ComplexArray, z: ComplexArray) -> ComplexArray:
    """The part of each z that is orthogonal to its unit vector e."""
    return z - np.vecdot(e, z)[:, None] * e
