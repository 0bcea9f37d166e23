"""Tables of the cross-ambiguity of every two windows: their atoms' inner products, up to a known phase.

Those depend only on the atoms' lag and their difference in frequency, and die away with both (Průša,
Holighaus and Balazs, 2021).
"""

import numpy as np

from anm_cvx.solvers.operators.transform import Layer
from anm_cvx.types import Array, ComplexArray, IndexArray, RealArray

REACH = 4.6  # widths. Gaussian atoms that are further apart have an inner product below 3e-5
_LEAST_WIDTH = 1.25  # in frequency, in bins of 1 / J, so that the first side lobes are within reach
_POINTS = 384  # of a table's row, on each side of its centre
_ALIASING = 4  # the rate at which a product of windows is sampled, over the table's highest frequency


class CrossAmbiguity:
    """Of windows a and b, where b is no shorter, and starts ``lag`` samples later. All three are arrays.

    Two chirped atoms meet where their courses cross. So a row is centred on the difference in frequency at
    which they do so in the ``middle`` of their overlap. It is filled when it is first used.

    Attributes:
        duration, bandwidth: (windows, windows): its widths.
        offset, shear: likewise. A row's ``centre`` is the offset, plus the shear times the atoms' distance.
    """

    def __init__(self, layers: list[Layer]) -> None:
        self._layers, self._centres = layers, np.array([layer.centre for layer in layers])
        rows = [(layer.duration, width(layer), layer.carrier, layer.rate) for layer in layers]
        duration, widths, carrier, rate = np.transpose(rows)[:, :, None]  # of a; their transposes are of b
        self.duration = np.hypot(duration, duration.T)
        self._share = (duration / self.duration) ** 2
        self.offset, self.shear = carrier - carrier.T, self._share * rate + (1 - self._share) * rate.T
        sweep = (rate - rate.T) * duration * duration.T / self.duration
        self.bandwidth = np.sqrt(widths**2 + widths.T**2 + sweep**2)
        self._spacing = np.minimum(REACH * self.bandwidth, 0.5) / (_POINTS - 2)
        is_real = np.array([[np.isrealobj(layer.tapers)] for layer in layers])
        self._is_real = is_real & is_real.T  # so that half of a row will do
        self._longest = max(layer.J for layer in layers)
        self._places: dict[int, int] = {}  # of each row's centre in the table
        self._table = np.zeros((0, 4), np.complex64)

    def centre(self, a: Array | int, b: Array | int, lag: IndexArray) -> RealArray:
        return self.offset[a, b] + self.shear[a, b] * (self._centres[b] + lag - self._centres[a])

    def middle(self, a: Array | int, b: Array | int, lag: IndexArray) -> RealArray:
        """Where the windows' product peaks, if they are Gaussian. Phase counted from there turns slowly."""
        return self._centres[a] + self._share[a, b] * (self._centres[b] + lag - self._centres[a])

    def at(self, a: IndexArray, b: IndexArray, lag: IndexArray, off_centre: RealArray) -> ComplexArray:
        """(4, pairs): the sums of conj(g_a) g_b exp(2 pi i d (j - middle)) times 1, u_a, u_b and u_a u_b.

        The difference in frequency d is the ``centre`` plus ``off_centre``, which must be within reach.
        """
        side = np.where(self._is_real[a, b], np.sign(off_centre), 1)
        share, below = np.modf(self._rows(a, b, lag) + side * off_centre / self._spacing[a, b])
        share, at = share.astype(np.float32)[:, None], below.astype(int)
        sums = (self._table.take(at, axis=0) * (1 - share) + self._table.take(at + 1, axis=0) * share).T
        sums.imag *= side.astype(np.float32)
        return sums

    def _rows(self, a: IndexArray, b: IndexArray, lag: IndexArray) -> IndexArray:
        """Their places in the table, which grows to hold those that are new."""
        shape = *self.duration.shape, 2 * self._longest
        keys, which = np.unique(np.ravel_multi_index((a, b, lag + self._longest), shape), return_inverse=True)
        new = keys[[key not in self._places for key in keys.tolist()]]
        pairs, lags = np.divmod(new, shape[2])
        points = np.where(self._is_real.ravel()[pairs], _POINTS, 2 * _POINTS - 1)
        ends = len(self._table) + points.cumsum()
        self._places.update(zip(new.tolist(), (ends - _POINTS).tolist(), strict=True))
        self._table.resize((len(self._table) + points.sum(), 4), refcheck=False)  # in place, with no copy
        for pair in np.unique(pairs):
            own = np.flatnonzero(pairs == pair)
            rows = self._filled(pair // shape[1], pair % shape[1], lags[own] - self._longest)
            self._table[ends[own[0]] - points[own[0]] : ends[own[-1]]].reshape(rows.shape)[:] = rows
        return np.array([self._places[key] for key in keys.tolist()], int)[which]

    def _filled(self, a: int, b: int, lag: IndexArray) -> ComplexArray:
        """(lags, points, 4). The windows' product is about as narrow as a row, so a few samples sum it."""
        A, B, spacing, centre = self._layers[a], self._layers[b], self._spacing[a, b], self.centre(a, b, lag)
        grid = spacing * np.arange(0 if self._is_real[a, b] else 1 - _POINTS, _POINTS)
        stride = max(int(1 / (_ALIASING * REACH * self.bandwidth[a, b])), 1)
        j = np.arange(stride // 2, A.J, stride)
        of_B = j - lag[:, None]
        shifted = B.tapers[:2, of_B.clip(0, B.J - 1)] * ((of_B >= 0) & (of_B < B.J))
        products = np.asarray(stride * shifted[:, None] * A.tapers[:2, None, j].conj(), np.complex64)
        products *= phasors(np.outer(centre, j))
        sums = (products.reshape(-1, len(j)) @ phasors(np.outer(j, grid))).reshape(4, len(lag), -1)
        sums *= phasors(-self.middle(a, b, lag)[:, None] * (centre[:, None] + grid))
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
