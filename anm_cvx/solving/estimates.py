"""What a solve will need, estimated from the problem's sizes before anything large is allocated."""

import time
from functools import cache

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.messages import Message, join, naming, option
from anm_cvx.recording.problem import Problem
from anm_cvx.solvers.costs import Sizes
from anm_cvx.solvers.registry import Solver, automatic_solvers, solvers_in_turn
from anm_cvx.system.limits import memory_available
from anm_cvx.system.parallel import groups, thread_count, threads

ON_ONE_THREAD = 1.5  # times the time on two
_TRIAL_SHARE = 0.7  # of the fallback's time
_SPARSE_WIDTH = 512  # of a square that is as large as the working space of a solver without matrix blocks


class TooLargeError(InputError):
    """The problem does not fit in memory."""


def memory_needed(problem: Problem, solver: Solver) -> float:
    """Bytes: what the solver holds, and the working space of each thread."""
    solver, size = solvers_in_turn(solver, problem)[0], Sizes(problem)
    width = min(size.width, _SPARSE_WIDTH) if solver.is_sparse else size.width
    busy = min(thread_count(), len(groups(size.N, width)))
    scratch = 5 * max(busy * width**2, min(size.N * width**2, busy << 18))
    return 8 * (solver.cost.numbers(size) + scratch)


def fits(problem: Problem, solver: Solver) -> bool:
    return memory_needed(problem, solver) <= memory_available()


def check_fits(problem: Problem, solver: Solver, *, is_block: bool = False) -> None:
    """Refuse a problem, or a block of one, that would run out of memory, and say what would not."""
    needed, available = memory_needed(problem, solver), memory_available()
    if needed <= available:
        return
    size = Sizes(problem)
    samples = int(0.8 * size.L * available / needed)
    remedies = [
        option("solver", other.name) + f", which needs {gigabytes(memory_needed(problem, other))}"
        for other in automatic_solvers(problem)
        if fits(problem, other)
    ]
    if is_block:
        remedies.append(naming("a shorter {block}"))
    if samples >= size.J:
        most = f"{samples / problem.fs:.3g}" if problem.fs else samples
        flags = f"an excerpt (--start, with --duration {most} or less)"
        remedies.append(Message(f"an excerpt of {samples} samples or fewer", flags))
    if problem.data_term.is_exact:
        remedies.append(naming("a penalty, such as {depth}", depth=40))
    remedies.append(naming("a shorter {window_length} or a larger {hop}"))
    of_block = "a block of " if is_block else ""
    up_to = "up to " if len(problem.frames) > 1 else ""
    raise TooLargeError(
        f"The {solvers_in_turn(solver, problem)[0].name} solver needs about {gigabytes(needed)} of memory "
        f"for {of_block}{size.N} frames of {up_to}{size.J} samples, and {gigabytes(available)} "
        "is free. Use " + join("; or ", remedies) + "."
    )


def iterations_worth_trying(problem: Problem, solver: Solver, fallback: Solver) -> int:
    """Before ``auto`` gives up on a solver whose speed depends on the signal, and takes the ``fallback``."""
    size = Sizes(problem)
    if not (solver.is_sparse and fallback.cost.total(size) and fits(problem, fallback)):
        return solver.max_iter
    return min(
        max(int(_TRIAL_SHARE * fallback.cost.total(size) / solver.cost.iteration(size)), 1), solver.max_iter
    )


def seconds_expected(problem: Problem, solver: Solver) -> float:
    """A rough time to the default tolerance; 0 if unknown."""
    first = solvers_in_turn(solver, problem)[0]
    units = first.cost.total(Sizes(problem)) * first.solves_for(problem)
    return units * unit_seconds() * (ON_ONE_THREAD if thread_count() == 1 else 1)


def seconds_to_first(problem: Problem, solver: Solver) -> float:
    """Until the first iteration is done."""
    return (1 + solver.cost.set_up) * solver.cost.iteration(Sizes(problem)) * unit_seconds()


def seconds_to_finish(problem: Problem, solver: Solver) -> float:
    """To turn an unfinished iterate into atoms, certify them and prune them."""
    return solver.cost.finish(Sizes(problem)) * unit_seconds()


@cache
def unit_seconds() -> float:
    """This machine's unit of time: that of 64 eigendecompositions of side 129, from timing one."""
    matrix, timings = np.random.default_rng(0).standard_normal((129, 129)), []
    with threads():
        for _ in range(5):
            started = time.perf_counter()
            np.linalg.eigh(matrix)
            timings.append(time.perf_counter() - started)
    return 64 * min(timings)


def gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e8 else f"{size / 1e6:.1f} MB"


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
