"""``anm-cvx solve``."""

import sys
from pathlib import Path
from typing import Any

import click

from anm_cvx.cli.options import FILE, Input, input_options, json_option, limit_options, quiet_option
from anm_cvx.cli.progress import watched_solve
from anm_cvx.cli.report import Exit, bound, note, print_json, print_table, summary
from anm_cvx.io.arrays.files import check_arrays_output
from anm_cvx.io.output import check_outputs
from anm_cvx.io.tables import check_table_output, write_atoms
from anm_cvx.plot.files import check_figure_output, save_atoms_figure
from anm_cvx.result.result import Result
from anm_cvx.solvers.registry import SOLVERS, find_solver
from anm_cvx.solving.running import shortfall_message


@click.command("solve")
@click.option("-o", "--output", type=FILE, help="Write the result: .npz or .mat.")
@click.option("--csv", "table", type=FILE, help="Write the atoms as a table.")
@click.option("--plot", "picture", type=FILE, help="Draw the atoms: .png, .pdf or .svg.")
@click.option("--solver", default="auto", help=f"auto (which is interior), {', '.join(SOLVERS)}.")
@limit_options
@click.option(
    "--certify-every", type=int, metavar="N", help="Certify every Nth iteration, for plot's curves."
)
@json_option
@quiet_option
@input_options
def command(
    source: Input,
    output: Path | None,
    table: Path | None,
    picture: Path | None,
    solver: str,
    as_json: bool,
    **options: Any,
) -> None:
    """Find the atoms of a signal, with bounds on the optimum.

    INPUT is audio, .npy, .npz, .mat or text columns. The defaults are the paper's settings.
    """
    chosen = find_solver(solver)
    check_outputs([output, table, picture], source.files)
    if output:
        check_arrays_output(output)
    if table:
        check_table_output(table)
    if picture:
        check_figure_output(picture)

    result = watched_solve(source.read(), chosen, **options)
    if output:
        result.save(output)
    if as_json:
        print_json(summary(result))
    else:
        print_table(_description(result))
    if table:
        write_atoms(table, result.atoms)
    if picture:
        save_atoms_figure(result.atoms, picture, title=source.path.name)
    if written := [str(path) for path in (output, table, picture) if path]:
        note(f"Wrote {', '.join(written)}.")

    if result.stopped == "interrupted":
        note("Interrupted: this is the best result so far.")
        sys.exit(Exit.INTERRUPTED)
    if not result.converged:
        note(shortfall_message(result))
        sys.exit(Exit.NOT_CONVERGED)


def _description(result: Result) -> list[tuple[str, str]]:
    problem, frame, bracket = result.problem, result.problem.frame, result.certificate
    signal = f"{problem.length} {'real' if problem.is_real else 'complex'} samples"
    signal += f" at {problem.fs:g} Hz" if problem.fs else ""
    signal += f", padded to {frame.length}" if frame.length > problem.length else ""
    pairs = (
        f" ({len(result.atoms)} at frequencies from 0 up, and their mirror images)" if problem.is_real else ""
    )
    return [
        ("signal", signal),
        ("frames", f"{frame.frames} of {frame.window_length} samples, hop {frame.hop}"),
        *([("penalty", f"{problem.penalty:.6g}")] if problem.penalty else []),
        ("solver", f"{result.solver}, {result.iterations} iterations, {result.seconds:.1f} s"),
        *([("form", f"the SDP's {result.form} blocks")] if result.form else []),
        ("atoms", f"{len(result.expansion)}{pairs if len(result.atoms) else ''}"),
        ("lower bound", bound(bracket.lower, upper=False)),
        ("upper bound", bound(bracket.upper, upper=True)),
        (
            "gap",
            f"{bracket.gap:.1e}, {'within' if result.converged else 'ABOVE'} the tolerance {result.tol:g}",
        ),
    ]
