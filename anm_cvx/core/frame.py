"""The Gabor frame: a window g of J samples, moved in hops of a along a periodic signal of L samples.

Frame n = 0..N-1 covers samples (a n + j) mod L for j = 0..J-1, and phase counts from its first sample. The
frame operator is diagonal, which is the painless case of Daubechies, Grossmann and Meyer (1986).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from anm_cvx.arguments import shaped, vector, whole_number
from anm_cvx.errors import InputError
from anm_cvx.messages import naming
from anm_cvx.types import Array, ComplexArray, IndexArray, Mask, RealArray

MAX_WINDOW_LENGTH = 65_536
NEGLIGIBLE = 1e-12  # a window value this far below the peak is a zero that rounding has disturbed
_BATCH_SAMPLES = 1 << 17  # in the frames that are held at once


@dataclass(frozen=True, eq=False)
class GaborFrame:
    """One window, moved in hops along a periodic signal. It is the Gabor system of Eq. (1).

    The tests hold its transforms to those of LTFAT 2.6.0, in the ``timeinv`` convention.

    Args:
        window: (J,) real or complex numbers, used as they are.
        hop: the samples from one frame to the next.
        length: the signal's length L, which is at least J and a multiple of the hop.

    Example:
        >>> gabor = anm_cvx.GaborFrame(np.hamming(8), hop=2, length=32)
        >>> signal = anm_cvx.three_components(32)
        >>> coefficients = gabor.dgt(signal, channels=12, dual=True)
        >>> coefficients.shape, np.allclose(gabor.idgt(coefficients), signal)
        ((12, 16), True)
        >>> np.allclose(gabor.synthesize(gabor.least_norm(signal)), signal)
        True
    """

    window: Array
    hop: int
    length: int
    form: ClassVar[str] = "window-length"  # a subclass with other ``starts`` or ``windows`` names its own

    def __post_init__(self) -> None:
        window, hop = checked_window_and_hop(self.window, self.hop)
        length = whole_number("length", self.length)
        if length % hop or length < window.size:
            raise InputError(
                f"length is {length}; pad the signal to a multiple of the hop, {hop}, "
                f"that is no shorter than the window, {window.size}."
            )
        object.__setattr__(self, "window", window)
        object.__setattr__(self, "hop", hop)
        object.__setattr__(self, "length", length)

    @property
    def window_length(self) -> int:
        """The number of samples in the window, J."""
        return self.window.size

    @property
    def frames(self) -> int:
        """The number of frames, N, which is the length over the hop."""
        return self.length // self.hop

    @cached_property
    def starts(self) -> IndexArray:
        """(N,): the first sample of each frame."""
        return self.hop * np.arange(self.frames)

    @cached_property
    def indices(self) -> IndexArray:
        """(N, J): the samples that each frame covers."""
        return (self.starts[:, None] + np.arange(self.window_length)) % self.length

    @property
    def windows(self) -> Array:
        """The weights of those samples, which broadcast to (N, J). Here every frame has the same."""
        return self.window

    @property
    def centres(self) -> RealArray:
        """(N,): the middle of each frame, in samples, in [0, L)."""
        return (self.hop * np.arange(self.frames) + (self.window_length - 1) / 2) % self.length

    @property
    def wraps(self) -> Mask:
        """(N,): which frames run off the end of the signal and continue at its start."""
        return self.starts + self.window_length > self.length

    @cached_property
    def diagonal(self) -> RealArray:
        """(L,): :math:`D`, the diagonal of the diagonal matrix :math:`A_g A_g^*`."""
        if self.windows.ndim == 1:  # the same in every frame, so that D repeats with the hop
            return np.tile(_coverage(self.window, self.hop), self.frames)
        return self.overlap_add(np.abs(self.windows) ** 2)

    def overlap_add(self, segments: Array) -> Array:
        """(N, J) -> (L,): put each row at its frame's place, and sum."""
        if np.iscomplexobj(segments):
            return self.overlap_add(segments.real) + 1j * self.overlap_add(segments.imag)
        return np.bincount(self.indices.ravel(), segments.ravel(), self.length)

    def synthesize(self, x: Array) -> Array:
        """:math:`A_g x` of Eq. (16), (N, J) -> (L,): window each row of ``x`` and add them up."""
        return self.overlap_add(self.windows * shaped("x", x, self.indices.shape))

    def matrix(self) -> sparse.csr_array:
        """:math:`A_g` as a sparse (L, N J) matrix, for ``x`` flattened frame after frame.

        In CVXPY, ``frame.matrix() @ cp.vec(x, order="C")`` is what ``synthesize(x)`` is in NumPy.
        """
        rows, weights = self.indices.ravel(), np.broadcast_to(self.windows, self.indices.shape).ravel()
        return sparse.csr_array((weights, (rows, np.arange(rows.size))), (self.length, rows.size))

    def analyze(self, signal: Array) -> Array:
        """:math:`A_g^* f`, (L,) -> (N, J): the ``signal``'s segments, times the conjugate window."""
        return self.windows.conj() * self._samples(signal)[self.indices]

    def least_norm(self, signal: Array) -> Array:
        """:math:`A_g^* (A_g A_g^*)^{-1} f` of Eq. (24), (L,) -> (N, J): the solution of least energy."""
        return self.analyze(self._samples(signal) / self.diagonal)

    def dual_window(self, channels: int) -> Array:
        """(J,): :math:`g / (M D)`, the canonical dual window of Eq. (4), for at least J ``channels``."""
        M = whole_number("channels", channels, minimum=self.window_length)
        return self.window / (M * self.diagonal[: self.window_length])

    def dgt(self, signal: Array, channels: int, *, dual: bool = False) -> ComplexArray:
        """The discrete Gabor transform, (L,) -> (M, N): the inner products with the atoms of Eq. (2).

        Args:
            signal: (L,) samples.
            channels: M, which is at least J.
            dual: use the canonical dual window.
        """
        M = whole_number("channels", channels, minimum=self.window_length)
        return np.fft.fft(self.least_norm(signal) / M if dual else self.analyze(signal), M).T

    def idgt(self, coefficients: Array, *, dual: bool = False) -> Array:
        """The sum of atoms on a grid, Eq. (5), (M, N) -> (L,).

        Args:
            coefficients: (M, N). Row m has the frequency m / M, in cycles per sample.
            dual: use the canonical dual window. If either this or ``dgt`` does, they are inverses: Eq. (3).
        """
        M = max(np.shape(coefficients)[:1], default=0) or 1
        coefficients = shaped("coefficients", coefficients, (M, self.frames))
        window = self.dual_window(M) if dual else self.windows
        periods = np.fft.ifft(coefficients.T, norm="forward")
        return self.overlap_add(window * periods[:, np.arange(self.window_length) % M])

    def _samples(self, signal: Array) -> Array:
        return shaped("signal", signal, (self.length,))


