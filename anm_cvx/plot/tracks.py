"""Tracks in the time-frequency plane, each in its own colour."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection

from anm_cvx.plot import DYNAMIC_RANGE
from anm_cvx.plot.axes import axes_or_new, decibels, set_up_plane
from anm_cvx.plot.components import number
from anm_cvx.result.atoms import Atoms

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288")  # none is grey
_LARGEST_DOT = 30  # square points


def plot_tracks(atoms: Atoms, tracks: Sequence[Atoms], *, ax: Axes | None = None) -> list[PathCollection]:
    """Draw ``atoms`` in grey, and over them their ``tracks``, numbered from 1. Returns each track's dots."""
    axes = axes_or_new(ax)
    reference = atoms.rows.sizes.max(initial=0) or None

    def dots(some: Atoms, colour: str) -> PathCollection:
        strength = np.maximum(1 + decibels(some.rows.sizes, reference) / DYNAMIC_RANGE, 0)
        return axes.scatter(some.time, some.frequency, s=_LARGEST_DOT * strength**3, c=colour, linewidths=0)

    dots(atoms, "0.7")
    colours = [_COLOURS[index % len(_COLOURS)] for index in range(len(tracks))]
    drawn = list(map(dots, tracks, colours))
    set_up_plane(axes, atoms.problem)
    number(axes, tracks, colours)
    return drawn
