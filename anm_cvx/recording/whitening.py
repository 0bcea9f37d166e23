"""A filter that makes the noise white, and its exact inverse.

It is the prediction-error filter of the noise (Makhoul, 1975), so each whitened sample is the innovation:
what the earlier samples do not predict. The first samples use shorter predictors, and so the start leaves no
click.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import fft

from anm_cvx.core.channels import each_channel
from anm_cvx.errors import InputError, message_of
from anm_cvx.recording.noise_spectrum import NoiseSpectrum
from anm_cvx.recording.samples import is_dead
from anm_cvx.types import Array, ComplexArray, RealArray

_HIGHEST_ORDER = 2048
_LEAST = 1e-14  # of the filter's mean gain in power, below which rounding hides it
_GRID = 1 << 18  # frequencies, from which the noise's autocorrelation is taken


@dataclass(frozen=True, eq=False)
class Whitening:
    """``taps`` (p + 1,) of a causal filter, after which the noise has a standard deviation of 1.

    Joint channels have (p + 1, C). They can be filtered and restored, and ``channel`` serves for the rest.
    """

    taps: RealArray

    @classmethod
    def of(cls, samples: Array) -> Whitening:
        """For each channel's own noise. Beside live channels, a dead one is left as it is."""
        from scipy.linalg import solve_toeplitz

        impulse = np.eye(1, min(len(samples) // 4, _HIGHEST_ORDER) + 1)[0]

        def taps_for(channel: Array) -> RealArray:
            if is_dead(channel) and not all(map(is_dead, each_channel(samples))):
                return impulse
            power = NoiseSpectrum.of(channel).at(fft.rfftfreq(_GRID))
            taps = solve_toeplitz(fft.irfft(power / power.max())[: len(impulse)], impulse)
            return taps / np.sqrt(taps[0] * power.max())

        filters: list[RealArray] = []
        try:
            for channel in each_channel(samples):
                filters.append(taps_for(channel))
        except InputError as error:
            whose = f"Channel {len(filters)} cannot be whitened. " if samples.ndim == 2 else ""
            raise InputError(whose + message_of(error)) from None
        return cls(np.column_stack(filters)).fitted_to(samples)

    @classmethod
    def checked(cls, taps: Array) -> Whitening:
        """From a file."""
        is_usable = len(taps) <= _HIGHEST_ORDER + 1 and np.isfinite(taps).all() and not taps.imag.any()
        with np.errstate(all="ignore"):
            filters = (cls(each) for each in each_channel(taps.real))
            if is_usable and all(each.taps[0] and np.isfinite(each._start).all() for each in filters):
                return cls(taps.real)
        raise InputError("whitening_filter is no filter with a stable inverse. Solve the recording again.")

    def fitted_to(self, signal: Array) -> Whitening:
        """With the signal's axis of channels, if it has one."""
        shape = len(self.taps), *signal.shape[1:]
        if self.taps.size != math.prod(shape):
            raise InputError(
                f"The signal has {len(each_channel(signal))} channel(s), but its whitening filter is for "
                f"{len(each_channel(self.taps))}. Start from the recording itself."
            )
        return self if self.taps.shape == shape else Whitening(self.taps.reshape(shape))

    def channel(self, index: int) -> Whitening:
        return Whitening(self.taps[:, index])

    def apply(self, samples: Array) -> Array:
        from scipy.signal import oaconvolve

        if samples.ndim == 2:
            return np.column_stack([self.channel(c).apply(each) for c, each in enumerate(samples.T)])
        white, p = oaconvolve(samples, self.taps)[: len(samples)], min(len(self.taps), len(samples))
        white[:p] = self._start[:p, :p] @ samples[:p]
        return white

    def adjoint(self, white: Array) -> Array:
        from scipy.signal import oaconvolve

        p = min(len(self.taps), len(white))
        samples = oaconvolve(np.r_[np.zeros(p), white[p:]][::-1], self.taps)[: len(white)][::-1]
        samples[:p] += self._start[:p, :p].T @ white[:p]
        return samples

    def undo(self, white: Array) -> Array:
        """The inverse of ``apply``. It magnifies any error in the bands where the noise is loud."""
        from scipy.linalg import solve_triangular
        from scipy.signal import lfilter, lfiltic

        if white.ndim == 2:
            return np.column_stack([self.channel(c).undo(each) for c, each in enumerate(white.T)])
        if np.iscomplexobj(white):
            return self.undo(white.real) + 1j * self.undo(white.imag)
        p, taps = min(len(self.taps), len(white)), self.taps / self.taps[0]
        start = solve_triangular(self._start[:p, :p], white[:p], lower=True)
        rest = lfilter([1], taps, np.r_[white[p:], 0] / self.taps[0], zi=lfiltic([1], taps, start[::-1]))[0]
        return np.r_[start, rest[:-1]]

    def predicted(self, samples: Array, count: int) -> Array:
        """With so many more, which are the noise's most likely continuation: their innovations are zero."""
        from scipy.signal import lfilter, lfiltic

        taps = self.taps / self.taps[0]
        state = lfiltic([1], taps, samples[::-1].real) + 1j * lfiltic([1], taps, samples[::-1].imag)
        more = lfilter([1], taps, np.zeros(count), zi=state)[0]
        return np.r_[samples, more if np.iscomplexobj(samples) else more.real]

    def response(self, window: Array, cycles: RealArray) -> tuple[ComplexArray, RealArray]:
        """For atoms of unit norm: each one's inner product with its filtered self, and the energy of that."""
        from scipy.signal import correlate

        of_window = correlate(window, window)[len(window) - 1 :][: len(self.taps)].conj()
        of_window /= np.vdot(window, window).real
        of_taps = correlate(self.taps, self.taps)[len(self.taps) - 1 :][: len(of_window)]
        delay = np.exp(-2j * np.pi * cycles)
        energy = 2 * polyval(delay, of_taps * of_window).real - of_taps[0]
        return polyval(delay, self.taps[: len(of_window)] * of_window), np.maximum(
            energy, _LEAST * of_taps[0]
        )

    @cached_property
    def _start(self) -> RealArray:
        """(p + 1, p + 1): row n is the filter of order n, reversed, by Levinson's recursion run backwards."""
        rows, taps = np.zeros((len(self.taps),) * 2), self.taps
        for n in reversed(range(len(taps))):
            rows[n, : n + 1], reflection = taps[::-1], taps[-1] / taps[0]
            if n:
                taps = (taps - reflection * taps[::-1])[:-1] / np.sqrt(1 - reflection**2)
        return rows
