"""The set of atoms: every frame of every window, at every frequency.

Whatever depends on what the atoms are is asked of a ``Dictionary``: their sum, their inner products
Q_n(w) with a signal, the peak of those, and the price of a residual. The bounds allow for rounding by the
standard model of floating-point arithmetic (Higham, 2002).

A signal (L,) may also be (L, C), for joint channels. Then |c| and |Q| are 2-norms over the channels.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import ClassVar, Self

import numpy as np
from scipy.fft import fft, rfft

from anm_cvx.dictionary.batches import FrameBatch, frame_batches
from anm_cvx.dictionary.expansion import Expansion, joined, synthesize
from anm_cvx.dictionary.gabor import GaborFrame
from anm_cvx.dictionary.peak import ROUNDOFF, peak_bound
from anm_cvx.operators.channels import channelwise, each_channel, magnitude, row_norms
from anm_cvx.types import Array, ComplexArray, FrameForm, IndexArray, RealArray

_SURVEYED, _LEAST_SURVEYED = 1 << 17, 16  # samples and frames, for an estimate


@dataclass(frozen=True, eq=False)
class Dictionary:
    """One Gabor frame for each window. Frames are numbered through all of them, window after window."""

    gabors: tuple[GaborFrame, ...]
    form: ClassVar[FrameForm] = "window-length"
    channels: int | None = None  # M, if the frequencies are those of a grid

    def over(self, gabors: tuple[GaborFrame, ...]) -> Self:
        """The same kind of dictionary, over other frames."""
        return type(self)(gabors, self.channels)

    @property
    def length(self) -> int:
        """L."""
        return self.gabors[0].length

    @cached_property
    def first_frames(self) -> IndexArray:
        """(S + 1,): the number of each window's first frame, and then the number of frames in all."""
        return np.cumsum([0, *(gabor.frames for gabor in self.gabors)])

    @property
    def frames(self) -> int:
        """N, over all the windows."""
        return int(self.first_frames[-1])

    @property
    def longest_gabor(self) -> GaborFrame:
        """The one with the longest window."""
        return max(self.gabors, key=lambda gabor: gabor.window_length)

    @property
    def longest(self) -> int:
        """The samples in the longest window."""
        return self.longest_gabor.window_length

    @property
    def period(self) -> int:
        """The least shift that moves every frame onto another: the least common multiple of the hops."""
        return math.lcm(*(gabor.hop for gabor in self.gabors))

    def locate(self, frame: IndexArray) -> tuple[IndexArray, IndexArray]:
        """For each of these frames: its window's number, and its own number among that window's frames."""
        window = np.searchsorted(self.first_frames, frame, "right") - 1
        return window, frame - self.first_frames[window]

    def by_frame(self, values: Iterable[float]) -> Array:
        """(N,): one value for each window, repeated for each of its frames."""
        return np.repeat(list(values), np.diff(self.first_frames))

    def split(self, atoms: Expansion) -> list[Expansion]:
        """Each window's atoms, with their frames counted among that window's."""
        window, frame = self.locate(atoms.frame)
        return [replace(atoms, frame=frame)[window == s] for s in range(len(self.gabors))]

    def merged(self, parts: Iterable[Expansion]) -> Expansion:
        """The inverse of ``split``."""
        pairs = zip(parts, self.first_frames[:-1], strict=True)
        return joined(*(replace(part, frame=part.frame + first) for part, first in pairs))

    @cached_property
    def batches(self) -> list[FrameBatch]:
        pairs = zip(self.gabors, self.first_frames[:-1].tolist(), strict=True)
        return [batch for gabor, earlier in pairs for batch in frame_batches(gabor, earlier)]

    @property
    def gain(self) -> float:
        """The largest norm of an atom."""
        return max(float(np.linalg.norm(gabor.window)) for gabor in self.gabors)

    def synthesize(self, atoms: Expansion) -> ComplexArray:
        """(L,): the sum of the atoms."""
        return synthesize(atoms, self.batches)

    def analyze(self, signal: Array) -> Iterator[Array]:
        """(L,) -> (n, J) for each batch: the windowed segments, whose Fourier transforms are the Q_n."""
        return (channelwise(batch.analyze, signal) for batch in self.batches)

    def peak_bound(self, signal: Array) -> float:
        """At least the largest |Q_n(w)|, over all the atoms."""
        return reduce(lambda floor, rows: peak_bound(rows, floor), self.analyze(signal), 0.0)

    def sampled_peak(self, signal: Array) -> float:
        """The largest |Q_n(w)| on a grid. It is at most the peak, and quick to find."""
        transform = fft if np.iscomplexobj(signal) else rfft

        def highest(rows: Array) -> float:
            return float(magnitude(transform(each, self.channels) for each in each_channel(rows, 2)).max())

        return max(map(highest, self.analyze(signal)))

    def area_above(self, signal: Array, level: float) -> float:
        """About how many of L cells have |Q| above ``level``, under the window for which they are fewest."""
        shares = []
        for gabor in self.gabors:
            count = min(max(_SURVEYED // gabor.window.size, _LEAST_SURVEYED), gabor.frames)
            starts = gabor.hop * (np.arange(count) * gabor.frames // count)
            covered = (starts[:, None] + np.arange(gabor.window.size)) % self.length
            heights = magnitude(fft(gabor.window * each[covered]) for each in each_channel(signal))
            shares.append(np.mean(heights > level))
        return float(min(shares)) * self.length

    def repair(self, r: Array) -> Expansion:
        """Atoms that add up to ``r`` (L,): its Gabor transform under the first window's dual."""
        gabor = self.gabors[0]
        M = self.channels or gabor.window_length
        return Expansion.from_grid(channelwise(lambda each: gabor.dgt(each, M, dual=True), r))

    def repair_costs(self, r: Array) -> RealArray:
        """What the atoms of ``repair`` cost, in each of the first window's frames."""
        scaled, costs = each_channel(r) / self.gabors[0].diagonal, []
        for batch in frame_batches(self.gabors[0]):
            costs.append(magnitude(fft(batch.analyze(each), norm="forward") for each in scaled).sum(axis=1))
        return np.concatenate(costs)

    def repair_bound(self, r: Array, rounding_bound: RealArray | float = 0.0) -> float:
        """At least the cost of atoms that add up to any signal within ``rounding_bound`` of ``r``."""
        gabor = self.gabors[0]
        error = row_norms(rounding_bound + self._summation_rounding(gabor.window_length) * np.abs(r))
        error /= gabor.diagonal
        of_error = sum(np.linalg.norm(batch.analyze(error), axis=1).sum() for batch in frame_batches(gabor))
        return float(self.repair_costs(r).sum() + of_error)

    def rounding_bound(self, atoms: Expansion) -> RealArray:
        """(L,): how far ``synthesize`` can be from the true sum."""
        return channelwise(lambda c: self._rounding_of_one(replace(atoms, coefficient=c)), atoms.coefficient)

    def _rounding_of_one(self, atoms: Expansion) -> RealArray:
        count = np.bincount(atoms.frame, minlength=self.frames)
        size = np.bincount(atoms.frame, np.abs(atoms.coefficient), self.frames)
        turning = np.bincount(atoms.frame, np.abs(atoms.coefficient * atoms.cycles), self.frames)
        of_sums, bound = self._summation_rounding(count) * size, np.zeros(self.length)
        for batch in (batch for batch in self.batches if count[batch.frames].any()):
            j = np.arange(batch.gabor.window_length)
            of_phases = 4 * ROUNDOFF * 2 * np.pi * np.outer(turning[batch.frames], j)  # pi, and 3 products
            batch.add(bound, (of_phases + of_sums[batch.frames, None]) * np.abs(batch.gabor.windows))
        return bound

    def _summation_rounding(self, terms: int | IndexArray) -> Array:
        """The relative error of summing ``terms`` complex products in a frame, and then the frames."""
        overlapping = sum(gabor.window_length / gabor.hop for gabor in self.gabors)
        return 2 * (np.asarray(terms) + overlapping + 64) * ROUNDOFF
