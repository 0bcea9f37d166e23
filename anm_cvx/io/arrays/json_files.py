"""Named arrays in JSON: nested lists, with {"real": ..., "imag": ...} for a complex one and null for NaN."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.io.arrays.variables import Variable, Variables
from anm_cvx.io.limits import MAX_TEXT_BYTES, check_bytes, check_variable_count
from anm_cvx.types import Array

_RULE = 'give lists of equal lengths that hold numbers, or {"real": ..., "imag": ...} with two such lists'


@contextmanager
def open_json(path: Path) -> Iterator[Variables]:
    check_bytes(str(path), path.stat().st_size, MAX_TEXT_BYTES, "Save it as .npz or .mat.")
    try:
        document = json.loads(path.read_bytes(), parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path} is not valid JSON ({error}). Correct that place; write null for NaN."
        ) from None
    fields = document if isinstance(document, dict) and not _is_complex(document) else {"signal": document}
    check_variable_count(path, len(fields))
    yield {name: _variable(value) for name, value in fields.items() if value is not None}


def write_json(file: IO[bytes], arrays: Mapping[str, Array]) -> None:
    """Strict JSON, which every language parses, with a line for each key and every digit kept."""
    lines = (f"{json.dumps(name)}: {_text(array)}" for name, array in arrays.items())
    file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())


def _variable(value: Any) -> Variable | str:
    if isinstance(value, str):
        return Variable.of(np.array(value))
    try:
        return Variable.of(_numbers(value))
    except (ValueError, TypeError):
        is_table = isinstance(value, list) and all(
            isinstance(row, dict) and not _is_complex(row) for row in value
        )
        return "a list of records (save such a table as CSV)" if is_table else f"no array ({_RULE})"


def _numbers(value: Any) -> Array:
    if _is_complex(value):
        real, imaginary = np.array([value["real"], value["imag"]], float)
        numbers = np.array(real, complex)
        numbers.imag = imaginary
        return numbers
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        return np.array([_numbers(item) for item in value])
    return np.array(value, float)


def _is_complex(value: Any) -> bool:
    return isinstance(value, dict) and value.keys() == {"real", "imag"}


def _text(array: Array) -> str:
    if array.dtype.kind == "c":
        return f'{{"real": {_text(array.real)}, "imag": {_text(array.imag)}}}'
    text = json.dumps(array.tolist())
    return text if array.dtype.kind == "U" else text.replace("NaN", "null").replace("Infinity", "1e999")
