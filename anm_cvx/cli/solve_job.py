"""What ``solve`` and ``analyze`` share: their flags, and the way from those to files and an exit code."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import click

from anm_cvx.cli.options import (
    FILE,
    Command,
    Input,
    input_options,
    interval,
    json_option,
    limit_options,
    quiet_option,
)
from anm_cvx.cli.outputs import Outputs, Writer
from anm_cvx.cli.progress import watched_solve
from anm_cvx.cli.report import Exit, note
from anm_cvx.errors import InputError, Interrupted
from anm_cvx.io.arrays.files import check_arrays_output
from anm_cvx.io.tables import check_table_output
from anm_cvx.recording.problem import Problem
from anm_cvx.result.atoms import Interval
from anm_cvx.result.result import Result
from anm_cvx.solvers.registry import SOLVERS, find_solver
from anm_cvx.solving.keeper import Keeper
from anm_cvx.solving.loop import gap_message
from anm_cvx.system.files import check_outputs
from anm_cvx.system.parallel import thread_count
from anm_cvx.system.workers.scheduling import WorkerChoice


def solve_options(*, table: str, spectrogram: str, tol: str | None = None) -> Callable[[Command], Command]:
    """The flags, with the help on those whose meaning differs."""
    flags: list[Callable[[Command], Command]] = [
        click.option("-o", "--output", type=FILE, help="Write the result: .npz, .mat or .json."),
        click.option("--csv", "table", type=FILE, help=table),
        click.option("--plot", "picture", type=FILE, help="Draw the atoms: .png, .pdf or .svg."),
        click.option("--spectrogram", is_flag=True, help=spectrogram),
        click.option(
            "--time", metavar="FROM:TO", callback=interval, help="With --plot: show only this time."
        ),
        click.option(
            "--band", metavar="FROM:TO", callback=interval, help="With --plot: show only this band."
        ),
        click.option(
            "--solver", default="auto", help=f"auto (the quickest of the first three), {', '.join(SOLVERS)}."
        ),
        partial(limit_options, tol=tol),
        click.option(
            "--certify-every", type=int, metavar="N", help="Certify every Nth iteration or block, for plot."
        ),
        click.option("--block", metavar="SECONDS|auto", help="Solve a long recording in overlapping blocks."),
        click.option(
            "--workers", type=int, metavar="N", help="Processes for the blocks. [default: one for each core]"
        ),
        click.option(
            "--scheduler", metavar="ADDRESS", help="Solve the blocks on this Dask scheduler's workers."
        ),
        json_option,
        quiet_option,
        input_options,
    ]

    def decorated(command: Command) -> Command:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return decorated


class SolveJob:
    """Checks the outputs at once, so that no solve is wasted. ``draw`` also takes the picture's options."""

    def __init__(
        self,
        source: Input,
        tabulate: Writer,
        draw: Callable[..., object],
        *,
        output: Path | None,
        table: Path | None,
        picture: Path | None,
        spectrogram: bool,
        time: Interval,
        band: Interval,
        **settings: Any,
    ) -> None:
        self.settings, self._started = settings, perf_counter()
        self._zoom = {
            name: ends for name, ends in {"time": time, "band": band}.items() if ends != (None, None)
        }
        find_solver(settings["solver"])
        WorkerChoice(settings["workers"], settings["scheduler"])
        check_outputs([output, table, picture], source.files)
        if output:
            check_arrays_output(output)
        self.outputs = Outputs(output, {})
        if table:
            check_table_output(table)
            self.outputs.others[table] = tabulate
        if picture:
            from anm_cvx.plot.files import check_figure_output

            check_figure_output(picture)
            self.outputs.others[picture] = partial(
                draw, title=source.path.name, spectrogram=spectrogram, time=time, band=band
            )
        elif spectrogram or self._zoom:
            raise InputError(
                "--spectrogram, --time and --band are about the picture; add --plot FILE, or leave them out."
            )

    def run(self, problem: Problem, report: Callable[[Result], object]) -> None:
        """The files come before the ``report``, since printing can fail."""
        limits, outputs = dict(self.settings), self.outputs
        solver = find_solver(limits.pop("solver"))
        choice = WorkerChoice(limits.pop("workers"), limits.pop("scheduler"), thread_count())
        if (limit := limits["time_limit"]) and limit > 0:  # a long read counts too
            limits["time_limit"] = max(limit - max(perf_counter() - self._started - 1, 0), 1e-3)
        if self._zoom:
            from anm_cvx.plot.zoom import view

            view(problem, **self._zoom)  # refused now, and not after the solve
        blocks = next((path.with_name(f"{path.name}.blocks") for path in outputs.writers), None)
        try:
            result = watched_solve(
                problem, solver, choice=choice, keeper=Keeper(outputs.write, blocks), **limits
            )
            is_interrupted = False
        except Interrupted as interruption:
            result, is_interrupted = interruption.result, True
        report(result)
        for text in outputs.notes:
            note(text)
        if outputs.written:
            note(f"Wrote {', '.join(map(str, outputs.written.values()))}.")

        if is_interrupted:
            outcome = (
                ": this is the best result so far" if len(result.atoms) else " before there were any atoms"
            )
            note(f"Interrupted{outcome}.")
            sys.exit(Exit.INTERRUPTED)
        if not result.converged:
            note(gap_message(result, in_blocks=limits["block"] is not None))
            sys.exit(Exit.NOT_CONVERGED)
