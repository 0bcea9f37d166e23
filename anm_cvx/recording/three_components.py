"""The test signal that stands in for the paper's: a sinusoid, a linear chirp and a quadratic chirp."""

import numpy as np

from anm_cvx.arguments import whole_number
from anm_cvx.types import Array


def three_components(length: int = 1024, *, real: bool = True, separate: bool = False) -> Array:
    """The test signal: a sinusoid, a linear chirp and a quadratic chirp, each of amplitude 1.

    As :math:`s` runs from 0 to 1, their frequencies are :math:`0.0837`, :math:`0.13 + 0.17 s` and
    :math:`0.25 + 0.2 s^2` cycles per sample.

    Args:
        length: the number of samples, L.
        real: whether the components are cosines, or else complex exponentials.
        separate: whether to keep them apart.

    Returns:
        Their sum, of shape (L,); or the three components, of shape (3, L).

    Example:
        >>> anm_cvx.three_components(64, separate=True).shape
        (3, 64)
    """
    L = whole_number("length", length)
    l = np.arange(L)
    s = l / L
    cycles = np.array([0.0837 * l, L * (0.13 * s + 0.085 * s**2), L * (0.25 * s + 0.2 * s**3 / 3)])
    components = np.cos(2 * np.pi * cycles) if real else np.exp(2j * np.pi * cycles)
    return components if separate else components.sum(axis=0)


def three_frequencies(s: Array) -> Array:
    """(3, ...): the components' instantaneous frequencies in cycles per sample, at s = l / L."""
    return np.array([np.full(np.shape(s), 0.0837), 0.13 + 0.17 * s, 0.25 + 0.2 * s**2])
