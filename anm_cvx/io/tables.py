"""CSV tables."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import astuple
from pathlib import Path

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.recording.problem import Problem
from anm_cvx.result.atoms import Atoms
from anm_cvx.result.components import Component
from anm_cvx.system.files import write_whole
from anm_cvx.types import Array

_FORMULA_STARTS = ("=", "+", "-", "@")


def check_table_output(path: Path) -> None:
    """Refuse a name that promises another format."""
    if path.suffix.lower() not in (".csv", ".txt"):
        raise InputError(f"Cannot write a table to {path}. Give it the extension .csv.")


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 CSV atomically. Text that a spreadsheet would run as a formula gets a leading quote."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in (header, *rows))
    write_whole(path, [text.getvalue().encode(errors="backslashreplace")])


def write_atoms(path: Path, atoms: Atoms) -> None:
    """One row for each row of ``atoms``, at full precision."""
    time, frequency = _axes(atoms)
    chirp = "chirp_hz_per_s" if atoms.problem.fs else "chirp_cycles_per_sample"
    columns = {
        **({"window": atoms.window} if len(atoms.problem.frames) > 1 else {}),
        "frame": atoms.frame,
        time: atoms.time,
        frequency: atoms.frequency,
        **({} if atoms.problem.dictionary.is_real else {chirp: atoms.chirp}),
        **_by_channel(real=atoms.coefficient.real, imag=atoms.coefficient.imag),
        "magnitude": atoms.rows.sizes,
        "level_db": atoms.level,
    }
    write_table(path, list(columns), zip(*(column.tolist() for column in columns.values()), strict=True))


def write_curves(path: Path, tracks: Sequence[Atoms]) -> None:
    """Each track's frequency and amplitude against time. Tracks are numbered from 1."""
    rows = (
        (number, *values)
        for number, track in enumerate(tracks, 1)
        for values in zip(*(column.tolist() for column in vars(track.curve()).values()), strict=True)
    )
    write_table(path, ["track", *_axes(tracks[0]), "amplitude"], rows)


def write_components(path: Path, problem: Problem, components: Sequence[Component]) -> None:
    """They are numbered from 1, as the tracks are."""
    seconds, hertz = _units(problem)
    header = [
        "component",
        *(f"{name}_{seconds}" for name in ("start", "end", "peak")),
        *(f"{name}_{hertz}" for name in ("frequency", "bandwidth")),
        "amplitude",
        "decay_db_per_s" if problem.fs else "decay_db_per_sample",
        "share",
    ]
    if problem.joint:
        channels = range(problem.channel_count)
        header += [*(f"amplitude_{c}" for c in channels), *(f"phase_{c}_rad" for c in channels), "coherence"]
    rows = ((number, *np.hstack(astuple(each)).tolist()) for number, each in enumerate(components, 1))
    write_table(path, header, rows)


def _by_channel(**columns: Array) -> dict[str, Array]:
    """For joint channels, each becomes name_0, name_1, and so on."""
    if all(values.ndim == 1 for values in columns.values()):
        return columns
    return {f"{name}_{c}": channel for name, values in columns.items() for c, channel in enumerate(values.T)}


def _axes(atoms: Atoms) -> tuple[str, str]:
    seconds, hertz = _units(atoms.problem)
    return f"time_{seconds}", f"frequency_{hertz}"


def _units(problem: Problem) -> tuple[str, str]:
    return ("s", "hz") if problem.fs else ("samples", "cycles")


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell
