"""``solve``: run a solver until the certified gap is small enough, or a limit is met."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from anm_cvx.arguments import positive_number, whole_number
from anm_cvx.errors import InputError, Interrupted, NotConvergedError
from anm_cvx.problem.options import Options
from anm_cvx.problem.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.solvers.iterate import Iterate, Request
from anm_cvx.solvers.registry import Solver, find_solver
from anm_cvx.solving.best_bounds import BestBounds
from anm_cvx.solving.estimates import check_fits
from anm_cvx.system.parallel import thread_count, threads

_MARGIN = 0.999  # of tol, so that certifying the final arrays once more cannot tip the gap over it
_REMEDIES = {
    "iteration limit": "Raise --max-iter, or ask for a larger --tol.",
    "time limit": "Raise --time-limit, or ask for a larger --tol.",
    "stalled": "It can get no further on this problem; ask for a larger --tol, or use another --solver.",
}


@dataclass(frozen=True)
class Progress:
    """After each iteration: the certified ``gap`` so far, and the solver's own ``estimate`` of it, if any."""

    iteration: int
    seconds: float
    gap: float
    estimate: float | None


def solve(
    signal: Problem | ArrayLike,
    *,
    window: str | ArrayLike | None = None,
    window_length: int | None = None,
    bandwidth: float | None = None,
    hop: int | None = None,
    fs: float | None = None,
    penalty: float | None = None,
    noise: float | str | None = None,
    fill_gaps: bool | None = None,
    solver: str = "auto",
    tol: float | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    certify_every: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Write a signal as the sum of atoms of least total |coefficient|, and prove how near the least it is.

    Args:
        signal: real or complex samples, or a ``Problem``, which describes the options up to ``fill_gaps``.
        noise: the standard deviation of the noise in the signal, or "auto". It chooses the penalty.
        solver: "auto" (which is "interior"), "admm", "scs", "clarabel" or "mosek".
        tol: the certified gap to reach. By default 1e-7, 1e-2, 1e-3, 1e-5 and 1e-5 for those solvers.
        max_iter: the most iterations to take.
        time_limit: seconds after which no further iteration starts.
        certify_every: certify every so many iterations too, for a denser ``history``.
        progress: called after each iteration with its iteration, seconds, gap and estimate.

    Raises:
        InputError: for a bad argument, or a problem that does not fit in memory.
        NotConvergedError: if the gap stays above ``tol``. Its ``result`` is the best one found.
        KeyboardInterrupt: on Ctrl-C. It has a ``result`` too.
    """
    problem = Options.among(locals()).problem(signal)
    result = best_effort(
        problem,
        find_solver(solver),
        tol=tol,
        max_iter=max_iter,
        time_limit=time_limit,
        certify_every=certify_every,
        progress=progress,
    )
    if result.stopped == "interrupted":
        raise Interrupted(result)
    if not result.converged:
        raise NotConvergedError(shortfall_message(result), result)
    return result


def best_effort(
    problem: Problem,
    solver: Solver,
    *,
    tol: float | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    certify_every: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Like ``solve``, but returns the best result however the solver stopped."""
    tol = solver.tol if tol is None else positive_number("tol", tol, below=1)
    max_iter = solver.max_iter if max_iter is None else whole_number("max_iter", max_iter)
    time_limit = None if time_limit is None else positive_number("time_limit", time_limit)
    certify_every = None if certify_every is None else whole_number("certify_every", certify_every)
    if not (progress is None or callable(progress)):
        raise InputError(f"progress is {progress!r}; give a function of one argument, such as print.")
    check_fits(problem, solver)

    count = thread_count()
    with threads() as each:
        request = Request(tol, max_iter, time_limit, each, count)
        run = _Run(BestBounds(problem, each), request, certify_every, progress)
        try:
            stopped = run.follow(solver)
            return run.result(solver, stopped)
        except KeyboardInterrupt:
            with suppress(KeyboardInterrupt):  # a second Ctrl-C skips the latest iterate
                run.certify_latest()
            return run.result(solver, "interrupted")
        except MemoryError:
            raise InputError(
                f"The {solver.name} solver ran out of memory. Use a shorter --duration or --window-length."
            ) from None


def shortfall_message(result: Result) -> str:
    """Why a result missed its tolerance, and what to do."""
    return (
        f"The {result.solver} solver stopped ({result.stopped}) after {result.iterations} iterations with a "
        f"certified gap of {result.certificate.gap:.1e}, above the tolerance {result.tol:g}. "
        + _REMEDIES.get(result.stopped, "")
    ).strip()


@dataclass
class _Run:
    """One solver's iterates, followed on a copy of the problem with unit power and a unit-energy window."""

    best: BestBounds
    request: Request
    certify_every: int | None
    progress: Callable[[Progress], object] | None
    iterations: int = 0
    uncertified: Iterate | None = None
    unit: float = 1.0

    def follow(self, solver: Solver) -> str:
        """Iterate until there is a reason to stop, and return it."""
        if self.best.has_answer and self.best.certificate.gap < 1e-11:  # silence, or a penalty above |Q|
            return self._reason_to_stop() or "stalled"
        for iterate in self._start(solver):
            self.iterations, self.uncertified = iterate.iteration, iterate
            if iterate.worth_certifying or (
                self.certify_every and iterate.iteration % self.certify_every == 0
            ):
                self.certify_latest()
            if self.progress:
                gap = self.best.certificate.gap
                self.progress(Progress(iterate.iteration, self.best.seconds, gap, iterate.estimate))
            if self._reason_to_stop():
                break
        self.certify_latest()
        return self._reason_to_stop() or "stalled"

    def certify_latest(self) -> None:
        if self.uncertified:
            self.best.consider(self.uncertified, unit=self.unit)
            self.uncertified = None

    def result(self, solver: Solver, stopped: str) -> Result:
        return self.best.result(
            solver=solver.name, tol=self.request.tol, stopped=stopped, iterations=self.iterations
        )

    def _start(self, solver: Solver) -> Iterator[Iterate]:
        problem, window = self.best.problem, self.best.problem.frame.window
        level, gain = np.sqrt(np.mean(np.abs(problem.target) ** 2)), np.linalg.norm(window)
        self.unit = level / gain
        penalty = problem.penalty and max(problem.penalty / level / gain, 1e-200)
        normalised = problem.replace(signal=problem.signal / level, window=window / gain, penalty=penalty)
        return solver.iterates(normalised, self.request)

    def _reason_to_stop(self) -> str | None:
        if self.best.has_answer and self.best.certificate.gap <= _MARGIN * self.request.tol:
            return "tolerance"
        if self.iterations >= self.request.max_iter:
            return "iteration limit"
        if self.request.time_limit and self.best.seconds >= self.request.time_limit:
            return "time limit"
        return None
