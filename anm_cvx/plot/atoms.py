"""Atoms as dots in the time-frequency plane, each at its own frequency."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from anm_cvx.plot.axes import DYNAMIC_RANGE, add_colorbar, axes_or_new, decibels, level_colours, set_up_plane
from anm_cvx.result.atoms import Atoms

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PathCollection

_DIAMETERS = (2.8, 7.0)  # points: the limits on the strongest atom's dot
_WEAKEST = 0.5  # the weakest atom's diameter, as a share of the strongest's
_MOST_VECTOR_DOTS = 10_000  # more would make a PDF or SVG slow to open, so they become an image in it


def plot_atoms(
    atoms: Atoms,
    *,
    ax: Axes | None = None,
    dynamic_range: float = DYNAMIC_RANGE,
    reference: float | None = None,
    colorbar: bool = True,
) -> PathCollection:
    """Draw each atom at its frame's centre and its frequency. The stronger are darker, larger and on top.

    Args:
        ax: where to draw; by default a new figure.
        dynamic_range: atoms more than so many dB below the reference are left out.
        reference: the |c| that is 0 dB; by default the largest. Panels that share one can be compared.
        colorbar: whether to add the colour bar, and the key to any shaded stretches of time.
    """
    colours = level_colours(dynamic_range)
    level = decibels(atoms.coefficient, reference)
    shown = np.argsort(level, kind="stable")[np.count_nonzero(level < -dynamic_range) :]
    strength = np.minimum(1 + level[shown] / dynamic_range, 1)

    ax = axes_or_new(ax)
    diameter = _largest_diameter(ax, atoms.problem.frame.frames) * (_WEAKEST + (1 - _WEAKEST) * strength)
    dots = ax.scatter(
        atoms.time[shown],
        atoms.frequency[shown],
        s=diameter**2,
        c=level[shown],
        linewidths=0,
        rasterized=len(shown) > _MOST_VECTOR_DOTS,
        **colours,
    )
    set_up_plane(ax, atoms.problem, key=colorbar)
    if not len(atoms):
        ax.text(0.5, 0.5, "no atoms", transform=ax.transAxes, ha="center", color="0.4")
    if colorbar:
        add_colorbar(dots, ax, extend="max" if (level > 0).any() else "neither")
    return dots


def _largest_diameter(ax: Axes, frames: int) -> float:
    """In points: about the distance between frames, so that a steady tone reads as a line."""
    width = ax.bbox.width * 72 / ax.figure.dpi
    return float(np.clip(width / frames, *_DIAMETERS))
