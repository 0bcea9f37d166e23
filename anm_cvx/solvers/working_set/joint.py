"""The local model and its minimum for C joint channels, which share the tables of one channel's Gram matrix.

An atom a has a unit vector e in place of a phase, and 2 C + 1 real unknowns: a complex vector z and a move m.

    it adds  (z - i m drift) a + m e b,  with b = i (u - rate) a,     and costs  sqrt(|z|^2 + curvature m^2).

The drift is how fast the direction of Q turns away from e as the frequency moves. For one channel it is 0.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from anm_cvx.dictionary.expansion import Expansion
from anm_cvx.operators.sparse_cholesky import SparseCholesky
from anm_cvx.solvers.working_set.gram import Gram
from anm_cvx.solvers.working_set.layers import Layers
from anm_cvx.solvers.working_set.model import FASTEST_RATE, LocalModel, rate_and_curvature, weighted_norms
from anm_cvx.solvers.working_set.subproblem import Bending, Subproblem
from anm_cvx.solvers.working_set.transform import Transform
from anm_cvx.types import Array, ComplexArray, IndexArray, Mask, RealArray

_HELD = 1 << 17  # numbers of the pairs' columns, at once


@dataclass(frozen=True, eq=False)
class JointModel(LocalModel):
    """The ``phase`` e and the ``drift`` are (K, C). v holds z's real and imaginary parts, and then m."""

    drift: ComplexArray

    @classmethod
    def at(cls, layers: Layers, atoms: Expansion, r: Array, y: Array) -> JointModel:
        transform = Transform(layers, atoms)
        Q, first, second = transform.moments(y, 3)
        of_r = (Q, first) if r is y else transform.moments(r, 2)
        height, is_new = np.maximum(np.linalg.norm(Q, axis=1), 1e-100), atoms.sizes == 0
        direction = _unit(Q)
        phase = np.where(is_new[:, None], direction, _unit(atoms.coefficient))
        drift = _across(phase, _across(direction, first)) / height[:, None]
        drift /= np.maximum(np.linalg.norm(drift, axis=1, keepdims=True) / FASTEST_RATE, 1)
        along = [np.vecdot(direction, moment) / height for moment in (first, second)]
        rate, curvature = rate_and_curvature(along[0], along[1] - np.vecdot(drift, drift), is_new)
        model = cls(layers, atoms, phase, rate, curvature, np.empty(0), np.empty(0), drift)
        heights = weighted_norms(model.along_columns(Q, first), 1 / curvature)
        return replace(model, heights=heights, correlation=model.along_columns(*of_r))

    @cached_property
    def start(self) -> RealArray:
        return _unknowns(self.atoms.coefficient, np.zeros(len(self.atoms)))

    def synthesize(self, v: RealArray) -> Array:
        of_a, of_b = self.weights(v)
        return self._transform.synthesize(np.array([of_a - 1j * self.rate[:, None] * of_b, 1j * of_b]))

    def analyze(self, signal: Array) -> RealArray:
        return self.along_columns(*self._transform.moments(signal, 2))

    def along_columns(self, Q: ComplexArray, first: ComplexArray) -> RealArray:
        """(K, 2 C + 1), from Q of a signal and of u times it."""
        return self.adjoint(Q, -1j * (first - self.rate[:, None] * Q))

    def weights(self, v: RealArray) -> tuple[ComplexArray, ComplexArray]:
        """(K, C) each: of a and of b."""
        return _coefficients(v) - 1j * v[:, -1:] * self.drift, v[:, -1:] * self.phase

    def adjoint(self, with_a: ComplexArray, with_b: ComplexArray) -> RealArray:
        """Of ``weights``."""
        return _unknowns(with_a, np.vecdot(self.phase, with_b).real - np.vecdot(self.drift, with_a).imag)

    def _phase_at(self, v: RealArray, move: RealArray) -> ComplexArray:
        return _unit(_unit(_coefficients(v)) - 1j * move[:, None] * self.drift)


