"""Safe output: refused before the work starts, and never left half written.

Every byte reaches the disk through ``write_whole``. NumPy and libsndfile do not report a write that fails as
they close a file, so libraries only ever write into memory.
"""

import errno
import io
import os
import shutil
import stat
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from anm_cvx.errors import InputError
from anm_cvx.system.scratch import clear_abandoned, scratch_name

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_WAITS = (0.02, 0.1, 0.4)  # seconds, for a virus scanner or an indexer that has just opened a file


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path] = ()) -> None:
    """Refuse an output that is an input, is given twice, is a folder, or cannot be written."""
    sources = [Path(path) for path in inputs]
    checked: list[Path] = []
    for path in (Path(path) for path in outputs if path is not None):
        for source in sources:
            if _same_file(path, source):
                raise InputError(f"The output {path} would overwrite the input {source}. Use another name.")
        if any(_same_file(path, other) for other in checked):
            raise InputError(f"{path} is given for two outputs. Give each its own name.")
        with _scratch_file(path):
            checked.append(path)
    for folder in {_target(path).parent for path in checked}:
        clear_abandoned(folder)


def make_folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {path}: {error.strerror}. Choose another path.") from None
    return path


def write_whole(path: Path, pieces: Iterable[bytes | memoryview]) -> None:
    """Replace ``path`` by a file of these bytes, or else leave it as it was."""
    with _scratch_file(Path(path)) as scratch:
        with suppress(OSError):  # there may be no earlier file, or a file system without modes
            shutil.copymode(path, scratch)  # first, so that private data is never open to others
        with scratch.open("wb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())  # or a power cut could leave the new name on an empty file
        _move(scratch, _target(path))


@contextmanager
def atomic(path: Path) -> Iterator[io.BytesIO]:
    """Yield a file in memory, whose bytes replace ``path`` if the block succeeds."""
    file = io.BytesIO()
    yield file
    write_whole(path, [file.getvalue()])


def _move(source: Path, target: Path) -> None:
    for seconds in _WAITS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(seconds)
    source.replace(target)


@contextmanager
def _scratch_file(path: Path) -> Iterator[Path]:
    """An empty file beside ``path`` for the length of the block. Creating it proves that we may write."""
    target = _target(path)
    scratch = target.parent / scratch_name()
    try:
        _check_target(path, target)
        scratch.touch(exist_ok=False)
        yield scratch
    except OSError as error:
        remedy = "Make room, or choose another disk" if error.errno in _FULL else "Choose another path"
        raise InputError(f"Cannot write {path}: {error.strerror or error}. {remedy}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def _check_target(path: Path, target: Path) -> None:
    try:
        mode = target.stat().st_mode  # Path.is_dir and its like would hide that a name is too long
    except (FileNotFoundError, NotADirectoryError):
        if not target.parent.is_dir():
            raise InputError(
                f"Cannot write {path}: there is no folder {target.parent}. Create it first."
            ) from None
        return
    if not stat.S_ISREG(mode):
        kind = "a folder" if stat.S_ISDIR(mode) else "a device or a pipe"
        raise InputError(f"Cannot write {path}: it is {kind}. Give the name of a file.")
    if not os.access(target, os.W_OK):
        raise InputError(f"Cannot write {path}: it is read-only. Choose another path.")
    if os.name == "nt":
        try:
            _move(target, target)  # which changes nothing, but is refused while a program has the file open
        except PermissionError:
            raise InputError(
                f"Cannot write {path}: another program has it open. Close it there, or choose another name."
            ) from None


def _target(path: Path) -> Path:
    """Where the bytes go: a symbolic link is followed, not replaced."""
    return Path(os.path.realpath(path))


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return _target(first) == _target(second)
