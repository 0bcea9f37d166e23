"""Positive definite systems that are sums of one dense block per frame, solved in time linear in L.

Such a matrix is banded but for the frames that wrap round. Numbering the unknowns from both ends in turn
(0, n-1, 1, n-2, ...) makes it truly banded, at twice the width.
"""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import cho_solve_banded, cholesky_banded

from anm_cvx.types import Array

_RIDGES = (3e-15, 2e-14, 1e-13, 1e-12, 1e-10, 1e-8)  # relative to the diagonal; tried in turn


def strip(blocks: Array, step: int) -> Array:
    """Sum symmetric (n, w, w) blocks laid ``step`` apart along the diagonal of a matrix M.

    Returns rows[i, d] = M[i, i + d], of shape ((n - 1) step + w, w).
    """
    n, w, _ = blocks.shape
    rows = np.zeros(((n - 1) * step + w, 2 * w))  # column w holds the diagonal
    down, right = rows.strides
    for index, block in enumerate(blocks):
        as_strided(rows[index * step :, w:], (w, w), (down - right, right))[...] += block
    return rows[:, w:]


class CyclicBand:
    """Factorises and solves such systems, for blocks of side ``width`` and a mask of ``active`` unknowns.

    The other unknowns are left out of the system, and are zero in every solution.
    """

    def __init__(self, active: Array, width: int) -> None:
        n = len(active)
        index = np.arange(n)
        self._active, self._width = active, width
        self._position = np.minimum(2 * index, 2 * (n - 1 - index) + 1)
        self._depth = min(2 * width, n)
        partner = (index[:, None] + np.arange(width)) % n
        i, j = self._position[:, None], self._position[partner]
        slots = np.minimum(i, j) * self._depth + np.abs(i - j)  # LAPACK's lower band storage
        self._slots = np.where(active[:, None] & active[partner], slots, n * self._depth).ravel()
        self._factor = np.empty((0, 0))

    def factorize(self, strips: Iterable[tuple[int, Array]], *, diagonal: float = 0.0) -> None:
        """Factorise ``diagonal`` I plus the strips, each given with the index of its first unknown."""
        n = len(self._active)
        rows = np.zeros((n + self._width, self._width))
        for first, piece in strips:
            rows[first : first + len(piece)] += piece
        rows[: self._width] += rows[n:].copy()
        rows[:n, 0] += diagonal
        for ridge in _RIDGES:
            band = np.bincount(self._slots, rows[:n].ravel(), n * self._depth + 1)[:-1].reshape(n, -1).T
            band[0] *= 1 + ridge
            band[0, self._position[~self._active]] = 1
            try:
                self._factor = cholesky_banded(band, lower=True, overwrite_ab=True, check_finite=False)
            except np.linalg.LinAlgError:
                continue
            return
        raise np.linalg.LinAlgError("the banded system is not positive definite")

    def solve(self, right: Array) -> Array:
        """(n,) -> (n,), with the latest factorisation."""
        ordered = np.empty_like(right)
        ordered[self._position] = right * self._active
        return cho_solve_banded((self._factor, True), ordered, check_finite=False)[self._position]
