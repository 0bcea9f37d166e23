"""The runs of a mask."""

import numpy as np

from anm_cvx.types import IndexArray, Mask


def runs(flags: Mask) -> IndexArray:
    """(runs, 2): where each run of True starts, and where it has ended."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
