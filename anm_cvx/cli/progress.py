"""A solve that shows its progress on stderr: a live line on a terminal, and a line now and then in a log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from rich.console import Console
from rich.text import Text

from anm_cvx.cli.report import note
from anm_cvx.messages import join
from anm_cvx.recording.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.solvers.costs import Sizes
from anm_cvx.solvers.registry import AUTO, Solver, automatic_solvers, features_of, solvers_in_turn
from anm_cvx.solving.blocks.layout import seconds_in_blocks
from anm_cvx.solving.entry import whole_or_in_blocks
from anm_cvx.solving.estimates import duration, fits, gigabytes, memory_needed, seconds_expected
from anm_cvx.solving.keeper import Keeper
from anm_cvx.solving.loop import Progress
from anm_cvx.solving.shortcuts import shortcuts
from anm_cvx.system.interrupts import on_ctrl_c
from anm_cvx.system.workers.scheduling import WorkerChoice

_LONG = 10.0  # seconds; a solve expected to take longer says so first
_VERY_LONG = 45.0  # and one that takes longer than this offers shortcuts
_LOG_INTERVAL = 2.0  # seconds between lines in a log, at first


def watched_solve(
    problem: Problem,
    solver: Solver,
    *,
    quiet: bool = False,
    block: str | None = None,
    choice: WorkerChoice | None = None,
    keeper: Keeper | None = None,
    **limits: Any,
) -> Result:
    """The best result, with progress unless ``quiet``."""
    solving = partial(
        whole_or_in_blocks, problem, solver, block, choice or WorkerChoice(), keeper or Keeper(), **limits
    )
    if quiet:
        return solving()
    solvers_in_turn(solver, problem)[0].check_usable(*features_of(problem))  # before any time is promised
    if block is None and fits(problem, solver):
        _announce(problem, solver, offer=choice is not None)
    elif block and choice and not choice.scheduler:
        seconds = seconds_in_blocks(problem, choice.workers or choice.cores)
        if seconds > _LONG:
            note(f"Expect about {duration(seconds)}.")
    with progress_display(solver.name) as show, on_ctrl_c(_wind_up):
        return solving(progress=show)


def _wind_up() -> None:
    note("Stopping, and certifying the best result so far. Pressing Ctrl-C again may lose it.")
    raise KeyboardInterrupt


def _announce(problem: Problem, solver: Solver, *, offer: bool) -> None:
    seconds = seconds_expected(problem, solver)
    if (compiling := solver.cost.compiling_seconds(Sizes(problem))) > _LONG:
        note(f"CVXPY takes about {duration(compiling)} to compile this, whatever the time limit.")
    elif not seconds and not Sizes(problem).is_small:
        able = automatic_solvers(problem)
        quicker = f"--solver {able[0].name}" if able else "--depth 40 with no --solver"
        note(f"{solver.name} can take many minutes at this size; {quicker} takes far less.")
    elif seconds > _LONG:
        expectation = (
            f"Expect about {duration(seconds)} and {gigabytes(memory_needed(problem, solver))} for "
            f"{problem.dictionary.frame_count} frames. Ctrl-C keeps the best result so far; "
            "--duration takes an excerpt."
        )
        note(join(" ", [expectation, *(shortcuts(problem) if offer and seconds > _VERY_LONG else [])]))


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
        if progress.seconds >= due or progress.iteration == progress.blocks:
            due = progress.seconds + max(_LOG_INTERVAL, progress.seconds / 10)
            note(_line(name, progress))

    yield log


def _line(name: str, progress: Progress) -> str:
    name, elapsed = progress.solver if name == AUTO.name else name, duration(progress.seconds)
    if progress.blocks:
        left = duration(progress.seconds_left or 0)
        return f"{name}: {progress.iteration} of {progress.blocks} blocks done, {elapsed}, about {left} left"
    estimate = progress.estimate
    gap = f"certified gap {progress.gap:.1e}" if estimate is None else f"gap about {estimate:.1e}"
    return f"{name}: iteration {progress.iteration}, {elapsed}, {gap}"
