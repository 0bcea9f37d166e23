"""Options that several commands share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import Any

import click

from anm_cvx.cli.report import note
from anm_cvx.errors import InputError
from anm_cvx.io.read import read_problem, window_file
from anm_cvx.messages import option
from anm_cvx.recording.advice import advice
from anm_cvx.recording.options import FileOptions, rows
from anm_cvx.recording.problem import Problem
from anm_cvx.result.atoms import Interval

Command = Callable[..., Any]
FILE = click.Path(path_type=Path, readable=False)  # our readers and writers give better messages

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
quiet_option = click.option("-q", "--quiet", is_flag=True, help="Show no progress.")


@dataclass(frozen=True)
class Input:
    """INPUT and its options, not yet read, so that a command can check its outputs first."""

    path: Path
    settings: dict[str, Any]
    notes: list[str] = field(default_factory=list)

    @property
    def files(self) -> list[Path]:
        """What no output may overwrite."""
        return [path for path in (self.path, window_file(self.settings["window"])) if path]

    def read(self) -> Problem:
        """The problem. Notes on how it was read, and on what will mislead, go to stderr and ``notes``."""
        problem, notes = read_problem(self.path, **self.settings)
        self.notes.extend((*notes, *advice(problem)))
        for text in self.notes:
            note("Note: " + text)
        return problem


def interval(context: click.Context, given: click.Parameter, text: str | None) -> Interval:
    """The callback of a FROM:TO option."""
    try:
        low, high = (float(end) if end.strip() else None for end in (text or ":").split(":"))
    except ValueError:
        raise InputError(
            f"--{given.name} is {text!r}; give FROM:TO, such as 0.1:0.3, or leave one end out, as in 0.1:"
        ) from None
    return low, high


def flag(name: str) -> Callable[[Command], Command]:
    """For a row of the table of options."""
    row = rows(FileOptions)[name]
    value: dict[str, Any] = {"type": row.kind, "metavar": row.word} if row.word else {"is_flag": True}
    return click.option(option(name).shell, help=row.help.shell, **value)


def input_options(command: Command) -> Command:
    """Add INPUT and its options, which reach the command as one argument, ``source: Input``."""

    @wraps(command)
    def with_source(path: Path, **arguments: Any) -> Any:
        settings = {name: arguments.pop(name) for name in rows(FileOptions)}
        return command(source=Input(path, settings), **arguments)

    for name in reversed(rows(FileOptions)):
        flag(name)(with_source)
    return click.argument("path", metavar="INPUT", type=FILE)(with_source)


def limit_options(command: Command, tol: str | None = None) -> Command:
    """Add ``tol``, ``max_iter`` and ``time_limit``. The first may have a help text of its own."""
    tol = tol or (
        "Certified gap to reach. [default: 1e-7; working-set, clarabel and mosek 1e-5, blocks 1e-4, "
        "scs 1e-3, admm 1e-2]"
    )
    click.option("--time-limit", type=float, metavar="SECONDS", help="Then keep the best result.")(command)
    click.option("--max-iter", type=int, metavar="N", help="Most iterations to take.")(command)
    return click.option("--tol", type=float, metavar="X", help=tol)(command)
