"""A recording's samples, (L,) or (L, C) for joint channels: their checks, and small operations on them."""

from os import PathLike

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import fft

from anm_cvx.arguments import numbers
from anm_cvx.errors import InputError
from anm_cvx.messages import naming, option
from anm_cvx.types import Array, ComplexArray, IndexArray, Mask, RealArray


def checked_samples(signal: ArrayLike, *, joint: bool, fill_gaps: bool, offset: int, longest: int) -> Array:
    """``offset`` is the first sample's index, and ``longest`` the length of the longest window."""
    if isinstance(signal, str | PathLike):
        raise InputError(
            f"The signal is the name {str(signal)!r}; give its samples, or anm_cvx.read of that name."
        )
    samples = numbers("signal", signal)
    samples = _columns(samples, longest) if joint else _one_channel(samples)
    infinite, missing = np.isinf(samples), np.isnan(samples)
    if infinite.any():
        raise InputError(
            f"{_first(infinite, offset)} is infinite. "
            + naming("Correct it, or make it NaN and use {fill_gaps}.", fill_gaps=True)
        )
    if missing.all():
        raise InputError("Every sample is NaN or empty; give a signal with at least one number.")
    if missing.any() and not fill_gaps:
        raise InputError(
            f"{_first(missing, offset)} is NaN or empty ({missing.sum()} in all). "
            + naming("To treat such samples as missing and fill them in, use {fill_gaps}.", fill_gaps=True)
        )
    peak = np.abs(samples[~missing]).max()
    if peak and not 1e-100 <= peak <= 1e100:  # so that no square overflows or underflows
        raise InputError(f"The signal's peak is {peak:g}; scale it to between 1e-100 and 1e100.")
    return samples


def _one_channel(samples: Array) -> Array:
    if samples.size != max(samples.shape, default=1):
        raise InputError(
            f"The signal has shape {samples.shape}; give a single row or column of it. "
            + naming("For columns that share their atoms, use {joint}.", joint=True)
        )
    return samples.ravel()


def _columns(samples: Array, longest: int) -> Array:
    """There may be more channels than samples, as in array processing, but only if those fill the window."""
    samples = samples if samples.ndim > 1 else samples.reshape(-1, 1)
    if samples.ndim > 2 or len(samples) < min(samples.shape[1], longest):
        remedy = "Transpose it." if samples.ndim == 2 else "Give a matrix."
        raise InputError(
            f"The signal has shape {samples.shape}, and "
            + option("joint", True)
            + f" needs a row for each sample and a column for each channel. {remedy}"
        )
    return samples


def _first(marked: Mask, offset: int) -> str:
    sample, *channel = np.unravel_index(marked.argmax(), marked.shape)
    return f"Sample {offset + sample}{f' of channel {channel[0]}' if channel else ''} (counting from 0)"


def extended(samples: Array, count: int, value: float = 0) -> Array:
    """With so many more samples in every channel."""
    return np.concatenate([samples, np.full((count, *samples.shape[1:]), value)])


def is_dead(channel: Array) -> bool:
    """Whether all its samples that are not missing are equal, up to the rounding of a filter."""
    known = channel[~np.isnan(channel)]
    return bool(np.allclose(known, known[:1], rtol=1e-14, atol=0))


def centred(samples: Array) -> Array:
    """Without each channel's mean. Missing samples stay missing."""
    return samples - np.nansum(samples, axis=0) / np.maximum((~np.isnan(samples)).sum(axis=0), 1)


def runs(flags: Mask) -> IndexArray:
    """(runs, 2): where each run of True starts, and where it has ended."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def spectra(samples: Array, window: RealArray, hop: int, points: int | None = None) -> ComplexArray:
    """(..., L) -> (..., frames, points): the short-time Fourier transform of the frames that lie inside."""
    return fft.fft(sliding_window_view(samples, len(window), axis=-1)[..., ::hop, :] * window, points)
