"""One run, as a worker does it: a task in, and out come its measures and the arrays of its result file."""

from dataclasses import dataclass
from typing import Any

from anm_cvx.baselines.comparing import MethodRunner
from anm_cvx.baselines.representation import Representation
from anm_cvx.errors import InputError
from anm_cvx.io.problems import expansion_to_arrays, problem_to_arrays
from anm_cvx.io.results import result_to_arrays
from anm_cvx.solvers.registry import find_solver
from anm_cvx.solving.running import best_effort
from anm_cvx.study.measures import frequency_error, resolved, snr_db
from anm_cvx.study.task import Outcome, Record, Task, failure

_SYNTHESISING = ("dgt", "l1", "atomic")  # the methods whose atoms add up to an estimate of the signal


@dataclass(frozen=True)
class Run:
    """A task as the workers take it."""

    task: Task

    @property
    def digest(self) -> str:
        return self.task.digest

    def perform(self) -> Outcome:
        return perform(self.task)


def perform(task: Task) -> Outcome:
    """Whatever goes wrong becomes the reason of a failed run."""
    try:
        found, arrays = _gridless(task) if task.method == "atomic" else _baseline(task)
        return Outcome(_status(found) | _measures(found, task), arrays)
    except InputError as error:
        return Outcome(failure(str(error)))
    except Exception as error:
        return Outcome(failure(f"{type(error).__name__}: {error}"))


def _gridless(task: Task) -> tuple[Representation, dict[str, Any]]:
    limits = dict(task.options)
    result = best_effort(task.problem, find_solver(limits.pop("solver", "auto")), **limits)
    if result.stopped == "interrupted":  # which must not be remembered as this run's answer
        raise KeyboardInterrupt
    found = Representation(task.method, result.atoms, result.certificate, result.tol, result.seconds)
    return found, result_to_arrays(result)


def _baseline(task: Task) -> tuple[Representation, dict[str, Any]]:
    found = MethodRunner(task.problem, methods=[task.method], **task.options).run(task.method)
    return found, problem_to_arrays(task.problem) | expansion_to_arrays(found.atoms.two_sided())


def _status(found: Representation) -> Record:
    if found.converged:
        return {"status": "ok"}
    reason = f"The certified gap stayed above the tolerance {found.tol:g}. Raise tol, or time_limit if set."
    return {"status": "unconverged", "reason": reason}


def _measures(found: Representation, task: Task) -> Record:
    """The table's MEASURES, leaving out those that mean nothing for this method or signal."""
    record: Record = {
        "above_40db": found.count_above(-40),
        "energy_99": found.count_holding(0.99),
        "seconds": round(found.seconds, 4),
    }
    if bracket := found.certificate:
        record |= {"lower": bracket.lower, "upper": bracket.upper, "gap": bracket.gap}
    if task.method in _SYNTHESISING:
        record["snr_db"] = snr_db(task.clean, found.atoms.signal())
    if task.truth is not None:
        record["frequency_error"] = frequency_error(found.atoms, task.truth)
        if len(task.truth) == 2:
            verdict = resolved(found.atoms, *task.truth[:, 0])
            record["resolved"] = None if verdict is None else int(verdict)
    return record
