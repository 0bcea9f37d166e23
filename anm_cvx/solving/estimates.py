"""What a solve will need, estimated from the problem's sizes before anything large is allocated."""

import time
from functools import cache

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.problem.problem import Problem
from anm_cvx.solvers.registry import SOLVERS, Solver, solvers_in_turn
from anm_cvx.system.limits import memory_available
from anm_cvx.system.parallel import groups, thread_count, threads


class TooLargeError(InputError):
    """The problem does not fit in memory."""


def memory_needed(problem: Problem, solver: Solver) -> float:
    """Bytes: what the solver holds, and the working space of each thread."""
    frame = problem.frame
    width = frame.window_length * (1 if problem.is_real else 2)
    busy = min(thread_count(), len(groups(frame.frames, width)))
    scratch = 8 * busy * max(width**2, min(frame.frames * width**2, 1 << 18))
    return 8 * (solvers_in_turn(solver, problem)[0].numbers(problem) + scratch)


def fits(problem: Problem, solver: Solver) -> bool:
    return memory_needed(problem, solver) <= memory_available()


def check_fits(problem: Problem, solver: Solver) -> None:
    """Refuse a problem that would run out of memory, and say what would not."""
    needed, available = memory_needed(problem, solver), memory_available()
    if needed <= available:
        return
    frame = problem.frame
    samples = int(0.8 * frame.length * available / needed)
    others = [other for other in (SOLVERS["interior"], SOLVERS["sliding"]) if fits(problem, other)]
    remedies = [
        f"--solver {each.name}, which needs {gigabytes(memory_needed(problem, each))}" for each in others
    ]
    if samples >= frame.window_length:
        remedies.append(f"an excerpt (--start, with --duration {samples / (problem.fs or 1):.6g} or less)")
    remedies.append("a shorter --window-length or a larger --hop")
    raise TooLargeError(
        f"The {solvers_in_turn(solver, problem)[0].name} solver needs about {gigabytes(needed)} of memory "
        f"for {frame.frames} frames of {frame.window_length} samples, and {gigabytes(available)} is free. "
        f"Use {'; or '.join(remedies)}."
    )


def seconds_expected(problem: Problem, solver: Solver) -> float | None:
    """A rough time to the default tolerance; None if unknown."""
    solver = solvers_in_turn(solver, problem)[0]
    if solver.steps is None:
        return None
    return solver.time(problem) * unit_seconds() * (1.5 if thread_count() == 1 else 1)


def seconds_to_first(problem: Problem, solver: Solver) -> float:
    """Until the first iteration is done."""
    return (1 + solver.set_up) * solver.step(problem) * unit_seconds()


def seconds_to_finish(problem: Problem, solver: Solver) -> float:
    """To turn an unfinished iterate into atoms, certify them and prune them."""
    N, J, reals = problem.frame.frames, problem.frame.window_length, 1 if problem.is_real else 2
    prony = 0 if solver.name == "sliding" else 5e-6 * reals**1.5 * J * (1 + J / 300)
    return N * J * (2.2e-4 * (1 + J / 1000) + prony) * unit_seconds()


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
