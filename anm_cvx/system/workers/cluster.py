"""Workers of a Dask cluster. They get numbers and return numbers, and never see a path."""

import logging
import pickle
import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from typing import Any

from anm_cvx.errors import InputError
from anm_cvx.messages import naming
from anm_cvx.system.workers.store import Record, Store, Task
from anm_cvx.version import __version__

_LOGGERS = ("distributed", "distributed.client")  # they log tracebacks for what we report ourselves
_CENSUS_SECONDS = 1.0  # between counts of the workers, which may come and go


class ClusterWorkers:
    """A client of the scheduler at ``address``. Dask itself moves the runs of a dead worker to another.

    ``patience`` is the seconds to wait for a scheduler that does not answer.
    """

    def __init__(
        self, store: Store, address: str, notify: Callable[[str], None], *, patience: float = 10.0
    ) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                naming(
                    "{scheduler} needs Dask: install anm-cvx[cluster], or leave it out to use this machine."
                )
            ) from None
        self.store, self._address, self._notify = store, address, notify
        self._threads, self._counted = -1, -_CENSUS_SECONDS
        self._restoring = ExitStack()
        for logger in map(logging.getLogger, _LOGGERS):
            self._restoring.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        try:
            if not re.search(r"[^:/]:\d+", address):  # or Dask would guess what is missing
                raise ValueError("it lacks a host or a port")
            self._client = Client(address, timeout=patience, set_as_default=False)
        except BaseException as error:  # Dask raises many kinds for a wrong address
            self._restoring.close()
            if not isinstance(error, Exception):
                raise
            raise InputError(
                f"Cannot reach a Dask scheduler at {address!r} ({error}). Give the address that "
                "'dask scheduler' prints, such as tcp://HOST:8786."
            ) from None
        self._executor, self._work = self._client.get_executor(pure=False), _self_contained_work()

    def count(self) -> int:
        if time.monotonic() >= self._counted + _CENSUS_SECONDS:
            with self._connected():
                threads = sum(self._client.nthreads().values())
            if self._threads and not threads:
                self._notify(
                    f"The scheduler has no workers; waiting. Start one with: dask worker {self._address}"
                )
            self._threads, self._counted = threads, time.monotonic()
        return self._threads

    def submit(self, task: Task) -> Future[bytes | str]:
        with self._connected():
            return self._executor.submit(self._work, __version__, pickle.dumps(task))

    def collect(self, task: Task, future: Future[bytes | str]) -> Record | None:
        from distributed import KilledWorker

        with self._connected():
            if not future.cancelled() and isinstance(future.exception(), KilledWorker):
                return None
            reply = future.result()
        if isinstance(reply, str):
            raise InputError(
                f"{reply} Install anm_cvx {__version__} on every worker, and run the same command again."
            )
        return self.store.keep(task.digest, pickle.loads(reply))

    def close(self) -> None:
        """The scheduler forgets the runs of a client that has left."""
        with self._restoring:
            self._client.close()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise InputError(
                f"The cluster at {self._address} broke off ({str(error) or type(error).__name__}). Finished "
                "runs are kept; once it is back, run the same command again."
            ) from None


def _self_contained_work() -> Callable[[str, bytes], Any]:
    """A nested function travels as its code, so it runs even where this package is absent or different."""

    def anm_cvx_run(wanted: str, task: bytes) -> bytes | str:
        """The pickled outcome, or why this worker cannot be used."""
        from distributed import get_worker

        try:
            from anm_cvx.version import __version__ as installed

            if installed != wanted:
                return f"The worker {get_worker().address} has anm_cvx {installed}."
            from anm_cvx.system.workers.store import perform_on_one_core
        except ImportError as error:
            return f"The worker {get_worker().address} cannot load anm_cvx ({error})."
        return pickle.dumps(perform_on_one_core(pickle.loads(task)))

    return anm_cvx_run
