"""What a solve will need, estimated from the problem's sizes before anything large is allocated."""

import time

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.problem.problem import Problem
from anm_cvx.solvers.registry import SOLVERS, Solver
from anm_cvx.system.limits import memory_available
from anm_cvx.system.parallel import thread_count, threads


def memory_needed(problem: Problem, solver: Solver) -> float:
    """Bytes: the solver's blocks, the banded system, and the working space of each thread."""
    frame, reals = problem.frame, 1 if problem.is_real else 2
    width = reals * frame.window_length
    blocks = solver.numbers(problem)
    band = 10 * reals * frame.length * width
    scratch = 12 * thread_count() * max(width**2, min(frame.frames * width**2, 1 << 18))
    return 8 * (blocks + band + scratch)


def check_fits(problem: Problem, solver: Solver) -> None:
    """Refuse a problem that would run out of memory, and say what would not."""
    needed, available = memory_needed(problem, solver), memory_available()
    if needed <= available:
        return
    frame = problem.frame
    samples = int(0.8 * frame.length * available / needed)
    remedies = [
        f"--solver {other.name}, which needs {_gigabytes(memory_needed(problem, other))}"
        for other in SOLVERS.values()
        if other.name == "interior" and memory_needed(problem, other) <= available
    ]
    if samples >= frame.window_length:
        remedies.append(f"an excerpt (--start, with --duration {samples / (problem.fs or 1):.6g} or less)")
    remedies.append("a shorter --window-length or a larger --hop")
    raise InputError(
        f"The {solver.name} solver needs about {_gigabytes(needed)} of memory for {frame.frames} frames of "
        f"{frame.window_length} samples, and {_gigabytes(available)} is free. Use {'; or '.join(remedies)}."
    )


def seconds_expected(problem: Problem, solver: Solver) -> float | None:
    """A rough time to the default tolerance, from timing one eigendecomposition here; None if unknown."""
    if solver.work is None:
        return None
    J, workers = problem.frame.window_length, min(thread_count(), problem.frame.frames)
    side = min(J, 256)
    matrix = np.random.default_rng(0).standard_normal((side, side))
    timings = []
    with threads():
        for _ in range(3):
            started = time.perf_counter()
            np.linalg.eigh(matrix)
            timings.append(time.perf_counter() - started)
    one = min(timings) * (J / side) ** 2.8
    return one * solver.work[not problem.is_real] * problem.frame.frames / workers


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e8 else f"{size / 1e6:.1f} MB"
