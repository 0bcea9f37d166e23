"""Each window's frames, and the widths in which its atoms are measured."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from anm_cvx.core.frame import GaborFrame
from anm_cvx.core.program import Program
from anm_cvx.core.windows import spread
from anm_cvx.system.parallel import ParallelMap, serial
from anm_cvx.types import Array, IndexArray, RealArray

_WORTH_THREADS = 1 << 20  # samples in all the frames
_LEAST_DURATION = 0.25  # samples, which a window of one sample is taken to last


class Layer:
    """One window's frames.

    Attributes:
        centre: of the window's energy, in samples from its start.
        duration: its width in time. A Gaussian window is exp(-u^2 / 2), with u = (j - centre) / duration.
        bandwidth: the width in frequency that goes with it, in cycles per sample.
        tapers: (3, J): g, g u and g u^2.
    """

    def __init__(self, gabor: GaborFrame) -> None:
        self.gabor, self.J, j = gabor, gabor.window_length, np.arange(gabor.window_length)
        self.centre = float(np.average(j, weights=gabor.window**2))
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
