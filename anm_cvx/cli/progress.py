"""A solve that shows its progress on stderr: a live line on a terminal, and a line now and then in a log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.text import Text

from anm_cvx.cli.report import note
from anm_cvx.problem.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.solvers.conic.sizes import is_small, mosek_compile_seconds
from anm_cvx.solvers.registry import Solver
from anm_cvx.solving.estimates import check_fits, memory_needed, seconds_expected
from anm_cvx.solving.running import Progress, best_effort
from anm_cvx.system.interrupts import on_ctrl_c

_LONG = 10.0  # seconds; a solve expected to take longer says so first
_LOG_INTERVAL = 2.0  # seconds between lines in a log, at first


def watched_solve(problem: Problem, solver: Solver, *, quiet: bool = False, **limits: Any) -> Result:
    """``best_effort``, with progress unless ``quiet``."""
    if quiet:
        return best_effort(problem, solver, **limits)
    check_fits(problem, solver)
    _announce(problem, solver)
    with progress_display(solver.name) as show, on_ctrl_c(_wind_up):
        return best_effort(problem, solver, progress=show, **limits)


def _wind_up() -> None:
    note("Stopping, and certifying the best result so far. Pressing Ctrl-C again may lose it.")
    raise KeyboardInterrupt


def _announce(problem: Problem, solver: Solver) -> None:
    seconds, frame = seconds_expected(problem, solver), problem.frame
    if solver.name == "mosek" and (compiling := mosek_compile_seconds(problem)) > _LONG:
        note(f"CVXPY takes about {_duration(compiling)} to compile this for MOSEK, whatever the time limit.")
    elif seconds is None and not is_small(problem):
        note(f"{solver.name} can take many minutes at this size; --solver interior takes far less.")
    elif seconds and seconds > _LONG:
        note(
            f"Expect about {_duration(seconds)} and {memory_needed(problem, solver) / 1e9:.1f} GB for "
            f"{frame.frames} frames. Ctrl-C keeps the best result so far; --duration takes an excerpt."
        )


@contextmanager
def progress_display(name: str) -> Iterator[Callable[[Progress], None]]:
    console = Console(stderr=True)
    if console.is_terminal:
        with console.status(Text(f"{name}: starting")) as status:
            yield lambda progress: status.update(Text(_line(name, progress)))
        return

    due = _LOG_INTERVAL

    def log(progress: Progress) -> None:
        nonlocal due
        if progress.seconds >= due:
            due = progress.seconds + max(_LOG_INTERVAL, progress.seconds / 10)
            note(_line(name, progress))

    yield log


def _line(name: str, progress: Progress) -> str:
    gap = (
        f"certified gap {progress.gap:.1e}"
        if progress.estimate is None
        else f"gap about {progress.estimate:.1e}"
    )
    return f"{name}: iteration {progress.iteration}, {_duration(progress.seconds)}, {gap}"


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
