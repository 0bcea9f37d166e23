"""NumPy's .npy and .npz files, read by their headers so that nothing is unpickled or loaded whole."""

import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.io.arrays.variables import Index, Variable, Variables
from anm_cvx.io.limits import check_unpacked, check_variable_count
from anm_cvx.types import Array

PICKLED = "pickled Python objects, which could run code and are never loaded"
_MAX_HEADER_BYTES = 10_000  # NumPy's own limit, which it applies only after reading the header


class _Header(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    order: Literal["C", "F"]
    offset: int


def open_npy(path: Path) -> Variable:
    with path.open("rb") as file:
        header = _read_header(file, path.stat().st_size)
    if header.dtype.hasobject:
        raise InputError(f"{path} holds {PICKLED}. Save a plain numeric array with numpy.save.")
    return Variable.of(np.load(path, mmap_mode="r", allow_pickle=False))


@contextmanager
def open_npz(path: Path) -> Iterator[Variables]:
    check_variable_count(path, _count_members(path))
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if archive.infolist() and not members:
            raise InputError(f"{path} is a zip archive without NumPy arrays. Unpack it first.")
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise InputError(f"{path} is not compressed as NumPy does it. Save it again with numpy.savez.")
        check_unpacked(path, sum(member.file_size for member in members))
        yield {member.filename.removesuffix(".npy"): _open_member(archive, member) for member in members}


def _count_members(path: Path) -> int:
    """From the archive's last record, because ZipFile parses the whole directory on opening."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2**16))
        _, found, record = file.read().rpartition(b"PK\x05\x06")
    return int.from_bytes(record[6:8], "little") if found else 0


def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Variable | str:
    with archive.open(member) as file:
        header = _read_header(file, member.file_size)
    if header.dtype.hasobject:
        return PICKLED

    def load(index: Index) -> Array:
        with archive.open(member) as file:
            return _read_block(file, header, index)

    return Variable(header.shape, header.dtype, load)


def _read_header(file: IO[bytes], size: int) -> _Header:
    if np.lib.format.read_magic(file) == (1, 0):
        shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        if int.from_bytes(file.read(4), "little") > _MAX_HEADER_BYTES:
            raise ValueError("its header is too long")
        file.seek(np.lib.format.MAGIC_LEN)
        shape, fortran, dtype = np.lib.format.read_array_header_2_0(file)
    declared, present = math.prod(shape) * dtype.itemsize, size - file.tell()
    if not dtype.hasobject and (declared > present or min(shape, default=0) < 0):
        raise ValueError(f"it declares an array of shape {shape} and {declared} bytes, and holds {present}")
    return _Header(shape, dtype, "F" if fortran else "C", file.tell())


def _read_block(file: IO[bytes], header: _Header, index: Index) -> Array:
    """Read the contiguous run of bytes that holds the block, and cut the block out of it."""
    shape, within, skipped = list(header.shape), list(index), 0
    long_axes = [axis for axis, size in enumerate(shape) if size > 1]
    if long_axes:
        slowest = long_axes[0 if header.order == "C" else -1]
        skipped = index[slowest].start * math.prod(shape) // shape[slowest]
        shape[slowest] = index[slowest].stop - index[slowest].start
        within[slowest] = slice(None)
    file.seek(header.offset + skipped * header.dtype.itemsize)
    data = file.read(math.prod(shape) * header.dtype.itemsize)
    return np.ndarray(shape, header.dtype, data, order=header.order)[tuple(within)]
