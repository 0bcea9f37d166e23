"""MATLAB's kinds of value as variables, whichever version of the file they came from."""

import numpy as np

from anm_cvx.io.arrays.variables import Index, Variable
from anm_cvx.types import Array


def double(real: Array, imaginary: Array | None = None) -> Array:
    """MATLAB stores whole doubles as small integers, which would overflow in NumPy's arithmetic."""
    if imaginary is None:
        return np.array(real, dtype=complex if np.iscomplexobj(real) else float)
    values = np.array(real, dtype=complex)
    values.imag = imaginary
    return values


def numbers(real: Array, imaginary: Array | None = None) -> Variable:
    def load(index: Index) -> Array:
        return double(real[index], None if imaginary is None else imaginary[index])

    is_complex = imaginary is not None or np.iscomplexobj(real)
    return Variable(real.shape, np.dtype(complex if is_complex else float), load)


def characters(codes: Array) -> Variable:
    """A matrix of UTF-16 code units as one string, with a line for each row."""
    rows = [row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in codes] if codes.size else []
    return Variable.of(np.array("\n".join(rows)))


def sparse_matrix(shape: tuple[int, ...], values: Array, rows: Array, columns: Array) -> Variable:
    """A sparse matrix that is made dense only where it is read."""
    values = double(values)

    def load(index: Index) -> Array:
        down, across = index
        inside = (down.start <= rows) & (rows < down.stop)
        inside &= (across.start <= columns) & (columns < across.stop)
        block = np.zeros((down.stop - down.start, across.stop - across.start), values.dtype)
        block[rows[inside] - down.start, columns[inside] - across.start] = values[inside]
        return block

    return Variable(tuple(map(int, shape)), values.dtype, load)


def compressed_columns(shape: tuple[int, ...], values: Array, rows: Array, starts: Array) -> Variable:
    """A sparse matrix in MATLAB's layout: column n holds the entries from starts[n] to starts[n + 1]."""
    count = int(starts[-1])
    if count > min(len(values), len(rows)):
        raise ValueError("a sparse matrix lacks some of its entries")
    columns = np.searchsorted(starts, np.arange(count), side="right") - 1
    return sparse_matrix(shape, values[:count], rows[:count].astype(np.int64), columns)
