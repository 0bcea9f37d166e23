"""Run a program under a time limit, without a shell, and leave none of its processes behind."""

import os
import shutil
import signal
import subprocess
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from threading import Thread
from typing import IO

import psutil

from anm_cvx.errors import InputError

_KEPT_BYTES = 4096  # of the end of its output


@dataclass(frozen=True)
class FinishedProgram:
    """The exit ``code`` (None if time ran out, negative for a signal), and the end of stdout and stderr."""

    code: int | None
    seconds: float
    output: str


def run(arguments: Sequence[str], time_limit: float) -> FinishedProgram:
    started = time.perf_counter()
    program = shutil.which(arguments[0]) or arguments[0]  # Windows itself would search elsewhere first
    try:
        process = subprocess.Popen(
            [program, *arguments[1:]],
            bufsize=0,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    except OSError as error:
        raise InputError(
            f"Cannot run {arguments[0]!r}: {error.strerror}. After --, give a program on the PATH, then "
            "each of its arguments as a separate word; no shell reads them."
        ) from None

    tail: deque[int] = deque(maxlen=_KEPT_BYTES)
    reader = Thread(target=_drain, args=(process.stdout, tail), daemon=True)
    try:
        reader.start()
        code = process.wait(time_limit)
    except subprocess.TimeoutExpired:
        code = None
    finally:
        _kill(process)
    seconds = time.perf_counter() - started
    reader.join(1)  # a daemon that it started may still hold the pipe
    return FinishedProgram(code, seconds, bytes(tail).decode(errors="replace").strip())


def _drain(pipe: IO[bytes], tail: deque[int]) -> None:
    with pipe:
        while chunk := pipe.read(1 << 16):
            tail.extend(chunk[-_KEPT_BYTES:])


def _kill(process: subprocess.Popen[bytes]) -> None:
    """Its process group, and any descendants that have left the group."""
    descendants = []
    if process.poll() is None:
        with suppress(psutil.Error):
            descendants = psutil.Process(process.pid).children(recursive=True)
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    for descendant in descendants:
        with suppress(psutil.Error):
            descendant.kill()
    process.wait()