@dataclass(frozen=True, eq=False)
class Batch:
    """Some ``frames`` (n,) of a Gabor frame. A long signal is taken a batch at a time, to save memory."""

    gabor: GaborFrame
    frames: IndexArray

    @property
    def windows(self) -> Array:
        windows = self.gabor.windows
        return windows if windows.ndim == 1 else windows[self.frames]

    def analyze(self, signal: Array) -> Array:
        """(L,) -> (n, J): these frames' windowed segments, in the signal's own precision."""
        starts, J = self.gabor.starts[self.frames], self.gabor.window_length
        if starts.max() + J > len(signal):
            signal = np.concatenate([signal, signal[:J]])
        segments = sliding_window_view(signal, J)[starts]
        least = np.complex64 if np.iscomplexobj(self.windows) else np.float32
        return segments * self.windows.conj().astype(np.result_type(segments.real, least), copy=False)

    def add(self, total: Array, segments: Array) -> None:
        """Add each of the (n, J) ``segments`` to ``total`` (L,), at its frame's place."""
        covered = (self.gabor.starts[self.frames, None] + np.arange(self.gabor.window_length)).ravel()
        covered[covered >= len(total)] -= len(total)
        np.add.at(total, covered, segments.ravel())


def batches(gabor: GaborFrame, frames: IndexArray | None = None) -> list[Batch]:
    """Of these ``frames``, which are by default all."""
    frames = np.arange(gabor.frames) if frames is None else frames
    size = max(_BATCH_SAMPLES // gabor.window_length, 1)
    return [Batch(gabor, frames[first : first + size]) for first in range(0, len(frames), size)]


def checked_window_length(length: object) -> int:
    """``length`` as an int within the limit."""
    J = whole_number("window length", length)
    if J > MAX_WINDOW_LENGTH:
        raise InputError(
            f"The window has {J} samples and the limit is {MAX_WINDOW_LENGTH}. "
            + naming("Use a shorter one, or lower the rate with {resample}.")
        )
    return J


def checked_window_and_hop(values: Array, step: object) -> tuple[Array, int]:
    """A read-only window, which is real if it can be, and a hop with which it covers every sample."""
    window, hop = vector("window", values), whole_number("hop", step)
    J = checked_window_length(window.size)
    if not np.isfinite(window).all():
        raise InputError("The window holds NaN or infinite values; give finite numbers.")
    window = (window if window.imag.any() else window.real).copy()
    if not 1e-30 <= np.abs(window).max() <= 1e30:
        raise InputError(
            f"The window's peak is {np.abs(window).max():g}; scale it to between 1e-30 and 1e30."
        )
    if not _covers(window, hop):
        working = next(a for a in range(max(1, min(hop, J) // 2), 0, -1) if _covers(window, a))
        raise InputError(
            f"With hop {hop}, this window of {J} samples leaves some samples uncovered, so no sum of "
            f"atoms can equal the signal. Use a smaller hop: {working} works."
        )
    window.flags.writeable = False
    return window, hop


def _coverage(window: Array, hop: int) -> Array:
    """(a,): one period of D."""
    return np.bincount(np.arange(window.size) % hop, np.abs(window) ** 2, hop)


def _covers(window: Array, hop: int) -> bool:
    return hop <= window.size and _coverage(window, hop).min() > (NEGLIGIBLE * np.abs(window).max()) ** 2
