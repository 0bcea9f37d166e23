"""A proved upper bound on the peak of trigonometric polynomials, between grid points too.

The circle is cut into cells so narrow that a short Taylor series is exact to rounding in each. One FFT shows
which cells can hold the peak. Those are halved until the bound is tight: branch and bound.
"""

import math
from functools import lru_cache
from itertools import groupby

import numpy as np
from scipy.fft import fft, rfft

from anm_cvx.core.channels import each_channel, magnitude
from anm_cvx.types import Array, ComplexArray, IndexArray, Mask, RealArray

ROUNDOFF = 2.0**-53
_SINGLE_ROUNDOFF = 2.0**-24
_OVERSAMPLING = 4  # cells per coefficient, at least
_TERMS = 14  # of the Taylor series in a cell
_TIGHTNESS = 1e-13  # relative slack in |Q|^2 at which halving stops
_FEW_CELLS = 256  # in one row, whose series are summed directly and not by FFTs
_BATCH = 1 << 15  # cells held at once


def peak_bound(rows: Array, floor: float = 0.0) -> float:
    """At least max over n and w of |Q_n(w)|, Q_n(w) = sum_j rows[n, j] exp(-2 pi i w j); tight to 1e-12.

    The bound is no less than ``floor`` either, and peaks that lie below that cost no time. For joint
    channels, ``rows`` is (n, J, C), and |Q|^2 is the sum of theirs.
    """
    rows = each_channel(np.asarray(rows, complex if np.iscomplexobj(rows) else float), 2)
    C, _, J = rows.shape
    sums = magnitude(np.abs(rows).sum(axis=2))  # which no |Q_n| exceeds
    if not np.isfinite(sums).all():
        return math.inf
    rows = rows[:, sums * (1 + (J + C) * ROUNDOFF * 2) > floor]
    if not rows.size:
        return floor
    unit = power_of_two(sums.max())
    rows = rows / np.float64(unit)  # no square leaves the range
    cells, size = 1 << math.ceil(math.log2(_OVERSAMPLING * J)), sums.max() / unit
    reach = np.pi * (J - 1) / (2 * cells)  # the most that any term's phase turns within a cell

    is_candidate = _candidates(rows, cells, reach, size, floor / unit)
    peak, counts = 0.0, is_candidate.sum(axis=1)
    for _, batch in groupby(np.flatnonzero(counts), (C * counts.cumsum() // _BATCH).item):
        chosen = [(n, np.flatnonzero(is_candidate[n])) for n in batch]
        series = [np.hstack([_taylor_series(each[n], which, cells) for n, which in chosen]) for each in rows]
        peak = _largest(series, peak)

    truncation = reach**_TERMS / math.factorial(_TERMS)
    of_sums, of_series = 10 * math.log2(cells) + 4 * math.sqrt(J), 120 + 8 * C
    rounding = (of_sums + of_series) * ROUNDOFF
    return max(floor, math.nextafter(unit * float(peak + (truncation + rounding) * size), math.inf))


def sampled_heights(rows: Array, points: int | None = None) -> RealArray:
    """(n, J) or (n, J, C) -> |Q_n| at the multiples of 1 / ``points``; for real rows, up to 1/2."""
    return magnitude(_spectra(each, points) for each in each_channel(rows, 2))


def power_of_two(size: float) -> float:
    """One near ``size``, whose reciprocal is finite too. Dividing by it rounds nothing."""
    return 2.0 ** min(max(math.frexp(size)[1], -1000), 1000)


def _candidates(rows: Array, cells: int, reach: float, size: float, floor: float) -> Mask:
    """(n, cells): those that can hold the highest peak, if that is above ``floor``.

    At the centre of the cell that holds its peak, |Q| is at least cos(``reach``) of that peak (Riesz, 1914).
    """
    single = rows.astype(np.complex64 if np.iscomplexobj(rows) else np.float32)
    height = magnitude(_spectra(each, cells) for each in single)
    error = (10 * math.log2(cells) + 14 + 2 * len(rows)) * _SINGLE_ROUNDOFF * size
    least_peak = max(floor, float(height.max()) - error)
    return height >= np.float64(math.cos(reach) * least_peak - error)


def _taylor_series(row: Array, which: IndexArray, cells: int) -> ComplexArray:
    """(terms, which): q with |Q(w)| = |sum_d q[d] t^d|, as t crosses each of these cells from -1 to 1."""
    weights, roots = _tables(len(row), cells)
    if len(which) > _FEW_CELLS:
        sums = _spectra(weights[:, : len(row)] * row, cells)[:, which]
    else:  # with j = B a + b, sum over b and then over a
        B = math.isqrt(weights.shape[1])
        turns = np.outer(np.arange(B), which)
        weighted = weights * np.concatenate([row, np.zeros(B * B - len(row))])
        inner = (weighted.reshape(-1, B) @ roots[turns % cells].view(row.dtype)).view(complex)
        sums = np.einsum("dak,ak->dk", inner.reshape(_TERMS, B, -1), roots[B * turns % cells])
    return sums * np.array([1, -1j, -1, 1j])[np.arange(_TERMS) % 4, None]


def _spectra(rows: Array, cells: int | None) -> ComplexArray:
    return (fft if np.iscomplexobj(rows) else rfft)(rows, cells)  # a real row's |Q| is even


@lru_cache(maxsize=1)
def _tables(J: int, cells: int) -> tuple[RealArray, ComplexArray]:
    """Each term's weights on the samples, which run on to a square number; and the roots of unity."""
    j = np.arange((math.isqrt(J - 1) + 1) ** 2)
    rate = np.pi * (j - (J - 1) / 2) / cells  # centred, which leaves |Q| unchanged
    factors = np.vstack([np.ones(len(j)), rate / np.arange(1, _TERMS)[:, None]])
    return np.cumprod(factors, axis=0), np.exp(-2j * np.pi * np.fft.fftfreq(cells))


def _largest(series: list[Array], floor: float) -> float:
    """An upper bound on ``floor`` and on every |q(t)| for t in [-1, 1]. Each channel has its ``series`` q."""
    size = magnitude(series)
    floor = max(floor, size[0].max())
    can_reach = size.sum(axis=0) > floor

    p = np.zeros((2 * _TERMS - 1, can_reach.sum()))  # p(t) = |q(t)|^2
    for q in (each[:, can_reach] for each in series):
        for d in range(_TERMS):
            p[d : d + _TERMS] += (q[d].conj() * q).real
    degree = np.arange(len(p))
    curvature = (degree * (degree - 1)) @ np.abs(p)  # at least |p''| on [-1, 1]

    best = floor**2
    cell, centre, radius = np.arange(p.shape[1]), np.zeros(p.shape[1]), 1.0
    while cell.size:
        value, slope = np.zeros((2, cell.size))
        for coefficient in p[::-1]:  # Horner's rule, for p and p'
            value, slope = value * centre + coefficient[cell], slope * centre + value
        best = max(best, value.max())
        ceiling = value + np.abs(slope) * radius + curvature[cell] * radius**2 / 2
        undecided = ceiling > best * (1 + _TIGHTNESS)
        radius /= 2
        cell, centre = np.repeat(cell[undecided], 2), (centre[undecided, None] + [-radius, radius]).ravel()
    return max(floor, math.sqrt(best * (1 + _TIGHTNESS))) if p.size else floor
