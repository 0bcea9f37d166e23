"""A bracket on the sum of the atomic norms of the rows of an x, under one window.

Side by side under a boxcar window with hop J, the rows are a signal whose frames do not overlap. Its optimum
is that sum, so the usual certificate bounds it.
"""

import math

import numpy as np

from anm_cvx.core.certificate import Certificate, lower_bound, upper_bound
from anm_cvx.core.expansion import Expansion, sinusoids
from anm_cvx.core.peak import power_of_two
from anm_cvx.core.prony import decompose
from anm_cvx.oracle.candidate import is_tame
from anm_cvx.oracle.solves import Solves
from anm_cvx.recording.problem import Problem
from anm_cvx.solvers.operators.maxima import local_maxima
from anm_cvx.types import Array

_OVERSAMPLING = 64
_STEPS = 4
_NEAR_PEAK = 0.98  # of the largest |Q|


class RowNorms:
    """``atoms`` are the cheapest so far that add up, more or less, to ``x`` (N, J)."""

    def __init__(self, x: Array) -> None:
        samples, self._unit = in_power_of_two(np.concatenate(x))
        self._x, J = samples.reshape(x.shape), x.shape[1]
        self._rows = Problem(samples, window=np.ones(J), hop=J, joint=x.ndim == 3)
        self.bracket = Certificate(0.0, math.inf)
        self._offer_atoms(Expansion.of_vectors(self._x))

    def offer_lags(self, u: Array) -> None:
        """Any u suggests frequencies for the atoms. A poor one only gives a poor bound."""
        if is_tame(u):
            self._offer_atoms(decompose(u, self._x))

    def offer_dual(self, segments: Array) -> None:
        """From the windowed ``segments`` (N, J) of a dual signal, of either sign."""
        bounds = (lower_bound(self._rows, sign * np.concatenate(segments))[0] for sign in (1, -1))
        self._offer_lower(max(bounds))

    def offer_peaks(self, segments: Array) -> None:
        """At the optimum, atoms lie only where |Q_n| peaks. So a good dual can stand in for a missing u."""
        if segments.any():
            self.offer_lags(_lags_from_dual(segments, self._x))

    def solve(self, solves: Solves, gap: float) -> None:
        if self.bracket.gap > gap and (result := solves(self._rows, gap)):
            self._offer_atoms(result.expansion)
            self._offer_lower(result.certificate.lower)

    def _offer_atoms(self, atoms: Expansion) -> None:
        if (upper := self._unit * upper_bound(self._rows, atoms)) <= self.bracket.upper:
            self.atoms, self.bracket = atoms.scaled(self._unit), Certificate(self.bracket.lower, upper)

    def _offer_lower(self, lower: float) -> None:
        self.bracket = Certificate(max(self.bracket.lower, self._unit * lower), self.bracket.upper)


def in_power_of_two(values: Array) -> tuple[Array, float]:
    """``values`` in multiples of a power of two near their peak, real if they can be, and that power."""
    unit = power_of_two(np.abs(values).max())
    return (values if values.imag.any() else values.real) / unit, unit


def _lags_from_dual(segments: Array, x: Array) -> Array:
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
