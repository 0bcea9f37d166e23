"""What a worker is given, and where its outcome is kept."""

import os
from functools import cache
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from anm_cvx.system.parallel import THREAD_VARIABLES, hold_this_thread

Record = dict[str, Any]  # a short account of an outcome that is safe in its store


class Task(Protocol):
    """It holds numbers and no path, so workers need no shared disk."""

    @property
    def digest(self) -> str:
        """A name made from all that the outcome depends on."""

    def perform(self) -> Any: ...


class Store(Protocol):
    def keep(self, digest: str, outcome: Any) -> Record: ...

    def keep_failure(self, digest: str, reason: str) -> Record: ...

    def find(self, digest: str) -> Record | None: ...


def perform_on_one_core(task: Task) -> Any:
    hold_this_thread()
    _hold_to_one_thread()
    return task.perform()


@cache
def _hold_to_one_thread() -> None:
    """For the rest of this process. Restoring the limit would lift it under a run in another thread."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))  # for libraries that load later
    threadpool_limits(1)
