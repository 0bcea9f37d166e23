"""The Gram matrix of the model's columns, made sparse. A k-d tree (Bentley, 1975) finds the near pairs."""

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse
from scipy.spatial import KDTree

from anm_cvx.core.expansion import Expansion
from anm_cvx.core.windows import chirped
from anm_cvx.solvers.operators.ambiguity import REACH, CrossAmbiguity, phasors, width
from anm_cvx.solvers.operators.transform import Layer, Layers
from anm_cvx.types import ComplexArray, IndexArray, RealArray

_LEAST_SHIFT = 3e-5  # for the tables' interpolation, and single precision
_PROBES = 16  # lags at which a window's leakage is measured


class _Placed(NamedTuple):
    """Some atoms, or their images: each one's ``number``, ``window``, first sample and frequency."""

    number: IndexArray
    window: IndexArray
    start: IndexArray
    cycles: RealArray

    def at(self, which: IndexArray) -> "_Placed":
        return _Placed(self.number[which], self.window[which], self.start[which], self.cycles[which])


class _Pairs(NamedTuple):
    """Atom j, of the frequency ``cycles``, starts ``lag`` samples after atom i. See ``CrossAmbiguity``."""

    i: IndexArray
    j: IndexArray
    cycles: RealArray
    windows: IndexArray
    lag: IndexArray
    off_centre: RealArray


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
        self._table = CrossAmbiguity(layers.each)

    def matrix(
        self, atoms: Expansion, phase: ComplexArray, rate: RealArray, side: int = 3
    ) -> sparse.bsr_array:
        """(3K, 3K), for the columns e a, i e a and i (u - rate) e a of each atom a, with e its ``phase``.

        With a ``side`` of 4, i times the third is a column too.
        """
        K, turns, rate = len(atoms), np.angle(phase) / (2 * np.pi), rate.astype(np.float32)
        parts = [
            (pairs.i, pairs.j, _blocks(self._table, pairs, sign, turns, rate, side))
            for pairs, sign in self._pairs(atoms)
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

    def _pairs(self, atoms: Expansion) -> Iterator[tuple[_Pairs, int]]:
        """Those within reach, each in one order only. With the sign -1, the second atoms are images."""
        dictionary, each = self._program.dictionary, self._layers.each
        window, frame = dictionary.locate(atoms.frame)
        hop = np.take([gabor.hop for gabor in dictionary.gabors], window)
        original = np.take(dictionary.originals, window)
        placed = _Placed(np.arange(len(atoms)), window, hop * frame, atoms.cycles)
        signed = {1: placed}
        if self._program.is_real and dictionary.conjugates:
            signed[-1] = placed._replace(window=np.take(dictionary.conjugates, window), cycles=-atoms.cycles)
        for a, b in combinations_with_replacement(sorted(np.unique(original), key=lambda s: each[s].J), 2):
            for sign, others in signed.items():
                if pairs := self._near(placed.at(original == a), others.at(original == b), is_same=a == b):
                    yield pairs, sign

    def _near(self, one: _Placed, other: _Placed, *, is_same: bool) -> _Pairs | None:
        """Of ``one`` atom and an ``other``, or its periodic copy. Each set has one original window."""
        table, L = self._table, self._program.dictionary.length
        A, B = self._layers.each[one.window[0]], self._layers.each[other.window[0]]
        starts = other.start + L * np.array([[0], [-1], [1]])
        copy, which = np.nonzero((starts > -B.J) & (starts < L + A.J))
        other = other.at(which)._replace(start=starts[copy, which])

        # Trees find the pairs within a box that is large enough for any of their chirp rates.
        every = table.pair(np.unique(one.window)[:, None], np.unique(other.window))
        duration, offset = table.duration[every].max(), np.abs(table.offset[every]).max()
        height = np.hypot(table.bandwidth[every], table.shear[every] * duration).max() + offset / REACH
        ours = _tree((one.start + A.centre) / duration, one.cycles, height)
        theirs = _tree((other.start + B.centre) / duration, other.cycles, height)
        norm = np.inf if offset or table.shear[every].any() else 2  # level atoms need only an ellipse
        boxed = ours.sparse_distance_matrix(theirs, REACH, p=norm, output_type="ndarray")
        if is_same:
            boxed = boxed[one.number[boxed["i"]] <= other.number[boxed["j"]]]
        one, other = one.at(boxed["i"].copy()), other.at(boxed["j"].copy())

        windows, lag = table.pair(one.window, other.window), other.start - one.start
        off_centre = other.cycles - one.cycles - table.centre(windows, lag)
        off_centre -= off_centre.round()
        dt, df = (lag + B.centre - A.centre) / duration, off_centre / table.bandwidth[windows]
        near = np.flatnonzero((dt**2 + df**2 <= REACH**2) & (lag > -B.J) & (lag < A.J))
        columns = one.number, other.number, other.cycles, windows, lag, off_centre
        return _Pairs._make(column[near] for column in columns) if len(near) else None


def _tree(time: RealArray, cycles: RealArray, height: float) -> KDTree:
    """Frequency wraps round, and time does not."""
    points = np.c_[time, cycles / height % (1 / height) % (1 / height)]
    return KDTree(points, boxsize=[0, 1 / height], balanced_tree=False, compact_nodes=False)


def _blocks(
    table: CrossAmbiguity, pairs: _Pairs, sign: int, turns: RealArray, rate: RealArray, side: int
) -> RealArray:
    """(pairs, side, side): the real inner products of atom i's columns with atom j's."""
    i, j, cycles, windows, lag, off_centre = pairs
    difference = table.centre(windows, lag) + off_centre
    turn = difference * table.middle(windows, lag) - cycles * lag + sign * turns[j] - turns[i]
    plain, left, right, both = table.at(windows, lag, off_centre) * phasors(turn)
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


def _leakage(layer: Layer) -> float:
    g, J = layer.gabor.window, layer.J
    g = chirped(g, -layer.rate)  # which only shears its ambiguity
    lag = np.unique(np.linspace(0, J - 1, _PROBES).astype(int))
    ambiguity = np.abs(np.fft.fft(g.conj() * sliding_window_view(np.pad(g, (0, J)), J)[lag], 2 * J))
    distance = np.hypot(lag[:, None] / layer.duration, np.fft.fftfreq(2 * J) / width(layer)) / math.sqrt(2)
    return float(ambiguity[distance > REACH].max(initial=0))
