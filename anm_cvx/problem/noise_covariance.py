"""The white noise of joint channels, whose levels may differ, and which they may partly share."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from anm_cvx.dictionary.windows import slepian
from anm_cvx.types import Array, RealArray

_WINDOW, _TAPER = 256, 3.0  # samples; the Slepian taper's half-bandwidth, in bins
_MOST_FRAMES = 512
_LOUD = 4.0  # times the noise's mean power, from which a cell is taken to hold the signal


def principal_variances(samples: Array, sigmas: RealArray) -> RealArray:
    """(C,): the eigenvalues of the noise's covariance, for ``samples`` (L, C) and each channel's ``sigmas``.

    The channels' correlation is read from the cells of their spectrograms that hold nothing loud.
    """
    is_noisy, J = sigmas > 0, min(_WINDOW, max(len(samples) // 4, 8))
    if is_noisy.sum() < 2:
        return sigmas**2
    standard = np.nan_to_num(samples[:, is_noisy] / sigmas[is_noisy])
    hop = max(J // 4, len(samples) // _MOST_FRAMES)
    segments = sliding_window_view(standard, J, axis=0)[::hop] * slepian(J, _TAPER / J)
    cells = fft.fft(segments).mT.reshape(-1, standard.shape[1])
    quiet = cells[np.mean(np.abs(cells) ** 2, axis=1) < _LOUD]
    products = quiet.conj().T @ quiet + 1e-9 * np.eye(standard.shape[1])
    scale = sigmas[is_noisy] / np.sqrt(products.diagonal().real)
    return np.linalg.eigvalsh(products * np.outer(scale, scale))
