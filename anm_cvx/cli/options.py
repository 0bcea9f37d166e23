"""Options that several commands share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click
import numpy as np

from anm_cvx.cli.report import note
from anm_cvx.errors import InputError
from anm_cvx.io.problems import read_problem, window_file
from anm_cvx.problem.noise import estimate_noise, with_noise
from anm_cvx.problem.problem import Problem

Command = Callable[..., Any]
FILE = click.Path(
    path_type=Path, readable=False
)  # readers and writers give better messages than click's checks

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
quiet_option = click.option("-q", "--quiet", is_flag=True, help="Show no progress.")

_INPUT_OPTIONS: dict[str, dict[str, Any]] = {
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
    "channel": {"type": int, "help": "Channel of an audio file or array, from 0."},
    "variable": {"metavar": "NAME", "help": "Variable of a .npz or .mat file."},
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
    "fill_gaps": {"is_flag": True, "help": "Treat NaN samples and empty cells as missing, and fill them in."},
}


@dataclass(frozen=True)
class Input:
    """INPUT and its options, not yet read, so that a command can check its outputs first."""

    path: Path
    settings: dict[str, Any]

    @property
    def files(self) -> list[Path]:
        """What no output may overwrite."""
        return [path for path in (self.path, window_file(self.settings["window"])) if path]

    def read(self) -> Problem:
        """The problem. Notes on how it was read go to stderr."""
        settings = dict(self.settings)
        noise, remove_mean = settings.pop("noise"), settings.pop("remove_mean")
        problem, notes = read_problem(self.path, **settings)
        problem, on_mean = _mean_handled(problem, remove=remove_mean)
        notes += on_mean
        if settings["duration"] and not problem.fs and problem.length < problem.frame.window_length:
            notes += ("Without a rate, --duration counts samples. For seconds, give --fs.",)
        if noise is not None:
            sigma = estimate_noise(problem) if noise.lower() == "auto" else _number(noise)
            problem = with_noise(problem, sigma, penalty=settings["penalty"])
            notes += (f"Noise of standard deviation {sigma:.4g} gives the penalty {problem.penalty:.4g}.",)
        for text in notes:
            note(f"Note: {text}")
        return problem


def input_options(command: Command) -> Command:
    """Add INPUT and its options, which reach the command as one argument, ``source: Input``."""

    @wraps(command)
    def with_source(path: Path, **arguments: Any) -> Any:
        settings = {name: arguments.pop(name) for name in _INPUT_OPTIONS}
        return command(source=Input(path, settings), **arguments)

    for name, option in reversed(_INPUT_OPTIONS.items()):
        click.option(f"--{name.replace('_', '-')}", **option)(with_source)
    return click.argument("path", metavar="INPUT", type=FILE)(with_source)


def limit_options(command: Command) -> Command:
    """Add ``tol``, ``max_iter`` and ``time_limit``."""
    tol = "Certified gap to reach. [default: interior 1e-7, clarabel and mosek 1e-5, scs 1e-3, admm 1e-2]"
    click.option("--time-limit", type=float, metavar="SECONDS", help="Then keep the best result.")(command)
    click.option("--max-iter", type=int, metavar="N", help="Most iterations to take.")(command)
    return click.option("--tol", type=float, metavar="X", help=tol)(command)


def _mean_handled(problem: Problem, *, remove: bool) -> tuple[Problem, tuple[str, ...]]:
    """The problem without its mean if so asked, and a note on that, or on a mean that will mislead."""
    samples = problem.signal[: problem.length]
    mean = np.nanmean(samples)
    if remove:
        told = f"The mean, {mean:.10g}, is subtracted. The result and what synth makes of it lack it."
        return problem.replace(signal=samples - mean), (told,)
    warning = (
        f"The mean, {mean:.4g}, outweighs the rest of the signal. It can hide real components and give "
        "false lines at multiples of the frame rate; --remove-mean subtracts it."
    )
    return problem, (warning,) if 0 < 2 * np.nanstd(samples) < abs(mean) else ()


def _number(noise: str) -> float:
    try:
        return float(noise)
    except ValueError:
        raise InputError(f"--noise is {noise!r}; give a standard deviation, or auto.") from None
