"""Named arrays in .npz, .mat and .json files."""

import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.io.arrays.json_files import open_json, write_json
from anm_cvx.io.arrays.matlab import open_mat, write_mat
from anm_cvx.io.arrays.numpy_files import PICKLED, open_npz
from anm_cvx.io.arrays.variables import Variable, Variables
from anm_cvx.io.formats import Format, decoding, identify
from anm_cvx.io.limits import check_unpacked
from anm_cvx.system.files import atomic
from anm_cvx.types import Array

_OPENERS = {Format.NPZ: open_npz, Format.MAT: open_mat, Format.JSON: open_json}


def read_arrays(path: Path) -> dict[str, Array]:
    """Every array in a file. What is no array, such as a cell array, is left out."""
    return {name: value for name, value in read_contents(path).items() if not isinstance(value, str)}


def read_contents(path: Path) -> dict[str, Array | str]:
    """Every array in a file, and a description of each other entry. Stored text is a 0-d array of str.

    From a .mat file, numbers are float64 or complex128 in MATLAB's shape, so a scalar is (1, 1) and a vector
    (n, 1) or (1, n). Sparse matrices are made dense, and the fields of a struct are named ``name.field``.
    """
    path = Path(path)
    with open_variables(path) as variables:
        for name, variable in variables.items():
            if variable == PICKLED:
                raise InputError(f"In {path}, {name!r} holds {PICKLED}. Save plain numeric arrays only.")
        plain = {name: variable for name, variable in variables.items() if isinstance(variable, Variable)}
        check_unpacked(path, sum(variable.size * variable.dtype.itemsize for variable in plain.values()))
        return {name: each if isinstance(each, str) else each.read() for name, each in variables.items()}


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    """Write numbers, arrays and strings atomically, in the format that the suffix names."""
    path = Path(path)
    check_arrays_output(path)
    values = {name: np.asarray(value) for name, value in arrays.items()}
    for name, value in values.items():
        if value.dtype.kind not in "biufcU":
            raise InputError(f"Cannot write {name!r} to {path}: only numbers and text can be stored.")
    with atomic(path) as file:
        {".mat": write_mat, ".json": write_json, ".npz": _write_npz}[path.suffix.lower()](file, values)


def check_arrays_output(path: Path) -> None:
    """Refuse a name that ``write_arrays`` cannot write."""
    if Path(path).suffix.lower() not in (".npz", ".mat", ".json"):
        raise InputError(f"Cannot write arrays to {path}. Give it the extension .npz, .mat or .json.")


@contextmanager
def open_variables(path: Path) -> Iterator[Variables]:
    """The contents of a .npz, .mat or .json file, to be read inside the block."""
    kind = identify(path)
    if kind not in _OPENERS:
        raise InputError(f"{path} is {kind.value}, and has no named arrays. Give a .npz, .mat or .json file.")
    with decoding(path, kind), _OPENERS[kind](path) as variables:
        yield variables


def _write_npz(target: IO[bytes], arrays: Mapping[str, Array]) -> None:
    """As numpy.savez, but with any names, and without time stamps: equal arrays give equal bytes."""
    with zipfile.ZipFile(target, "w") as archive:
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as file:
                np.lib.format.write_array(file, array, allow_pickle=False)
