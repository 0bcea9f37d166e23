"""The pictures of components: numbered beside a spectrogram for ``analyze``, and in colours for ``synth``."""

from collections.abc import Sequence
from pathlib import Path
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from anm_cvx.plot import DYNAMIC_RANGE
from anm_cvx.plot.atoms import as_strokes, plot_atoms
from anm_cvx.plot.axes import axes_or_new, decibels, frequency_limits, set_up_plane, time_limits
from anm_cvx.plot.files import save_figure, titled_axes
from anm_cvx.plot.phasors import MOST_CHANNELS, plot_phasors
from anm_cvx.plot.zoom import view
from anm_cvx.result.atoms import Atoms, Interval, within
from anm_cvx.result.components import Component, JointComponent

_ROOM = 1.2  # times the highest frequency of an atom, up to which the picture reaches
# in points, from a component to its number
_PLACES = [(3, 3), (3, -10), (-12, 3), (-12, -10), (14, 3), (3, 12), (3, 21)]
_LABEL = np.array([12, 8])  # points
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288")  # none is grey
_LARGEST_DOT = 30  # square points


def save_components_figure(
    atoms: Atoms, components: Sequence[Component], path: Path, *, title: str, time: Interval, band: Interval
) -> None:
    """Unless a ``band`` is given, it leaves out the frequencies above all the atoms.

    Under those of joint channels, a third panel shows each component in each channel.
    """
    figure, ax = titled_axes(title, wide=True)
    joint = [each for each in components if isinstance(each, JointComponent)]
    if joint and atoms.problem.channel_count > 1:
        plot_phasors(joint, _panel_below(ax, atoms.problem.channel_count))
    if band == (None, None) and len(atoms):
        lowest, highest = frequency_limits(atoms.problem)
        top = min(_ROOM * np.abs(atoms.frequency).max() + highest / 50, highest)
        band = max(-top, lowest), top
    plot_atoms(atoms, ax=ax, time=time, band=band, spectrogram=True)
    figure.draw_without_rendering()
    as_drawn = [atoms.without(atoms.without(each.atoms)) for each in components]  # and not as refitted
    number(ax, as_drawn, ["#0060a0"] * len(components))
    save_figure(figure, path)


def _panel_below(ax: Axes, channels: int) -> Axes:
    """The figure grows by that panel's height."""
    figure, height = cast(Figure, ax.figure), 1 + 0.4 * min(channels, MOST_CHANNELS)  # inches
    places = figure.add_gridspec(2, height_ratios=[figure.get_figheight(), height])
    figure.set_figheight(figure.get_figheight() + height)
    ax.set_subplotspec(places[0])
    return figure.add_subplot(places[1])


def number(ax: Axes, tracks: Sequence[Atoms], colours: Sequence[str]) -> None:
    """From 1, each beside its strongest atom in view, and clear of the earlier numbers if there is room."""
    taken, corners = np.empty((0, 2)), ax.bbox.get_points() * 72 / ax.figure.dpi
    for index, (track, colour) in enumerate(zip(tracks, colours, strict=True)):
        time = np.clip(track.time, *time_limits(track.problem))
        is_in_view = within("time", time, ax.get_xlim()) & within("band", track.frequency, ax.get_ylim())
        if not is_in_view.any():
            continue
        strongest = np.argmax(track.rows.sizes * is_in_view)
        point = time[strongest], track.frequency[strongest]
        places = ax.transData.transform(point) * 72 / ax.figure.dpi + _PLACES
        is_outside = ((places < corners[0]) | (places + _LABEL > corners[1])).any(axis=1)
        choice = (
            (np.abs(places[:, None] - taken) < _LABEL).all(axis=2).sum(axis=1) + 9 * is_outside
        ).argmin()
        taken = np.vstack([taken, places[choice]])
        ax.annotate(
            str(index + 1),
            point,
            xytext=_PLACES[choice],
            textcoords="offset points",
            color=colour,
            weight="bold",
            fontsize="small",
            path_effects=[withStroke(linewidth=2, foreground="white")],
        ).set_in_layout(False)


def plot_tracks(atoms: Atoms, tracks: Sequence[Atoms], *, ax: Axes | None = None) -> list[PathCollection]:
    """Draw ``atoms`` in grey, and over them their ``tracks``, numbered from 1. Returns each track's dots."""
    axes = axes_or_new(ax)
    reference = atoms.rows.sizes.max(initial=0) or None

    def dots(some: Atoms, colour: str) -> PathCollection:
        strength = np.maximum(1 + decibels(some.rows.sizes, reference) / DYNAMIC_RANGE, 0)
        marks = axes.scatter(some.time, some.frequency, s=_LARGEST_DOT * strength**3, c=colour, linewidths=0)
        as_strokes(marks, axes, some, view(atoms.problem))
        return marks

    dots(atoms, "0.7")
    colours = [_COLOURS[index % len(_COLOURS)] for index in range(len(tracks))]
    drawn = list(map(dots, tracks, colours))
    set_up_plane(axes, atoms.problem)
    number(axes, tracks, colours)
    return drawn
