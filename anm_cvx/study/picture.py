"""A study's summary: one measure against one setting, lines for each method, and panels for two more.

Only seeds are averaged. A mean over any other setting could hide a method's best, and so change which wins.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from anm_cvx.plot.axes import BLUE, RED
from anm_cvx.study.measures import MEASURES
from anm_cvx.types import Array

Rows = Sequence[Mapping[str, Any]]

_STYLES: dict[str, dict[str, Any]] = {  # markers and dashes keep lines apart where they coincide
    "dgt": {"color": "0.35", "marker": "^", "linestyle": ":"},
    "input": {"color": "0.6", "marker": "", "linestyle": (0, (6, 3))},
    "threshold": {"color": "#9970ab", "marker": "x", "linestyle": "--"},
    "reassignment": {"color": "#e08214", "marker": "v", "linestyle": ":"},
    "l1": {"color": BLUE, "marker": "s", "linestyle": "--", "markerfacecolor": "none", "markersize": 7},
    "windowwise": {"color": "#1b7837", "marker": "D", "linestyle": "-."},
    "atomic": {"color": RED, "marker": "o", "linestyle": "-"},
}
_MOST_PANELS = 6  # along each side
_MOST_NAMED = 4  # lines of one method that can be told apart by their shades
_LONGEST_LABEL = 30
_LETTERS_PER_INCH = 12
_LOGARITHMIC = 30  # the ratio of largest to smallest value from which an axis is logarithmic


def study_figure(
    rows: Rows,
    settings: Sequence[str],
    *,
    x: str | None = None,
    y: str = "above_40db",
    panels: Sequence[str] | None = None,
) -> Figure:
    """Draw the table's ``rows``. By default ``x`` and ``panels`` are ``settings`` that vary."""
    rows = _with_defaults(rows, settings)
    x, panels = _layout(rows, settings, x, panels)
    drawn = [row for row in rows if row.get(y) is not None and _is_ok(row)]
    lined = _with_input(drawn) if y == "snr_db" else drawn
    across, down = [*([(key, value) for value in _values(rows, key)] for key in panels), [], []][:2]
    shape = (min(len(down), _MOST_PANELS) or 1, min(len(across), _MOST_PANELS) or 1)
    size = max(6.4, 0.8 + 2.8 * shape[1]), max(4.2, 1.2 + 2 * shape[0])
    figure = Figure(figsize=size, layout="constrained")
    is_comparable = not (y == "snr_db" and "noise" in panels)  # without noise, the SNR is that of rounding
    axes = figure.subplots(*shape, sharex="col", sharey=is_comparable, squeeze=False)

    series = _series(lined, settings, [x, *panels])
    lines: dict[str, Line2D] = {}
    for (i, j), ax in np.ndenumerate(axes):
        fixed = across[j : j + 1] + down[i : i + 1]
        ticks = _values(_matching(rows, across[j : j + 1]), x) or _values(rows, x)
        positions = _set_up_settings_axis(ax, ticks)
        for label, style, own in series:
            samples = [[row[y] for row in _matching(own, [*fixed, (x, tick)])] for tick in ticks]
            if any(samples):
                lines[label] = _plot_means(ax, positions, samples, style)
        ax.grid(color="0.92")
        labels = [f"{key} = {_label(value)}" for key, value in fixed]
        title = (", " if sum(map(len, labels)) <= _LONGEST_LABEL else "\n").join(labels)
        ax.set_title(title, fontsize="medium", parse_math=False, usetex=False)
    _scale_measure(axes[0, 0], y, [row[y] for row in drawn])
    for ax in axes[-1]:
        ax.set_xlabel(x)
    figure.supylabel(MEASURES[y], fontsize="medium")
    if lines:
        columns = max(int(_LETTERS_PER_INCH * size[0] / (max(map(len, lines)) + 6)), 1)
        legend = figure.legend(
            lines.values(), lines, loc="outside upper center", ncols=columns, frameon=False
        )
        for text in legend.get_texts():
            text.set(parse_math=False, usetex=False)

    remarks = _remarks(rows, drawn, settings, y)
    if max(len(across), len(down)) > _MOST_PANELS:
        remarks.append(f"Panels show a setting's first {_MOST_PANELS} values.")
    figure.supxlabel("\n".join(remarks), fontsize="small", color="0.35", wrap=True)
    return figure


def _series(rows: Rows, settings: Sequence[str], shown: list[str]) -> list[tuple[str, dict[str, Any], Rows]]:
    """Each line's label, style and runs. A method has one for each combination of what is not ``shown``."""
    series: list[tuple[str, dict[str, Any], Rows]] = []
    for method in _values(rows, "method"):
        own = _matching(rows, [("method", method)])
        keys: list[str] = []  # as few as tell its runs apart, since one setting may follow from another
        for key in settings if method != "input" else ():
            if key != "seed" and _varies_within(own, key, [*shown, *keys]):
                keys.append(key)
        combinations = list(dict.fromkeys(tuple(row.get(key) for key in keys) for row in own))
        for rank, values in enumerate(combinations):
            style: dict[str, Any] = {"markersize": 4} | _STYLES[method]
            if len(combinations) > _MOST_NAMED:
                label, style = f"{method}, for each {' and '.join(keys)}", style | {"linewidth": 0.8}
            else:
                named = (
                    f"{key} = {_label(value)}"
                    for key, value in zip(keys, values, strict=True)
                    if value is not None
                )
                label, whiteness = ", ".join([method, *named]), 0.8 * rank / len(combinations)
                style["color"] = np.array(to_rgb(style["color"])) * (1 - whiteness) + whiteness
            series.append((label, style, [row for row in own if tuple(map(row.get, keys)) == values]))
    return series


