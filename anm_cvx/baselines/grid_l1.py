"""l1 minimisation over the atoms at M equally spaced frequencies, with its own certified bracket."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from anm_cvx.arguments import positive_number, whole_number
from anm_cvx.baselines.grid_certificate import grid_lower_bound, grid_peak, grid_upper_bound
from anm_cvx.baselines.grid_path import GridPath
from anm_cvx.certificate.bounds import Certificate
from anm_cvx.errors import InputError, NotConvergedError
from anm_cvx.problem.expansion import Expansion
from anm_cvx.problem.problem import Problem
from anm_cvx.result.atoms import Atoms
from anm_cvx.solving.estimates import memory_available
from anm_cvx.solving.running import Progress
from anm_cvx.system.parallel import threads
from anm_cvx.types import Array

PAPER_CHANNELS = 1024
GRID_TOL = 1e-6
_MAX_ITER = 150
_DUST = np.logspace(-1, -12, 12)  # fractions of the largest |c| below which all might go; tried in turn


@dataclass(frozen=True, eq=False, repr=False)
class GridSolution:
    """``coefficients`` (M, N), whose row m has frequency m / M, a ``dual`` signal (L,), and their bracket."""

    problem: Problem
    coefficients: Array
    dual: Array
    certificate: Certificate
    iterations: int

    @cached_property
    def atoms(self) -> Atoms:
        """The coefficients that are not zero."""
        return Atoms.of(self.problem, Expansion.from_grid(self.coefficients))


def solve_grid(problem: Problem, *, channels: int = PAPER_CHANNELS, tol: float = GRID_TOL) -> GridSolution:
    """Solve ``problem``, with its penalty and missing samples, using only the frequencies m / ``channels``.

    Raises:
        NotConvergedError: if the certified gap stays above ``tol``. Its ``result`` is the best GridSolution.
    """
    solution = best_on_grid(problem, channels=channels, tol=tol)
    if solution.certificate.gap > tol:
        raise NotConvergedError(
            f"l1 minimisation on {channels} channels stalled at a certified gap of "
            f"{solution.certificate.gap:.1e}, above the tolerance {tol:g}; ask for a larger --tol.",
            solution,
        )
    return solution


def best_on_grid(
    problem: Problem,
    *,
    channels: int,
    tol: float,
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> GridSolution:
    """The l1 problem of Eq. (6). Unlike ``solve_grid``, it returns its best however the solver stopped."""
    M, tol = checked_channels(problem, channels), positive_number("tol", tol, below=1)
    with threads():
        solutions = _solutions(problem, M, tol, time_limit or np.inf, progress)
        best, setbacks = next(solutions), 0
        while best.certificate.gap > tol and setbacks < 3 and (latest := next(solutions, None)):
            setbacks = setbacks + 1 if latest.certificate.gap > 0.99 * best.certificate.gap else 0
            best = min(best, latest, key=lambda solution: solution.certificate.gap)
    return best


def checked_channels(problem: Problem, channels: object) -> int:
    """``channels`` as an int that is no less than the window's length, and whose grid fits in memory."""
    frame, reals = problem.frame, 1 if problem.is_real else 2
    M = whole_number("channels", channels)
    if frame.window_length > M:
        raise InputError(
            f"There are {M} channels for a window of {frame.window_length} samples. The grid needs at least "
            f"as many as the window has samples: give --channels {frame.window_length} or more."
        )
    needed = 8 * reals * (32.0 * M * frame.frames + 10 * reals * frame.length * frame.window_length)
    if needed > (available := memory_available()):
        raise InputError(
            f"A grid of {M:.6g} channels and {frame.frames} frames needs about {needed / 1e9:.3g} GB of "
            f"memory, and {available / 1e9:.3g} GB is free. Use fewer --channels, a shorter --duration or a "
            "larger --hop."
        )
    return M


def _solutions(
    problem: Problem, M: int, tol: float, time_limit: float, progress: Callable[[Progress], object] | None
) -> Iterator[GridSolution]:
    """Each iterate that may be within ``tol``, and the last. The path has unit power and a unit window."""
    frame, started = problem.frame, time.perf_counter()
    if grid_peak(frame.analyze(problem.target), M) <= (problem.penalty or 0):  # the optimum has no atoms
        yield _certified(problem, np.zeros((M, frame.frames), complex), problem.target, tol, 0)
        return

    level, gain = np.sqrt(np.mean(np.abs(problem.target) ** 2)), np.linalg.norm(frame.window)
    penalty = problem.penalty and max(problem.penalty / level / gain, 1e-200)
    path = GridPath(
        problem.replace(signal=problem.signal / level, window=frame.window / gain, penalty=penalty), M
    )
    for iteration in count(1):
        try:
            path.advance()
        except np.linalg.LinAlgError:
            last = True
        else:
            seconds = time.perf_counter() - started
            last = iteration == _MAX_ITER or path.gap < 1e-14 or seconds >= time_limit
            if progress:
                progress(Progress(iteration, seconds, gap=1.0, estimate=path.gap))
        if last or path.gap < tol / 2:
            yield _certified(problem, path.coefficients * (level / gain), path.y, tol, iteration)
        if last:
            return


def _certified(problem: Problem, coefficients: Array, y: Array, tol: float, iterations: int) -> GridSolution:
    lower, dual = grid_lower_bound(problem, y, len(coefficients))
    coefficients = _without_dust(problem, coefficients, ceiling=lower / (1 - 0.9 * tol), tol=tol)
    certificate = Certificate(lower, grid_upper_bound(problem, coefficients))
    return GridSolution(problem, coefficients, dual, certificate, iterations)


def _without_dust(problem: Problem, coefficients: Array, *, ceiling: float, tol: float) -> Array:
    """An interior point has no zeros. Zero its smallest entries, while the cost stays below ``ceiling``."""
    frame, size, norm = problem.frame, np.abs(coefficients), np.linalg.norm
    for fraction in _DUST:
        keep = size > fraction * size.max()
        fewer, cost = coefficients * keep, size[keep].sum()
        r = problem.observed * (problem.target - frame.idgt(fewer))
        if problem.penalty:
            acceptable = norm(r) ** 2 / 2 + problem.penalty * cost <= ceiling
        else:
            repair = 2 * norm(frame.least_norm(r), axis=1).sum()  # no less than the upper bound charges
            acceptable = cost + repair <= ceiling and norm(r) <= tol * norm(problem.target)
        if acceptable:
            return fewer
    return coefficients
