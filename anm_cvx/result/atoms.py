"""Atoms as people read them: in seconds and hertz, and one-sided for a real signal."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from anm_cvx.arguments import positive_number
from anm_cvx.core.expansion import Expansion
from anm_cvx.core.program import residual
from anm_cvx.core.windows import chirp_rate
from anm_cvx.errors import InputError
from anm_cvx.recording.problem import Problem
from anm_cvx.result.curves import Curve, Waveform
from anm_cvx.result.plane import Blobs
from anm_cvx.result.refit import refit, unwhitened
from anm_cvx.result.tracks import link
from anm_cvx.types import Array, ComplexArray, IndexArray, Mask, RealArray

Interval = tuple[float | None, float | None]

_TRACK_DB = -30


@dataclass(frozen=True, eq=False, repr=False)
class Atoms:
    """A table of K atoms, whose columns are (K,) arrays. Index it like an array to get some of its rows.

    A real signal's atoms come in conjugate pairs. The table lists the one whose frequency is not
    negative, which stands for both: away from 0 and fs/2, the pair is a windowed cosine of
    amplitude :math:`2 |c|`.

    Example:
        >>> t = np.arange(32) / 1000
        >>> tones = np.exp(2j * np.pi * 110 * t) + 0.5 * np.exp(2j * np.pi * 330 * t)
        >>> atoms = anm_cvx.atomic_norm(tones, fs=1000).atoms.select(above_db=-60)
        >>> print(atoms.frequency.round(), atoms.level.round())
        [110. 330.] [ 0. -6.]
        >>> print(atoms.without(atoms.select(band=(None, 200))).frequency.round())
        [330.]
        >>> np.allclose(atoms.refit().signal(), tones, atol=1e-4)
        True
    """

    problem: Problem
    rows: Expansion
    _origin: tuple[Atoms, IndexArray] | None = None  # the table that these rows come from, and their places

    @classmethod
    def of(cls, problem: Problem, expansion: Expansion) -> Atoms:
        """From all the atoms, of both signs of frequency."""
        return cls(
            problem, expansion[~problem.dictionary.is_image(expansion)] if problem.is_real else expansion
        )

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: int | Array | slice) -> Atoms:
        (whole, places), which = self._in_whole, np.atleast_1d(np.arange(len(self))[which])
        return Atoms(self.problem, self.rows[which], (whole, places[which]))

    def __repr__(self) -> str:
        return f"Atoms({len(self)} in {np.unique(self.rows.frame).size} frames)"

    @property
    def frame(self) -> IndexArray:
        """The number of each atom's frame, from 0, among the frames of its window."""
        return self.problem.dictionary.locate(self.rows.frame)[1]

    @property
    def window(self) -> IndexArray:
        """The number of each atom's window, from 0. ``atoms[atoms.window == 0]`` is the first one's share."""
        return self.problem.dictionary.locate(self.rows.frame)[0]

    @property
    def time(self) -> RealArray:
        """The frame's centre, in seconds from the start of the recording, or in samples without a rate."""
        return (self.problem.offset + self.problem.centres[self.rows.frame]) / (self.problem.fs or 1)

    @property
    def frequency(self) -> RealArray:
        """Hertz, or cycles per sample without a rate. Up to fs/2, from 0 if real and -fs/2 if complex."""
        cycles = self.rows.cycles
        return np.where(cycles > 0.5, cycles - 1, cycles) * (self.problem.fs or 1)

    @property
    def chirp(self) -> RealArray:
        """How fast it glides, in hertz per second, or cycles per sample squared without a rate.

        It has its ``frequency`` at its window's centre. Under a real window, this is 0.
        """
        rates = np.array([chirp_rate(frame.window) for frame in self.problem.frames])
        return rates[self.window] * (self.problem.fs or 1) ** 2

    @property
    def coefficient(self) -> ComplexArray:
        """The complex :math:`c`. Its phase counts from the frame's first sample, not the signal's.

        For joint channels it is (K, C), and an atom's magnitude is the 2-norm of its row.
        """
        return self.rows.coefficient

    @property
    def level(self) -> RealArray:
        """The magnitude in dB, where the strongest atom of this table is at 0."""
        size = np.maximum(self.rows.sizes, np.finfo(float).tiny)
        return 20 * (np.log10(size) - np.log10(size.max(initial=np.finfo(float).tiny)))

    def select(
        self, *, time: Interval = (None, None), band: Interval = (None, None), above_db: float | None = None
    ) -> Atoms:
        """The atoms that meet all the conditions, as a new table.

        Args:
            time: (from, to) in the units of ``time``. The ends are included, and None leaves one open.
            band: the same, in the units of ``frequency``.
            above_db: the lowest ``level`` to keep, such as -40.
        """
        keep = within("time", self.time, time) & within("band", self.frequency, band)
        return self[keep & self._above(above_db)]

    def without(self, *others: Atoms) -> Atoms:
        """The atoms whose frame and frequency are in none of ``others``: what a selection leaves behind."""
        taken = [other.rows.frame + 1j * other.rows.cycles for other in others]
        return self[~np.isin(self.rows.frame + 1j * self.rows.cycles, np.concatenate([[], *taken]))]

    def refit(self) -> Atoms:
        """The same atoms with least-squares coefficients, which undoes the shrinkage of a penalty.

        They are fitted to the problem's observed samples; what those barely determine stays as it was. No
        certificate covers them. After whitening, they are in the recording's units.
        """
        solved = self._solved
        return Atoms(self.problem.recorded, refit(solved.problem, solved.rows), self._in_whole)

    def tracks(
        self,
        *,
        above_db: float | None = _TRACK_DB,
        max_gap: float | None = None,
        min_duration: float | None = None,
        width: float | None = None,
    ) -> list[Atoms]:
        """The atoms of each tone, glide, burst and click: strongest first, each in order of time.

        No atom is in two tracks, and some are in none. Options are in the units of ``time`` and
        ``frequency``. ``Result.components`` measures the same tracks.

        Args:
            above_db: weaker atoms may join a track, but neither start nor steer one.
            max_gap: the longest time from one atom of a track to the next. By default, a track ends where
                it dies away.
            min_duration: shorter tracks are dropped.
            width: how far in frequency an atom may lie from the track that it joins.
        """
        solved, fs = self._solved, self.problem.fs or 1  # so that a refit changes no track
        problem = solved.problem
        blobs = Blobs.of(problem, solved.rows)
        shortest = 0 if min_duration is None else positive_number("min_duration", min_duration) * fs
        tracks = link(
            blobs,
            problem.length,
            leading=solved._above(above_db),
            shrinkage=self._in_whole[0]._penalty / problem.dictionary.gain,
            max_gap=None if max_gap is None else positive_number("max_gap", max_gap) * fs,
            width=None if width is None else positive_number("width", width) / fs,
        )
        return [self[track] for track in tracks if np.ptp(blobs.time[track]) >= shortest]

    def curve(self) -> Curve:
        """For one of the ``tracks``: its frequency and its amplitude in the signal's units, against time.

        Both are read from the sum of its own atoms, refitted together with those of the other tracks. So they
        do not depend on the hop or the window. Where two components cross, they are less exact.

        Example:
            >>> tone = 3 * np.cos(2 * np.pi * 0.1 * np.arange(400))
            >>> track = anm_cvx.solve(tone, window_duration=64).atoms.tracks()[0]
            >>> curve = track.curve()
            >>> print(
            ...     f"{np.median(curve.amplitude):.2f} at {np.median(curve.frequency):.3f}"
            ... )
            3.00 at 0.100
        """
        window = np.bincount(self.window, self.rows.sizes, 1).argmax()
        return Waveform.of(self.problem.recorded, unshrunk(self).rows).curve(self.problem.frames[window].hop)

    def two_sided(self) -> Expansion:
        """All the atoms that the table stands for."""
        return self.problem.dictionary.with_images(self.rows) if self.problem.is_real else self.rows

    def signal(self) -> Array:
        """The sum of the atoms, in the recording's units and at its length before padding.

        Joint channels are its columns.
        """
        if self.problem.whitening and not self.problem.data_term.is_exact:
            # The inverse filter would magnify what is left out.
            return Atoms(self.problem.recorded, unwhitened(self.problem, self.rows)).signal()
        signal: Array = self.problem.dictionary.synthesize(self.two_sided())[: self.problem.length]
        signal = signal.real.copy() if self.problem.is_real else signal
        return self.problem.whitening.undo(signal) if self.problem.whitening else signal

    @property
    def _in_whole(self) -> tuple[Atoms, IndexArray]:
        return self._origin or (self, np.arange(len(self)))

    @property
    def _solved(self) -> Atoms:
        """With the coefficients that they had before any refit."""
        whole, places = self._in_whole
        return whole[places]

    @cached_property
    def _refitted_rows(self) -> Expansion:
        is_plain = self.problem.data_term.is_exact and not self.problem.whitening
        return self.rows if is_plain else self.refit().rows

    @cached_property
    def _penalty(self) -> float:
        """Of a whole answer. That of a noise ball follows from Re <r, f - r> = penalty * cost."""
        problem, atoms = self.problem, self.two_sided()
        if not (problem.epsilon and len(atoms)):
            return problem.data_term.penalty
        r = residual(problem, atoms)
        return max(float(np.vdot(r, problem.target - r).real) / atoms.cost, 0)

    def _above(self, level: float | None) -> Mask:
        if level is not None and not level <= 0:
            raise InputError(f"The level is {level} dB, but the strongest atom is at 0; give one like -40.")
        return within("level", self.level, (level, None))


