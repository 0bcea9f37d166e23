"""The Hermitian Toeplitz operator T and the SDP's blocks. Leading axes are batches."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from anm_cvx.types import Array


def toeplitz(u: Array) -> Array:
    """T(u) of Eq. (11), (..., J) -> (..., J, J): first column u, first row conj(u). A read-only view."""
    lags = np.concatenate([u[..., :0:-1], u[..., :1].real, u[..., 1:].conj()], axis=-1)
    return sliding_window_view(lags, u.shape[-1], axis=-1)[..., ::-1, :]


def toeplitz_pinv(matrix: Array) -> Array:
    """The pseudo-inverse of T for a Hermitian matrix, (..., J, J) -> (..., J): each subdiagonal's mean.

    The paper prints its conjugate: see docs/theory/misprints.md.
    """
    J = matrix.shape[-1]
    sums = np.zeros(matrix.shape[:-1], matrix.dtype)
    for column in range(J):
        sums[..., : J - column] += matrix[..., column:, column]
    sums[..., 0] = sums[..., 0].real
    return sums / np.arange(J, 0, -1)


def block(u: Array, x: Array, nu: Array) -> Array:
    """[[T(u), x], [x^*, nu]], (..., J), (..., J), (...) -> (..., J+1, J+1).

    For C joint channels, x is (..., J, C) and nu is the corner (..., C, C).
    """
    if x.ndim == u.ndim:
        x, nu = x[..., None], np.asarray(nu)[..., None, None]
    return np.block([[toeplitz(u), x], [x.conj().mT, nu]])
