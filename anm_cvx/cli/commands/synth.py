"""``anm-cvx synth``."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from anm_cvx.cli.options import FILE, interval, json_option
from anm_cvx.cli.report import note, print_json, print_table
from anm_cvx.errors import InputError
from anm_cvx.io.results import load
from anm_cvx.io.signals import check_signal_output, write_signal
from anm_cvx.io.tables import check_table_output, write_curves
from anm_cvx.recording.advice import on_noise
from anm_cvx.result.atoms import Atoms, Interval
from anm_cvx.result.components import measured
from anm_cvx.system.files import check_outputs

_TRACK_FLAGS = "--strongest, --track-db, --max-gap, --min-duration, --width, --plot and --csv"
_MANY_TRACKS = 5
_NO_ATOMS = "The result has no atoms, so it is silent. If it was denoised, solve with a smaller --penalty."


@click.command("synth")
@click.argument("path", metavar="RESULT", type=FILE)
@click.option("-o", "--output", type=FILE, help="Audio, .npy, .npz, .mat or text.")
@click.option("--time", metavar="FROM:TO", callback=interval, help="Keep the atoms centred in this time.")
@click.option("--band", metavar="FROM:TO", callback=interval, help="Keep the atoms in this band.")
@click.option("--above-db", "level", type=float, metavar="DB", help="Keep the atoms from this level up to 0.")
@click.option("--refit", is_flag=True, help="Use least-squares coefficients, to undo a penalty's shrinkage.")
@click.option("--fs", type=float, metavar="HZ", help="Sample rate, if RESULT has none. Nothing is resampled.")
@click.option(
    "--by-window", is_flag=True, help="Write each window's share: out-window0.wav, ... for out.wav."
)
@click.option(
    "--tracks", is_flag=True, help="Write each component: out-1.wav, ... and out-rest.wav for out.wav."
)
@click.option("--strongest", type=click.IntRange(min=1), metavar="N", help="Keep only so many tracks.")
@click.option(
    "--track-db", "above_db", type=float, metavar="DB", help="Weaker atoms steer no track. [-30, if exact]"
)
@click.option("--max-gap", type=float, metavar="TIME", help="Longest time between a track's atoms.")
@click.option("--min-duration", type=float, metavar="TIME", help="Shortest track.")
@click.option("--width", type=float, metavar="FREQUENCY", help="How far from a track its atoms may lie.")
@click.option("--plot", "picture", type=FILE, help="Draw the tracks: .png, .pdf or .svg.")
@click.option("--csv", "table", type=FILE, help="Write each track's frequency and amplitude against time.")
@json_option
def command(
    path: Path,
    output: Path | None,
    time: Interval,
    band: Interval,
    level: float | None,
    refit: bool,
    fs: float | None,
    by_window: bool,
    tracks: bool,
    strongest: int | None,
    picture: Path | None,
    table: Path | None,
    as_json: bool,
    **linking: float | None,
) -> None:
    """Turn a result's atoms back into a signal.

    It may hold all of them, a selection, each window's or each component's. The signal has the rate and
    length of the one that was solved, with its gaps filled. Times are in seconds from the start of the
    recording and frequencies in hertz, or in samples and cycles per sample without a rate.
    """
    options = {name: value for name, value in linking.items() if value is not None}
    if not tracks and (options or strongest or picture or table):
        raise InputError(f"{_TRACK_FLAGS} are about tracks; add --tracks, or leave them out.")
    if by_window and tracks:
        raise InputError("--by-window and --tracks are two ways to split the atoms; give one of them.")
    if not (output or picture or table):
        raise InputError(
            "There is nothing to write. Give -o FILE, or with --tracks, --csv FILE or --plot FILE."
        )
    check_outputs([output, picture, table], [path])
    if table:
        check_table_output(table)
    if picture:
        from anm_cvx.plot.components import plot_tracks
        from anm_cvx.plot.files import check_figure_output, save_figure, titled_axes

        check_figure_output(picture)
    atoms = _read(path, fs)
    if output:
        problem = atoms.problem
        check_signal_output(
            output, fs=problem.fs, is_complex=not problem.is_real, channels=problem.channel_count
        )
    if tracks and not len(atoms):
        raise InputError(_NO_ATOMS)

    atoms = _chosen(atoms, time=time, band=band, level=level, refit=refit)
    linked = [track for _, track in measured(atoms, **options)][:strongest] if tracks else []
    if tracks and not linked:
        raise InputError("No track was found. Leave out any --min-duration, or solve with a smaller penalty.")
    if len(linked) > _MANY_TRACKS and (text := on_noise(atoms.problem)):
        note(f"Note: There are {len(linked)} tracks. " + text)
    parts = {} if output is None else _track_files(output, atoms, linked) if tracks else {output: atoms}
    if output and by_window:
        names = (output.with_stem(f"{output.stem}-window{s}") for s in range(len(atoms.problem.frames)))
        parts = {name: atoms[atoms.window == s] for s, name in enumerate(names)}
    check_outputs([*parts, picture, table], [path])
    if table:
        write_curves(table, linked)
    for file, part in parts.items():
        for text in write_signal(file, part.signal(), atoms.problem.fs, atoms.problem.offset):
            note("Note: " + text)
    if picture:
        figure, ax = titled_axes(path.name)
        plot_tracks(atoms, linked, ax=ax)
        save_figure(figure, picture)
    if written := [str(file) for file in (table, picture) if file]:
        note(f"Wrote {', '.join(written)}.")
    if parts or as_json:
        _report(parts, atoms, as_json)


def _read(path: Path, fs: float | None) -> Atoms:
    result = load(path)
    if not result.converged:
        note(f"Note: {path} missed its tolerance; its certified gap is {result.certificate.gap:.1e}.")
    if fs is None:
        return result.atoms
    problem = result.problem.replace(fs=fs)
    if result.problem.fs not in (None, fs):
        note(f"Note: --fs replaces the rate of {result.problem.fs:g} Hz, which changes the pitch and speed.")
    return replace(result.atoms, problem=problem)


def _chosen(atoms: Atoms, *, time: Interval, band: Interval, level: float | None, refit: bool) -> Atoms:
    """The refit comes before the cuts in time and band, or the atoms at a cut would fit what lies beyond."""
    strong = atoms.select(above_db=level)
    chosen = (strong.refit() if refit else strong).select(time=time, band=band)
    if not len(atoms):
        note(f"Note: {_NO_ATOMS}")
    elif not len(chosen):
        (start, end), (low, high), (seconds, hertz) = *_extent(strong).values(), _units(atoms)
        raise InputError(
            f"No atom is selected. They lie from {start:g} to {end:g} {seconds} and from {low:g} to "
            f"{high:g} {hertz}; widen --time or --band{'' if level is None else ', or lower --above-db'}."
        )
    return chosen


def _track_files(output: Path, atoms: Atoms, tracks: list[Atoms]) -> dict[Path, Atoms]:
    """A file for each track and one for the other atoms, so that the files add up to ``atoms``."""
    digits = len(str(len(tracks)))
    parts = {f"{number:0{digits}}": track for number, track in enumerate(tracks, 1)}
    parts["rest"] = atoms.without(*tracks)
    files = {output.with_stem(f"{output.stem}-{name}"): part for name, part in parts.items()}
    for other in sorted(set(output.parent.iterdir()) - set(files)):
        stem, _, number = other.stem.rpartition("-")
        if (stem, other.suffix) == (output.stem, output.suffix) and number.isdigit():
            note(f"Note: {other} was there already, and is not one of these tracks.")
    return files


def _report(parts: dict[Path, Atoms], atoms: Atoms, as_json: bool) -> None:
    if as_json:
        files = [{"file": str(file), "atoms": len(part), **_extent(part)} for file, part in parts.items()]
        print_json({"samples": atoms.problem.length, "fs": atoms.problem.fs, "files": files})
        return
    seconds, hertz = _units(atoms)
    rows: list[tuple[object, ...]] = [("file", "atoms", f"time ({seconds})", f"band ({hertz})")]
    for file, part in parts.items():
        spans = (f"{ends[0]:.5g} to {ends[1]:.5g}" if ends else "" for ends in _extent(part).values())
        rows.append((file, len(part), *spans))
    print_table(rows)


def _extent(atoms: Atoms) -> dict[str, Any]:
    """The least and greatest time and frequency, or None without atoms."""
    columns = {"time": atoms.time, "band": atoms.frequency}
    return {name: [x.min(), x.max()] if len(atoms) else None for name, x in columns.items()}


def _units(atoms: Atoms) -> tuple[str, str]:
    return ("s", "Hz") if atoms.problem.fs else ("samples", "cycles per sample")
