"""Atoms as dots or strokes in the time-frequency plane, each at its own frequency."""

from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, AffineDeltaTransform

from anm_cvx.core.windows import chirp_rate, spread
from anm_cvx.errors import InputError
from anm_cvx.plot import DYNAMIC_RANGE, Box
from anm_cvx.plot.axes import add_colorbar, axes_or_new, decibels, level_colours, set_up_plane
from anm_cvx.plot.spectrogram import plot_spectrogram
from anm_cvx.plot.titles import set_title
from anm_cvx.plot.zoom import view
from anm_cvx.result.atoms import Atoms, Interval, within
from anm_cvx.types import Array

_DIAMETERS = (2.8, 7.0)  # points: the limits on the strongest atom's dot, while there is room
_SMALLEST = 0.9  # and when there is none
_INK = 0.25  # the share of the panel that the dots may cover
_WEAKEST = 0.5  # the weakest atom's diameter, as a share of the strongest's
_SPREADS = 4.0  # the length of a stroke, in standard deviations of its window's energy
_THINNEST, _WEAKEST_STROKE = 0.6, 0.7  # of the strongest dot's diameter; of the strongest stroke's size
_MOST_VECTOR_DOTS = 3000  # more would make a PDF or SVG large and slow, so they become an image in it


def plot_atoms(
    atoms: Atoms,
    *,
    ax: Axes | None = None,
    dynamic_range: float = DYNAMIC_RANGE,
    reference: float | None = None,
    colorbar: bool = True,
    time: Interval = (None, None),
    band: Interval = (None, None),
    spectrogram: bool = False,
) -> PathCollection:
    """Draw each atom at its frame's centre and its frequency. ``Result.plot`` describes the options."""
    colours, problem = level_colours(dynamic_range), atoms.problem
    box, level = view(problem, time=time, band=band), decibels(atoms.rows.sizes, reference)
    is_inside = within("time", atoms.time, time) & within("band", atoms.frequency, band)
    is_shown = is_inside & (level >= -dynamic_range)
    shown = np.flatnonzero(is_shown)[np.argsort(level[is_shown], kind="stable")]

    ax = axes_or_new(ax, wide=spectrogram)
    if spectrogram:
        plot_spectrogram(atoms[shown], _panel_to_the_left(ax), box, colours)
    frames = (box[1] - box[0]) * (problem.fs or 1) / min(frame.hop for frame in problem.frames)
    dots = ax.scatter(
        atoms.time[shown],
        atoms.frequency[shown],
        s=dot_areas(ax, frames, level[shown] / dynamic_range, ink=_INK),
        c=level[shown],
        linewidths=0,
        rasterized=len(shown) > _MOST_VECTOR_DOTS,
        **colours,
    )
    as_strokes(dots, ax, atoms[shown], box)
    set_up_plane(ax, problem, key=colorbar, box=box)
    if spectrogram:
        ax.set(ylabel="")
        ax.tick_params(labelleft=False)
        ax.set_title("Atoms", loc="right", fontsize="medium")
    if not len(shown):
        ax.text(0.5, 0.5, "no atoms", transform=ax.transAxes, ha="center", color="0.4")
    if colorbar:
        label = "Level once whitened (dB)" if problem.whitening else "Level (dB)"
        add_colorbar(dots, ax, label=label, extend="max" if (level > 0).any() else "neither")
    return dots


def as_strokes(dots: PathCollection, ax: Axes, atoms: Atoms, box: Box) -> None:
    """Stretch each dot along its atom's course, for as long as the atom lasts.

    A level atom that is higher than it is long, as a click's is, stands upright instead. Under one real
    window all atoms have one shape, so they stay dots.
    """
    if not dots.get_sizes().any() or (len(atoms.problem.frames) == 1 and atoms.problem.dictionary.is_real):
        return
    fs, (width, height) = atoms.problem.fs or 1, np.asarray(ax.bbox.size) * 72 / ax.figure.dpi
    across = width / (box[1] - box[0]) / fs  # points per sample
    up = height / (box[3] - box[2]) * fs  # points per cycle a sample
    diameters, shapes = np.sqrt(dots.get_sizes()), []
    thickness = max(_THINNEST * diameters.max(), _SMALLEST)
    for frame in atoms.problem.frames:
        samples, rate = _SPREADS * max(spread(frame.window), 0.5), chirp_rate(frame.window)
        long, rise, high = across * samples, up * rate * samples, up * _SPREADS**2 / (4 * np.pi * samples)
        course = complex(long, rise) if rate or long >= high else 1j * high
        stroke = Affine2D().scale(max(abs(course), thickness) / 2, thickness / 2).rotate(np.angle(course))
        shapes.append(Path.unit_circle().transformed(stroke.scale(1 / (across * fs), fs / up)))
    shares = np.maximum(diameters / diameters.max(), _WEAKEST_STROKE)
    dots.set_paths(
        [Path(k * shapes[s].vertices, shapes[s].codes) for s, k in zip(atoms.window, shares, strict=True)]
    )
    in_data = AffineDeltaTransform(cast(Affine2D, ax.transData))  # so that a slope survives any layout
    dots.set(sizes=None, transform=in_data)


def _panel_to_the_left(ax: Axes) -> Axes:
    """Move ``ax`` into the right half of its place, and return new axes in the left half, with its title."""
    place = ax.get_subplotspec()
    if place is None:
        raise InputError("The spectrogram needs axes that are a subplot; make them with pyplot.subplots.")
    halves = place.subgridspec(1, 2)
    ax.set_subplotspec(halves[1])
    left = ax.figure.add_subplot(halves[0], sharex=ax, sharey=ax)
    set_title(left, ax.get_title("left"))
    ax.set_title("", loc="left")
    return left


def dot_areas(ax: Axes, frames: float, depths: Array, *, ink: float = np.inf) -> Array:
    """In square points, for levels from -1 to 0 of the range. The strongest dot spans about one of the
    ``frames``, so that a tone reads as a line, unless the dots would cover more than ``ink`` of the panel.
    """
    width, height = np.asarray(ax.bbox.size) * 72 / ax.figure.dpi
    shares = _WEAKEST + (1 - _WEAKEST) * np.minimum(1 + depths, 1)
    crowded = np.sqrt(ink * width * height / max((shares**2).sum(), 1))
    return (min(np.clip(width / frames, *_DIAMETERS), max(crowded, _SMALLEST)) * shares) ** 2
