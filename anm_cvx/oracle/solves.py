"""The solves that one verdict may use: they are counted, and keep to a time limit."""

import math
import time
from collections.abc import Callable

from anm_cvx.arguments import positive_number
from anm_cvx.errors import InputError, message_of
from anm_cvx.recording.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.solvers.registry import AUTO
from anm_cvx.solving.loop import best_effort


class Solves:
    """``run`` is ``best_effort``, a wrapper of it that shows progress, or None to forbid all solves.

    Each solve for the verdict has ``time_limit`` seconds, and the whole search for hints as many again.
    """

    def __init__(
        self, run: Callable[..., Result] | None = best_effort, time_limit: float | None = None
    ) -> None:
        self._run, self._deadline = run, math.inf
        self._limit = math.inf if time_limit is None else positive_number("time_limit", time_limit)
        self.count = 0
        self.refusals: list[str] = []

    @property
    def are_allowed(self) -> bool:
        return self._run is not None

    @property
    def is_late(self) -> bool:
        return time.perf_counter() > self._deadline

    def start_search(self) -> None:
        self._deadline = time.perf_counter() + self._limit

    def end_search(self) -> None:
        self._deadline = math.inf

    def __call__(self, problem: Problem, gap: float) -> Result | None:
        """The best result on the way to this ``gap``; None if it is forbidden, too late or too large."""
        seconds = min(self._limit, self._deadline - time.perf_counter())
        if self._run is None or seconds <= 0:
            return None
        try:
            result = self._run(problem, AUTO, tol=gap, time_limit=seconds if seconds < math.inf else None)
        except InputError as error:
            self.refusals.append(message_of(error))
            return None
        self.count += 1
        return result
