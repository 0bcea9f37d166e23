"""What a window can resolve, and which window suits a signal. docs/guide/window.md states the rules.

All of it is read from ordinary spectrograms of the signal's loudest stretches, so it takes a fraction of a
second.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from anm_cvx.core.windows import slepian, spread
from anm_cvx.recording.samples import spectra
from anm_cvx.types import Array

PAPER_SHAPE = 5.12  # NW, the Slepian window's length times its half-bandwidth
_LADDER = [round(2 ** (step / 2)) for step in range(8, 29)]  # from 16 to 16,384 samples
_STRETCH, _STRETCHES = 1 << 14, 4  # the samples that are looked at
_NEARLY = 0.95  # of the best concentration, which a shorter window may settle for
_CLEARLY = 1.15  # times the concentration, for a longer window to be clearly better
_MERGED = 0.003  # the share of energy in peaks that a stronger one would swallow, which is too much
_ABOVE_NOISE = 200  # times the lower quartile of its band, from which a peak is no noise
_LOST = 1e-3  # the share of energy that resampling may take away


def paper_bandwidth(length: int) -> float:
    """The half-bandwidth that gives a window of this length the paper's shape."""
    return min(PAPER_SHAPE / length, 0.45)


def resolution(window: Array) -> float:
    """In cycles per sample: how far apart two equal tones must be for the window's spectrum to show two."""
    return min(1 / (math.sqrt(2) * math.pi * max(spread(window), 1e-9)), 1.0)


@dataclass(frozen=True)
class Survey:
    """A signal's loudest ``stretches``, and the ``concentration`` of their spectrogram for each length."""

    stretches: Array
    concentration: dict[int, float]

    @classmethod
    def of(cls, samples: Array) -> "Survey":
        stretches = _loudest(samples)
        lengths = [J for J in _LADDER if max(3 * stretches.shape[1], _LADDER[0]) >= J]
        return cls(stretches, {J: _concentration(stretches, _paper_window(J)) for J in lengths})

    def best_length(self, longest: float = math.inf) -> int:
        """The shortest window, up to ``longest``, whose spectrogram is nearly the most concentrated.

        A train of pulses has two good windows: a short one shows the pulses, and a long one their harmonics.
        The long one is taken only if it is clearly better.
        """
        lengths = [J for J in self.concentration if max(longest, _LADDER[0]) >= J]
        values = np.array([self.concentration[J] for J in lengths])
        is_summit = values >= np.r_[values[1:], 0]
        summit = values[(is_summit & (_CLEARLY * values >= values.max())).argmax()]
        nearly = [J for J, value in zip(lengths, values, strict=True) if value >= _NEARLY * summit]
        # Where it is only the signal's length that holds the window back, the longest finds frequencies best.
        return nearly[-1] if nearly[0] > self.stretches.shape[1] / 2 else nearly[0]

    def is_too_short(self, window: Array) -> bool:
        """Whether a far longer window is clearly better, and tells apart components that this one merges.

        A lone steady tone is more concentrated under any longer window, but a short one finds it too.
        """
        longer = _paper_window(self.best_length())
        return (
            spread(longer) > 1.9 * spread(window)
            and self.concentration[len(longer)] > _CLEARLY * _concentration(self.stretches, window)
            and _merged_share(self.stretches, len(longer), 1.2 * resolution(window)) > _MERGED
        )


def rate_that_suffices(samples: Array, fs: float) -> float:
    """A round rate, at most ``fs``, that keeps all but a thousandth of the signal's energy."""
    power = _power(_loudest(samples), _paper_window(1024)).sum(axis=0)
    cycles = np.abs(fft.fftfreq(len(power)))
    order = np.argsort(cycles)
    highest = cycles[order][np.searchsorted(np.cumsum(power[order]), (1 - _LOST) * power.sum())] * fs
    wanted = max(2.5 * highest, fs / 32)
    decade = 10 ** math.floor(math.log10(wanted))
    return min(math.ceil(wanted / decade) * decade, fs)


def _paper_window(length: int) -> Array:
    return slepian(length, paper_bandwidth(length))


def _loudest(samples: Array) -> Array:
    """(stretches, samples), without the mean. A stretch that is cut out of a sound is faded in and out."""
    size = min(len(samples), _STRETCH)
    stretches = samples[: len(samples) // size * size].reshape(-1, size) - samples.mean()
    stretches = stretches[np.argsort(-np.linalg.norm(stretches, axis=1))[:_STRETCHES]]
    stretches = stretches / (np.abs(stretches).max() or 1)
    power, end = np.abs(stretches) ** 2, max(size // 8, 1)
    is_cut = np.minimum(power[:, :end].mean(axis=1), power[:, -end:].mean(axis=1)) > 0.01 * power.mean(axis=1)
    inward = np.minimum(np.arange(size), np.arange(size)[::-1]) + 0.5
    fade = np.sin(np.pi / 2 * np.minimum(4 * inward / size, 1)) ** 2
    return np.where(is_cut[:, None], stretches * fade, stretches)


def _power(stretches: Array, window: Array) -> Array:
    """(frames, frequencies): the spectrogram, with a hop of an eighth of the window."""
    J, points = len(window), fft.next_fast_len(len(window))
    cells = spectra(np.pad(stretches, [(0, 0), (J, J)]), window, max(J // 8, 1), points)
    return np.abs(cells.reshape(-1, points)) ** 2


def _concentration(stretches: Array, window: Array) -> float:
    """One over the area that the spectrogram covers: its l2 norm over its l1 norm, squared, per unit area."""
    power, J = _power(stretches, window), len(window)
    return (
        float(power.sum() / np.sqrt(power).sum() ** 2 * power.shape[1] / max(J // 8, 1))
        if power.any()
        else 0.0
    )


def _merged_share(stretches: Array, length: int, distance: float) -> float:
    """The share of the power in clear peaks that have a stronger one within ``distance`` cycles per sample.

    The window of this ``length`` stays within the samples, since their ends would add peaks of their own.
    """
    from scipy.ndimage import maximum_filter1d

    J = min(length, stretches.shape[1])
    power = np.abs(spectra(stretches, _paper_window(J), max(J // 4, 1), 2 * J).reshape(-1, 2 * J)) ** 2
    reach = min(2 * int(distance * 2 * J) + 1, 2 * J)
    bands = np.array_split(power, 2 * J // reach, axis=1)
    floor = np.hstack([np.quantile(band, 0.25, axis=1, keepdims=True) + 0 * band for band in bands])
    is_peak = (power > np.roll(power, 1, axis=1)) & (power >= np.roll(power, -1, axis=1))
    peaks = power * (is_peak & (power > _ABOVE_NOISE * floor))
    peaks *= 1 + 1e-9 * np.arange(2 * J)  # so that of two equal peaks, one is the stronger
    is_merged = maximum_filter1d(peaks, reach, axis=1, mode="wrap") > peaks
    return float(peaks[is_merged].sum() / (peaks.sum() or 1))
