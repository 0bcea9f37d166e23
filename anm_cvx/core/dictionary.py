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
from typing import Any, Self

import numpy as np
from scipy.fft import fft

from anm_cvx.core.channels import channelwise, each_channel, magnitude, row_norms
from anm_cvx.core.expansion import Expansion, joined, synthesize, wrap
from anm_cvx.core.frame import GaborFrame, batches
from anm_cvx.core.peak import ROUNDOFF, peak_bound, sampled_heights
from anm_cvx.types import Array, ComplexArray, IndexArray, Mask, RealArray


@dataclass(frozen=True, eq=False)
class Dictionary:
    """One Gabor frame for each window. Frames are numbered through all of them, window after window."""

    gabors: tuple[GaborFrame, ...]
    grid_size: int | None = None  # M, if the frequencies are those of a grid

    def over(self, gabors: Iterable[GaborFrame]) -> Self:
        """The same kind of dictionary and of frame, with the windows, hops and length of these."""
        kind = type(self.gabors[0])
        return replace(self, gabors=tuple(kind(each.window, each.hop, each.length) for each in gabors))

    @property
    def form(self) -> str:
        return self.gabors[0].form

    @property
    def length(self) -> int:
        """L."""
        return self.gabors[0].length

    @cached_property
    def first_frames(self) -> IndexArray:
        """(S + 1,): the number of each window's first frame, and then the number of frames in all."""
        return np.cumsum([0, *(gabor.frames for gabor in self.gabors)])

    @property
    def frame_count(self) -> int:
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

    @property
    def is_real(self) -> bool:
        """Whether every window is."""
        return not any(np.iscomplexobj(gabor.window) for gabor in self.gabors)

    @cached_property
    def conjugates(self) -> list[int] | None:
        """For each window, the number of its conjugate, with the same hop; or None, if one has none.

        With them all, the atom (g, w, c) has the *image* (conj g, -w, conj c), and the two add up to a real
        signal. So a real signal has an optimum that holds each of its atoms' images.
        """
        partners = list(range(len(self.gabors)))
        waiting = [s for s in partners if np.iscomplexobj(self.gabors[s].window)]
        while waiting:
            own = self.gabors[s := waiting.pop()]
            alike = (t for t in waiting if self.gabors[t].hop == own.hop)
            t = next((t for t in alike if np.array_equal(self.gabors[t].window, own.window.conj())), None)
            if t is None:
                return None
            waiting.remove(t)
            partners[s], partners[t] = t, s
        return partners

    @cached_property
    def originals(self) -> list[int]:
        """For each window, the number of the real one that it is a chirped copy of; or else its own."""

        def is_copy(own: GaborFrame, other: GaborFrame) -> bool:
            is_alike = np.isrealobj(other.window) and (other.hop, other.window.size) == (
                own.hop,
                own.window.size,
            )
            return is_alike and np.allclose(np.abs(other.window), np.abs(own.window), 1e-9, 0)

        return [
            next((t for t, other in enumerate(self.gabors) if is_copy(own, other)), s)
            if np.iscomplexobj(own.window)
            else s
            for s, own in enumerate(self.gabors)
        ]

    @property
    def unchirped(self) -> list[GaborFrame]:
        """Those that are no chirped copy of another."""
        return [self.gabors[s] for s, t in enumerate(self.originals) if s == t]

    def images(self, atoms: Expansion) -> Expansion:
        """The conjugate of each atom."""
        window, frame = self.locate(atoms.frame)
        frame = self.first_frames[np.array(self.conjugates)[window]] + frame
        return Expansion(frame, wrap(-atoms.cycles), atoms.coefficient.conj())

    def is_own_image(self, atoms: Expansion) -> Mask:
        """(K,): those of a real window, at the frequency 0 or 1/2."""
        return (atoms.cycles % 0.5 == 0) & (self.images(atoms).frame == atoms.frame)

    def is_image(self, atoms: Expansion) -> Mask:
        """(K,): of each pair, the one that tables leave out. At 0 and 1/2, that is the later window's."""
        return (atoms.cycles > 0.5) | ((atoms.cycles % 0.5 == 0) & (self.images(atoms).frame < atoms.frame))

    def folded(self, atoms: Expansion) -> Expansion:
        """With each image replaced by its partner, which has the same real part."""
        is_image = self.is_image(atoms)
        return joined(atoms[~is_image], self.images(atoms[is_image]))

    def with_images(self, atoms: Expansion) -> Expansion:
        """In order."""
        return joined(atoms, self.images(atoms[~self.is_own_image(atoms)])).sorted()

    @property
    def gain(self) -> float:
        """The largest norm of an atom."""
        return max(float(np.linalg.norm(gabor.window)) for gabor in self.gabors)

    def synthesize(self, atoms: Expansion) -> ComplexArray:
        """(L,): the sum of the atoms."""
        return synthesize(self.split(atoms), self.gabors)

    def synthesize_vectors(self, x: Iterable[Array]) -> Array:
        """(L,): A_g x, summed over the windows, each of which has its own x (N, J)."""
        pairs = zip(self.gabors, x, strict=True)
        return np.sum([channelwise(gabor.synthesize, rows, 2) for gabor, rows in pairs], axis=0)

    def analyze(self, signal: Array) -> Iterator[Array]:
        """(L,) -> (n, J) for each batch: the windowed segments, whose Fourier transforms are the Q_n."""
        return (channelwise(batch.analyze, signal) for gabor in self.gabors for batch in batches(gabor))

    def peak_bound(self, signal: Array) -> float:
        """At least the largest |Q_n(w)|, over all the atoms."""
        return reduce(lambda floor, rows: peak_bound(rows, floor), self._for(signal).analyze(signal), 0.0)

    def sampled_peak(self, signal: Array) -> float:
        """The largest |Q_n(w)| on a grid. It is at most the peak, and quick to find."""
        rows = self._for(signal).analyze(signal)
        return max(float(sampled_heights(each, self.grid_size).max()) for each in rows)

    def _for(self, signal: Array) -> Dictionary:
        """A real signal has the same |Q| at an atom and at its image, so one window of each pair will do."""
        if np.iscomplexobj(signal) or not self.conjugates:
            return self
        return replace(self, gabors=tuple(self.gabors[s] for s, t in enumerate(self.conjugates) if s <= t))

    def repair(self, r: Array) -> Expansion:
        """Atoms that add up to ``r`` (L,): its Gabor transform under the first window's dual."""
        gabor = self.gabors[0]
        M = self.grid_size or gabor.window_length
        return Expansion.from_grid(channelwise(lambda each: gabor.dgt(each, M, dual=True), r))

    def repair_costs(self, r: Array) -> RealArray:
        """What the atoms of ``repair`` cost, in each of the first window's frames."""
        scaled, costs = each_channel(r) / self.gabors[0].diagonal, []
        for batch in batches(self.gabors[0]):
            costs.append(magnitude(fft(batch.analyze(each), norm="forward") for each in scaled).sum(axis=1))
        return np.concatenate(costs)

    def repair_bound(self, r: Array, rounding_bound: RealArray | float = 0.0) -> float:
        """At least the cost of atoms that add up to any signal within ``rounding_bound`` of ``r``."""
        gabor = self.gabors[0]
        error = row_norms(rounding_bound + self._summation_rounding(gabor.window_length) * np.abs(r))
        error /= gabor.diagonal
        of_error = sum(np.linalg.norm(batch.analyze(error), axis=1).sum() for batch in batches(gabor))
        return float(self.repair_costs(r).sum() + of_error)

    def rounding_bound(self, atoms: Expansion) -> RealArray:
        """(L,): how far ``synthesize`` can be from the true sum."""
        return channelwise(lambda c: self._rounding_of_one(replace(atoms, coefficient=c)), atoms.coefficient)

    def _rounding_of_one(self, atoms: Expansion) -> RealArray:
        bound = np.zeros(self.length)
        for part, gabor in zip(self.split(atoms), self.gabors, strict=True):
            count, j = np.bincount(part.frame), np.arange(gabor.window_length)
            of_sums = self._summation_rounding(count) * np.bincount(part.frame, part.sizes)
            turning = 2 * np.pi * np.bincount(part.frame, part.sizes * np.abs(part.cycles))
            for batch in batches(gabor, np.flatnonzero(count)):
                of_phases = 4 * ROUNDOFF * np.outer(turning[batch.frames], j)  # of pi, and of 3 products
                batch.add(bound, (of_phases + of_sums[batch.frames, None]) * np.abs(batch.windows))
        return bound

    def _summation_rounding(self, terms: int | IndexArray) -> Array:
        """The relative error of summing ``terms`` complex products in a frame, and then the frames."""
        overlapping = sum(gabor.window_length / gabor.hop for gabor in self.gabors)
        return 2 * (np.asarray(terms) + overlapping + 64) * ROUNDOFF


class GridDictionary(Dictionary):
    """The atoms at the frequencies m / M alone, with M >= J: those of Eq. (2)."""

    grid_size: int

    def peak_bound(self, signal: Array) -> float:
        rounding = (32 * math.log2(self.grid_size) + 128) * ROUNDOFF  # enough for an FFT of any length
        return max(
            float(sampled_heights(rows, self.grid_size).max() + rounding * np.abs(rows).sum(axis=1).max())
            for rows in self.analyze(signal)
        )

    def repair_bound(self, r: Array, rounding_bound: RealArray | float = 0.0) -> float:
        """The usual repair has the frequencies k / J, which lie on the grid only if J divides M.

        Otherwise each frame's share of it is charged again, at its norm: no less than its M-point DFT costs.
        """
        gabor, bound = self.gabors[0], super().repair_bound(r, rounding_bound)
        if self.grid_size % gabor.window_length:
            bound += math.fsum(np.linalg.norm(gabor.least_norm(r), axis=1))
        return bound


def one_or_list(of_each_window: list[Any]) -> Any:
    """As users get it: a list for several windows, and for one window its own entry."""
    return of_each_window if len(of_each_window) > 1 else of_each_window[0]
