"""Figures as files. They are made without pyplot, so they need no display and leave nothing open."""

import warnings
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from anm_cvx.errors import InputError
from anm_cvx.plot.atoms import plot_atoms
from anm_cvx.plot.axes import figure_size
from anm_cvx.plot.titles import set_title
from anm_cvx.result.atoms import Atoms
from anm_cvx.system.files import atomic

# Without a date, the same picture gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {".png": {}, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def check_figure_output(path: Path) -> None:
    """Refuse a name that no figure can be written to."""
    if path.suffix.lower() not in _METADATA:
        raise InputError(f"Cannot draw to {path}. Give it the extension .png, .pdf or .svg.")


def save_figure(figure: Figure, path: Path, *, dpi: float = 200) -> None:
    """Write a PNG, PDF or SVG file, whole or not at all."""
    check_figure_output(path)
    for_print = rc_context({"pdf.fonttype": 42, "svg.hashsalt": "anm_cvx"})  # publishers refuse Type 3 fonts
    with for_print, warnings.catch_warnings(), atomic(path) as file:
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a title in a script that the font lacks
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=dpi, metadata=_METADATA[path.suffix.lower()])


def titled_axes(title: str, *, wide: bool = False) -> tuple[Figure, Axes]:
    """A figure of one panel, with room for two if it is ``wide``."""
    figure = Figure(figsize=figure_size(wide=wide), layout="constrained")
    ax = figure.subplots()
    set_title(ax, title)
    return figure, ax


def save_atoms_figure(atoms: Atoms, path: Path, *, title: str = "", **options: Any) -> None:
    """The picture that ``anm-cvx solve --plot`` writes."""
    figure, ax = titled_axes(title, wide=options.get("spectrogram", False))
    plot_atoms(atoms, ax=ax, **options)
    save_figure(figure, path)
