"""A sum of atoms, as the mathematics and the files have it.

Atom (n, w) is g[j] exp(2 pi i w j) at sample (a n + j) mod L.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from anm_cvx.operators.gabor import GaborFrame, Run, runs
from anm_cvx.types import Array

_BATCH = 1 << 16  # samples of sinusoid held at once


@dataclass(frozen=True, eq=False)
class Expansion:
    """K atoms as files hold them, with both signs of frequency. Those of one frame add up to Eq. (7).

    Attributes:
        frame: (K,) the number of each atom's frame, from 0.
        cycles: (K,) its frequency in cycles per sample, in [0, 1).
        coefficient: (K,) its complex coefficient.
    """

    frame: Array
    cycles: Array
    coefficient: Array

    @classmethod
    def from_grid(cls, coefficients: Array) -> Expansion:
        """The non-zero entries of an (M, N) array, whose row m has frequency m / M."""
        n, m = np.nonzero(coefficients.T)
        return cls(n, m / len(coefficients), coefficients[m, n].astype(complex))

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, which: Array | slice) -> Expansion:
        return Expansion(self.frame[which], self.cycles[which], self.coefficient[which])

    @property
    def cost(self) -> float:
        r""":math:`\sum_k |c_k|`."""
        return math.fsum(np.abs(self.coefficient).tolist())

    def scaled(self, factor: complex) -> Expansion:
        return Expansion(self.frame, self.cycles, factor * self.coefficient)

    def sorted(self) -> Expansion:
        """In order of frame, then frequency."""
        return self[np.lexsort((self.cycles, self.frame))]

    def mirrored(self) -> Expansion:
        """With the conjugate of every atom strictly between frequencies 0 and 1/2 added."""
        inner = self[(self.cycles > 0) & (self.cycles < 0.5)]
        return joined(self, Expansion(inner.frame, wrap(-inner.cycles), inner.coefficient.conj())).sorted()

    def vectors(self, gabor: GaborFrame) -> Array:
        """(N, J): x_n[j] = sum_k c_k exp(2 pi i w_k j), over the atoms of frame n."""
        return np.concatenate([x for _, x in vectors_by_run(self, gabor)])

    def signal(self, gabor: GaborFrame) -> Array:
        """(L,), complex: the sum of the atoms."""
        total = np.zeros(gabor.length, complex)
        for run, x in vectors_by_run(self, gabor) if len(self) else ():
            run.add(total, gabor.windows * x)
        return total


def joined(*parts: Expansion) -> Expansion:
    """All their atoms, in order; none, for no parts."""
    parts = (Expansion(np.zeros(0, int), np.zeros(0), np.zeros(0, complex)), *parts)
    return Expansion(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def vectors_by_run(atoms: Expansion, gabor: GaborFrame) -> Iterator[tuple[Run, Array]]:
    """Each run of frames, with its rows of ``atoms.vectors``."""
    J = gabor.window_length
    base, order = math.isqrt(J - 1) + 1, np.argsort(atoms.frame, kind="stable")
    cuts = np.searchsorted(atoms.frame[order], [0, *(run.stop for run in runs(gabor))])
    for run, (begin, end) in zip(runs(gabor), pairwise(cuts), strict=True):
        x = np.zeros((run.stop - run.first, base, base), complex)
        for start in range(begin, end, _BATCH // base):
            batch = atoms[order[start : min(start + _BATCH // base, end)]]
            coarse, fine = _two_digits(batch.cycles, base)
            coarse *= batch.coefficient[:, None]
            frames, firsts = np.unique(batch.frame - run.first, return_index=True)
            for n, first, stop in zip(frames, firsts, [*firsts[1:], len(batch)], strict=True):
                x[n] += coarse[first:stop].T @ fine[first:stop]
        yield run, x.reshape(len(x), -1)[:, :J]


def sinusoids(cycles: Array, length: int) -> Array:
    """(...) -> (..., J): exp(2 pi i w j), which is Eq. (8)."""
    base = math.isqrt(length - 1) + 1
    coarse, fine = _two_digits(cycles, base)
    return (coarse[..., :, None] * fine[..., None, :]).reshape(*cycles.shape, base * base)[..., :length]


def _two_digits(cycles: Array, base: int) -> tuple[Array, Array]:
    """exp(2 pi i w j) at the multiples of ``base`` and below it: 2 sqrt(J) exponentials in place of J."""
    phase = 2j * np.pi * cycles[..., None] * np.arange(base)
    return np.exp(base * phase), np.exp(phase)


def wrap(cycles: Array) -> Array:
    """Into [0, 1). The second remainder catches -1e-20 % 1, which rounds to 1."""
    return cycles % 1.0 % 1.0
