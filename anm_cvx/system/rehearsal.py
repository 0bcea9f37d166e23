"""A call into foreign code, tried first in a process of its own, where running wild can do no harm."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

_POLL_SECONDS = 0.01
# The package is entered without running its __init__, which would take longer than the call.
_PROGRAM = """
import importlib, sys, types
folder, module, function, argument = sys.argv[1:]
sys.modules["anm_cvx"] = types.ModuleType("anm_cvx")
sys.modules["anm_cvx"].__path__ = [folder]
getattr(importlib.import_module(module), function)(argument)
"""


def rehearse(
    function: Callable[[str], object], argument: str, *, most_bytes: int, most_seconds: float
) -> str | None:
    """What went wrong beyond an exception, which the caller will meet for itself; or None.

    It is None too where no process can be started, as in a Python that is embedded in another program.
    """
    words = [str(Path(__file__).parents[1]), function.__module__, function.__name__, argument]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    try:
        process = psutil.Popen([sys.executable, "-P", "-c", _PROGRAM, *words], env=environment, **quiet)
    except (OSError, TypeError):
        return None
    started = time.monotonic()
    with process:
        try:
            while process.poll() is None:
                with suppress(psutil.Error):
                    family = _family(process)
                    if sum(each.memory_info().rss for each in family) > most_bytes:
                        return f"takes over {most_bytes // 2**20} MiB of memory"
                    busy = sum(sum(each.cpu_times()[:2]) for each in family)
                    if min(busy, time.monotonic() - started) > most_seconds:
                        return f"takes over {most_seconds:g} s"
                time.sleep(_POLL_SECONDS)
        finally:
            for each in _family(process):
                with suppress(psutil.Error):
                    each.kill()
    return None if process.returncode in (0, 1) else "crashes the library"


def _family(process: psutil.Process) -> list[psutil.Process]:
    """On Windows, a virtual environment's Python is only a launcher, and its child does the work."""
    with suppress(psutil.Error):
        return [*process.children(recursive=True), process]
    return []
