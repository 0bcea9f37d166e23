"""The level of white noise beneath a signal, read from the quiet cells of its spectrogram."""

import math

import numpy as np

from anm_cvx.core.frame import GaborFrame
from anm_cvx.core.windows import slepian
from anm_cvx.errors import InputError
from anm_cvx.messages import naming
from anm_cvx.recording.samples import spectra
from anm_cvx.types import Array, Mask, RealArray

NO_NOISE = naming("The signal holds no noise to estimate. Leave {noise} out, or give it a number.")
_FEWEST_SAMPLES = 32
_LONGER_TAPERS = (128, 512, 2048)
_STRETCH, _STRETCHES = 1 << 13, 16  # of a longer signal, only so much is looked at
_SILENCE = 16  # this many zeros in a row were put there, not recorded
_TAPER = 3.0  # the Slepian taper's half-bandwidth, in bins: its side lobes are 70 dB down
_QUIET = 3.0  # a cell below this multiple of the noise power counts as noise
_LOUD = 5.0  # a cell above this multiple is continued into the gaps
_CLEARLY = 4.0  # a taper as long as the signal has few cells, so it counts only if it finds so much less
_FILLING_ROUNDS = 40
_SHARED_WINDOW, _SHARED_FRAMES = 256, 512  # at most, in the search for noise that joint channels share
_SHARED_LOUD = 4.0  # times the noise's mean power, from which a cell is there taken to hold the signal


def noise_floor(samples: Array) -> float:
    """The noise's standard deviation in ``samples`` (L,), of which NaNs and runs of zeros are left out.

    A signal can only raise the floor, so the estimate is the lowest that several taper lengths give.
    """
    from scipy.ndimage import binary_opening

    known = ~np.isnan(samples) & ~binary_opening(samples == 0, np.ones(_SILENCE))
    count = np.count_nonzero(known)
    if count < _FEWEST_SAMPLES:
        raise InputError(
            f"Estimating the noise needs {_FEWEST_SAMPLES} samples that are neither missing nor silent, and "
            f"there are {count}. " + naming("Give {noise} a number.")
        )
    span = slice(known.argmax(), known.size - known[::-1].argmax())
    samples, known = np.where(known, samples, 0)[span], known[span]
    stretch = samples.size
    if stretch > _STRETCH * _STRETCHES:
        (samples, known), stretch = _stretches(samples, known), _STRETCH
    lengths = [_FEWEST_SAMPLES, *(length for length in _LONGER_TAPERS if 2 * length <= known.sum())]
    power = min(_floor_at_length(samples, known, stretch, J) for J in lengths)
    if _LONGER_TAPERS[0] <= known.sum() < 2 * _LONGER_TAPERS[-1]:
        whole = _floor_at_length(samples, known, stretch, min(int(known.sum()) // 8 * 8, _LONGER_TAPERS[-1]))
        power = whole if _CLEARLY * whole < power else power
    if not power:
        raise InputError(NO_NOISE)
    return math.sqrt(power)


def principal_variances(samples: Array, sigmas: RealArray) -> RealArray:
    """(C,): the eigenvalues of the noise's covariance, for ``samples`` (L, C) and each channel's ``sigmas``.

    The channels' correlation is read from the cells of their spectrograms that hold nothing loud.
    """
    is_noisy, J = sigmas > 0, min(_SHARED_WINDOW, max(len(samples) // 4, 8))
    if is_noisy.sum() < 2:
        return sigmas**2
    standard = np.nan_to_num(samples[:, is_noisy] / sigmas[is_noisy])
    hop = max(J // 4, len(samples) // _SHARED_FRAMES)
    cells = spectra(standard.T, slepian(J, _TAPER / J), hop).reshape(standard.shape[1], -1).T
    quiet = cells[np.mean(np.abs(cells) ** 2, axis=1) < _SHARED_LOUD]
    products = quiet.conj().T @ quiet + 1e-9 * np.eye(standard.shape[1])
    scale = sigmas[is_noisy] / np.sqrt(products.diagonal().real)
    return np.linalg.eigvalsh(products * np.outer(scale, scale))


def _stretches(samples: Array, known: Mask) -> tuple[Array, Mask]:
    """Some from all through the signal, end to end. They pass over those in which little is known."""
    samples, known = (
        np.pad(each, (0, -each.size % _STRETCH)).reshape(-1, _STRETCH) for each in (samples, known)
    )
    counts = known.sum(axis=1)
    usable = np.flatnonzero(counts >= 0.9 * np.median(counts[counts > 0]))
    chosen = usable[np.unique(np.linspace(0, len(usable) - 1, _STRETCHES).round().astype(int))]
    return samples[chosen].ravel(), known[chosen].ravel()


def _floor_at_length(samples: Array, known: Mask, stretch: int, J: int) -> float:
    """The noise power, by a taper of J samples that lies within one ``stretch`` of them.

    A hole smears every strong component over the whole band. So the loud cells are continued into the holes,
    which lowers the floor, which uncovers more loud cells, and so on.
    """
    hop, length = J // 8, samples.size
    padding = J + -length % hop  # unknown samples, which keep the two ends apart
    frame = GaborFrame(slepian(J, _TAPER / J), hop, length + padding)
    signal, seen = np.pad(samples, (0, padding)), np.pad(known, (0, padding))

    share = frame.analyze(seen) @ frame.window  # (N,): of the taper's energy, on known samples
    starts = hop * np.arange(frame.frames)
    inside = (starts % stretch + J <= stretch) & (starts < length)
    used = inside & (share >= 0.9 * np.median(share[inside & (share > 0)]))
    channels = slice(None) if np.iscomplexobj(samples) else slice(2, J // 2 - 1)  # Q is real at 0 and 1/2

    noise_share = share[used]
    for _ in range(1 if known.all() else _FILLING_ROUNDS):
        cells = frame.dgt(signal, J)
        power = np.abs(cells) ** 2
        floor = _quiet_mean(power[channels, used] / noise_share)
        loud = power > _LOUD * floor
        filling = frame.idgt(cells * loud, dual=True)
        signal = np.where(seen, signal, filling if np.iscomplexobj(samples) else filling.real)
        # The filling fits some of the noise too: each loud cell takes up one known sample's worth.
        taken = np.minimum(loud[:, used].mean(axis=0), share[used] / 2)
        noise_share = (share[used] - taken) / (1 - taken)
    return floor


def _quiet_mean(power: Array) -> float:
    """The mean of the exponentially distributed entries of ``power``, however many larger ones there are.

    It is the mean at which the entries below _QUIET times it average what noise alone would.
    """
    power = np.sort(power, axis=None)
    means = np.cumsum(power) / np.arange(1, power.size + 1) / (1 - _QUIET / math.expm1(_QUIET))
    count, previous = power.size // 2, 0
    while count != previous:  # count moves one way only, since means rises
        count, previous = int(np.searchsorted(power, _QUIET * means[count - 1], side="right")), count
    return float(means[count - 1])
