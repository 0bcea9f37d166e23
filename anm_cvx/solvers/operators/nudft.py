"""The non-uniform DFT: sinusoids at arbitrary frequencies in each frame, applied by matrix products.

Write j = B a + b. Then exp(2 pi i w j) is a coarse factor in a times a fine one in b, so two small tables
stand in for a frame's K x J matrix of sinusoids.
"""

import math
from dataclasses import dataclass

import numpy as np

from anm_cvx.system.parallel import ParallelMap, serial
from anm_cvx.types import Array, IndexArray, Mask, RealArray

_BATCH = 1500  # sinusoids whose tables stay in the cache together


@dataclass(frozen=True)
class _Batch:
    """Some ``frames``, whose sinusoids are those at ``which``, padded to K for each frame where ``used``."""

    frames: slice
    which: slice
    used: Mask  # (n, K)
    coarse: Array  # (n, A + 1, K)
    fine: Array  # (n, B, K)


class Nudft:
    """Sinusoids of ``length`` J at ``cycles`` (K,), each in its ``frame`` (K,), which must be in order."""

    def __init__(
        self,
        frame: IndexArray,
        cycles: RealArray,
        frames: int,
        length: int,
        parallel_map: ParallelMap = serial,
    ) -> None:
        self._shape, self._count, self._parallel_map = (frames, length), len(frame), parallel_map
        self._B = min(1 << math.ceil(math.log2(1.5 * math.sqrt(length))), 64)  # so that B w is exact
        self._A = -(-length // self._B)
        firsts = np.searchsorted(frame, np.arange(frames + 1))
        cuts = np.unique(np.r_[frame[::_BATCH], frames])

        def batch(index: int) -> _Batch:
            start, stop = cuts[index : index + 2]
            counts, which = np.diff(firsts[start : stop + 1]), slice(firsts[start], firsts[stop])
            used = np.arange(counts.max()) < counts[:, None]
            w = np.zeros(used.shape)
            w[used] = cycles[which]
            coarse, fine = _powers(self._B * w, self._A + 1), _powers(w, self._B)
            return _Batch(slice(start, stop), which, used, coarse, fine)

        self._batches = parallel_map(batch, range(len(cuts) - 1))

    def analyze(self, rows: Array) -> Array:
        """(N, S, J) -> (S, K): sum_j rows[n, s, j] exp(-2 pi i w j), for each sinusoid of frame n."""
        N, S, J = rows.shape
        padded = np.zeros((N, S, self._A * self._B), rows.dtype)
        np.conjugate(rows, out=padded[:, :, :J])
        sums = np.empty((S, self._count), complex)

        def of(batch: _Batch) -> None:
            n, K = batch.used.shape
            inner = padded[batch.frames].reshape(n, -1, self._B) @ batch.fine.view(rows.dtype)
            inner = inner.view(complex).reshape(n, S, self._A, K)
            inner *= batch.coarse[:, None, :-1]
            sums[:, batch.which] = inner.sum(axis=2).transpose(1, 0, 2)[:, batch.used]

        self._parallel_map(of, self._batches)
        return sums.conj()

    def synthesize(self, weights: Array, *, real: bool, twice: bool = False) -> Array:
        """(S, K) -> (N, S, J): each frame's weighted sum of sinusoids, or its ``real`` part.

        With ``twice``, the sums run on to 2 J samples.
        """
        (N, J), S, kind = self._shape, len(weights), float if real else complex
        halves = 2 if twice else 1
        sums = np.zeros((N, S * halves * self._A, self._B), kind)

        def of(batch: _Batch) -> None:
            n, K = batch.used.shape
            padded = np.zeros((n, S, halves, K), complex)
            padded[:, :, 0].transpose(1, 0, 2)[:, batch.used] = weights[:, batch.which]
            padded[:, :, 1:] = padded[:, :, :1] * batch.coarse[:, None, -1:]
            outer = (padded.reshape(n, -1, 1, K) * batch.coarse[:, None, :-1]).reshape(n, -1, K)
            if real:  # Re(a b) is the real inner product of conj(a) and b
                np.conjugate(outer, out=outer)
            np.matmul(outer.view(kind), batch.fine.view(kind).mT, out=sums[batch.frames])

        self._parallel_map(of, self._batches)
        return sums.reshape(N, S, -1)[:, :, : halves * J]


def _powers(cycles: Array, count: int) -> Array:
    """(n, K) -> (n, count, K): exp(2 pi i w j), by doubling the table."""
    table = np.empty((len(cycles), count, cycles.shape[1]), complex)
    factor = np.exp(2j * np.pi * (cycles - cycles.round()))
    table[:, 0], done = 1, 1
    while done < count:
        more = min(done, count - done)
        np.multiply(table[:, :more], factor[:, None], out=table[:, done : done + more])
        done, factor = 2 * done, factor * factor
    return table
