"""Named windows, scaled to unit energy, and their chirped copies."""

import math

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.messages import naming
from anm_cvx.types import Array, ComplexArray, RealArray

SLEPIAN_NAMES = ("slepian", "dpss")


def slepian(length: int, bandwidth: float) -> RealArray:
    """The window most concentrated within ``bandwidth`` cycles per sample of zero: NW = bandwidth * J."""
    from scipy.linalg import eigh_tridiagonal

    # This matrix commutes with the concentration operator, so they share eigenvectors (Slepian, 1978).
    j = np.arange(length)
    diagonal = ((length - 1) / 2 - j) ** 2 * np.cos(2 * np.pi * bandwidth)
    beside = j[1:] * (length - j[1:]) / 2
    _, top = eigh_tridiagonal(diagonal, beside, select="i", select_range=[length - 1] * 2)
    return np.abs(top[:, 0])


def scipy_window(name: str, length: int) -> RealArray:
    """SciPy's periodic window of that name, unlike MATLAB's symmetric one. Commas add parameters."""
    from scipy.signal import get_window

    kind, *parameters = (part.strip() for part in name.lower().split(","))
    if kind == "slepian":
        raise InputError(
            f"The window {name!r} takes no parameter after its name. "
            + naming(
                "Use slepian with {bandwidth}, which is the time-bandwidth product NW divided by the "
                "window's length."
            )
        )
    try:
        values = [int(part) if part.isdecimal() else float(part) for part in parameters]  # some are counts
        with np.errstate(all="ignore"):
            window = get_window((kind, *values) if values else kind, length)
            window = window / np.linalg.norm(window)
        if not np.isfinite(window).all():
            raise ValueError("its values are all zero or not finite")
    except (ValueError, TypeError, IndexError, OverflowError, MemoryError) as error:
        raise InputError(
            f"Cannot make the window {name!r} ({str(error).rstrip('.')}). Use slepian, a name that "
            "scipy.signal.get_window knows (hann, hamming, boxcar, 'kaiser,8', 'gaussian,16'), "
            "or a file or array of numbers."
        ) from None
    return window


def centre(window: Array) -> float:
    """The mean of j, weighted by |g|^2."""
    return float(np.average(np.arange(window.size), weights=np.abs(window) ** 2))


def spread(window: Array) -> float:
    """How long a window lasts: the standard deviation of |g|^2 along it, in samples."""
    return math.sqrt(np.average((np.arange(window.size) - centre(window)) ** 2, weights=np.abs(window) ** 2))


def chirped(window: Array, rate: float) -> ComplexArray:
    """g[j] exp(i pi b (j - centre)^2), whose atoms are chirplets (Mann and Haykin, 1995).

    They glide at the ``rate`` b, in cycles per sample squared, and have their stated frequency at the centre.
    """
    turns = np.exp(1j * np.pi * abs(rate) * (np.arange(window.size) - centre(window)) ** 2)
    return window * (turns if rate > 0 else turns.conj())  # so that opposite rates are exact conjugates


def chirp_rate(window: Array) -> float:
    """The b of a ``chirped`` window, and 0 for a real one: the mean second difference of its phase."""
    bends = window[2:] * window[:-2] * window[1:-1].conj() ** 2
    return float(np.angle(bends.sum())) / (2 * np.pi) if np.iscomplexobj(window) else 0.0
