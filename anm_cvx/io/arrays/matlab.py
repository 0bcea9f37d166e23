"""MATLAB's .mat files of every version, as doubles and text in MATLAB's orientation."""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from anm_cvx.io.arrays.matlab_v5 import read_v5
from anm_cvx.io.arrays.matlab_values import numbers, sparse_matrix
from anm_cvx.io.arrays.variables import Variable, Variables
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
        with warnings.catch_warnings(action="error", category=UserWarning):  # that the data may be corrupt
            variables = _read_v4(path)
        yield variables
    else:
        raise ValueError("it has no MATLAB header")


def write_mat(path: Path, arrays: Mapping[str, Array]) -> None:
    """Vectors become columns, and integers doubles, since MATLAB's integer arithmetic rounds."""
    from scipy.io import savemat

    values = {name: a.astype(float) if a.dtype.kind in "biu" else a for name, a in arrays.items()}
    with path.open("wb") as file:
        savemat(file, values, oned_as="column", long_field_names=True)


def _read_v4(path: Path) -> Variables:
    from scipy.io import loadmat, whosmat

    size = path.stat().st_size
    check_unpacked(path, size)
    listing = whosmat(str(path), appendmat=False)
    check_variable_count(path, len(listing))
    for name, shape, kind in listing:
        if kind != "sparse" and math.prod(map(int, shape)) > size:
            raise ValueError(f"{name} declares more values than the file holds")
    contents = loadmat(str(path), appendmat=False)
    variables: Variables = {}
    for name, _, kind in listing:
        if kind == "char":
            variables[name] = Variable.of(np.array("\n".join(contents[name])))
        elif kind == "sparse":
            variables[name] = sparse_matrix(contents[name].shape, contents[name].data, *contents[name].coords)
        else:
            variables[name] = numbers(contents[name])
    return variables
