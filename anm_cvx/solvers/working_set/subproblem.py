"""The minimum of the local model, which is a group Lasso with groups of three.

    minimise  d^T G d / 2 - correlation^T d + level * sum of the sizes of v,     d = v - start

Proximal gradient steps find which atoms are zero, and Newton steps on the others give the precision (Hale,
Yin and Zhang, 2008). Both lean on the sparse Gram matrix. Where that is a poor likeness of G, as it is with
missing samples, a window that leaks or a deep penalty, it only preconditions the exact products.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from anm_cvx.solvers.operators.approximate_inverse import ApproximateInverse
from anm_cvx.solvers.operators.gram import Gram
from anm_cvx.solvers.operators.sparse_cholesky import SparseCholesky
from anm_cvx.solvers.working_set.model import (
    LocalModel,
    across,
    coefficients,
    squares_in_place,
    unit,
    unknowns,
)
from anm_cvx.types import ComplexArray, IndexArray, Mask, RealArray

_FAITHFUL = 0.5  # of the level: the error at the largest atom up to which the sparse matrix stands in for G
_FIRST_STEPS, _LATER_STEPS = 20, 10  # of the proximal gradient, before and after the Newton steps
_NEWTON_STEPS, _DEEP_STEPS = 4, 20  # at most, for as long as each sets more atoms to zero
_FORCING, _MOST_PRODUCTS = 0.03, 40  # the conjugate gradients' relative residual, and their limit
_CROWDED = 50  # neighbours for each atom, beyond which a factorisation leaves out those of other windows
_FACTORISED = 4000  # atoms, beyond which a factorisation costs more than the steps that it saves
_STIFFEST = 1e3  # the most curvature of a tiny atom's cost, which single precision must hold beside G
_LEAST_RIDGE, _RIDGE_AFTER_FAILURE, _RIDGE_FACTOR = 1e-7, 1e-3, 6
_HELD = 1 << 17  # numbers of the pairs' columns, at once


@dataclass(frozen=True, eq=False)
class Point:
    """``v`` (K, 3), the ``gradient`` of the smooth part there, and the ``value``, which is 0 at the start."""

    v: RealArray
    gradient: RealArray
    value: float


@dataclass(frozen=True, eq=False)
class Bending:
    """The Hessian of each free atom's cost, with a ridge: diag(``diagonal``) - ``normal`` ``normal``^T."""

    diagonal: RealArray
    normal: RealArray

    def times(self, x: RealArray) -> RealArray:
        return self.diagonal * x - self.normal * np.einsum("ka,ka->k", self.normal, x)[:, None]

    def blocks(self) -> RealArray:
        return (
            self.diagonal[:, None] * np.eye(self.normal.shape[1])
            - self.normal[..., None] * self.normal[:, None]
        )


