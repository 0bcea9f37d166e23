"""Whose workers to use: this machine's, or a cluster's."""

from dataclasses import dataclass

from anm_cvx.arguments import whole_number
from anm_cvx.errors import InputError
from anm_cvx.messages import naming, option
from anm_cvx.system.progress import LOG
from anm_cvx.system.workers.cluster import ClusterWorkers
from anm_cvx.system.workers.local import LocalWorkers
from anm_cvx.system.workers.scheduling import Workers
from anm_cvx.system.workers.store import Store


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
