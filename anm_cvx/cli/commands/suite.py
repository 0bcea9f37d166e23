"""``anm-cvx suite``."""

from pathlib import Path
from typing import Any

import click

from anm_cvx.cli.options import FILE, Command, json_option
from anm_cvx.cli.report import note, print_json, print_table
from anm_cvx.io.arrays.files import read_arrays, write_arrays
from anm_cvx.oracle.conformance.suite import ITERATES, Case, conformance_suite
from anm_cvx.system.files import make_folder


def case_options(command: Command) -> Command:
    """Add ``cases``, ``skip`` and ``file_format``."""
    formats = click.Choice(["npz", "mat", "json"])
    click.option("--format", "file_format", type=formats, default="npz", show_default=True)(command)
    click.option("--skip", multiple=True, metavar="A,B,...", help="Cases or groups to leave out.")(command)
    return click.option(
        "--cases",
        multiple=True,
        default=["exact"],
        metavar="A,B,...",
        help="Names, patterns, or groups: exact (the default), or its tiny, small, medium, paper, real, "
        "complex or speech cases; penalty, gaps, both; all of those; lines, which are line spectra; joint "
        "channels; several windows.",
    )(command)


@click.command("suite")
@click.option("-o", "--output", type=FILE, metavar="FOLDER", help="Write the problems and their solutions.")
@case_options
@json_option
def command(
    output: Path | None, cases: tuple[str, ...], skip: tuple[str, ...], file_format: str, as_json: bool
) -> None:
    """List the conformance suite's problems, or write them out."""
    chosen = conformance_suite(cases, skip=skip)
    if output:
        _write(chosen, output, f".{file_format}")
    if as_json:
        print_json({"cases": {case.name: _summary(case) for case in chosen}})
        return
    rows: list[tuple[object, ...]] = [("case", "groups", "L", "J", "hop", "optimum", "about")]
    for case in chosen:
        frame, optimum = case.problem.dictionary.longest_gabor, f"{case.certificate.upper:.9g}"
        sizes = frame.length, frame.window_length, frame.hop
        rows.append((case.name, " ".join(case.groups), *sizes, optimum, case.about))
    print_table(rows)


def _write(cases: list[Case], folder: Path, suffix: str) -> None:
    problems, solutions = make_folder(folder / "problems"), make_folder(folder / "solutions")
    for case in cases:
        write_arrays(problems / (case.name + suffix), case.arrays)
        case.solution.save(solutions / (case.name + suffix))
    iterates = folder / (ITERATES.stem + suffix)
    write_arrays(iterates, read_arrays(ITERATES))
    note(f"Wrote {len(cases)} problems to {problems}, their solutions to {solutions}, and {iterates}.")


def _summary(case: Case) -> dict[str, Any]:
    frame = case.problem.dictionary.longest_gabor
    return {
        "about": case.about,
        "groups": case.groups,
        "length": frame.length,
        "window_length": frame.window_length,
        "hop": frame.hop,
        "lower": case.certificate.lower,
        "upper": case.certificate.upper,
        "closed_form": case.closed_form,
    }