class JointSubproblem(Subproblem):
    """Its sparse matrix is one channel's, for the columns a, i a, b and i b. It serves every channel."""

    model: JointModel

    def _sparse_matrix(self, gram: Gram) -> sparse.bsr_array:
        atoms = self.model.atoms
        return gram.matrix(atoms, np.ones(len(atoms), complex), self.model.rate, side=4)

    def _block_norms(self) -> RealArray:
        drift = np.linalg.norm(self.model.drift, axis=1)
        stretch = np.hypot(drift / 2, 1) + drift / 2  # the norm of ``weights``
        of_rows = np.repeat(stretch, np.diff(self._matrix.indptr))
        return of_rows * super()._block_norms() * stretch[self._matrix.indices]

    def _sparse_times(self, d: RealArray) -> RealArray:
        (plain, mirrored), K = self._complex_matrices, len(d)
        weights = np.stack(self.model.weights(d), axis=1, dtype=np.complex64).reshape(2 * K, -1)
        products = plain @ weights + mirrored @ weights.conj()
        return self.model.adjoint(products[::2], products[1::2])

    @cached_property
    def _complex_matrices(self) -> list[sparse.csr_array]:
        """(2K, 2K), on the weights and on their conjugates. They are far quicker than the real blocks."""
        real, matrices = self._matrix, []
        rows = real.data[:, ::2] + 1j * real.data[:, 1::2]
        for unit in (-1j, 1j):
            blocks = (rows[..., ::2] + unit * rows[..., 1::2]) / 2
            matrices.append(sparse.bsr_array((blocks, real.indices, real.indptr)).tocsr())
            matrices[-1].eliminate_zeros()
        return matrices

    def _preconditioner(
        self, is_free: Mask, i: IndexArray, j: IndexArray, blocks: RealArray, own: Bending
    ) -> Callable[[RealArray], RealArray]:
        """Block Jacobi, in two parts that each cost about one channel's factorisation.

        Along its own direction, an atom has the three unknowns of one channel. Across it, its cost bends
        alike in every channel, so one factor serves them all.
        """
        model, e = self.model[is_free], _unit(_coefficients(own.normal))
        still, moving = np.zeros(len(e)), np.ones(len(e))
        basis = np.array([_unknowns(e, still), _unknowns(1j * e, still), _unknowns(0 * e, moving)])
        of_three = _between(np.stack([_parts(*model.weights(each)) for each in basis], axis=-1), i, j, blocks)
        bending = Bending(own.diagonal[:, -3:], np.einsum("akn,kn->ka", basis, own.normal))
        along = SparseCholesky(i, j, of_three, bending.blocks(), self._shift)
        across = SparseCholesky(i, j, blocks[:, :2, :2], own.diagonal[:, :1, None] * np.eye(2), self._shift)

        def solve(right: RealArray) -> RealArray:
            three = along.solve(np.einsum("akn,kn->ka", basis, right))
            parts = across.solve(_parts(_across(e, _coefficients(right))))
            rest = _across(e, parts[:, 0] + 1j * parts[:, 1])
            return np.einsum("akn,ka->kn", basis, three) + _unknowns(rest, still)

        return solve


def _between(columns: RealArray, i: IndexArray, j: IndexArray, blocks: RealArray) -> RealArray:
    """(pairs, 3, 3): the inner products of atom i's and atom j's ``columns`` (K, 4, C, 3)."""
    products, step = np.empty((len(i), 3, 3), np.float32), max(_HELD // columns[0].size, 1)
    for some in (slice(first, first + step) for first in range(0, len(i), step)):
        count = len(blocks[some])
        right = blocks[some] @ columns[j[some]].reshape(count, 4, -1)
        products[some] = columns[i[some]].reshape(count, -1, 3).mT @ right.reshape(count, -1, 3)
    return products


def _unknowns(z: ComplexArray, move: RealArray) -> RealArray:
    v = np.empty((len(z), 2 * z.shape[1] + 1))
    v[:, :-1].view(complex)[:], v[:, -1] = z, move
    return v


def _coefficients(v: RealArray) -> ComplexArray:
    return v[:, :-1].view(complex)


def _parts(*vectors: ComplexArray) -> RealArray:
    """(K, C) each -> (K, 2 for each, C): their real and imaginary parts, in single precision."""
    return np.stack([part for each in vectors for part in (each.real, each.imag)], axis=1, dtype=np.float32)


def _unit(z: ComplexArray) -> ComplexArray:
    return z / np.maximum(np.linalg.norm(z, axis=1, keepdims=True), 1e-150)


def _across(e: ComplexArray, z: ComplexArray) -> ComplexArray:
    """The part of each z that is orthogonal to its unit vector e."""
    return z - np.vecdot(e, z)[:, None] * e
