"""The reassigned spectrogram: each cell's energy moves to its group delay and instantaneous frequency.

See Auger and Flandrin (1995).
"""

import numpy as np

from anm_cvx.core.expansion import wrap
from anm_cvx.core.frame import GaborFrame
from anm_cvx.types import Array

_SILENT = 1e-12  # a coefficient this far below its frame's largest has a phase made of rounding errors


def reassign(frame: GaborFrame, signal: Array, channels: int) -> tuple[Array, Array, Array]:
    """Where each DGT coefficient belongs: ``delay``, ``cycles`` and its energy, each (M, N).

    ``delay`` is in samples from the frame's centre, and stays within the frame. ``cycles`` is the angle by
    which the coefficient turns when the signal moves one sample, averaged over both directions. That needs no
    derivative of the window, and is exact for a complex tone under any window.
    """
    J, c = frame.window_length, frame.dgt(signal, channels)
    later, earlier = (frame.dgt(np.roll(signal, shift), channels) for shift in (-1, 1))
    moment = np.fft.fft((np.arange(J) - (J - 1) / 2) * frame.analyze(signal), channels).T

    size = np.abs(c)
    audible = size > np.maximum(_SILENT * size.max(axis=0), np.finfo(float).tiny)
    divisor = np.where(audible, c, 1)
    delay = np.clip((moment / divisor).real, -(J - 1) / 2, (J - 1) / 2)
    cycles = wrap(np.angle(np.sign(later / divisor) + np.sign(earlier / divisor).conj()) / (2 * np.pi))
    unmoved = np.arange(channels)[:, None] / channels
    return np.where(audible, delay, 0), np.where(audible, cycles, unmoved), size**2


def reassigned_spectrogram(frame: GaborFrame, signal: Array, channels: int) -> Array:
    """(M, N): the energies, summed at the nearest channel and frame. Time wraps round, so none is lost."""
    delay, cycles, energy = reassign(frame, signal, channels)
    M, N = energy.shape
    m = np.rint(cycles * M).astype(int) % M
    n = (np.arange(N) + np.rint(delay / frame.hop).astype(int)) % N
    return np.bincount((m * N + n).ravel(), energy.ravel(), M * N).reshape(M, N)
