"""The smooth spectrum of the noise beneath a signal, which steady lines and brief events do not disturb.

Each band's level is the median of a spectrogram's cells in it. The window suits the band, so that a line
fills few of its channels and an event few of its frames.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from anm_cvx.core.windows import slepian
from anm_cvx.errors import InputError
from anm_cvx.messages import naming
from anm_cvx.recording.samples import spectra
from anm_cvx.types import Array, RealArray

_FEWEST_SAMPLES = 128
_WIDTH, _STEPS = 1 / 3, 4  # a band's width, as a share of its frequency; the bands within one width
_LOWEST, _LEAST_BINS = 12, 20  # the first band's frequency and the least width, in the finest bins
_SHORTEST, _LONGEST, _MOST_CELLS = 16, 1 << 16, 1 << 21  # of a window, and of its spectrogram
_DRIFT = 200  # times below the first band, to where the noise is taken to go on rising
_BALANCE = 40  # a band's channels for each of its frames
_CLEARLY = 2.5  # another window counts if it finds so much less
_TAPER = 3.5  # the Slepian taper's half-bandwidth, in bins: its side lobes are over 80 dB down
_EMPTY = 1e-3  # of the median band's power: a band below this has been emptied by a filter
_SCATTER = 8.0  # the ratio of the cells' quartiles is 4.8 for noise, and far more for speech or music


@dataclass(frozen=True, eq=False)
class NoiseSpectrum:
    """At each of the ``cycles`` from 0 to 1/2: the ``power`` of white noise that has the same density.

    ``is_noise`` marks the bands whose cells scatter as those of steady Gaussian noise do.
    """

    cycles: RealArray
    power: RealArray
    is_noise: Array

    @classmethod
    def of(cls, samples: Array) -> NoiseSpectrum:
        """For (L,) samples, none of them missing. Of a complex signal's sides, the louder counts."""
        sounding = np.trim_zeros(samples)
        if len(sounding) < _FEWEST_SAMPLES or (sounding == sounding[0]).all():
            raise InputError(
                f"Estimating the noise's spectrum needs {_FEWEST_SAMPLES} samples or more, which must vary. "
                + naming("Leave {whiten} out.", whiten=True)
            )
        longest, centred = min(len(sounding), _LONGEST), sounding - sounding.mean()
        spectrogram = cache(lambda J: _spectrogram(centred, J))
        cycles, quartiles = [_LOWEST / longest], []
        while True:
            width = max(_WIDTH * cycles[-1], _LEAST_BINS / longest)
            balanced = 2 ** round(math.log2(_BALANCE * len(sounding) / width) / 2)
            J = min(balanced, max(len(sounding) // 4, 2 ** int(math.log2(_LEAST_BINS / width))), longest)
            quartiles.append(_undisturbed(partial(_quartiles, spectrogram, cycles[-1], width), J, longest))
            if cycles[-1] == 0.5:
                break
            cycles.append(min(cycles[-1] + width / _STEPS, 0.5))
        low, median, high = np.transpose(quartiles)
        return cls(np.array(cycles), median / math.log(2), high < _SCATTER * low)

    def at(self, cycles: RealArray) -> RealArray:
        """The power to divide by. It errs on the high side, since a dip would turn noise into atoms.

        Below the first band it rises as brown noise does, if it rises towards there at all.
        """
        from scipy.ndimage import maximum_filter1d

        floor = _EMPTY * np.median(self.power) or _EMPTY * self.power.max() or 1
        level = np.log(np.maximum(maximum_filter1d(self.power, _STEPS + 1), floor))
        slope = np.clip(2 * (level[0] - np.median(level[: 8 * _STEPS])), 0, 2)
        return np.exp(
            np.interp(
                np.log(np.maximum(cycles, 1e-300)),
                np.log(np.r_[self.cycles[0] / _DRIFT, self.cycles]),
                np.r_[level[0] + slope * math.log(_DRIFT), level],
            )
        )


def _undisturbed(quartiles_at: Callable[[int], RealArray], J: int, longest: int) -> RealArray:
    """Under a window of J samples; or a longer one, beside a line; or a shorter one, between events."""
    best, longer = quartiles_at(J), quartiles_at(min(4 * J, longest))
    best = longer if _CLEARLY * longer[1] < best[1] else best
    latest = best
    while latest[2] > _SCATTER * latest[0] and (J := J // 2) >= _SHORTEST:  # until the cells look like noise
        latest = quartiles_at(J)
        best = latest if _CLEARLY * latest[1] < best[1] else best
    return best


def _quartiles(spectrogram: Callable[[int], RealArray], centre: float, width: float, J: int) -> RealArray:
    """(3,): of the cells in a band, on the side of zero at which they are louder."""
    power, width = spectrogram(J), max(width, 1.01 / J)  # so that it holds a channel
    offsets = (np.abs(side * fft.fftfreq(power.shape[1]) - centre) for side in (1, -1))
    return np.max([np.quantile(power[:, each <= width / 2], [0.25, 0.5, 0.75]) for each in offsets], axis=0)


def _spectrogram(samples: Array, J: int) -> RealArray:
    """(frames, J): the power under a window of unit energy, leaving out frames of digital silence."""
    hop = max(J // 4, len(samples) * J // _MOST_CELLS, 1)
    power = np.abs(spectra(samples, slepian(J, _TAPER / J), hop)) ** 2
    is_sounding = sliding_window_view(np.diff(samples) != 0, J - 1)[::hop].any(axis=1)
    return power[is_sounding] if is_sounding.any() else power
