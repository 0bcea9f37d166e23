"""The certificate's two bounds, for the problem whose frequencies are restricted to m / M, with M >= J."""

import math
from functools import partial

import numpy as np

from anm_cvx.certificate.bounds import lower_bound, residual, upper_bound
from anm_cvx.certificate.peak import ROUNDOFF
from anm_cvx.problem.expansion import Expansion
from anm_cvx.problem.problem import Problem
from anm_cvx.types import Array


def grid_peak(rows: Array, channels: int) -> float:
    """At least max over n and m of |Q_n(m / M)|, from the windowed segments (N, J)."""
    rounding = (32 * math.log2(channels) + 128) * ROUNDOFF  # enough for an FFT of any length
    return float(np.abs(np.fft.fft(rows, channels)).max() + rounding * np.abs(rows).sum(axis=1).max())


def grid_lower_bound(problem: Problem, dual: Array, channels: int) -> tuple[float, Array]:
    """``lower_bound``, where |Q| is constrained on the grid alone."""
    return lower_bound(problem, dual, peak=partial(grid_peak, channels=channels))


def grid_upper_bound(problem: Problem, coefficients: Array) -> float:
    """An upper bound on the optimum over the grid of these (M, N) coefficients.

    ``upper_bound`` makes up the residual from the frequencies k / J, which lie on the grid only if J divides
    M. Otherwise each frame's share of it is charged again, at its norm: no less than its M-point DFT costs.
    """
    atoms, frame = Expansion.from_grid(coefficients), problem.frame
    bound = upper_bound(problem, atoms)
    if len(coefficients) % frame.window_length and not problem.penalty:
        repair = np.linalg.norm(frame.least_norm(residual(problem, atoms)), axis=1)
        bound = (bound + math.fsum(repair)) * (1 + 64 * ROUNDOFF)
    return bound
