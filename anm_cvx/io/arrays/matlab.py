"""MATLAB's .mat files of every version, as doubles and text in MATLAB's orientation."""

import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from anm_cvx.io.arrays.matlab_v5 import read_v5
from anm_cvx.io.arrays.matlab_values import characters, numbers, sparse_matrix
from anm_cvx.io.arrays.variables import Variables
from anm_cvx.io.limits import check_unpacked, check_variable_count
from anm_cvx.types import Array


@contextmanager
def open_mat(path: Path) -> Iterator[Variables]:
    """The fields of a single struct are listed as ``name.field``."""
    with path.open("rb") as file:
        head = file.read(128)
    if head[124:] in (b"\x00\x02IM", b"\x02\x00MI"):
        from anm_cvx.io.arrays.matlab_v73 import open_v73

        with open_v73(path) as variables:
            yield variables
    elif head[124:] in (b"\x00\x01IM", b"\x01\x00MI"):
        yield read_v5(path)
    elif 0 in head[:4]:  # version 4 has no signature, and starts with a small integer
        yield _read_v4(path)
    else:
        raise ValueError("it has no MATLAB header")


def write_mat(file: IO[bytes], arrays: Mapping[str, Array]) -> None:
    """Vectors become columns, and integers doubles, since MATLAB's integer arithmetic rounds."""
    from scipy.io import savemat

    values = {name: a.astype(float) if a.dtype.kind in "biu" else a for name, a in arrays.items()}
    savemat(file, values, oned_as="column", long_field_names=True)


def _read_v4(path: Path) -> Variables:
    """From a copy in memory, since reading from the file would allocate whatever size it declares."""
    from scipy.io import loadmat

    check_unpacked(path, path.stat().st_size)
    with warnings.catch_warnings(action="error", category=UserWarning):  # that the data may be corrupt
        contents = loadmat(io.BytesIO(path.read_bytes()), chars_as_strings=False, spmatrix=False)
    check_variable_count(path, len(contents))
    variables: Variables = {}
    for name, value in contents.items():
        if not isinstance(value, np.ndarray):
            variables[name] = sparse_matrix(value.shape, value.data, *value.coords)
        else:
            variables[name] = characters(value.view("u4")) if value.dtype.kind == "U" else numbers(value)
    return variables
