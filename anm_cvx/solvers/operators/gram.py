"""The Gram matrix of the model's columns, made sparse, from tables of the windows' cross-ambiguity.

Up to a known phase, two atoms' inner product depends only on their lag and their difference in frequency, and
dies away with both (Průša, Holighaus and Balazs, 2021). A k-d tree (Bentley, 1975) finds the near pairs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse
from scipy.spatial import KDTree

from anm_cvx.core.expansion import Expansion, sinusoids
from anm_cvx.core.windows import chirped
from anm_cvx.solvers.operators.transform import Layer, Layers
from anm_cvx.types import Array, ComplexArray, IndexArray, RealArray

REACH = 4.6  # widths. Gaussian atoms that are further apart have an inner product below 3e-5
_LEAST_WIDTH = 1.25  # in frequency, in bins of 1 / J, so that the first side lobes are within reach
_POINTS = 384  # of a table, along the frequency
_LEAST_SHIFT = 3e-5  # for the tables' interpolation, and single precision
_ALIASING = 4  # the rate at which a product of windows is sampled, over the table's highest frequency
_FEW_PAIRS = 20_000  # which are quicker to try one by one than to find with a tree
_PROBES = 16  # lags at which a window's leakage is measured


class CrossAmbiguity:
    """Of the windows of layers A and B, where A's is no longer. A lag's row is filled when it is first used.

    Two chirped atoms meet where their courses cross. So the table is centred on the difference in frequency
    at which they do so in the ``middle`` of their overlap, which is ``offset`` + ``shear`` times their
    distance.

    Attributes:
        duration, bandwidth: its widths.
    """

    def __init__(self, A: Layer, B: Layer) -> None:
        self.A, self.B = A, B
        self.duration = math.hypot(A.duration, B.duration)
        self._share = (A.duration / self.duration) ** 2
        self.offset, self.shear = A.carrier - B.carrier, self._share * A.rate + (1 - self._share) * B.rate
        sweep = (A.rate - B.rate) * A.duration * B.duration / self.duration
        self.bandwidth = math.hypot(_width(A), _width(B), sweep)
        self._step = math.gcd(A.gabor.hop, B.gabor.hop)
        self._spacing = min(REACH * self.bandwidth, 0.5) / (_POINTS - 2)
        self._is_real = np.isrealobj(A.tapers) and np.isrealobj(B.tapers)  # so that half of the table will do
        self._grid = self._spacing * np.arange(0 if self._is_real else 1 - _POINTS, _POINTS)
        # The windows' product is about as narrow in frequency as the table, so a few of its samples sum it.
        self._stride = max(int(1 / (_ALIASING * REACH * self.bandwidth)), 1)
        self._j = np.arange(self._stride // 2, A.J, self._stride)
        self._dft = _turns(self._j, self._grid[0], self._spacing, len(self._grid))
        self._rows = np.full((A.J + B.J) // self._step + 1, -1)  # each lag's place in the table
        self._table = np.zeros((4, 0, len(self._grid)), np.complex64)

    def at(self, lag: IndexArray, difference: RealArray) -> ComplexArray:
        """(4, pairs): the sums of conj(g_A) g_B exp(2 pi i d (j - middle)) times 1, u_A, u_B, u_A u_B.

        The ``difference`` d must be the ``nearest``.
        """
        if len(new := np.unique(lag[self._rows[self._row(lag)] < 0])):
            self._rows[self._row(new)] = self._table.shape[1] + np.arange(len(new))
            self._table = np.concatenate([self._table, self._filled(new)], axis=1)
        off_centre = difference - self._centre(lag)
        share, below = np.modf(
            ((np.abs(off_centre) if self._is_real else off_centre) - self._grid[0]) / self._spacing
        )
        share, at = share.astype(np.float32), self._rows[self._row(lag)] * len(self._grid) + below.astype(int)
        table = self._table.reshape(4, -1)
        sums = table.take(at, axis=1) * (1 - share) + table.take(at + 1, axis=1) * share
        if self._is_real:
            sums.imag *= np.sign(difference).astype(np.float32)
        return sums

    def nearest(self, lag: IndexArray, difference: RealArray) -> RealArray:
        """Less the whole number of cycles that brings it nearest to the table's centre."""
        return difference - (difference - self._centre(lag)).round()

    def middle(self, lag: IndexArray) -> RealArray:
        """Where the windows' product peaks, if they are Gaussian. Phase counted from there turns slowly."""
        return (1 - self._share) * self.A.centre + self._share * (self.B.centre + lag)

    def _centre(self, lag: IndexArray) -> RealArray:
        return self.offset + self.shear * (self.B.centre + lag - self.A.centre)

    def _row(self, lag: IndexArray) -> IndexArray:
        return (lag + self.B.J) // self._step

    def _filled(self, lag: IndexArray) -> ComplexArray:
        j, centre = self._j, self._centre(lag)
        of_B = j - lag[:, None]
        shifted = self.B.tapers[:2, of_B.clip(0, self.B.J - 1)] * ((of_B >= 0) & (of_B < self.B.J))
        products = self._stride * shifted[:, None] * self.A.tapers[:2, None, j].conj()
        products = (products * np.exp(2j * np.pi * np.outer(centre, j))).astype(np.complex64)
        sums = (products.reshape(-1, len(j)) @ self._dft).reshape(4, len(lag), -1)
        return sums * _turns(-self.middle(lag), centre + self._grid[0], self._spacing, len(self._grid))


