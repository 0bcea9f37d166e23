"""Options that several commands share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import Any

import click

from anm_cvx.cli.report import note
from anm_cvx.errors import InputError
from anm_cvx.io.problems import read_problem, window_file
from anm_cvx.problem.advice import advice
from anm_cvx.problem.problem import Problem
from anm_cvx.result.atoms import Interval

Command = Callable[..., Any]
FILE = click.Path(path_type=Path, readable=False)  # our readers and writers give better messages

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
quiet_option = click.option("-q", "--quiet", is_flag=True, help="Show no progress.")


def _channels(context: click.Context, option: click.Parameter, text: str | None) -> int | list[int] | None:
    if text is None:
        return None
    try:
        channels = [int(each) for each in text.split(",")]
    except ValueError:
        raise InputError(
            f"--channel is {text!r}; give a number from 0, or with --joint several, as in 0,2."
        ) from None
    return channels if len(channels) > 1 else channels[0]


_INPUT_OPTIONS: dict[str, dict[str, Any]] = {
    "window_duration": {
        "metavar": "SECONDS|auto",
        "help": "Set the window's length, its shape and the hop together. Without a rate, it counts samples. "
        "A,B,... gives several windows at once.",
    },
    "resample": {"type": float, "metavar": "HZ", "help": "Low-pass filter and resample to this rate first."},
    "pad": {
        "is_flag": True,
        "help": "Add a window's length of zeros, so that the end does not meet the start.",
    },
    "window": {
        "metavar": "NAME|FILE",
        "help": "slepian (default), a file, or a SciPy name (hann, 'kaiser,8'): periodic, unlike MATLAB's.",
    },
    "window_length": {"type": int, "metavar": "J", "help": "Samples in a named window. [default: 128]"},
    "bandwidth": {"type": float, "help": "Slepian half-bandwidth, in cycles per sample. [default: 0.04]"},
    "hop": {"type": int, "metavar": "A", "help": "Samples between frames. [default: 16]"},
    "fs": {
        "type": float,
        "metavar": "HZ",
        "help": "Sample rate, if the file has none. Nothing is resampled.",
    },
    "start": {"type": float, "help": "Start of the excerpt: seconds, or samples without a rate."},
    "duration": {"type": float, "help": "Length of the excerpt, in the same unit."},
    "channel": {"metavar": "N", "callback": _channels, "help": "Channel of an audio file or array, from 0."},
    "joint": {
        "is_flag": True,
        "help": "All channels or columns share their atoms. --channel 0,2 or --column A,B picks some.",
    },
    "variable": {"metavar": "NAME", "help": "Variable of a .npz, .mat or .json file."},
    "column": {"metavar": "N|NAME", "help": "Column of a text file: its number from 0, or its heading."},
    "remove_mean": {"is_flag": True, "help": "Subtract the excerpt's mean before solving."},
    "penalty": {
        "type": float,
        "metavar": "LAMBDA",
        "help": "Denoise: minimise |residual|^2/2 + LAMBDA sum|c|.",
    },
    "noise": {
        "metavar": "SIGMA|auto",
        "help": "Denoise, with the penalty for this noise standard deviation.",
    },
    "depth": {
        "type": float,
        "metavar": "DB",
        "help": "Set the penalty so many dB below the strongest atom's correlation with the signal. Try 40.",
    },
    "whiten": {"is_flag": True, "help": "Filter the signal so that its noise is white, and undo that after."},
    "fill_gaps": {"is_flag": True, "help": "Treat NaN samples and empty cells as missing, and fill them in."},
}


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


def interval(context: click.Context, option: click.Parameter, text: str | None) -> Interval:
    """The callback of a FROM:TO option."""
    try:
        low, high = (float(end) if end.strip() else None for end in (text or ":").split(":"))
    except ValueError:
        raise InputError(
            f"--{option.name} is {text!r}; give FROM:TO, such as 0.1:0.3, or leave one end out, as in 0.1:"
        ) from None
    return low, high


def input_options(command: Command) -> Command:
    """Add INPUT and its options, which reach the command as one argument, ``source: Input``."""

    @wraps(command)
    def with_source(path: Path, **arguments: Any) -> Any:
        settings = {name: arguments.pop(name) for name in _INPUT_OPTIONS}
        return command(source=Input(path, settings), **arguments)

    for name, option in reversed(_INPUT_OPTIONS.items()):
        click.option(f"--{name.replace('_', '-')}", **option)(with_source)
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
