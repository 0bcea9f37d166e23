"""What every picture of the time-frequency plane shares: limits, colours and marked stretches."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.legend import Legend
from matplotlib.transforms import offset_copy

from anm_cvx.arguments import positive_number
from anm_cvx.core.channels import row_norms
from anm_cvx.plot.units import label_frequency, label_time
from anm_cvx.recording.problem import Problem
from anm_cvx.recording.samples import runs
from anm_cvx.types import Array

FIGURE_SIZE = (7.2, 4.2)  # inches: the width of a two-column page
BLUE, RED = "#2166ac", "#b2182b"  # for lines, and told apart with any colour vision
_MARGIN = 0.012  # of each axis, so that an atom on its end is seen whole


def figure_size(*, wide: bool) -> tuple[float, float]:
    """In inches, for one panel or for two side by side."""
    return (11.0, 4.2) if wide else FIGURE_SIZE


def axes_or_new(ax: Axes | None, *, wide: bool = False) -> Axes:
    """``ax``, or the axes of a new pyplot figure, which a notebook then shows."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=figure_size(wide=wide), layout="constrained")[1]


def time_of(problem: Problem, samples: Array) -> Array:
    """Positions in the problem's signal, as seconds into the recording, or as its samples without a rate."""
    return (problem.offset + samples) / (problem.fs or 1)


def time_limits(problem: Problem) -> Array:
    """The whole signal, and any frames that are placed beyond its ends. Of a padded one, only those that
    reach it.
    """
    centres, J = problem.centres, problem.dictionary.longest
    whole = [min(centres.min(), 0), max(centres.max(), len(problem.signal))]
    beyond = min(J / 4, problem.length / 16)
    ends = [-beyond, problem.length + beyond] if problem.is_padded else whole
    return time_of(problem, np.array(ends))


def frequency_limits(problem: Problem) -> tuple[float, float]:
    """From 0 to fs/2 for a real signal, and from -fs/2 for a complex one."""
    nyquist = (problem.fs or 1) / 2
    return 0 if problem.is_real else -nyquist, nyquist


def widened(low: float, high: float) -> tuple[float, float]:
    """Limits with a little room beyond them."""
    margin = _MARGIN * (high - low)
    return low - margin, high + margin


def set_up_plane(
    ax: Axes, problem: Problem, *, key: bool = True, box: tuple[float, ...] | None = None
) -> None:
    """Label and limit the axes, and mark the stretches of time to be read with care; ``key`` names them."""
    marks, box = mark_stretches(ax, problem), box or (*time_limits(problem), *frequency_limits(problem))
    ax.set(xlim=widened(*box[:2]), ylim=widened(*box[2:]))
    label_time(ax.xaxis, problem.fs)
    label_frequency(ax.yaxis, problem.fs)
    if key and marks:
        _add_key(ax, marks)


def mark_stretches(ax: Axes, problem: Problem) -> list[PolyCollection]:
    """Shade the frames that wrap round, the padding and the missing samples. Returns a mark for each kind."""
    kinds: list[tuple[str, Array, dict[str, Any]]] = [
        ("frames that wrap round", _wrapping(problem), {"facecolor": "0.93"}),
        ("missing samples", _runs(row_norms(~problem.observed) > 0), {"facecolor": "#d5e6f5"}),
        (
            "zero padding",
            _runs(np.arange(len(problem.signal)) >= problem.length)
            if not problem.is_padded
            else np.empty((0, 2)),
            {"facecolor": "none", "edgecolor": "0.7", "hatch": "////"},
        ),
    ]
    return [
        ax.broken_barh(
            [(start, end - start) for start, end in time_of(problem, stretches)],
            (0, 1),
            transform=ax.get_xaxis_transform(),
            label=label,
            linewidth=0,
            zorder=0.5,  # over images and under atoms
            **style,
        )
        for label, stretches, style in kinds
        if len(stretches)
    ]


def decibels(values: Array, reference: float | None = None) -> Array:
    """|values| in dB, with 0 at ``reference`` or else at the largest. Zero is very low, but finite."""
    tiny = np.finfo(float).tiny
    size = np.maximum(np.abs(values), tiny)
    top = size.max(initial=1e100 * tiny) if reference is None else positive_number("reference", reference)
    return 20 * (np.log10(size) - np.log10(top))


def level_colours(dynamic_range: float) -> dict[str, Any]:
    """``cmap`` and ``norm`` for levels from -``dynamic_range`` to 0 dB: the stronger, the darker."""
    colours = colormaps["magma_r"](np.arange(12, 256))  # its palest yellows would vanish on white
    return {
        "cmap": ListedColormap(colours, name="magma_r"),
        "norm": Normalize(-positive_number("dynamic_range", dynamic_range), 0),
    }


def add_colorbar(levels: ScalarMappable, ax: Axes | list[Axes], **options: Any) -> Colorbar:
    """A colour bar in dB beside one panel, or beside several."""
    figure = (ax[0] if isinstance(ax, list) else ax).figure
    defaults: dict[str, Any] = {"label": "Level (dB)", "pad": 0.02, "aspect": 30}
    return figure.colorbar(levels, ax=ax, **defaults | options)


def _wrapping(problem: Problem) -> Array:
    """(stretches, 2): the ends of the signal, up to half a hop from the centres of the frames that fit."""
    frame = problem.dictionary.longest_gabor
    if problem.is_padded or not frame.wraps.any():
        return np.empty((0, 2))
    fitting = frame.centres[~frame.wraps]
    ends = np.array([[0, fitting.min() - frame.hop / 2], [fitting.max() + frame.hop / 2, frame.length]])
    return ends[ends[:, 0] < ends[:, 1]]


def _runs(flags: Array) -> Array:
    """(runs, 2): where each run of True starts and ends, with half a sample on either side."""
    return runs(flags) - 0.5


def _add_key(ax: Axes, marks: list[PolyCollection]) -> None:
    """Under the right end of the time axis, where it hides no atom. ``ax.legend`` stays free for the user."""
    fits_beside_the_label = ax.bbox.width / ax.figure.dpi > 5.4  # inches
    drop = 18 if fits_beside_the_label else 34
    under_the_ticks = offset_copy(ax.transAxes, ax.figure.figure, y=-drop, units="points")
    key = Legend(
        ax,
        marks,
        [str(mark.get_label()) for mark in marks],
        loc="upper right",
        bbox_to_anchor=(1, 0),
        bbox_transform=under_the_ticks,
        borderaxespad=0,
        fontsize="small",
        frameon=False,
    )
    ax.add_artist(key).set_clip_on(False)
