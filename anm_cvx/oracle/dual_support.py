"""At the optimum, atoms lie only where |Q_n| peaks. So a good dual can stand in for a missing u."""

import numpy as np

from anm_cvx.core.expansion import sinusoids
from anm_cvx.solvers.operators.maxima import local_maxima
from anm_cvx.types import Array

_OVERSAMPLING = 64
_STEPS = 4
_NEAR_PEAK = 0.98  # of the largest |Q|


def lags_from_dual(segments: Array, x: Array) -> Array:
    """u (N, J), from the windowed ``segments`` (N, J) of a dual: x_n fitted at the peaks of |Q_n|."""
    J = x.shape[1]
    points, u = _OVERSAMPLING * J, np.zeros(x.shape[:2], complex)
    if not np.isfinite(segments).all():
        return u
    rows = segments.astype(complex) / np.abs(segments).max()
    frames, cycles, heights = local_maxima(rows, points, 0)
    is_high = heights > _NEAR_PEAK * heights.max(initial=0)
    for n in range(len(x)):
        u[n] = _fitted_lags(cycles[is_high & (frames == n)][:J], x[n].reshape(J, -1))
    return u


def _fitted_lags(cycles: Array, x: Array) -> Array:
    """(J,): sum |c_k| exp(2 pi i w_k j), after Gauss-Newton steps on w while they fit x (J, C) better."""
    j, least, u = np.arange(len(x)), np.inf, np.zeros(len(x), complex)
    for _ in range(_STEPS):
        atoms = sinusoids(cycles, len(x)).T
        c = np.linalg.lstsq(atoms, x)[0]
        error = x - atoms @ c
        if not np.linalg.norm(error) < least:
            break
        least, u = float(np.linalg.norm(error)), atoms @ np.linalg.norm(c, axis=1)
        slopes = 2j * np.pi * j[:, None] * atoms
        slopes -= atoms @ np.linalg.lstsq(atoms, slopes)[0]  # what a change in c cannot do
        slopes, error = (slopes[:, None] * c.T).reshape(x.size, len(c)), error.ravel()
        cycles = cycles + np.linalg.lstsq(np.r_[slopes.real, slopes.imag], np.r_[error.real, error.imag])[0]
    return u
