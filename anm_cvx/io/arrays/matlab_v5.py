"""The level 5 format, which MATLAB writes for -v6 and -v7.

scipy.io.loadmat believes the sizes and type codes in a file: it allocates whatever is declared, and a damaged
code can crash the interpreter. The format is a plain tree of tagged elements, so it is walked here instead,
with every length checked and nothing copied until it is asked for.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from anm_cvx.io.arrays.matlab_values import characters, compressed_columns, double, numbers
from anm_cvx.io.arrays.variables import Variable, Variables
from anm_cvx.io.limits import MAX_VARIABLES, check_unpacked, check_variable_count
from anm_cvx.types import Array

# Type codes of elements
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_TYPES = _NUMBER_TYPES | {16: "u1", 17: "u2", 18: "u4"}  # UTF-8, UTF-16 and UTF-32
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
# Class codes and flags of matrices
_CELL, _STRUCT, _CHAR, _SPARSE, _OPAQUE = 1, 2, 4, 5, 17
_NUMERIC = range(6, 16)
_LOGICAL_FLAG, _COMPLEX_FLAG = 0x200, 0x800


class _Element(NamedTuple):
    type: int
    data: memoryview
    byte_order: str

    def values(self) -> Array:
        if self.type not in _TYPES:
            raise ValueError(f"{self.type} is not a type of number")
        return np.frombuffer(self.data, self.byte_order + _TYPES[self.type])


def read_v5(path: Path) -> Variables:
    content = np.memmap(path, mode="r").data
    byte_order = "<" if bytes(content[126:128]) == b"IM" else ">"
    elements = list(islice(_split(content[128:], byte_order), MAX_VARIABLES + 1))
    check_variable_count(path, len(elements))
    check_unpacked(path, sum(_unpacked_size(element) for element in elements if element.type == _COMPRESSED))
    variables: Variables = {}
    for element in elements:
        for name, variable in _matrix(_unpack(element) if element.type == _COMPRESSED else element):
            if name:  # the one without a name is MATLAB's private store for objects
                variables[name] = variable
            check_variable_count(path, len(variables))
    return variables


def _split(data: memoryview, byte_order: str) -> Iterator[_Element]:
    """The elements that follow one another in ``data``."""
    while len(data):
        if len(data) < 8:
            raise ValueError("it ends in the middle of a variable")
        code, size = struct.unpack_from(byte_order + "II", data)
        if code >> 16:  # the short form: size, type and four bytes of data share the tag
            code, size, start, stop = code & 0xFFFF, code >> 16, 4, 8
        else:
            start, stop = 8, 8 + size + (0 if code == _COMPRESSED else -size % 8)
        if start + size > len(data) and code != _MATRIX:  # Octave overstates some; their parts are checked
            raise ValueError("it ends in the middle of a variable")
        yield _Element(code, data[start : start + size], byte_order)
        data = data[stop:]


def _unpacked_size(element: _Element) -> int:
    tag = zlib.decompressobj().decompress(element.data[:4096], 8)
    return 8 + int(struct.unpack(element.byte_order + "II", tag)[1])


def _unpack(element: _Element) -> _Element:
    stream = zlib.decompressobj()
    data = stream.decompress(element.data, _unpacked_size(element) + 8)
    if not stream.eof:
        raise ValueError("a compressed variable is not of the size it declares")
    return next(_split(memoryview(data), element.byte_order))


def _matrix(element: _Element, name: str | None = None) -> Iterator[tuple[str, Variable | str]]:
    """The variable in one matrix element, or one for each field of a struct."""
    if element.type != _MATRIX:
        raise ValueError(f"an element of type {element.type} stands where a variable should")
    if name and not len(element.data):  # a field that was never set
        yield name, numbers(np.zeros((0, 0)))
        return
    parts = _split(element.data, element.byte_order)
    flags = int(_next(parts).values()[0])
    kind = flags & 0xFF
    shape = () if kind == _OPAQUE else tuple(_next(parts).values().tolist())
    own_name = bytes(_next(parts).data).decode("latin-1")
    name = name or own_name
    if min(shape, default=0) < 0:
        raise ValueError(f"{name} has a negative size")
    count = 2 if flags & _COMPLEX_FLAG else 1
    if kind in _NUMERIC:
        yield name, numbers(*[_shaped(_next(parts).values(), shape) for _ in range(count)])
    elif kind == _CHAR:
        yield name, _text(_next(parts), shape)
    elif kind == _SPARSE:
        rows, starts = _next(parts).values(), _next(parts).values()
        is_logical = flags & _LOGICAL_FLAG  # MATLAB mislabels the type of these values, which are all true
        values = [np.ones(len(rows))] if is_logical else [_next(parts).values() for _ in range(count)]
        yield name, compressed_columns(shape, double(*values), rows, starts)
    elif kind == _STRUCT and math.prod(shape) == 1:
        width, names = int(_next(parts).values()[0]), _next(parts).data
        for start in range(0, len(names), max(width, 1)):
            field = bytes(names[start : start + width]).partition(b"\0")[0].decode("latin-1")
            yield from _matrix(_next(parts), name and f"{name}.{field}")
    else:
        yield name, {_CELL: "a cell array", _STRUCT: "an array of structs"}.get(kind, "a MATLAB object")


def _next(parts: Iterator[_Element]) -> _Element:
    for part in parts:
        return part
    raise ValueError("it ends in the middle of a variable")


def _shaped(values: Array, shape: tuple[int, ...]) -> Array:
    if values.size != math.prod(shape):
        raise ValueError(f"it declares an array of shape {shape}, and holds {values.size} values")
    return values.reshape(shape, order="F")


def _text(element: _Element, shape: tuple[int, ...]) -> Variable:
    codes = element.values()
    if element.type == _UTF8:
        codes = np.frombuffer(codes.tobytes().decode("utf-8", "replace").encode("utf-16-le"), "<u2")
    return characters(codes.reshape((max(shape[0], 1), -1), order="F") if codes.size else codes)