def unshrunk(atoms: Atoms) -> Atoms:
    """With their coefficients from the whole table's refit, so that none is fitted to another's sound."""
    whole, places = atoms._in_whole
    return Atoms(whole.problem.recorded, whole._refitted_rows[places], (whole, places))


def noise_weights(atoms: Atoms) -> RealArray | None:
    """(C,): by how much whitening has weighted each joint channel of these atoms; None if it has not."""
    if not (atoms.problem.joint and atoms._solved.problem.whitening):
        return None
    whitened, recorded = (
        np.linalg.norm(each.coefficient, axis=0) for each in (atoms._solved, unshrunk(atoms))
    )
    weights = np.divide(whitened, recorded, out=np.zeros(len(recorded)), where=recorded > 0)
    return weights / weights.max()


def within(name: str, values: RealArray, interval: Interval) -> Mask:
    """Which values lie in the interval, ends included."""
    try:
        start, end = interval
        low, high = -np.inf if start is None else float(start), np.inf if end is None else float(end)
    except (TypeError, ValueError):
        raise InputError(
            f"The {name} is {interval!r}; give a pair (from, to), with None for an open end."
        ) from None
    if not low <= high:
        raise InputError(f"The {name} runs from {low} to {high}; give two numbers, the lower one first.")
    return (low <= values) & (values <= high)
