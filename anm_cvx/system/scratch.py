"""Scratch files and folders. Each is named after its process, so a later run can clear what a kill left."""

import os
import secrets
import shutil
import socket
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

_PREFIX = ".anm-cvx-"
_MACHINE = f"{zlib.crc32(os.fsencode(socket.gethostname())):08x}"
_ABANDONED = 3600  # seconds without a change, for those whose process cannot be seen from here


def scratch_name() -> str:
    return f"{_PREFIX}{_MACHINE}-{os.getpid()}-{secrets.token_hex(4)}"


def new_scratch_folder() -> Path:
    """A private one, among the system's temporary files."""
    clear_abandoned(Path(tempfile.gettempdir()))
    return Path(tempfile.mkdtemp(prefix=f"{scratch_name()}-"))


@contextmanager
def scratch_folder() -> Iterator[Path]:
    folder = new_scratch_folder()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def clear_abandoned(folder: Path) -> None:
    """Remove those in the ``folder`` whose process has ended."""
    with suppress(OSError):
        for path in folder.glob(f"{_PREFIX}*"):
            with suppress(OSError):
                if _is_abandoned(path):
                    _remove(path)


def _is_abandoned(path: Path) -> bool:
    match path.name.removeprefix(_PREFIX).split("-"):
        case [machine, process, *_] if machine == _MACHINE and process.isdecimal():
            return not psutil.pid_exists(int(process))
        case [_, process, _, *_] if process.isdecimal():
            return time.time() - path.lstat().st_mtime > _ABANDONED
        case [token] if len(Path(token).stem) == 12:  # as earlier releases named their scratch files
            return path.is_file() and time.time() - path.lstat().st_mtime > _ABANDONED
    return False  # somebody else's


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink()
