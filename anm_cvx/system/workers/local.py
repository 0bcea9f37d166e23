"""Workers that are processes on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection

from anm_cvx.system.parallel import THREAD_VARIABLES
from anm_cvx.system.workers.store import Record, Store, Task, perform_on_one_core

_MOST_ON_WINDOWS = 61  # processes in one pool


class LocalWorkers:
    """A process pool that is replaced when it breaks. ``close`` ends it at once, mid-run if need be."""

    def __init__(self, store: Store, processes: int) -> None:
        self.store = store
        self._processes = min(processes, _MOST_ON_WINDOWS) if sys.platform == "win32" else processes
        self._start()

    def count(self) -> int:
        return self._processes

    def submit(self, task: Task) -> Future[Record]:
        try:
            with _ctrl_c_deferred(), _one_thread_each():
                return self._pool.submit(_work, task, self.store)
        except BrokenProcessPool:
            self.close()
            self._start()
            return self.submit(task)

    def collect(self, task: Task, future: Future[Record]) -> Record | None:
        try:
            return future.result()
        except BrokenProcessPool:
            return self.store.find(task.digest)  # it may have been kept just before

    def close(self) -> None:
        with closing(self._their_end):
            self._lifeline.close()
            self._pool.shutdown()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")  # forking a process that has threads can deadlock
        self._their_end, self._lifeline = context.Pipe(duplex=False)
        with _ctrl_c_deferred():  # this starts the helper that tracks the pool's locks
            self._pool = ProcessPoolExecutor(self._processes, context, _set_up, (self._their_end,))


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """A process started inside inherits the block, so Ctrl-C and a hang-up never reach it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGHUP})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _one_thread_each() -> Iterator[None]:
    """A process started inside has its limit before it loads any library."""
    before = {name: os.environ[name] for name in THREAD_VARIABLES if name in os.environ}
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    try:
        yield
    finally:
        for name in THREAD_VARIABLES:
            del os.environ[name]
        os.environ.update(before)


def _set_up(lifeline: Connection) -> None:
    """A worker ignores Ctrl-C and lives while the lifeline is open. Even kill -9 of the parent closes it."""

    def end_with_the_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)
    threading.Thread(target=end_with_the_parent, daemon=True).start()


def _work(task: Task, store: Store) -> Record:
    """Only the short record goes back: a worker's death halfway through a long reply would hang the pool."""
    return store.keep(task.digest, perform_on_one_core(task))