def _turns(times: Array, first: Array | float, spacing: float, count: int) -> ComplexArray:
    """(times, count): exp(2 pi i w t), for evenly spaced frequencies w from the ``first``."""
    return (np.exp(2j * np.pi * times * first)[:, None] * sinusoids(spacing * times, count)).astype(
        np.complex64
    )


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Atom j starts ``lag`` samples after atom i. With the ``sign`` -1, j stands for its image."""

    table: CrossAmbiguity
    sign: int
    i: IndexArray
    j: IndexArray
    lag: IndexArray


class Gram:
    """Makes the matrix for any atoms of these layers.

    Attributes:
        leakage: the largest inner product of two atoms of one window that the matrix leaves out.
        shift: what its diagonal needs to make up for that.
    """

    def __init__(self, layers: Layers) -> None:
        self._layers, self._program = layers, layers.program
        self.leakage = max(_leakage(layers.each[s]) for s in set(self._program.dictionary.originals))
        self.shift = max(2 * self.leakage, _LEAST_SHIFT)
        self._table = cache(lambda a, b: CrossAmbiguity(layers.each[a], layers.each[b]))

    def matrix(
        self, atoms: Expansion, phase: ComplexArray, rate: RealArray, side: int = 3
    ) -> sparse.bsr_array:
        """(3K, 3K), for the columns e a, i e a and i (u - rate) e a of each atom a, with e its ``phase``.

        With a ``side`` of 4, i times the third is a column too.
        """
        K, turns, rate = len(atoms), np.angle(phase) / (2 * np.pi), rate.astype(np.float32)
        parts = [
            (each.i, each.j, _blocks(each, atoms.cycles, turns, rate, side)) for each in self._pairs(atoms)
        ]
        i, j, blocks = map(np.concatenate, zip(*parts, strict=True))
        if self._program.is_real:  # Re(x) Re(y) is half of Re(x conj(y)) + Re(x y), whence the mirror images
            blocks /= 2
        blocks[i == j] /= 2
        i, j, blocks = np.r_[i, j], np.r_[j, i], np.concatenate([blocks, blocks.mT])
        order = np.argsort(keys := i * K + j)
        is_first = np.diff(keys[order], prepend=-1) > 0
        firsts = order[is_first]
        summing = sparse.csr_array(
            (np.ones(len(i), np.float32), order, np.r_[np.flatnonzero(is_first), len(i)])
        )
        blocks = (summing @ blocks.reshape(-1, side**2)).reshape(-1, side, side)
        starts = np.searchsorted(i[firsts], np.arange(K + 1))
        return sparse.bsr_array((blocks, j[firsts], starts), shape=(side * K, side * K))

    def _pairs(self, atoms: Expansion) -> Iterator[_Pairs]:
        """Those within reach, each in one order only."""
        dictionary, w, each = self._program.dictionary, atoms.cycles, self._layers.each
        window, frame = dictionary.locate(atoms.frame)
        members = {int(s): np.flatnonzero(window == s) for s in np.unique(window)}
        partners = dictionary.conjugates if self._program.is_real else None
        for a, b in combinations_with_replacement(sorted(members, key=lambda s: each[s].J), 2):
            for sign, other in ((1, b), (-1, partners[b])) if partners else ((1, b),):
                table, first, second = self._table(a, other), members[a], members[b]
                if sign < 0:
                    reach = REACH * (table.bandwidth + abs(table.shear) * table.duration) + abs(table.offset)
                    first, second = (
                        some[np.minimum(w[some], 0.5 - w[some]) < reach] for some in (first, second)
                    )
                if len(first) and len(second):
                    i, j, lag = _near(
                        table, dictionary.length, frame[first], w[first], frame[second], sign * w[second]
                    )
                    keep = (i <= j) | (a != b)
                    if keep.any():
                        yield _Pairs(table, sign, first[i[keep]], second[j[keep]], lag[keep])


def _near(
    table: CrossAmbiguity,
    L: int,
    frame: IndexArray,
    w: RealArray,
    other_frame: IndexArray,
    other_w: RealArray,
) -> tuple[IndexArray, IndexArray, IndexArray]:
    """The pairs of one of A's atoms and one of B's, or a periodic copy of that, and their lags."""
    A, B = table.A, table.B
    start, starts = A.gabor.hop * frame, B.gabor.hop * other_frame + L * np.array([[0], [-1], [1]])
    copy, second = np.nonzero((starts > -B.J) & (starts < L + A.J))
    starts = starts[copy, second]
    ours = _points(table, start + A.centre, w + table.offset)
    i, j = _within_reach(ours, _points(table, starts + B.centre, other_w[second]), 1 / table.bandwidth)
    lag = starts[j] - start[i]
    overlap = (lag > -B.J) & (lag < A.J)
    return i[overlap], second[j[overlap]], lag[overlap]


def _points(table: CrossAmbiguity, time: RealArray, cycles: RealArray) -> RealArray:
    """(2, K): times and frequencies in the table's widths."""
    return np.array([time / table.duration, (cycles - table.shear * time) / table.bandwidth])


