"""Each component's amplitude and phase in each of the joint channels, as a table of arrows."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from anm_cvx.plot.axes import BLUE
from anm_cvx.result.components import JointComponent

MOST_CHANNELS = 24  # that are shown
_REACH = 0.46  # of a cell, for a component's longest arrow
_FEWEST_COLUMNS = 12
_COHERENT = 0.8


def plot_phasors(components: Sequence[JointComponent], ax: Axes) -> None:
    """An arrow's length is the amplitude, and its angle from the right is the phase."""
    amplitudes = np.array([each.amplitudes[:MOST_CHANNELS] for each in components])
    phasors = _REACH * amplitudes / [[max(each.amplitudes)] for each in components]
    phasors = phasors * np.exp(1j * np.array([each.phases[:MOST_CHANNELS] for each in components]))
    (count, C), (column, row) = amplitudes.shape, np.indices(amplitudes.shape)
    width, height = np.asarray(ax.bbox.size) / ax.figure.dpi
    cell = min(width / (max(count, _FEWEST_COLUMNS) + 0.2), height / (C + 0.2))  # inches
    colours = np.where([each.coherence < _COHERENT for each in components], "0.65", BLUE).repeat(C)
    ax.scatter(column + 1, row, s=6, color="0.3", linewidths=0, zorder=3)
    ax.quiver(
        column + 1,
        row,
        phasors.real,
        phasors.imag,
        color=colours,
        units="inches",
        scale=1 / cell,
        width=cell / 20,
        minlength=0,
    )
    ax.set(xlim=(0.4, max(count, _FEWEST_COLUMNS) + 0.6), ylim=(C - 0.4, -0.6), xticks=range(1, count + 1))
    ax.set(xlabel="Component", ylabel="Channel")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    title = "Amplitude (length) and phase (angle) in each channel"
    title += f", for the first {C}" if len(components[0].phases) > C else ""
    title += f"; grey if the coherence is below {_COHERENT}" if (colours != BLUE).any() else ""
    ax.set_title(title, loc="right", fontsize="medium")
