"""A track's own signal, and its frequency and amplitude against time.

An atom's coefficient is not an amplitude: a steady tone is shared among frames in a way that depends on the
hop. So all that is said of a track is read from the sum of its atoms, through the analytic signal (Gabor,
1946), whose magnitude is the envelope.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import fft

from anm_cvx.core.channels import channelwise, each_channel, magnitude, row_products
from anm_cvx.core.expansion import Expansion
from anm_cvx.recording.problem import Problem
from anm_cvx.result.plane import wrapped
from anm_cvx.types import Array, ComplexArray, RealArray

_LEFT_OUT = 0.01  # of a track's energy, before its curve starts and after it ends
_CLEAR = 3.0  # hops that a curve keeps from the recording's ends, where the cut leaves shared atoms
_FEWEST_POINTS = 48  # of a curve, even if the track spans fewer frames


@dataclass(frozen=True, eq=False)
class Curve:
    """One component against time. Each attribute has an entry for every hop, or more for a brief component.

    Attributes:
        time: seconds from the start of the recording, or samples without a rate.
        frequency: hertz, or cycles per sample without a rate.
        amplitude: in the signal's units: A, for A cos(...) or for A exp(i ...). For joint channels, it is
            the 2-norm of theirs.
    """

    time: Array
    frequency: Array
    amplitude: Array


@dataclass(frozen=True, eq=False)
class Waveform:
    """The ``analytic`` signal of some atoms, from its ``first`` sample on. Joint channels are its columns."""

    problem: Problem
    first: int
    analytic: ComplexArray

    @classmethod
    def of(cls, problem: Problem, atoms: Expansion) -> Waveform:
        """For a real signal, each of the ``atoms`` stands for its conjugate too."""
        first, stop = _reach(problem, atoms)

        start, copies = max(first, 0), 2 - problem.dictionary.is_own_image(atoms) if problem.is_real else 1
        samples = problem.dictionary.synthesize(atoms.scaled(copies))[start:stop]
        is_periodic = len(samples) == len(problem.signal) == problem.length
        analytic = channelwise(
            partial(_analytic, is_periodic=is_periodic), samples.real if problem.is_real else samples
        )
        return cls(problem, start, analytic[: max(problem.length - start, 0)])

    @property
    def samples(self) -> Array:
        return self.analytic.real if self.problem.is_real else self.analytic

    @cached_property
    def envelopes(self) -> RealArray:
        """A row for each channel, no higher than its samples allow: a slow wave that is cut off would be."""
        size = np.abs(each_channel(self.analytic))
        if not (self.problem.is_real and size.any()):
            return size
        cycles = abs(np.angle(np.vdot(self.analytic[:-1], self.analytic[1:]))) / (2 * np.pi)
        highest = np.abs(each_channel(self.samples)).max(axis=1, keepdims=True)
        return np.minimum(size, highest / math.cos(math.pi * min(cycles, 0.5 - cycles)))

    @cached_property
    def envelope(self) -> RealArray:
        return magnitude(self.envelopes)

    @property
    def energy(self) -> float:
        """At the samples that are not missing."""
        is_known = self.problem.observed[self.first :][: len(self.analytic)]
        return float(np.linalg.norm(self.samples[is_known]) ** 2)

    def time(self, sample: Array | int) -> Array:
        return (self.problem.offset + self.first + np.asarray(sample)) / (self.problem.fs or 1)

    def frequency(self, cycles: Array) -> Array:
        return (np.abs(wrapped(cycles)) if self.problem.is_real else wrapped(cycles)) * (self.problem.fs or 1)

    def curve(self, hop: int) -> Curve:
        """Each point is a mean over about one step on each side."""
        if not self.envelope.any():
            return Curve(*np.zeros((3, 0)))
        from scipy.signal import fftconvolve

        first, last = quantiles(self.envelope**2, np.array([_LEFT_OUT, 1 - _LEFT_OUT]))
        margin = min(_CLEAR * hop, (last - first) / 8)
        first, last = max(first, margin - self.first), min(last, self.problem.length - self.first - margin)
        step = max(min(hop, int((last - first) / _FEWEST_POINTS)), 1)
        at, weights = np.arange(round(first), round(max(first, last)) + 1, step), np.hanning(4 * step + 1)

        def summed(values: Array) -> Array:
            return fftconvolve(values, weights)[at + 2 * step]

        turns = np.r_[0, row_products(self.analytic[:-1], self.analytic[1:]), 0]
        cycles = np.angle(summed(turns[1:] + turns[:-1])) / (2 * np.pi)
        amplitude = np.maximum(summed(self.envelope), 0) / summed(np.ones(len(self.envelope)))
        return Curve(self.time(at), self.frequency(cycles), amplitude)


def quantiles(weights: RealArray, shares: RealArray) -> RealArray:
    """The fractional indices up to which the ``weights`` hold these shares of their sum."""
    return np.interp(shares * weights.sum(), np.r_[0, weights.cumsum()], np.arange(len(weights) + 1) - 0.5)


def _reach(problem: Problem, atoms: Expansion) -> tuple[int, int]:
    """The first sample that the atoms reach, which may lie before the start, and the one after their last."""
    L, parts = len(problem.signal), list(zip(problem.frames, problem.dictionary.split(atoms), strict=True))
    starts = np.concatenate([frame.hop * part.frame for frame, part in parts])
    stops = np.concatenate([frame.hop * part.frame + frame.window_length for frame, part in parts])
    earlier = L * (problem.is_padded & (stops > L))  # such a frame holds the signal's start, and not its end
    first, stop = (starts - earlier).min(initial=L), (stops - earlier).max(initial=0)
    return (0, L) if stop > L else (int(first), int(max(stop, first, 0)))


def _analytic(samples: Array, *, is_periodic: bool) -> ComplexArray:
    from scipy.signal import hilbert

    if np.iscomplexobj(samples) or not len(samples):
        return samples.astype(complex)
    return hilbert(samples, len(samples) if is_periodic else fft.next_fast_len(2 * len(samples)))[
        : len(samples)
    ]
