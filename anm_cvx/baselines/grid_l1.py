"""l1 minimisation over the atoms at M equally spaced frequencies, with its own certified bracket."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, cast

import numpy as np

from anm_cvx.atoms import Atoms
from anm_cvx.baselines.grid_path import GridPath
from anm_cvx.certificate import Certificate, lower_bound, residual, upper_bound
from anm_cvx.errors import NotConvergedError
from anm_cvx.expansion import Expansion
from anm_cvx.parallel import threads
from anm_cvx.peak import ROUNDOFF
from anm_cvx.problem import Problem
from anm_cvx.types import Array
from anm_cvx.validate import positive_number, whole_number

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
    M = whole_number("channels", channels, minimum=problem.frame.window_length)
    tol = positive_number("tol", tol, below=1)
    best = None
    with threads():
        for iteration, coefficients, dual in _candidates(problem, M, tol):
            solution = _certified(problem, coefficients, dual, tol, iteration)
            if solution.certificate.gap <= tol:
                return solution
            if best is None or solution.certificate.gap < best.certificate.gap:
                best = solution
    assert best is not None
    raise NotConvergedError(
        f"l1 minimisation on {M} channels stalled at a certified gap of {best.certificate.gap:.1e}, above "
        f"the tolerance {tol:g}; ask for a larger --tol.",
        cast(Any, best),
    )


def grid_peak(rows: Array, channels: int) -> float:
    """At least max over n and m of |Q_n(m / M)|, from the windowed segments (N, J)."""
    rounding = (32 * math.log2(channels) + 128) * ROUNDOFF  # enough for an FFT of any length
    return float(np.abs(np.fft.fft(rows, channels)).max() + rounding * np.abs(rows).sum(axis=1).max())


def grid_upper_bound(problem: Problem, coefficients: Array) -> float:
    """An upper bound on the optimum over the grid of these (M, N) coefficients.

    The certificate makes up the residual from the frequencies k / J, which lie on the grid only if J divides
    M. Otherwise each frame's share of it is charged again, at its norm: no less than its M-point DFT costs.
    """
    atoms, frame = Expansion.from_grid(coefficients), problem.frame
    bound = upper_bound(problem, atoms)
    if len(coefficients) % frame.window_length and not problem.penalty:
        repair = np.linalg.norm(frame.least_norm(residual(problem, atoms)), axis=1)
        bound = (bound + math.fsum(repair)) * (1 + 64 * ROUNDOFF)
    return bound


def _candidates(problem: Problem, M: int, tol: float) -> Iterator[tuple[int, Array, Array]]:
    """The iteration, coefficients and dual of each iterate that may be within ``tol``, and of the last."""
    frame = problem.frame
    if grid_peak(frame.analyze(problem.target), M) <= (problem.penalty or 0):
        yield 0, np.zeros((M, frame.frames), complex), problem.target
        return

    level, gain = np.sqrt(np.mean(np.abs(problem.target) ** 2)), np.linalg.norm(frame.window)
    penalty = problem.penalty and max(problem.penalty / level / gain, 1e-200)
    unit = problem.replace(signal=problem.signal / level, window=frame.window / gain, penalty=penalty)
    path, iterations = GridPath(unit, M), 0
    while iterations < _MAX_ITER and path.gap > 1e-14:
        try:
            path.advance()
        except np.linalg.LinAlgError:
            break
        iterations += 1
        if path.gap < tol / 2:
            yield iterations, path.coefficients * (level / gain), path.y
    yield iterations, path.coefficients * (level / gain), path.y


def _certified(
    problem: Problem, coefficients: Array, dual: Array, tol: float, iterations: int
) -> GridSolution:
    lower, dual = lower_bound(problem, dual, peak=partial(grid_peak, channels=len(coefficients)))
    coefficients = _without_dust(problem, coefficients, ceiling=lower / (1 - 0.9 * tol), tol=tol)
    certificate = Certificate(lower, grid_upper_bound(problem, coefficients))
    return GridSolution(problem, coefficients, dual, certificate, iterations)


def _without_dust(problem: Problem, coefficients: Array, *, ceiling: float, tol: float) -> Array:
    """An interior point has no zeros. Zero its smallest entries, while the cost stays below ``ceiling``."""
    frame, size = problem.frame, np.abs(coefficients)
    for fraction in _DUST:
        keep = size > fraction * size.max()
        fewer = coefficients * keep
        r, cost = problem.observed * (problem.target - frame.idgt(fewer)), size[keep].sum()
        if problem.penalty:
            acceptable = np.vdot(r, r).real / 2 + problem.penalty * cost <= ceiling
        else:
            repair = 2 * np.linalg.norm(frame.least_norm(r), axis=1).sum()  # at most
            acceptable = cost + repair <= ceiling and np.linalg.norm(r) <= tol * np.linalg.norm(
                problem.target
            )
        if acceptable:
            return fewer
    return coefficients
