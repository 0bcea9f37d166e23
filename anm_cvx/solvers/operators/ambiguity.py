"""Tables of the cross-ambiguity of every two windows: their atoms' inner products, up to a known phase.

Those depend only on the atoms' lag and their difference in frequency, and die away with both (Průša,
Holighaus and Balazs, 2021).
"""

import numpy as np

from anm_cvx.solvers.operators.transform import Layer
from anm_cvx.types import ComplexArray, IndexArray, RealArray

REACH = 4.6  # widths. Gaussian atoms that are further apart have an inner product below 3e-5
_LEAST_WIDTH = 1.25  # in frequency, in bins of 1 / J, so that the first side lobes are within reach
_POINTS = 384  # of a table's row, on each side of its centre
_ALIASING = 4  # the rate at which a product of windows is sampled, over the table's highest frequency


class CrossAmbiguity:
    """Of each ``pair`` of windows a and b, where b is no shorter, and starts ``lag`` samples later.

    Two chirped atoms meet where their courses cross. So a row is centred on the difference in frequency at
    which they do so in the ``middle`` of their overlap. It is filled when it is first used.

    Attributes:
        duration, bandwidth: each pair's widths.
        offset, shear: a row's ``centre`` is its pair's offset, plus the shear times the atoms' distance.
    """

    def __init__(self, layers: list[Layer]) -> None:
        self._layers, (a, b) = layers, np.indices((len(layers), len(layers))).reshape(2, -1)
        shapes = [(each.centre, each.duration, width(each), each.carrier, each.rate) for each in layers]
        centre, duration, widths, carrier, rate = np.transpose(shapes)
        self.duration = np.hypot(duration[a], duration[b])
        self._share = (duration[a] / self.duration) ** 2
        self._first_centre, self._distance = centre[a], centre[b] - centre[a]
        self.offset, self.shear = carrier[a] - carrier[b], self._share * rate[a] + (1 - self._share) * rate[b]
        sweep = (rate[a] - rate[b]) * duration[a] * duration[b] / self.duration
        self.bandwidth = np.sqrt(widths[a] ** 2 + widths[b] ** 2 + sweep**2)
        self._spacing = np.minimum(REACH * self.bandwidth, 0.5) / (_POINTS - 2)

        J, hop, is_real = np.transpose(
            [(each.J, each.gabor.hop, np.isrealobj(each.tapers)) for each in layers]
        )
        self._is_real = (is_real[a] & is_real[b]) > 0  # so that half of a row will do
        self._step = np.gcd(hop[a], hop[b])
        ends = np.cumsum(J[a] // self._step + J[b] // self._step + 1)
        self._at_no_lag = ends - J[a] // self._step - 1  # all the rows are numbered, by pair and then by lag
        self._places = np.full(ends[-1], -1)  # of each row's centre in the table
        self._table = np.zeros((0, 4), np.complex64)

    def pair(self, a: IndexArray, b: IndexArray) -> IndexArray:
        return a * len(self._layers) + b

    def centre(self, pair: IndexArray | int, lag: IndexArray) -> RealArray:
        return (self.offset + self.shear * self._distance)[pair] + self.shear[pair] * lag

    def middle(self, pair: IndexArray | int, lag: IndexArray) -> RealArray:
        """Where the windows' product peaks, if they are Gaussian. Phase counted from there turns slowly."""
        return (self._first_centre + self._share * self._distance)[pair] + self._share[pair] * lag

    def at(self, pair: IndexArray, lag: IndexArray, off_centre: RealArray) -> ComplexArray:
        """(4, pairs): the sums of conj(g_a) g_b exp(2 pi i d (j - middle)) times 1, u_a, u_b and u_a u_b.

        The difference in frequency d is the ``centre`` plus ``off_centre``, which must be within reach.
        """
        rows = self._at_no_lag[pair] + lag // self._step[pair]
        if (is_new := self._places[rows] < 0).any():
            new, which = np.unique(rows[is_new], return_index=True)
            self._add(new, pair[is_new][which], lag[is_new][which])
        side = 1 - np.float32(2) * (self._is_real[pair] & (off_centre < 0))
        place = self._places[rows] + side * off_centre / self._spacing[pair]
        below = place.astype(int)
        lower, upper = (self._table.take(each, axis=0).T.copy() for each in (below, below + 1))
        sums = lower + (upper - lower) * (place - below).astype(np.float32)
        sums.imag *= side
        return sums

    def _add(self, rows: IndexArray, pair: IndexArray, lag: IndexArray) -> None:
        """The table grows by these rows, which are in order."""
        points = np.where(self._is_real[pair], _POINTS, 2 * _POINTS - 1)
        ends = len(self._table) + points.cumsum()
        self._places[rows] = ends - _POINTS
        self._table.resize((ends[-1], 4), refcheck=False)  # in place, with no copy
        for own in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(pair)) + 1):
            sums = self._filled(pair[own[0]], lag[own])
            self._table[ends[own[0]] - points[own[0]] : ends[own[-1]]].reshape(sums.shape)[:] = sums

    def _filled(self, pair: int, lag: IndexArray) -> ComplexArray:
        """(lags, points, 4). The windows' product is about as narrow as a row, so a few samples sum it."""
        A, B = (self._layers[s] for s in divmod(pair, len(self._layers)))
        spacing, centre = self._spacing[pair], self.centre(pair, lag)
        grid = spacing * np.arange(0 if self._is_real[pair] else 1 - _POINTS, _POINTS)
        stride = max(int(1 / (_ALIASING * REACH * self.bandwidth[pair])), 1)
        j = np.arange(stride // 2, A.J, stride)
        of_B = j - lag[:, None]
        shifted = B.tapers[:2, of_B.clip(0, B.J - 1)] * ((of_B >= 0) & (of_B < B.J))
        products = np.asarray(stride * shifted[:, None] * A.tapers[:2, None, j].conj(), np.complex64)
        products *= phasors(np.outer(centre, j))
        sums = (products.reshape(-1, len(j)) @ phasors(np.outer(j, grid))).reshape(4, len(lag), -1)
        sums *= phasors(-self.middle(pair, lag)[:, None] * (centre[:, None] + grid))
        return sums.transpose(1, 2, 0)


def width(layer: Layer) -> float:
    """In frequency."""
    return max(layer.bandwidth, _LEAST_WIDTH / layer.J)


def phasors(turns: RealArray) -> ComplexArray:
    """exp(2 pi i turns), in single precision."""
    angle = (2 * np.pi * (turns - turns.round())).astype(np.float32)
    result = np.empty(turns.shape, np.complex64)
    result.real, result.imag = np.cos(angle), np.sin(angle)
    return result
