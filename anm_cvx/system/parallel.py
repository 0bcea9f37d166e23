"""Frames are independent in most steps, so threads take groups of them while BLAS is held to one thread."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Protocol, TypeVar

import psutil
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Value = TypeVar("Value")

_GROUP_ENTRIES = 1 << 18  # matrix entries per group: enough to outweigh Python, few enough to stay in cache
_SMALLEST_SHARE = 1 << 14  # below this many entries, a second thread costs more than it gains


class Map(Protocol):
    def __call__(self, function: Callable[[Item], Value], items: Iterable[Item], /) -> list[Value]: ...


def serial(function: Callable[[Item], Value], items: Iterable[Item], /) -> list[Value]:
    return [function(item) for item in items]


def core_count() -> int:
    """The cores that this process may use."""
    process = psutil.Process()
    return len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count() or 1


def thread_count() -> int:
    """As many as BLAS may use now, so OMP_NUM_THREADS and threadpoolctl limit these threads too."""
    libraries = _blas().info()  # SCS brings one that is built without threads, and so tells of no limit
    limits = [each["num_threads"] for each in libraries if each.get("threading_layer") != "disabled"]
    return min([core_count(), *limits])


@contextmanager
def threads() -> Iterator[Map]:
    """A parallel ``map``. Inside it ``thread_count`` is 1, so nested uses run in series."""
    count = thread_count()
    with _blas().limit(limits=1), ThreadPoolExecutor(count) as pool:

        def parallel(function: Callable[[Item], Value], items: Iterable[Item], /) -> list[Value]:
            items = list(items)
            return list(pool.map(function, items)) if len(items) > 1 else serial(function, items)

        yield parallel if count > 1 else serial


def groups(frames: int, side: int) -> list[slice]:
    """Near-equal runs of frames, each with a matrix of this side. They do not depend on the machine."""
    entries = frames * side**2
    count = 1 if entries < 2 * _SMALLEST_SHARE else min(frames, 2 * -(-entries // (2 * _GROUP_ENTRIES)))
    return [slice(frames * i // count, frames * (i + 1) // count) for i in range(count)]


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy brings a BLAS of its own, which must be loaded to be found

    return ThreadpoolController().select(user_api="blas")
