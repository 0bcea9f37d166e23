"""Smaller real blocks that allow exactly the same x, u and nu as [[T(u), x], [x^*, nu]].

In a basis of even and odd vectors, a Hermitian Toeplitz matrix is real, and a real one is block diagonal. So
a complex signal needs one real block [[R, X], [X^T, V]] of side J + 2, where X holds real and imaginary parts
and nu = tr V. A real signal needs two, an even and an odd one, each of side about J / 2 + 1. This
is the even and odd decomposition of a centrosymmetric matrix (Cantoni and Butler, 1976). Joint channels
only widen X and V.
"""

import numpy as np
from scipy import sparse

from anm_cvx.core.frame import GaborFrame
from anm_cvx.types import Array

_FLOOR = 1e-3  # of the window's peak, so that its zeros leave the weights positive


def even_and_odd(J: int) -> tuple[Array, Array]:
    """Orthonormal bases of the vectors that reversal keeps, and of those that it negates."""
    identity = np.eye(J)
    even, odd = (identity + identity[::-1])[:, : J - J // 2], (identity - identity[::-1])[:, : J // 2]
    return even / np.linalg.norm(even, axis=0), odd / np.sqrt(2)


def window_weights(frame: GaborFrame) -> Array:
    """(J,): a symmetric s near |g|^(1/4). First-order solvers converge sooner on diag(s, 1) B diag(s, 1)."""
    window = np.abs(np.atleast_2d(frame.windows)).max(axis=0)
    size = np.hypot(window, window[::-1])
    weights = np.maximum(size / size.max(), _FLOOR) ** 0.25
    return weights / np.sqrt(np.mean(weights**2))


def folded_bases(weights: Array, *, real: bool) -> list[sparse.csc_array]:
    """For each block, the (J, m) matrix Q with R = Q^* T Q and X from Q^* x. ``weights`` are symmetric."""
    even, odd = (weights[:, None] * basis for basis in even_and_odd(len(weights)))
    bases = [even, odd] if real else [np.hstack([even, 1j * odd])]
    return [sparse.csc_array(basis) for basis in bases if basis.size]


def block_map(
    Q: sparse.csc_array, *, real: bool, C: int
) -> tuple[sparse.csr_array, sparse.csr_array, sparse.csr_array]:
    """The real matrices that take u, x and V to the entries of one block, row after row.

    A complex u or x is its real and imaginary parts in turn. x is (J, C), and V has a row for each of
    the real numbers in a row of x. Both are given row after row.
    """
    J, m = Q.shape
    units = sparse.csr_array([[1] if real else [1, 1j]])
    k, in_each_channel = C * units.shape[1], sparse.kron(sparse.eye_array(C), units)
    top, bottom = sparse.eye_array(m + k, m), sparse.eye_array(m + k, k, k=-m)
    transposed = np.arange((m + k) ** 2).reshape(m + k, m + k).T.ravel()

    row, column = np.tril_indices(J)  # T(u) is this lower triangle, with half its diagonal, plus the adjoint
    lower = sparse.csr_array((np.where(row == column, 0.5, 1), (row * J + column, row - column)), (J * J, J))
    placed = top @ Q.conj().T
    of_u = sparse.csr_array(sparse.kron(placed, placed.conj()) @ sparse.kron(lower, units)).real
    border = sparse.kron(placed, bottom @ in_each_channel.conj().T)
    of_x = sparse.csr_array(border @ sparse.kron(sparse.eye_array(J * C), units)).real
    return of_u + of_u[transposed], of_x + of_x[transposed], sparse.csr_array(sparse.kron(bottom, bottom))