class Subproblem:
    """The ``model``, with the ``level`` for its penalty."""

    def __init__(self, model: LocalModel, gram: Gram, level: float) -> None:
        self.model, self.level = model, level
        self._matrix, self._shift = self._sparse_matrix(gram), gram.shift
        error = gram.shift * model.atoms.sizes.max() / level
        self._is_deep = error > _FAITHFUL
        self._is_faithful = model.layers.program.observed.all() and not self._is_deep
        is_cheap_to_apply = self._is_faithful and not model.layers.program.joint
        self._is_large = is_cheap_to_apply and len(model.atoms) > _FACTORISED
        self._inverse: tuple[Mask, Callable[[RealArray], RealArray]] | None = None
        row_sums = np.add.reduceat(self._block_norms(), self._matrix.indptr[:-1])
        self._step = 1 / (row_sums + self._shift)  # by Gershgorin's bound

    def roughly(self) -> Point:
        """After proximal gradient steps alone."""
        return self._proximal_gradient(Point(self.model.start, -self.model.correlation, 0.0), _FIRST_STEPS)

    def closely(self, ridge: float) -> tuple[Point, float]:
        """After Newton steps too. Their ``ridge`` grows when they fail, and its new value is returned."""
        trial = point = self.roughly()
        for _ in range(_DEEP_STEPS if self._is_deep else _NEWTON_STEPS):
            trial, is_settled = self._newton(trial, ridge)
            if is_settled:
                break
        trial = self._proximal_gradient(trial, _LATER_STEPS)
        if trial.value < point.value:
            return trial, max(ridge / _RIDGE_FACTOR, _LEAST_RIDGE)
        return point, min(max(_RIDGE_FACTOR * ridge, _RIDGE_AFTER_FAILURE), 1)

    def at(self, v: RealArray) -> Point:
        model, d = self.model, v - self.model.start
        gradient = self._times(d) - model.correlation
        smooth = np.vdot(d, gradient - model.correlation) / 2
        return Point(v, gradient, float(smooth + self.level * (model.sizes(v) - model.atoms.sizes).sum()))

    def _proximal_gradient(self, point: Point, steps: int) -> Point:
        """FISTA (Beck and Teboulle, 2009), with a step length for each atom. It returns no worse point."""
        v, ahead, momentum = point.v, point.v, 1.0
        for _ in range(steps):
            d = ahead - point.v
            gradient = point.gradient + self._sparse_times(d) + self._shift * d
            descended = ahead - self._step[:, None] * gradient
            new = _shrunk(descended, self.model.curvature, self.level * self._step)
            next_momentum = (1 + math.sqrt(1 + 4 * momentum**2)) / 2
            v, ahead, momentum = new, new + (momentum - 1) / next_momentum * (new - v), next_momentum
        return min(self.at(v), point, key=lambda each: each.value)

    def _newton(self, point: Point, ridge: float) -> tuple[Point, bool]:
        """One step on the atoms that are not zero. Those that would pass through zero stop there.

        Returns the new point, and whether no atom was stopped.
        """
        size = self.model.sizes(point.v)
        is_free = size > 0
        if not is_free.any():
            return point, True
        weights, size = np.c_[np.ones_like(point.v[:, 1:]), self.model.curvature][is_free], size[is_free]
        normal = weights * point.v[is_free] / size[:, None]  # the gradient of an atom's size
        stiffness = np.minimum(self.level / size, _STIFFEST)[:, None]
        own = Bending(stiffness * weights + ridge, np.sqrt(stiffness) * normal)

        step = self._solve(is_free, own, -(point.gradient[is_free] + self.level * normal))
        is_kept, v = size + np.vecdot(normal, step) > 0, point.v.copy()
        v[is_free] = is_kept[:, None] * (v[is_free] + step)
        return self.at(v), bool(is_kept.all())

    def _solve(self, is_free: Mask, own: Bending, right: RealArray) -> RealArray:
        """With G on the free atoms plus their ``own`` blocks, by preconditioned conjugate gradients."""
        if self._inverse is None or not self._is_large:  # an approximate one serves for fewer atoms too
            self._inverse = is_free.copy(), self._preconditioner(is_free, own)
        was_free, solve = self._inverse

        def times(flat: RealArray) -> RealArray:
            x = flat.reshape(right.shape)
            return self._times(_padded(x, is_free))[is_free] + own.times(x)

        def inverse(flat: RealArray) -> RealArray:
            return solve(_padded(flat.reshape(right.shape), is_free[was_free]))[is_free[was_free]]

        system, M = (LinearOperator((right.size,) * 2, each, dtype=float) for each in (times, inverse))
        step, _ = cg(system, right.ravel(), rtol=_FORCING, maxiter=_MOST_PRODUCTS, M=M)
        return step.reshape(right.shape)

    def _preconditioner(self, is_free: Mask, own: Bending) -> Callable[[RealArray], RealArray]:
        kind = ApproximateInverse if self._is_large else SparseCholesky
        return kind(*self._pairs(is_free), own.blocks(), self._shift).solve

    def _pairs(self, is_free: Mask) -> tuple[IndexArray, IndexArray, RealArray]:
        """The matrix's blocks among the free atoms, with their rows and columns counted among those."""
        matrix, rank = self._matrix, is_free.cumsum() - 1
        i, j = np.repeat(np.arange(len(is_free)), np.diff(matrix.indptr)), matrix.indices
        pairs = np.flatnonzero(is_free[i] & is_free[j])
        if self._is_faithful and not self._is_large and len(pairs) > _CROWDED * is_free.sum():
            # Each window's own band is narrow. It serves nearly as well, unless the penalty is deep.
            dictionary = self.model.layers.program.dictionary
            window = np.take(dictionary.originals, dictionary.locate(self.model.atoms.frame)[0])
            pairs = pairs[window[i[pairs]] == window[j[pairs]]]
        return rank[i[pairs]], rank[j[pairs]], matrix.data.take(pairs, axis=0)

    def _sparse_matrix(self, gram: Gram) -> sparse.bsr_array:
        return gram.matrix(self.model.atoms, self.model.phase, self.model.rate)

    def _block_norms(self) -> RealArray:
        return np.sqrt(np.einsum("pab,pab->p", self._matrix.data, self._matrix.data))

    def _times(self, d: RealArray) -> RealArray:
        return self._sparse_times(d) if self._is_faithful else self._exact_times(d)

    def _exact_times(self, d: RealArray) -> RealArray:
        return self.model.analyze(self.model.synthesize(d))

    def _sparse_times(self, d: RealArray) -> RealArray:
        return (self._entries @ d.astype(np.float32).ravel()).reshape(-1, 3)

    @cached_property
    def _entries(self) -> sparse.csr_array:
        """Its products are quicker than those of the blocks."""
        return self._matrix.tocsr()


def _padded(rows: RealArray, is_given: Mask) -> RealArray:
    if len(rows) == len(is_given):
        return rows
    padded = np.zeros((len(is_given), rows.shape[1]))
    padded[is_given] = rows
    return padded


def _shrunk(z: RealArray, curvature: RealArray, threshold: RealArray) -> RealArray:
    """The proximal map of ``threshold`` times each atom's size. Newton steps find the new size."""
    plain, moving, of_moving = squares_in_place(z), curvature * z[:, -1] ** 2, curvature * threshold
    size = np.maximum(np.sqrt(plain + moving) - np.maximum(threshold, of_moving), 0)
    for _ in range(3):  # towards a + b = 1
        p, q = 1 / (size + threshold), 1 / (size + of_moving)
        a, b = plain * p * p, moving * q * q
        size = np.maximum(size + (a + b) * (np.sqrt(a + b) - 1) / (a * p + b * q + 1e-300), 0)
    v = z * (size / (size + threshold))[:, None]
    v[:, -1] = z[:, -1] * size / (size + of_moving)
    return v


class JointSubproblem(Subproblem):
    """For joint channels, which share one channel's sparse matrix, of the columns a, i a, b and i b."""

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

    def _preconditioner(self, is_free: Mask, own: Bending) -> Callable[[RealArray], RealArray]:
        """Block Jacobi, in two parts that each cost about one channel's factorisation.

        Along its own direction, an atom has the three unknowns of one channel. Across it, its cost bends
        alike in every channel, so one factor serves them all.
        """
        i, j, blocks = self._pairs(is_free)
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
