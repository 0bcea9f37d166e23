"""A sum of atoms: windowed sinusoids, at frequencies that are tied to no grid.

Atom (n, w) is g[j] exp(2 pi i w j) at sample (a n + j) mod L.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from anm_cvx.core.channels import each_channel, row_norms, rows_scaled
from anm_cvx.core.frame import Batch, GaborFrame, batches
from anm_cvx.types import Array, ComplexArray, IndexArray, RealArray

_BATCH = 1 << 16  # samples of sinusoid held at once


@dataclass(frozen=True, eq=False)
class Expansion:
    """K atoms as files hold them, with both signs of frequency. Those of one frame add up to Eq. (7).

    Attributes:
        frame: (K,) the number of each atom's frame, from 0.
        cycles: (K,) its frequency in cycles per sample, in [0, 1).
        coefficient: (K,) its complex coefficient; or (K, C), if C joint channels share the atoms.
    """

    frame: IndexArray
    cycles: RealArray
    coefficient: ComplexArray

    @classmethod
    def from_grid(cls, coefficients: Array) -> Expansion:
        """The non-zero entries of an (M, N) array, whose row m has frequency m / M."""
        n, m = np.nonzero(np.atleast_3d(coefficients).any(axis=2).T)
        return cls(n, m / len(coefficients), coefficients[m, n].astype(complex))

    @classmethod
    def of_vectors(cls, x: Array) -> Expansion:
        """The atoms of the DFT of each row of ``x`` (N, J), which are seldom its cheapest."""
        return cls.from_grid(np.fft.fft(x, axis=1, norm="forward").swapaxes(0, 1))

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, which: Array | slice) -> Expansion:
        return Expansion(self.frame[which], self.cycles[which], self.coefficient[which])

    @property
    def sizes(self) -> RealArray:
        """(K,): the magnitudes, which for joint channels are the 2-norms."""
        return row_norms(self.coefficient)

    @property
    def cost(self) -> float:
        r""":math:`\sum_k |c_k|`."""
        return math.fsum(self.sizes.tolist())

    def scaled(self, factor: complex | Array) -> Expansion:
        """All by one ``factor``, or each atom by its own."""
        return Expansion(self.frame, self.cycles, rows_scaled(self.coefficient, factor))

    def sorted(self) -> Expansion:
        """In order of frame, then frequency."""
        return self[np.lexsort((self.cycles, self.frame))]

    def mirrored(self) -> Expansion:
        """For real windows: with the conjugate of every atom strictly between frequencies 0 and 1/2 added."""
        inner = self[(self.cycles > 0) & (self.cycles < 0.5)]
        return joined(self, Expansion(inner.frame, wrap(-inner.cycles), inner.coefficient.conj())).sorted()

    def vectors(self, gabor: GaborFrame) -> ComplexArray:
        """(N, J): x_n[j] = sum_k c_k exp(2 pi i w_k j), over the atoms of frame n."""

        x = np.zeros((gabor.frames, gabor.window_length, *self.coefficient.shape[1:]), complex)
        for of_channel, c in zip(each_channel(x, 2), each_channel(self.coefficient), strict=True):
            for batch, rows in _vectors_by_batch(replace(self, coefficient=c), gabor):
                of_channel[batch.frames] = rows
        return x

    def signal(self, gabor: GaborFrame) -> ComplexArray:
        """(L,), complex: the sum of the atoms."""
        return synthesize([self], [gabor])


def joined(*parts: Expansion) -> Expansion:
    """All their atoms, in order; none, for no parts."""
    channels = parts[0].coefficient.shape[1:] if parts else ()
    parts = (Expansion(np.zeros(0, int), np.zeros(0), np.zeros((0, *channels), complex)), *parts)
    return Expansion(
        np.concatenate([part.frame for part in parts]),
        np.concatenate([part.cycles for part in parts]),
        np.concatenate([part.coefficient for part in parts]),
    )


def zeroed(atoms: Expansion, signal: Array) -> Expansion:
    """With a coefficient of zero in each of the ``signal``'s channels."""
    return replace(atoms, coefficient=np.zeros((len(atoms), *signal.shape[1:]), complex))


def no_atoms(signal: Array) -> Expansion:
    return zeroed(joined(), signal)


def synthesize(parts: Sequence[Expansion], gabors: Sequence[GaborFrame]) -> ComplexArray:
    """(L,): the sum of the atoms, given as one part for each window. Frames without atoms cost no time."""
    total = np.zeros((gabors[0].length, *parts[0].coefficient.shape[1:]), complex)
    for atoms, gabor in zip(parts, gabors, strict=True):
        for channel, c in zip(each_channel(total), each_channel(atoms.coefficient), strict=True):
            for batch, x in _vectors_by_batch(replace(atoms, coefficient=c), gabor):
                batch.add(channel, batch.windows * x)
    return total


def _vectors_by_batch(atoms: Expansion, gabor: GaborFrame) -> Iterator[tuple[Batch, Array]]:
    """The frames that hold atoms, each batch with its rows of ``atoms.vectors``. It is for one channel."""
    atoms, J = atoms[np.argsort(atoms.frame, kind="stable")], gabor.window_length
    base = math.isqrt(J - 1) + 1
    for batch in batches(gabor, np.unique(atoms.frame)):
        begin, end = np.searchsorted(atoms.frame, [batch.frames[0], batch.frames[-1] + 1])
        x = np.zeros((len(batch.frames), base, base), complex)
        for start in range(begin, end, _BATCH // base):
            some = atoms[start : min(start + _BATCH // base, end)]
            coarse, fine = _two_digits(some.cycles, base)
            coarse *= some.coefficient[:, None]
            rows, firsts = np.unique(np.searchsorted(batch.frames, some.frame), return_index=True)
            for n, first, stop in zip(rows, firsts, [*firsts[1:], len(some)], strict=True):
                x[n] += coarse[first:stop].T @ fine[first:stop]
        yield batch, x.reshape(len(x), -1)[:, :J]


def sinusoids(cycles: RealArray, length: int) -> ComplexArray:
    """(...) -> (..., J): exp(2 pi i w j), which is Eq. (8)."""
    base = math.isqrt(length - 1) + 1
    coarse, fine = _two_digits(cycles, base)
    return (coarse[..., :, None] * fine[..., None, :]).reshape(*cycles.shape, base * base)[..., :length]


def _two_digits(cycles: Array, base: int) -> tuple[Array, Array]:
    """exp(2 pi i w j) at the multiples of ``base`` and below it: 2 sqrt(J) exponentials in place of J."""
    phase = 2j * np.pi * cycles[..., None] * np.arange(base)
    return np.exp(base * phase), np.exp(phase)


def wrap(cycles: RealArray) -> RealArray:
    """Into [0, 1). The second remainder catches -1e-20 % 1, which rounds to 1."""
    return cycles % 1.0 % 1.0
