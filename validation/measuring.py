"""Time in units that carry over between machines, and memory measured in a process of its own."""

import multiprocessing
import re
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from threadpoolctl import threadpool_limits


def unit_seconds() -> float:
    """One unit: the least time of eigh on 64 random symmetric 129 x 129 matrices, on one thread."""
    matrices = np.random.default_rng(0).standard_normal((64, 129, 129))
    matrices = matrices + matrices.mT
    with threadpool_limits(1):
        return min(timed(np.linalg.eigh, matrices)[1] for _ in range(10))


def timed(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    """The function's value, and the seconds that it took."""
    started = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - started


def alone(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float, float]:
    """From a new process: the function's value, the resident bytes before the call, and their peak."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peaks, function, arguments, keywords).result()


def _with_peaks(function: Callable[..., Any], arguments: tuple, keywords: dict) -> tuple[Any, float, float]:
    import scipy.fft
    import scipy.linalg  # noqa: F401  loaded now, so that their memory counts as there before

    before = psutil.Process().memory_info().rss  # not the peak, which starts from the parent's
    return function(*arguments, **keywords), before, _peak_bytes()


def _peak_bytes() -> float:
    """On Linux, the usual figure starts from the parent's peak, so the kernel's own record is read."""
    if sys.platform == "linux":
        return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
