"""A sparse positive definite matrix of small square blocks, factorised roughly, as a preconditioner needs.

The reversed ordering of Cuthill and McKee (1969) gathers the entries near the diagonal, and brings out the
pieces that do not touch. LAPACK factorises each piece as a band of its own width, in single precision.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from anm_cvx.types import IndexArray, RealArray

_SHORTEST_PIECE = 64  # blocks; shorter ones are factorised together
_MOST_ENTRIES = 1 << 26  # of all the bands. Beyond that, the entries furthest from the diagonal are left out
_ALMOST_ZERO = 1e-12  # which fills the band, so that no entry of the factor sinks to a slow subnormal number
_GROWTH, _TRIES = 4, 20  # of the shift, while a piece is not positive definite


class SparseCholesky:
    """Of the symmetric matrix with ``blocks`` (pairs, b, b) at (i, j), plus ``diagonal`` (count, b, b).

    The pairs are distinct and sorted, and include the diagonal. Each piece gets ``shift`` times the identity
    added, or as much more as makes it positive definite.
    """

    def __init__(self, i: IndexArray, j: IndexArray, blocks: RealArray, diagonal: RealArray, shift: float):
        count, b, _ = diagonal.shape
        graph = sparse.csr_array((np.ones(len(j), bool), j, np.searchsorted(i, np.arange(count + 1))))
        self._order = reverse_cuthill_mckee(graph, symmetric_mode=True)
        own = np.tril(blocks[i == j] + diagonal)[self._order]
        i, j = np.argsort(self._order)[[i, j]]
        below = np.flatnonzero((i > j) & (i - j < _MOST_ENTRIES / (count * b * b)))
        i, j = i[below], j[below]

        depth = np.zeros(count, int)  # how far below the diagonal each column reaches
        np.maximum.at(depth, j, i - j)
        ends = 1 + np.flatnonzero(np.maximum.accumulate(np.arange(count) + depth) == np.arange(count))
        is_cut = np.diff(ends // _SHORTEST_PIECE, append=-1) != 0
        self._cuts = np.unique(np.r_[0, ends[is_cut], ends[np.roll(is_cut, 1)]])
        self._factors = []
        for start, stop in pairwise(self._cuts):
            inside, width = np.flatnonzero((start <= j) & (j < stop)), b * (depth[start:stop].max() + 2)
            band = np.full((b * (stop - start), width), _ALMOST_ZERO, np.float32)
            _place(band, i[inside] - start, j[inside] - start, blocks.take(below[inside], axis=0))
            _place(band, np.arange(stop - start), np.arange(stop - start), own[start:stop])
            self._factors.append(_factor(band, shift))

    def solve(self, right: RealArray) -> RealArray:
        """(count, b) -> (count, b). A further axis holds several right sides."""
        unit, x = np.abs(right).max() or 1, np.empty(right.shape)
        for factor, rows in zip(self._factors, np.split(self._order, self._cuts[1:-1]), strict=True):
            piece, _ = lapack.spbtrs(factor, right[rows].reshape(factor.shape[1], -1) / unit, lower=True)
            x[rows] = piece.reshape(len(rows), *right.shape[1:])
        return unit * x


def _place(band: RealArray, i: IndexArray, j: IndexArray, blocks: RealArray) -> None:
    """Entry (row, column) goes to ``band[column, row - column]``. Those above the diagonal must be zero."""
    b, stride = blocks.shape[1], band.shape[1] - 1
    within = np.arange(b)[:, None] + stride * np.arange(b)
    band.reshape(-1)[(b * (i + stride * j))[:, None] + within.ravel()] = blocks.reshape(len(i), b * b)


def _factor(band: RealArray, shift: float) -> RealArray:
    for _ in range(_TRIES):
        band[:, 0] += shift
        factor, status = lapack.spbtrf(band.T, lower=True)
        if not status:
            return factor
        shift *= _GROWTH
    raise np.linalg.LinAlgError("the matrix is not positive definite")
