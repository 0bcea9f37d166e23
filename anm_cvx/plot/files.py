"""Figures as files."""

from pathlib import Path

from anm_cvx.atoms import Atoms
from anm_cvx.errors import InputError
from anm_cvx.io.output import atomic


def check_figure_output(path: Path) -> None:
    """Refuse a name that no figure can be written to."""
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"Cannot draw to {path}. Give it the extension .png, .pdf or .svg.")


def save_atoms_figure(atoms: Atoms, path: Path, *, title: str = "") -> None:
    from matplotlib.figure import Figure

    figure = Figure(layout="constrained")
    axes = figure.subplots()
    axes.scatter(atoms.time, atoms.frequency, c=atoms.level)
    axes.set_title(title, parse_math=False)
    with atomic(path) as scratch:
        figure.savefig(scratch)
