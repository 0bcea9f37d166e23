"""The Gram matrix of the model's columns, made sparse, from tables of the windows' cross-ambiguity.

Up to a known phase, two atoms' inner product depends only on their lag and their difference in frequency, and
dies away with both (Průša, Holighaus and Balazs, 2021). A k-d tree (Bentley, 1975) finds the near pairs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse
from scipy.spatial import KDTree

from anm_cvx.core.expansion import Expansion
from anm_cvx.solvers.operators.nudft import Nudft
from anm_cvx.solvers.operators.transform import Layer, Layers
from anm_cvx.types import ComplexArray, IndexArray, RealArray

REACH = 4.6  # widths. Gaussian atoms that are further apart have an inner product below 3e-5
_LEAST_WIDTH = 1.25  # in frequency, in bins of 1 / J, so that the first side lobes are within reach
_POINTS = 384  # of a table, along the frequency
_RUN_SAMPLES = 1 << 15  # of the products of windows that are transformed together
_LEAST_SHIFT = 3e-5  # for the tables' interpolation, and single precision
_PROBES = 16  # lags at which a window's leakage is measured


class CrossAmbiguity:
    """Of the windows of layers A and B, where A's is no longer. A lag's row is filled when it is first used.

    Attributes:
        duration, bandwidth: its widths.
    """

    def __init__(self, layers: Layers, A: Layer, B: Layer) -> None:
        self.A, self.B, self._parallel_map = A, B, layers.parallel_map
        self.duration, self.bandwidth = math.hypot(A.duration, B.duration), math.hypot(_width(A), _width(B))
        self._step = math.gcd(A.gabor.hop, B.gabor.hop)
        self._grid = min(REACH * self.bandwidth, 0.5) / (_POINTS - 2) * np.arange(_POINTS)
        self._nudft = Nudft(np.zeros(_POINTS, int), -self._grid, 1, A.J)
        self._is_filled = np.zeros((A.J + B.J) // self._step + 1, bool)
        self._table = np.zeros((4, len(self._is_filled), _POINTS), np.complex64)

    def at(self, lag: IndexArray, difference: RealArray) -> ComplexArray:
        """(4, pairs): the sums of g_A g_B exp(2 pi i difference (j - middle)) times 1, u_A, u_B, u_A u_B."""
        row = self._row(lag)
        if len(new := np.unique(lag[~self._is_filled[row]])):
            self._parallel_map(
                self._fill, np.array_split(new, min(len(new), 1 + len(new) * self.A.J // _RUN_SAMPLES))
            )
        share, below = np.modf(np.abs(difference) / self._grid[1])
        share, at, table = (
            share.astype(np.float32),
            row * _POINTS + below.astype(int),
            self._table.reshape(4, -1),
        )
        sums = table.take(at, axis=1) * (1 - share) + table.take(at + 1, axis=1) * share
        sums.imag *= np.sign(difference).astype(np.float32)
        return sums

    def middle(self, lag: IndexArray) -> RealArray:
        """Where the windows' product peaks, if they are Gaussian. Phase counted from there turns slowly."""
        share = (self.A.duration / self.duration) ** 2
        return (1 - share) * self.A.centre + share * (self.B.centre + lag)

    def _row(self, lag: IndexArray) -> IndexArray:
        return (lag + self.B.J) // self._step

    def _fill(self, lag: IndexArray) -> None:
        J = self.A.J
        shifted = sliding_window_view(np.pad(self.B.tapers[:2], [(0, 0), (J, J)]), J, axis=1)[:, J - lag]
        products = shifted[:, None] * self.A.tapers[:2, None]
        sums = self._nudft.analyze(products.reshape(1, -1, J)).reshape(4, len(lag), _POINTS)
        self._table[:, self._row(lag)] = sums * np.exp(-2j * np.pi * np.outer(self.middle(lag), self._grid))
        self._is_filled[self._row(lag)] = True


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Atom j starts ``lag`` samples after atom i. With the ``sign`` -1, j stands at its mirror frequency."""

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
        self._program, each = layers.program, layers.each
        by_length = sorted(range(len(each)), key=lambda s: each[s].J)
        pairs = combinations_with_replacement(by_length, 2)
        self._tables = {(a, b): CrossAmbiguity(layers, each[a], each[b]) for a, b in pairs}
        self.leakage = max(map(_leakage, each))
        self.shift = max(2 * self.leakage, _LEAST_SHIFT)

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
        dictionary, w = self._program.dictionary, atoms.cycles
        L, (window, frame) = dictionary.length, dictionary.locate(atoms.frame)
        for (a, b), table in self._tables.items():
            A, B = table.A, table.B
            for sign in (1, -1) if self._program.is_real else (1,):
                matters = (sign == 1) | (np.minimum(w, 0.5 - w) < REACH * table.bandwidth)
                first, second = (np.flatnonzero(matters & (window == s)) for s in (a, b))
                if not (len(first) and len(second)):
                    continue
                start = A.gabor.hop * frame[first]
                starts = B.gabor.hop * frame[second] + L * np.array(
                    [[0], [-1], [1]]
                )  # of the periodic copies
                copy, at = np.nonzero((starts > -B.J) & (starts < L + A.J))
                second, starts = second[at], starts[copy, at]
                ours = _tree(table, L, start + A.centre, w[first])
                theirs = _tree(table, L, starts + B.centre, sign * w[second])
                near = ours.sparse_distance_matrix(theirs, REACH, output_type="ndarray")
                i, j, lag = first[near["i"]], second[near["j"]], starts[near["j"]] - start[near["i"]]
                keep = (lag > -B.J) & (lag < A.J) & ((i <= j) | (a != b))
                yield _Pairs(table, sign, i[keep], j[keep], lag[keep])


def _tree(table: CrossAmbiguity, L: int, time: RealArray, cycles: RealArray) -> KDTree:
    """In the table's widths. Frequency wraps round, and the box is too long for time to do so."""
    box = np.array([8 * L / table.duration + 2 * REACH, 1 / table.bandwidth])
    points = np.c_[(time + 2 * L) / table.duration, cycles / table.bandwidth]
    return KDTree(points % box % box, boxsize=box, balanced_tree=False)


def _blocks(pairs: _Pairs, w: RealArray, turns: RealArray, rate: RealArray, side: int) -> RealArray:
    """(pairs, side, side): the real inner products of atom i's columns with atom j's."""
    i, j, lag, sign = pairs.i, pairs.j, pairs.lag, pairs.sign
    difference = sign * w[j] - w[i]
    difference -= difference.round()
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
    lag = np.unique(np.linspace(0, J - 1, _PROBES).astype(int))
    ambiguity = np.abs(np.fft.rfft(g * sliding_window_view(np.pad(g, (0, J)), J)[lag], 2 * J))
    distance = np.hypot(lag[:, None] / layer.duration, np.fft.rfftfreq(2 * J) / _width(layer)) / math.sqrt(2)
    return float(ambiguity[distance > REACH].max(initial=0))
