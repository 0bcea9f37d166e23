"""Checks on single arguments. Each returns the value in its working type or raises InputError."""

import math
import unicodedata
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from anm_cvx.errors import InputError
from anm_cvx.types import Array


def whole_number(name: str, value: object, *, minimum: int = 1) -> int:
    """``value`` as an int. 16.0 is accepted, since MATLAB stores every number that way."""
    number = _real_number(value)
    if not (number.is_integer() and number >= minimum):
        raise InputError(name + f" is {_plain(value)!r}; give a whole number of at least {minimum}.")
    return int(number)


def positive_number(name: str, value: object, *, below: float = math.inf) -> float:
    """``value`` as a float strictly between 0 and ``below``."""
    number = _real_number(value)
    if not 0 < number < below:
        limit = f" and below {below:g}" if below < math.inf else ""
        raise InputError(name + f" is {_plain(value)!r}; give a finite number above 0{limit}.")
    return number


def number_or_auto(name: str, value: object, *, what: str = "a number") -> float | None:
    """A positive number, which may be given as text; or None for "auto"."""
    if isinstance(value, str):
        if value.strip().lower() == "auto":
            return None
        try:
            value = float(value)
        except ValueError:
            raise InputError(name + f" is {value!r}; give {what} above 0, or auto.") from None
    return positive_number(name, value)


def vector(name: str, values: ArrayLike) -> Array:
    """A new one-dimensional float64 or complex128 array. A row or a column is accepted."""
    array = numbers(name, values)
    if array.size != max(array.shape, default=1):
        raise InputError(f"The {name} has shape {array.shape}; give a single row or column of it.")
    return array.ravel()


def numbers(name: str, values: ArrayLike) -> Array:
    """A new float64 or complex128 array of any shape, with NaN where it was masked."""
    values = getattr(values, "magnitude", values)  # of a quantity with a unit, which may hold a masked array
    rows = list(values) if isinstance(values, list | tuple) else []
    try:
        array = np.ma.stack(rows) if any(map(np.ma.isMaskedArray, rows)) else np.asanyarray(values)
    except ValueError:
        raise InputError(f"The {name} has rows of different lengths; give one row of numbers.") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"The {name} holds {array.dtype} values; give an array of real or complex numbers.")
    if array.size == 0:
        raise InputError(f"The {name} is empty; give at least one sample.")
    array = array.astype(complex if array.dtype.kind == "c" else float, order="C")
    return np.array(np.ma.filled(array, np.nan), copy=None)


def shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """``values`` as an array, not copied, of exactly this shape: NumPy would broadcast or cut others."""
    array = np.asarray(values)
    if array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}; for this frame, give the shape {shape}.")
    return array


def non_negative(name: str, value: object) -> float:
    if not 0 <= (number := _real_number(value)) < math.inf:
        raise InputError(name + f" is {_plain(value)!r}; give a finite number that is not negative.")
    return number


def index(name: str, value: object) -> int:
    return value if type(value) is int and value >= 0 else whole_number(name, value, minimum=0)


def switch(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} is {value!r}; give true or false.")
    return value


def text(name: str, value: object) -> str:
    controls = ("Cc", "Cs", "Zl", "Zp")  # unusual spaces and joiners do occur in the names of files
    if not (isinstance(value, str) and value) or any(unicodedata.category(c) in controls for c in value):
        raise InputError(f"{name} is {value!r}; give one line of text, in quotes.")
    return value


def _plain(value: object) -> object:
    """A single NumPy value as Python's own."""
    return value.item() if isinstance(value, np.ndarray | np.generic) and value.size == 1 else value


def _real_number(value: object) -> float:
    """NaN for anything that is not one real number."""
    value = _plain(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return math.inf
