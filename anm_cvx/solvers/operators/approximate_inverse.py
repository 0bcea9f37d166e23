"""A preconditioner whose cost grows only in proportion to the matrix, however its entries are linked.

It is the factorised sparse approximate inverse G^T G of Kolotilina and Yeremin (1993). Each block row of G
comes from one small dense system, on the row's own block and its strongest links to earlier ones.
"""

import numpy as np
from scipy import sparse

from anm_cvx.types import IndexArray, RealArray

_LINKS = 8
_LEAST_SHIFT = 2e-4  # which keeps the small systems positive definite in single precision


class ApproximateInverse:
    """The arguments are those of ``SparseCholesky``."""

    def __init__(self, i: IndexArray, j: IndexArray, blocks: RealArray, diagonal: RealArray, shift: float):
        count, b, _ = diagonal.shape
        chosen = _strongest_links(i, j, blocks, diagonal)
        is_used, near = chosen >= 0, np.maximum(chosen, 0)
        numbers = sparse.csr_array((np.arange(1, len(j) + 1), j, np.searchsorted(i, np.arange(count + 1))))
        pairs = numbers[np.repeat(near, _LINKS + 1, axis=1).ravel(), np.tile(near, _LINKS + 1).ravel()]
        pairs = pairs.reshape(count, _LINKS + 1, -1) * (is_used[:, :, None] & is_used[:, None])

        whole = np.concatenate([np.zeros((1, b, b), np.float32), blocks])
        whole[1 + np.flatnonzero(i == j)] += diagonal
        systems = whole[pairs].swapaxes(2, 3).reshape(count, b * (_LINKS + 1), -1)
        np.einsum("kii->ki", systems)[:] += max(shift, _LEAST_SHIFT) + np.repeat(~is_used, b, axis=1)
        columns = np.linalg.solve(systems, np.eye(systems.shape[1], dtype=np.float32)[None, :, -b:])
        values, vectors = np.linalg.eigh(columns[:, -b:])
        rows = (columns @ (vectors / np.sqrt(np.abs(values))[:, None])).reshape(-1, b, b).mT
        self._G = sparse.bsr_array(
            (rows, near.ravel(), (_LINKS + 1) * np.arange(count + 1)), (b * count,) * 2
        ).tocsr()
        self._transpose = self._G.T

    def solve(self, right: RealArray) -> RealArray:
        """(count, b) -> (count, b)."""
        unit = np.abs(right).max() or 1
        columns = (right / unit).astype(np.float32).ravel()
        return unit * (self._transpose @ (self._G @ columns)).reshape(right.shape).astype(float)


def _strongest_links(i: IndexArray, j: IndexArray, blocks: RealArray, diagonal: RealArray) -> IndexArray:
    """(count, links + 1), with -1 for none, and with the row itself last. A stiff block hardly moves."""
    count, stiffness = len(diagonal), 1 + np.einsum("kaa->k", diagonal) / diagonal.shape[1]
    earlier = np.flatnonzero(j < i)
    i, j, blocks = i[earlier], j[earlier], blocks[earlier]
    strength = np.einsum("pab,pab->p", blocks, blocks) / stiffness[j]
    order = np.argsort(i - strength / (2 * strength.max(initial=1)))
    i, j = i[order], j[order]
    rank = np.arange(len(i)) - np.searchsorted(i, i)
    chosen = np.c_[np.full((count, _LINKS), -1), np.arange(count)]
    chosen[i[rank < _LINKS], rank[rank < _LINKS]] = j[rank < _LINKS]
    return chosen
