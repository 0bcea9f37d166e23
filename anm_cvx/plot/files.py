"""Figures as files. They are made without pyplot, so they need no display and leave nothing open."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from anm_cvx.errors import InputError
from anm_cvx.io.output import atomic
from anm_cvx.plot.atoms import plot_atoms
from anm_cvx.plot.axes import FIGURE_SIZE
from anm_cvx.result.atoms import Atoms

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Without a date, the same picture gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {".png": {}, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
_LONGEST_TITLE = 70


def check_figure_output(path: Path) -> None:
    """Refuse a name that no figure can be written to."""
    if path.suffix.lower() not in _METADATA:
        raise InputError(f"Cannot draw to {path}. Give it the extension .png, .pdf or .svg.")


def save_figure(figure: Figure, path: Path, *, dpi: float = 200) -> None:
    """Write a PNG, PDF or SVG file, whole or not at all."""
    from matplotlib import rc_context

    check_figure_output(path)
    for_print = rc_context({"pdf.fonttype": 42, "svg.hashsalt": "anm_cvx"})  # publishers refuse Type 3 fonts
    with for_print, warnings.catch_warnings(), atomic(path) as scratch:
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a title in a script that the font lacks
        figure.savefig(scratch, dpi=dpi, metadata=_METADATA[path.suffix.lower()])


def titled_axes(title: str) -> tuple[Figure, Axes]:
    """A figure of one panel. ``title`` may be anything a user typed: it is never read as mathematics."""
    from matplotlib.figure import Figure

    text = "".join(letter if letter.isprintable() else "\N{REPLACEMENT CHARACTER}" for letter in title)
    if len(text) > _LONGEST_TITLE:
        text = f"{text[: _LONGEST_TITLE // 2]}\N{HORIZONTAL ELLIPSIS}{text[-_LONGEST_TITLE // 2 :]}"
    figure = Figure(figsize=FIGURE_SIZE, layout="constrained")
    ax = figure.subplots()
    ax.set_title(text, loc="left", fontsize="medium", parse_math=False, usetex=False)
    return figure, ax


def save_atoms_figure(atoms: Atoms, path: Path, *, title: str = "") -> None:
    """The picture that ``anm-cvx solve --plot`` writes."""
    figure, ax = titled_axes(title)
    plot_atoms(atoms, ax=ax)
    save_figure(figure, path)
