"""A sum of atoms, as the mathematics and the files have it.

Atom (n, w) is g[j] exp(2 pi i w j) at sample (a n + j) mod L.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from anm_cvx.operators.gabor import GaborFrame
from anm_cvx.types import Array

_BATCH = 1 << 17  # samples of sinusoid held at once


@dataclass(frozen=True, eq=False)
class Expansion:
    """K atoms: ``frame`` n, ``cycles`` w per sample in [0, 1), and complex ``coefficient`` c, each (K,)."""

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
        """sum |c|."""
        return math.fsum(np.abs(self.coefficient))

    def scaled(self, factor: complex) -> Expansion:
        return Expansion(self.frame, self.cycles, factor * self.coefficient)

    def sorted(self) -> Expansion:
        """In order of frame, then frequency."""
        return self[np.lexsort((self.cycles, self.frame))]

    def mirrored(self) -> Expansion:
        """With the conjugate of every atom strictly between frequencies 0 and 1/2 added."""
        inner = self[(self.cycles > 0) & (self.cycles < 0.5)]
        return Expansion(
            np.concatenate([self.frame, inner.frame]),
            np.concatenate([self.cycles, wrap(-inner.cycles)]),
            np.concatenate([self.coefficient, inner.coefficient.conj()]),
        ).sorted()

    def vectors(self, gabor: GaborFrame) -> Array:
        """(N, J): x_n[j] = sum_k c_k exp(2 pi i w_k j), over the atoms of frame n."""
        J = gabor.window_length
        x = np.zeros((gabor.frames, J), complex)
        order, step = np.argsort(self.frame, kind="stable"), _BATCH // J
        for start in range(0, len(self), step):
            batch = self[order[start : start + step]]
            frames, firsts = np.unique(batch.frame, return_index=True)
            x[frames] += np.add.reduceat(batch.coefficient[:, None] * sinusoids(batch.cycles, J), firsts)
        return x

    def signal(self, gabor: GaborFrame) -> Array:
        """(L,), complex: the sum of the atoms."""
        return gabor.synthesize(self.vectors(gabor))


def sinusoids(cycles: Array, length: int) -> Array:
    """(...) -> (..., J): exp(2 pi i w j). Splitting j into two digits needs 2 sqrt(J) exponentials, not J."""
    base = math.isqrt(length - 1) + 1
    phase = 2j * np.pi * cycles[..., None] * np.arange(base)
    products = np.exp(base * phase)[..., :, None] * np.exp(phase)[..., None, :]
    return products.reshape(*cycles.shape, base * base)[..., :length]


def wrap(cycles: Array) -> Array:
    """Into [0, 1). The second remainder catches -1e-20 % 1, which rounds to 1."""
    return cycles % 1.0 % 1.0