def _plot_means(ax: Axes, positions: Array, samples: list[list[float]], style: dict[str, Any]) -> Line2D:
    """The mean of the ``samples`` at each position that has any, with a band of one standard error."""
    mean, error = np.array([_mean_and_error(values) for values in samples if values]).T
    at = positions[[bool(values) for values in samples]]
    ax.fill_between(at, mean - error, mean + error, color=style["color"], alpha=0.15, linewidth=0)
    return ax.plot(at, mean, **style)[0]


def _with_input(rows: Rows) -> Rows:
    """With a line for the noisy input. The DGT returns that untouched, and so gets none of its own."""
    noisy = [row for row in rows if row.get("input_snr_db") is not None]
    inputs = [{**row, "method": "input", "snr_db": row["input_snr_db"]} for row in noisy]
    return [*(row for row in rows if row["method"] != "dgt" or not noisy), *inputs]


def _with_defaults(rows: Rows, settings: Sequence[str]) -> Rows:
    """A setting that a run lacks has no effect, unless runs of its kind have it: then it is "default"."""
    for key in settings:
        kind = [other for other in ("signal", "method", "window") if other != key]
        having = {tuple(map(row.get, kind)) for row in rows if key in row}
        rows = [
            {key: "default", **row} if _is_ok(row) and tuple(map(row.get, kind)) in having else row
            for row in rows
        ]
    return rows


def _layout(
    rows: Rows, settings: Sequence[str], x: str | None, panels: Sequence[str] | None
) -> tuple[str, list[str]]:
    """x is the setting with the most values, and the panels are the first two that it leaves open."""
    free = [key for key in settings if key not in ("seed", "method", *(panels or ()))]
    x = x or max(free, key=lambda key: len(_values(rows, key)))
    if panels is not None:
        return x, [key for key in panels if _values(rows, key)]
    chosen: list[str] = []
    for key in free:
        if len(chosen) < 2 and _varies_within(rows, key, [x, "method", *chosen]) and _is_shared(rows, key):
            chosen.append(key)
    return x, chosen


def _remarks(rows: Rows, drawn: Rows, settings: Sequence[str], y: str) -> list[str]:
    """What was averaged and what was left out."""
    remarks = []
    if _varies_within(drawn, "seed", [key for key in settings if key != "seed"]):
        remarks.append("Means over seeds, with bands of one standard error.")
    if len(drawn) < len(rows):
        remarks.append(f"Left out: {len(rows) - len(drawn)} of {len(rows)} runs, not ok or without {y}.")
    return remarks


def _is_shared(rows: Rows, key: str) -> bool:
    """Whether the methods on which it has an effect take the same values, so that they meet in each panel."""
    own = (_values(_matching(rows, [("method", method)]), key) for method in _values(rows, "method"))
    return len({frozenset(values) for values in own if values}) == 1


def _is_ok(row: Mapping[str, Any]) -> bool:
    return row["status"] == "ok"


def _matching(rows: Rows, fixed: Sequence[tuple[str, Any]]) -> Rows:
    """The rows with these values, and those on which the settings have no effect."""
    return [row for row in rows if all(row.get(key, value) == value for key, value in fixed)]


def _varies_within(rows: Rows, key: str, others: Sequence[str]) -> bool:
    """Whether ``key`` takes several values among rows that agree on ``others``."""
    groups = {(*map(row.get, others), row[key]) for row in rows if key in row}
    return len(groups) > len({group[:-1] for group in groups})


def _values(rows: Rows, key: str) -> list[Any]:
    """Numbers in rising order, and anything else in the plan's."""
    values = list(dict.fromkeys(row[key] for row in rows if key in row))
    return sorted(values) if _are_numbers(values) else values


def _set_up_settings_axis(ax: Axes, ticks: Sequence[Any]) -> Array:
    """Returns the place of each value: numbers stand at their size, and names at 0, 1, 2..."""
    if not _are_numbers(ticks):
        labels = [_label(tick) for tick in ticks]
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 24 else {}
        ax.set_xticks(range(len(ticks)), labels, parse_math=False, usetex=False, **slant)
        return np.arange(len(ticks))
    if ticks and _spans_decades(ticks):
        ax.set_xscale("log")
    elif len(ticks) <= 6 and all(isinstance(tick, int) for tick in ticks):
        ax.set_xticks(ticks)
    return np.array(ticks, float)


def _scale_measure(ax: Axes, y: str, values: Sequence[float]) -> None:
    if y == "resolved":
        ax.set_ylim(-0.05, 1.05)
    elif y != "snr_db" and values and _spans_decades(values):
        ax.set_yscale("log")


def _spans_decades(values: Sequence[float]) -> bool:
    return 0 < _LOGARITHMIC * min(values) <= max(values)


def _mean_and_error(values: Sequence[float]) -> tuple[float, float]:
    return float(np.mean(values)), float(np.std(values)) / max(len(values) - 1, 1) ** 0.5


def _are_numbers(values: Sequence[Any]) -> bool:
    return not any(isinstance(value, str | bool) for value in values)


def _label(value: Any) -> str:
    """The end of a long name, since that is where paths differ."""
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return text if len(text) <= _LONGEST_LABEL else f"\N{HORIZONTAL ELLIPSIS}{text[-_LONGEST_LABEL:]}"
