"""One run, as a worker does it. Neither the task nor its outcome names a file, so no disk is shared."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from anm_cvx.baselines.compare import MethodRunner
from anm_cvx.baselines.representation import Method, Representation
from anm_cvx.errors import InputError
from anm_cvx.io.problems import expansion_to_arrays, problem_to_arrays
from anm_cvx.io.results import result_to_arrays
from anm_cvx.recording.problem import Problem
from anm_cvx.solvers.registry import find_solver
from anm_cvx.solving.loop import best_effort
from anm_cvx.study.measures import frequency_error, resolved, snr_db
from anm_cvx.system.workers.store import Outcome, Record
from anm_cvx.types import Array
from anm_cvx.version import NUMERICS_VERSION

FORMAT_VERSION = 1  # of the folder, the digest and the measures; raise it when any of them changes

_LONGEST_REASON = 600
_SYNTHESISING = ("dgt", "threshold", "l1", "atomic")  # whose atoms add up to an estimate of the signal


@dataclass(frozen=True, eq=False)
class Task:
    """``clean`` is the signal before noise. ``truth`` (components, L) holds a generator's frequencies."""

    problem: Problem
    method: Method
    options: dict[str, Any]
    clean: Array
    truth: Array | None

    @cached_property
    def digest(self) -> str:
        """A name from all that the outcome depends on: the numbers themselves, never a path or a date."""
        settings = [FORMAT_VERSION, NUMERICS_VERSION, self.method, self.options]
        digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
        inputs = problem_to_arrays(self.problem) | {"clean": self.clean, "truth": self.truth}
        for name, value in sorted(inputs.items()):
            if value is not None:
                array = np.asarray(value)
                digest.update(f"{name} {array.dtype.str} {array.shape}".encode() + array.tobytes())
        return digest.hexdigest()[:24]

    @property
    def solving_options(self) -> dict[str, Any]:
        return {key: value for key, value in self.options.items() if key != "refit"}

    def perform(self) -> Outcome:
        """Whatever goes wrong becomes the reason of a failed run."""
        try:
            found, arrays = _gridless(self) if self.method == "atomic" else _baseline(self)
            return Outcome(_status(found) | _measures(found, self), arrays)
        except InputError as error:
            return failure(str(error))
        except Exception as error:
            return failure(f"{type(error).__name__}: {error}")


def failure(reason: str) -> Outcome:
    """With a reason that fits a cell of the table."""
    return Outcome.failure(" ".join(reason.split())[:_LONGEST_REASON])


def _gridless(task: Task) -> tuple[Representation, dict[str, Any]]:
    limits = task.solving_options
    result = best_effort(task.problem, find_solver(limits.pop("solver", "auto")), **limits)
    found = Representation(task.method, result.atoms, result.certificate, result.tol, result.seconds)
    return found, result_to_arrays(result)


def _baseline(task: Task) -> tuple[Representation, dict[str, Any]]:
    found = MethodRunner(task.problem, methods=[task.method], **task.solving_options).run(task.method)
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
        record["snr_db"] = snr_db(
            task.clean, (found.atoms.refit() if task.options.get("refit") else found.atoms).signal()
        )
    if task.truth is not None:
        record["frequency_error"] = frequency_error(found.atoms, task.truth)
        if len(task.truth) == 2:
            verdict = resolved(found.atoms, *task.truth[:, 0])
            record["resolved"] = None if verdict is None else int(verdict)
    return record
