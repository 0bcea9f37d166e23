"""The minimum of the local model for C joint channels, which share one channel's Gram matrix."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from anm_cvx.solvers.operators.gram import Gram
from anm_cvx.solvers.operators.sparse_cholesky import SparseCholesky
from anm_cvx.solvers.working_set.model import across, coefficients, unit, unknowns
from anm_cvx.solvers.working_set.subproblem import Bending, Subproblem
from anm_cvx.types import ComplexArray, IndexArray, Mask, RealArray

_HELD = 1 << 17  # numbers of the pairs' columns, at once


class JointSubproblem(Subproblem):
    """Its sparse matrix is one channel's, for the columns a, i a, b and i b. It serves every channel."""

    def _sparse_matrix(self, gram: Gram) -> sparse.bsr_array:
        return gram.matrix(self.model.atoms, self.model.phase, self.model.rate, side=4)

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
        for turn in (-1j, 1j):
            blocks = (rows[..., ::2] + turn * rows[..., 1::2]) / 2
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
        model, e = self.model[is_free], unit(coefficients(own.normal))
        still, moving = np.zeros(len(e)), np.ones(len(e))
        basis = np.array([unknowns(e, still), unknowns(1j * e, still), unknowns(0 * e, moving)])
        of_three = _between(np.stack([_parts(*model.weights(each)) for each in basis], axis=-1), i, j, blocks)
        bending = Bending(own.diagonal[:, -3:], np.einsum("akn,kn->ka", basis, own.normal))
        along = SparseCholesky(i, j, of_three, bending.blocks(), self._shift)
        crosswise = SparseCholesky(
            i, j, blocks[:, :2, :2], own.diagonal[:, :1, None] * np.eye(2), self._shift
        )

        def solve(right: RealArray) -> RealArray:
            three = along.solve(np.einsum("akn,kn->ka", basis, right))
            parts = crosswise.solve(_parts(across(e, coefficients(right))))
            rest = across(e, parts[:, 0] + 1j * parts[:, 1])
            return np.einsum("akn,ka->kn", basis, three) + unknowns(rest, still)

        return solve


def _between(columns: RealArray, i: IndexArray, j: IndexArray, blocks: RealArray) -> RealArray:
    """(pairs, 3, 3): the inner products of atom i's and atom j's ``columns`` (K, 4, C, 3)."""
    products, step = np.empty((len(i), 3, 3), np.float32), max(_HELD // columns[0].size, 1)
    for some in (slice(first, first + step) for first in range(0, len(i), step)):
        count = len(blocks[some])
        right = blocks[some] @ columns[j[some]].reshape(count, 4, -1)
        products[some] = columns[i[some]].reshape(count, -1, 3).mT @ right.reshape(count, -1, 3)
    return products


def _parts(*vectors: ComplexArray) -> RealArray:
    """(K, C) each -> (K, 2 for each, C): their real and imaginary parts, in single precision."""
    return np.stack([part for each in vectors for part in (each.real, each.imag)], axis=1, dtype=np.float32)
