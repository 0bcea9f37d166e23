"""The exact operators of a few atoms under each window: their sum, and their inner products with a signal.

Only the frames that hold an atom are touched. Joint channels add a last axis to every array.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from anm_cvx.core.channels import channelwise
from anm_cvx.core.expansion import Expansion
from anm_cvx.core.frame import GaborFrame
from anm_cvx.core.program import Program
from anm_cvx.core.windows import centre, chirp_rate, chirped, spread
from anm_cvx.solvers.operators.nudft import Nudft
from anm_cvx.system.parallel import ParallelMap, serial
from anm_cvx.types import Array, ComplexArray, IndexArray, RealArray

_WORTH_THREADS = 1 << 20  # samples in all the frames
_LEAST_DURATION = 0.25  # samples, which a window of one sample is taken to last
_RUN_SAMPLES, _RUN_ATOMS = 1 << 16, 600  # of the frames that are transformed together


class Layer:
    """One window's frames.

    Attributes:
        centre: of the window's energy, in samples from its start.
        duration: its width in time. A Gaussian window is exp(-u^2 / 2), with u = (j - centre) / duration.
        bandwidth: the width in frequency that goes with it, in cycles per sample.
        carrier, rate: the window's own frequency at its centre, and how fast that glides. A real one has 0.
        tapers: (3, J): g, g u and g u^2.
    """

    def __init__(self, gabor: GaborFrame) -> None:
        self.gabor, self.J, j = gabor, gabor.window_length, np.arange(gabor.window_length)
        self.centre, self.rate, self.carrier = centre(gabor.window), chirp_rate(gabor.window), 0.0
        if np.iscomplexobj(gabor.window):
            level = chirped(gabor.window, -self.rate)
            self.carrier = float(np.angle(np.vdot(level[:-1], level[1:]))) / (2 * np.pi)
        self.duration = max(math.sqrt(2) * spread(gabor.window), _LEAST_DURATION)
        self.bandwidth = 1 / (2 * math.pi * self.duration)
        self.tapers = gabor.window * ((j - self.centre) / self.duration) ** np.arange(3)[:, None]

    def segments(self, extended: Array, frames: IndexArray) -> Array:
        """(n, J): the samples under these frames, from a signal that is ``extended`` periodically."""
        return sliding_window_view(extended, self.J)[self.gabor.hop * frames]


@dataclass(frozen=True, eq=False)
class Layers:
    """A ``Layer`` for ``each`` of a problem's windows, and the threads that work on them."""

    program: Program
    threads: ParallelMap

    @cached_property
    def parallel_map(self) -> ParallelMap:
        samples = sum(frame.frames * frame.window_length for frame in self.program.frames)
        return self.threads if samples > _WORTH_THREADS else serial

    @cached_property
    def each(self) -> list[Layer]:
        return [Layer(gabor) for gabor in self.program.frames]

    @cached_property
    def centres(self) -> RealArray:
        """(N,): of each frame's layer."""
        return self.program.dictionary.by_frame(layer.centre for layer in self.each)

    @cached_property
    def bandwidths(self) -> RealArray:
        """(N,): of each frame's layer."""
        return self.program.dictionary.by_frame(layer.bandwidth for layer in self.each)

    def extended(self, signal: Array) -> Array:
        """With its start repeated after its end, so that no frame wraps."""
        return np.concatenate([signal, signal[: self.program.dictionary.longest]])


@dataclass(frozen=True, eq=False)
class _Run:
    """Some ``frames`` of one layer, which hold the atoms at ``which``."""

    layer: Layer
    frames: IndexArray
    which: IndexArray
    nudft: Nudft


class Transform:
    """For the frames and frequencies of K ``atoms``, in order of frame. Their coefficients play no part."""

    def __init__(self, layers: Layers, atoms: Expansion) -> None:
        self._layers, self._count, self._runs = layers, len(atoms), list(_runs(layers, atoms))

    def moments(self, signal: Array, count: int) -> ComplexArray:
        """(L,) -> (count, K): Q of the signal at each atom, then Q of u and of u^2 times the signal."""
        return channelwise(lambda channel: self._moments(channel, count), signal)

    def synthesize(self, weights: ComplexArray) -> Array:
        """(count, K) -> (L,): the adjoint of ``moments``, at the observed samples; real if the signal is."""
        return self._layers.program.observed * channelwise(self._sum, weights, 2)

    def _moments(self, signal: Array, count: int) -> ComplexArray:
        extended, moments = self._layers.extended(signal), np.empty((count, self._count), complex)

        def of(run: _Run) -> None:
            segments = run.layer.segments(extended, run.frames)
            moments[:, run.which] = run.nudft.analyze(segments[:, None] * run.layer.tapers[:count].conj())

        self._layers.parallel_map(of, self._runs)
        return moments

    def _sum(self, weights: ComplexArray) -> Array:
        program = self._layers.program

        def of(run: _Run) -> Array:
            sums = run.nudft.synthesize(
                weights[:, run.which], real=program.is_real and np.isrealobj(run.layer.tapers)
            )
            sums *= run.layer.tapers[: len(weights)]
            sums = sums.real if program.is_real else sums
            return sums[:, 0] if len(weights) == 1 else sums.sum(axis=1)

        L = len(program.target)
        total = self._layers.extended(np.zeros(L, program.target.dtype))
        for run, segments in zip(self._runs, self._layers.parallel_map(of, self._runs), strict=True):
            for start, segment in zip((run.layer.gabor.hop * run.frames).tolist(), segments, strict=True):
                total[start : start + len(segment)] += segment
        total[: len(total) - L] += total[L:]
        return total[:L]


def _runs(layers: Layers, atoms: Expansion) -> Iterator[_Run]:
    """Frames with similar numbers of atoms go together, since a run costs as if each had the most."""
    numbers, firsts, counts = np.unique(atoms.frame, return_index=True, return_counts=True)
    window, frames = layers.program.dictionary.locate(numbers)
    for s, layer in enumerate(layers.each):
        left = np.flatnonzero(window == s)
        left = left[np.argsort(-counts[left], kind="stable")]
        while len(left):
            most = max(min(_RUN_SAMPLES // layer.J, _RUN_ATOMS // counts[left[0]]), 1)
            run, left = left[:most], left[most:]
            rank, within = np.nonzero(np.arange(counts[run[0]]) < counts[run, None])
            which = firsts[run][rank] + within
            yield _Run(layer, frames[run], which, Nudft(rank, atoms.cycles[which], len(run), layer.J))
