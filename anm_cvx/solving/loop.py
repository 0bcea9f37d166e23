"""Run a solver on one problem until the certified gap is small enough, or a limit is met."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from scipy import fft

from anm_cvx.arguments import positive_number, whole_number
from anm_cvx.core.expansion import Expansion
from anm_cvx.core.program import normalised
from anm_cvx.errors import InputError, Interrupted
from anm_cvx.messages import DURATION, naming
from anm_cvx.recording.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.solvers.iterate import Iterate, Request
from anm_cvx.solvers.registry import Solver, features_of, solvers_in_turn
from anm_cvx.solving.best_bounds import BestBounds
from anm_cvx.solving.estimates import (
    check_fits,
    duration,
    fits,
    iterations_worth_trying,
    seconds_to_finish,
    seconds_to_first,
)
from anm_cvx.solving.noise_ball import through_penalties
from anm_cvx.system.parallel import thread_count, threads
from anm_cvx.system.progress import LOG
from anm_cvx.types import StopReason

_MARGIN = 0.999  # of tol, so that certifying the final arrays once more cannot tip the gap over it
_GRACE = 1.0  # seconds by which a time limit may be overrun
_PESSIMISM = 1.5  # by which an estimate of the first iteration's time may be too high
_AT_ONCE = 3.0  # seconds; a longer wait after Ctrl-C is announced
_USEFUL = 0.1  # the gap above which no long wait is spent on finding few atoms
_REMEDIES = {
    "iteration limit": naming(" Raise {max_iter}, or ask for a larger {tol}."),
    "time limit": naming(" Raise {time_limit}, or ask for a larger {tol}."),
    "stalled": naming(
        " It can get no further on this problem; ask for a larger {tol}, or use another {solver}."
    ),
}


@dataclass(frozen=True)
class Progress:
    """What a solve reports after each iteration, or after each block.

    Attributes:
        iteration: the iterations so far, or the blocks that are done.
        seconds: since the solve began.
        gap: the certified gap so far.
        estimate: the solver's own idea of the gap, if it has one.
        solver: the solver that is running.
        blocks: how many blocks there are to do, if the solve is in blocks.
        seconds_left: an estimate, for those blocks.
    """

    iteration: int
    seconds: float
    gap: float
    estimate: float | None
    solver: str = ""
    blocks: int | None = None
    seconds_left: float | None = None


@dataclass(frozen=True)
class Limits:
    """The arguments of ``solve`` that say when to stop, checked. None means not given."""

    tol: float | None = None
    max_iter: int | None = None
    time_limit: float | None = None
    certify_every: int | None = None
    progress: Callable[[Progress], object] | None = None

    def __post_init__(self) -> None:
        checks: dict[str, Callable[..., float]] = {"max_iter": whole_number, "certify_every": whole_number}
        checks |= {"tol": partial(positive_number, below=1), "time_limit": positive_number}
        for name, check in checks.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, check(name, getattr(self, name)))
        if not (self.progress is None or callable(self.progress)):
            raise InputError(
                f"progress is {self.progress!r}; give a function of one argument, such as print."
            )


def best_effort(problem: Problem, solver: Solver, **limits: Any) -> Result:
    """The best result within the ``limits``, which are those of ``Limits``. It may miss the tolerance.

    Raises:
        Interrupted: on Ctrl-C, with the best result so far.
    """
    asked = Limits(**limits)
    first, *fallbacks = solvers_in_turn(solver, problem, asked.max_iter)
    first.check_usable(*features_of(problem))
    check_fits(problem, first)
    count, tol = thread_count(), asked.tol or min(each.tol for each in (first, *fallbacks))
    most = iterations_worth_trying(problem, first, fallbacks[0]) if fallbacks else first.max_iter
    most *= first.solves_for(problem)
    with threads() as parallel_map, fft.set_workers(count):  # which only this thread's transforms use
        request = Request(tol, asked.max_iter or most, None, parallel_map, count)
        loop = _Loop(BestBounds(problem, parallel_map), request, asked, first)
        try:
            stopped = loop.follow(first, request.max_iter)
            for other in fallbacks:
                if stopped in ("stalled", "iteration limit") and fits(problem, other):
                    LOG.info(
                        f"The {loop.solver.name} solver fell short, so the {other.name} solver takes over."
                    )
                    stopped = loop.follow(other, other.max_iter * other.solves_for(problem))
            return loop.result(stopped)
        except KeyboardInterrupt:  # a second one is not caught
            loop.wind_up()
            raise Interrupted(loop.result("interrupted")) from None
        except MemoryError:
            remedy = naming("Use a shorter {duration} or {window_length}.", duration=DURATION)
            raise InputError(f"The {loop.solver.name} solver ran out of memory. " + remedy) from None


def gap_message(result: Result, *, in_blocks: bool = False) -> str:
    """Why a result missed its tolerance, and what to do."""
    step = "block" if in_blocks else "iteration"
    if result.stopped == "time limit" and not result.iterations:
        return (
            f"Not even one {step} of the {result.solver} solver fits in the time limit, with its certificate."
            " " + naming("Raise {time_limit}, or take a shorter {duration}.", duration=DURATION)
        )
    return (
        f"The {result.solver} solver stopped ({result.stopped}) after {result.iterations} iterations with a "
        f"certified gap of {result.certificate.gap:.1e}, above the tolerance {result.tol:g}."
        + _REMEDIES.get(result.stopped, "")
    )


@dataclass
class _Loop:
    """Solvers' iterates, followed on a copy of the problem with unit power and a unit-energy window."""

    best: BestBounds
    request: Request
    limits: Limits
    solver: Solver
    iterations: int = 0
    uncertified: Iterate | None = None
    unit: float = 1.0

    def follow(self, solver: Solver, most: int) -> StopReason:
        """Iterate until there is a reason to stop, and return it."""
        if self.best.has_answer and self.best.certificate.gap < 1e-11:  # silence, or a penalty above |Q|
            return "tolerance" if self._is_converged() else "stalled"
        if self._is_out_of_time(solver, seconds_to_first(self.best.problem, solver) / _PESSIMISM):
            return "time limit"
        self.solver, before, every = solver, self.iterations, self.limits.certify_every
        clock = self.best.seconds
        stopped: StopReason = "stalled"
        for iterate in self._start(most):
            self.iterations, step = before + iterate.iteration, self.best.seconds - clock
            self.uncertified = replace(iterate, iteration=self.iterations)
            if iterate.is_interrupted:
                raise KeyboardInterrupt
            if iterate.worth_certifying or (every and iterate.iteration % every == 0):
                self.certify_latest()
            if self.limits.progress:
                gap = self.best.certificate.gap
                progress = Progress(self.iterations, self.best.seconds, gap, iterate.estimate, solver.name)
                self.limits.progress(progress)
            if self._is_converged() or iterate.iteration >= most or self._is_out_of_time(solver, step):
                stopped = "iteration limit" if iterate.iteration >= most else "time limit"
                break
            clock = self.best.seconds
        if stopped == "stalled" and self._seconds_by_the_end(solver) >= (self.limits.time_limit or math.inf):
            stopped = "time limit"  # which a solver that cannot pause applies itself
        self.certify_latest()
        return "tolerance" if self._is_converged() else stopped

    def certify_latest(self) -> None:
        if self.uncertified:
            self.best.consider(self.uncertified, unit=self.unit)
            self.uncertified = None

    def wind_up(self) -> None:
        """After Ctrl-C: certify the latest iterate. A poor one takes the atoms of its DFT, to save time."""
        latest, seconds = self.uncertified, seconds_to_finish(self.best.problem, self.solver)
        if latest and seconds > _AT_ONCE:
            if latest.x and (latest.estimate or self.best.certificate.gap) > _USEFUL:
                atoms = partial(self.best.problem.dictionary.merged, [*map(Expansion.of_vectors, latest.x)])
                self.uncertified = replace(latest, atoms=atoms, overshoots=False)
            else:
                wait = f"Certifying the best result takes about {duration(seconds)}."
                LOG.warning(f"{wait} Interrupt again to lose it.")
        self.certify_latest()

    def result(self, stopped: StopReason) -> Result:
        best, tol, seconds = self.best, self.request.tol, seconds_to_finish(self.best.problem, self.solver)
        if best.has_answer or seconds < _GRACE:
            best.fill_in()
        if not self.solver.is_sparse and (best.certificate.gap <= _USEFUL or seconds <= _AT_ONCE):
            best.prune(tol)
        return best.result(solver=self.solver.name, tol=tol, stopped=stopped, iterations=self.iterations)

    def _start(self, max_iter: int) -> Iterator[Iterate]:
        program, self.unit = normalised(self.best.problem)
        if program.channel_count == 1:  # even if it is the only one of joint channels
            program = replace(program, data_term=replace(program.data_term, signal=program.signal.ravel()))
        iterates, limit = self.solver.iterates, self.limits.time_limit  # loading it takes some of the time
        left = limit and max(limit - self._seconds_by_the_end(self.solver), 1e-3)
        if self.solver.solves_for(program) > 1:
            iterates = partial(through_penalties, iterates)
        return iterates(program, replace(self.request, max_iter=max_iter, time_limit=left))

    def _is_converged(self) -> bool:
        return self.best.has_answer and self.best.certificate.gap <= _MARGIN * self.request.tol

    def _is_out_of_time(self, solver: Solver, step: float) -> bool:
        """Whether the limit has come, or another ``step`` of so many seconds would overrun it."""
        limit = self.limits.time_limit
        if not limit:
            return False
        return self._seconds_by_the_end(solver) + step > 1.1 * limit + _GRACE or (
            self.iterations > 0 and self._seconds_by_the_end(solver) >= limit
        )

    def _seconds_by_the_end(self, solver: Solver) -> float:
        return self.best.seconds + seconds_to_finish(self.best.problem, solver)