def _within_reach(one: RealArray, other: RealArray, period: float) -> tuple[IndexArray, ...]:
    """The pairs of such points. Frequency wraps round at the ``period``."""
    if one.shape[1] * other.shape[1] < _FEW_PAIRS:
        dt, df = one[:, :, None] - other[:, None]
        return np.nonzero(dt**2 + (df - period * (df / period).round()) ** 2 <= REACH**2)
    trees = [
        KDTree(np.c_[t, f % period % period], boxsize=[0, period], balanced_tree=False, compact_nodes=False)
        for t, f in (one, other)
    ]
    near = trees[0].sparse_distance_matrix(trees[1], REACH, output_type="ndarray")
    return near["i"], near["j"]


def _blocks(pairs: _Pairs, w: RealArray, turns: RealArray, rate: RealArray, side: int) -> RealArray:
    """(pairs, side, side): the real inner products of atom i's columns with atom j's."""
    i, j, lag, sign = pairs.i, pairs.j, pairs.lag, pairs.sign
    difference = pairs.table.nearest(lag, sign * w[j] - w[i])
    turn = difference * pairs.table.middle(lag) + sign * (turns[j] - w[j] * lag) - turns[i]
    angle = (2 * np.pi * (turn - turn.round())).astype(np.float32)
    plain, left, right, both = pairs.table.at(lag, difference) * (np.cos(angle) + 1j * np.sin(angle))
    left = left - rate[i] * plain  # from u to u - rate
    both = both - rate[i] * right - rate[j] * left
    right = right - rate[j] * plain
    entries = [
        (plain.real, -sign * plain.imag, -sign * right.imag, -right.real),
        (plain.imag, sign * plain.real, sign * right.real, -right.imag),
        (left.imag, sign * left.real, sign * both.real, -both.imag),
        (-left.real, sign * left.imag, sign * both.imag, both.real),
    ]
    return np.stack([entry for row in entries[:side] for entry in row[:side]], axis=1).reshape(-1, side, side)


def _width(layer: Layer) -> float:
    return max(layer.bandwidth, _LEAST_WIDTH / layer.J)


def _leakage(layer: Layer) -> float:
    g, J = layer.gabor.window, layer.J
    g = chirped(g, -layer.rate)  # which only shears its ambiguity
    lag = np.unique(np.linspace(0, J - 1, _PROBES).astype(int))
    ambiguity = np.abs(np.fft.fft(g.conj() * sliding_window_view(np.pad(g, (0, J)), J)[lag], 2 * J))
    distance = np.hypot(lag[:, None] / layer.duration, np.fft.fftfreq(2 * J) / _width(layer)) / math.sqrt(2)
    return float(ambiguity[distance > REACH].max(initial=0))
