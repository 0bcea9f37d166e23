"""Frames are independent in most steps, so threads take groups of them while BLAS is held to one thread."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Protocol, TypeVar

import numpy as np
from threadpoolctl import LibController, ThreadpoolController

from anm_cvx.system.limits import core_count

Item = TypeVar("Item")
Value = TypeVar("Value")

_GROUP_ENTRIES = 1 << 18  # matrix entries per group: enough to outweigh Python, few enough to stay in cache
_SMALLEST_SHARE = 1 << 14  # below this many entries, a second thread costs more than it gains

# What libraries read as they load. For Apple's Accelerate, the last, there is no other way to set a limit.
THREAD_VARIABLES = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
    *("RAYON_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"),
)

_this_thread = threading.local()  # its ``held`` is true while it may start no threads of ours
_lock = threading.Lock()
_holders: list[object] = []  # one for each block that is holding BLAS to one thread
_shared_limits: dict[LibController, int] = {}  # what the last of them must restore


class ParallelMap(Protocol):
    def __call__(self, function: Callable[[Item], Value], items: Iterable[Item], /) -> list[Value]: ...


def serial(function: Callable[[Item], Value], items: Iterable[Item], /) -> list[Value]:
    return [function(item) for item in items]


def thread_count() -> int:
    """As many as BLAS may use now, so OMP_NUM_THREADS and threadpoolctl limit these threads too."""
    if getattr(_this_thread, "held", False):
        return 1
    limits = list(_limits().values())
    if not limits:  # threadpoolctl cannot see Accelerate
        settings = (os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"))
        limits = [int(setting) for setting in settings if setting.isdecimal() and int(setting)]
    return min([core_count(), *limits])


def _hold_this_thread() -> None:
    """Give this thread one core from now on. MKL and OpenMP keep a limit for each thread."""
    _this_thread.held = True
    _set_limits({library: 1 for library, limit in _limits().items() if limit > 1})


def _set_up_worker() -> None:
    np.seterr(all="ignore")  # for this thread alone
    with _lock:
        _hold_this_thread()


@contextmanager
def threads() -> Iterator[ParallelMap]:
    """A parallel ``map``. Inside it ``thread_count`` is 1, so nested uses run in series.

    Floating-point flags are ignored in it, since Apple's Accelerate sets false ones (NumPy issue 28687).
    """
    count = thread_count()
    pool = ThreadPoolExecutor(count, initializer=_set_up_worker)
    with np.errstate(all="ignore"), one_thread(), pool:

        def parallel(function: Callable[[Item], Value], items: Iterable[Item], /) -> list[Value]:
            items = list(items)
            return list(pool.map(function, items)) if len(items) > 1 else serial(function, items)

        yield parallel if count > 1 else serial


def groups(frames: int, side: int) -> list[slice]:
    """Near-equal runs of frames, each with a matrix of this side. They do not depend on the machine."""
    entries = frames * side**2
    count = 1 if entries < 2 * _SMALLEST_SHARE else min(frames, 2 * -(-entries // (2 * _GROUP_ENTRIES)))
    return [slice(frames * i // count, frames * (i + 1) // count) for i in range(count)]


@contextmanager
def one_thread() -> Iterator[None]:
    """``_hold_this_thread`` for one block. Blocks in different threads may overlap, and end in any order."""
    was_held, own, holder = getattr(_this_thread, "held", False), {}, object()
    try:
        with _lock:
            _holders.append(holder)
            own = {library: limit for library, limit in _limits().items() if limit > 1}
            _hold_this_thread()
            if own:  # a limit that a new thread sees too is the whole process's
                with ThreadPoolExecutor(1) as other:
                    seen = other.submit(_limits).result()
                _shared_limits.update({each: own.pop(each) for each in list(own) if seen[each] == 1})
        yield
    finally:
        with _lock:
            _this_thread.held = was_held
            _holders[:] = [each for each in _holders if each is not holder]
            if not _holders:
                own |= _shared_limits
                _shared_limits.clear()
            _set_limits(own)


def _set_limits(limits: dict[LibController, int]) -> None:
    """From threadpoolctl 3.8 on, a thread that sets a limit shuts out all others until it leaves a block."""
    if limits:
        for library, limit in limits.items():
            library.set_num_threads(limit)
        with _controller().limit(limits=None):  # which changes no limit
            pass


def _limits() -> dict[LibController, int]:
    return {library: library.num_threads or 1 for library in _blas()}


def _blas() -> list[LibController]:
    """SCS brings one that is built without threads. It tells of no limit, and is left out."""
    libraries = _controller().lib_controllers
    return [each for each in libraries if getattr(each, "threading_layer", "") != "disabled"]


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy brings a BLAS of its own, which must be loaded to be found

    return ThreadpoolController().select(user_api="blas")
