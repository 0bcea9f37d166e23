"""Choosing workers, local or on a cluster; feeding tasks to them; and what is done when one dies."""

import time
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from itertools import islice
from typing import Any, Protocol

from anm_cvx.arguments import whole_number
from anm_cvx.errors import InputError
from anm_cvx.messages import naming, option
from anm_cvx.system.progress import LOG
from anm_cvx.system.workers.cluster import ClusterWorkers
from anm_cvx.system.workers.local import LocalWorkers
from anm_cvx.system.workers.store import Outcome, Record, Store, Task

_PATIENCE = 0.5  # seconds between looks at the number of workers, while no run ends
_DIED = "Its worker died, and died again when the run was tried alone. It may need more memory than there is."


class Workers(Protocol):
    store: Store

    def count(self) -> int:
        """How many runs can be under way at this moment."""

    def submit(self, task: Task) -> Future[Any]: ...

    def collect(self, task: Task, future: Future[Any]) -> Record | None:
        """The record of a finished task, by now safe in the store; None if a worker's death ended it."""

    def close(self) -> None: ...


def complete(
    workers: Workers, tasks: Iterable[Task], deadline: float | None = None
) -> Iterator[tuple[Task, Record]]:
    """Each task once, with its record, as it ends; until the ``deadline`` of ``time.perf_counter``, if any.

    A dying worker takes innocent runs with it. So each run that it took gets a second try at the end, alone,
    and fails only if its worker dies then too.
    """
    suspects = []
    for task, record in _attempts(workers, iter(tasks), deadline):
        if record is None:
            suspects.append(task)
        else:
            yield task, record
    for suspect in suspects:
        for task, record in _attempts(workers, iter([suspect]), deadline):
            yield task, record or workers.store.keep(task.digest, Outcome.failure(_DIED))


def _attempts(
    workers: Workers, tasks: Iterator[Task], deadline: float | None
) -> Iterator[tuple[Task, Record | None]]:
    """Two tasks are out for each worker, so that none idles and few signals are in memory at once."""
    out: dict[Future[Any], Task] = {}
    while deadline is None or time.perf_counter() < deadline:
        room = max(2 * workers.count(), 1) - len(out)
        out |= {workers.submit(task): task for task in islice(tasks, max(room, 0))}
        if not out:
            return
        for future in wait(out, _PATIENCE, FIRST_COMPLETED).done:
            task = out.pop(future)
            yield task, workers.collect(task, future)


@dataclass(frozen=True)
class WorkerChoice:
    """So many local ``workers``, or those of a ``scheduler``; by default one for each of the ``cores``."""

    workers: int | None = None
    scheduler: str | None = None
    cores: int = 1

    def __post_init__(self) -> None:
        if self.workers is not None and self.scheduler is not None:
            raise InputError(
                naming("{workers} counts local processes, and {scheduler} uses none; give one of them.")
            )
        if self.workers is not None:
            object.__setattr__(self, "workers", whole_number(option("workers"), self.workers))

    @property
    def is_given(self) -> bool:
        return self.workers is not None or self.scheduler is not None

    def start(self, store: Store, tasks: int) -> Workers:
        if self.scheduler is not None:
            return ClusterWorkers(store, self.scheduler, LOG.warning)
        return LocalWorkers(store, min(self.workers or self.cores, tasks))
