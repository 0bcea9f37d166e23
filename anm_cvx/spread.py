"""How long a window lasts, which also sets how finely it resolves frequency."""

import math

import numpy as np

from anm_cvx.types import Array


def spread(window: Array) -> float:
    """The standard deviation of g^2 along the window, in samples."""
    j, energy = np.arange(window.size), window**2
    return math.sqrt(np.average((j - np.average(j, weights=energy)) ** 2, weights=energy))
