"""What goes to a worker and what comes back. Neither refers to a file, so workers need no shared disk."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from anm_cvx.io.problems import problem_to_arrays
from anm_cvx.problem.problem import Problem
from anm_cvx.types import Array
from anm_cvx.version import __version__

FORMAT_VERSION = 1  # of the folder, the digest and the measures; raise it when any of them changes

Record = dict[str, Any]  # the status of a run, its reason and its measures, as JSON holds them

_LONGEST_REASON = 600


@dataclass(frozen=True, eq=False)
class Task:
    """``clean`` is the signal before noise. ``truth`` (components, L) holds a generator's frequencies."""

    problem: Problem
    method: str
    options: dict[str, Any]
    clean: Array
    truth: Array | None

    @cached_property
    def digest(self) -> str:
        """A name from all that the outcome depends on: the numbers themselves, never a path or a date."""
        digest = hashlib.sha256(
            json.dumps([FORMAT_VERSION, __version__, self.method, self.options], sort_keys=True).encode()
        )
        inputs = problem_to_arrays(self.problem) | {"clean": self.clean, "truth": self.truth}
        for name, value in sorted(inputs.items()):
            if value is not None:
                array = np.asarray(value)
                digest.update(f"{name} {array.dtype.str} {array.shape}".encode() + array.tobytes())
        return digest.hexdigest()[:24]


@dataclass(frozen=True, eq=False)
class Outcome:
    """A run's record, and the ``arrays`` of its result file. A failed run has none."""

    record: Record
    arrays: dict[str, Any] = field(default_factory=dict)


def failure(reason: str) -> Record:
    return {"status": "failed", "reason": " ".join(reason.split())[:_LONGEST_REASON]}
