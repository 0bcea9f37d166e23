"""How the certified bracket closed, against the solver's iterations."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from anm_cvx.core.certificate import Certificate
from anm_cvx.plot.axes import BLUE, RED, axes_or_new
from anm_cvx.result.result import Result
from anm_cvx.types import Array

_MOST_MARKERS = 40
_SMALLEST_GAP = 1e-16  # where a logarithmic axis shows a gap of 0


def plot_history(result: Result, *, ax: Axes | None = None, gap: bool = False) -> list[Line2D]:
    """Draw the best lower and upper bounds so far or, with ``gap``, their gap on a logarithmic axis.

    A bound holds until the next is certified, so the lines are steps; ``solve(..., certify_every=1)`` makes
    them fine. The gaps of several results can share one ``ax``.
    """
    unsolved = [[result.iterations, 0, result.certificate.lower, result.certificate.upper]]  # as for silence
    iteration, _, lower, upper = np.transpose(result.history if len(result.history) else unsolved)
    style = {"drawstyle": "steps-post", "marker": "." if len(iteration) <= _MOST_MARKERS else ""}

    ax = axes_or_new(ax)
    if gap:
        gaps = [max(Certificate(*bounds).gap, _SMALLEST_GAP) for bounds in zip(lower, upper, strict=True)]
        lines = ax.semilogy(iteration, gaps, label=result.solver, **style)
        ax.axhline(result.tol, color=lines[0].get_color(), linewidth=0.8, linestyle="--", label="tolerance")
        ax.set_ylabel("Certified gap")
    else:
        lines = _draw_bracket(ax, iteration, lower, upper, style)
    ax.set_xlabel("Iteration")
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    ax.legend(fontsize="small", frameon=False)
    return lines


def _draw_bracket(
    ax: Axes, iteration: Array, lower: Array, upper: Array, style: dict[str, Any]
) -> list[Line2D]:
    (above,) = ax.plot(iteration, upper, color=RED, label="upper bound", **style)
    (below,) = ax.plot(iteration, lower, color=BLUE, label="lower bound", **style)
    ax.fill_between(
        iteration, lower, upper, step="post", color="0.92", linewidth=0, label="holds the optimum"
    )
    ax.set_ylabel("Cost")
    ax.ticklabel_format(axis="y", useOffset=False)
    if 0 < 2 * upper[-1] < upper[0]:  # a wild first bound would flatten the rest
        ax.set_ylim(0, 2 * upper[-1])
    return [below, above]
