"""Find the signal, its rate and any stored settings among the arrays of a .npy, .npz or .mat file."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from anm_cvx.core.data_terms import LOOSE_TERMS
from anm_cvx.errors import InputError
from anm_cvx.io.arrays.files import open_variables
from anm_cvx.io.arrays.numpy_files import PICKLED, open_npy
from anm_cvx.io.arrays.variables import Variable, Variables
from anm_cvx.io.limits import MAX_SAMPLES, check_unpacked
from anm_cvx.io.reader import Request, Source, listing, quoted
from anm_cvx.io.time_axis import find_clock
from anm_cvx.io.time_names import is_time, stated_rate, unit_in
from anm_cvx.messages import naming
from anm_cvx.types import Array

_RATE_NAMES = {"fs", "sr", "rate", "srate", "fsample", "samplerate", "samplingrate", "samplingfrequency"}
_SETTINGS: dict[str, type] = {
    "hop": int,
    **dict.fromkeys(LOOSE_TERMS, float),
    "fill_gaps": bool,
    "joint": bool,
    "length": int,
    "offset": int,
    "format_version": int,
}


@contextmanager
def open_array(request: Request) -> Iterator[Source]:
    yield _channels(request, open_npy(request.path), str(request.path))


@contextmanager
def open_named_array(request: Request) -> Iterator[Source]:
    with open_variables(request.path) as variables:
        name = _choose_variable(request, variables)
        stored = _stored_settings(request.path, variables) if name == "signal" else {}
        is_joint = bool(stored.get("joint"))
        request = replace(request, joint=request.joint or is_joint)
        source = _channels(request, variables[name], f"{quoted(name)} in {request.path}", in_columns=is_joint)
        notes = list(source.notes)
        if request.variable is None and name != "signal" and len(variables) > 1:
            notes.append(f"The signal is the variable {quoted(name)}.")
        if "whitening_filter" in variables and name == "signal":
            stored["whitening_filter"] = _filters(
                request.path, variables["whitening_filter"], source.channels
            )
        source = replace(source, notes=notes, stored=stored)
        yield (_with_gaps if request.fs else _with_rate)(request.path, variables, name, source)


def _choose_variable(request: Request, variables: Variables) -> str:
    contents = listing(f"{quoted(name)} ({_describe(value)})" for name, value in variables.items())
    contents = f"It holds {contents or 'nothing'}."
    if request.variable is not None:
        if request.variable not in variables:
            raise InputError(
                f"{request.path} has no array {quoted(request.variable)}. {contents}"
                + naming(" Choose with {variable}.")
            )
        return request.variable
    if "signal" in variables:
        return "signal"
    candidates = [name for name, value in variables.items() if value == PICKLED or _size(value) > 1]
    candidates = [name for name in candidates if not _is_time(name)] or candidates
    if len(candidates) > 1:
        raise InputError(
            f"{request.path} has several arrays. {contents}" + naming(" Choose one with {variable}.")
        )
    if not candidates:
        raise InputError(f"{request.path} has no signal. {contents} Save the signal as a numeric vector.")
    return candidates[0]


def _channels(request: Request, variable: Variable | str, holder: str, *, in_columns: bool = False) -> Source:
    """Time runs along the longest axis, unless the file has its channels ``in_columns``."""
    if isinstance(variable, str) or not variable.is_numeric:
        raise InputError(f"{holder} holds {_describe(variable)}. Save the signal as a numeric vector.")
    shape = variable.shape
    if variable.size == 0:
        raise InputError(f"{holder} holds no samples. Check how it was saved.")
    if not shape or sum(size > 1 for size in shape) > 2:
        raise InputError(
            f"{holder} has shape {shape}. Save the signal as a vector, or a matrix of samples by channels."
        )
    length = shape[0] if in_columns else max(shape)
    time_axis, count = shape.index(length), variable.size // length
    channels = request.choose_channels(count, f"{holder}, of shape {shape},")

    def read(first: int, stop: int) -> Array:
        index = [slice(min(channels), max(channels) + 1) if size > 1 else slice(0, 1) for size in shape]
        index[time_axis] = slice(first, stop)
        spanned = np.moveaxis(variable.load(tuple(index)), time_axis, 0).reshape(stop - first, -1)
        return spanned[:, np.subtract(channels, min(channels))]

    notes = []
    if count == length > 1 and not in_columns:
        notes.append("The matrix is square; its columns are taken as the channels.")
    elif request.joint and count > max(length / 10, 1) and not in_columns:
        notes.append(
            f"Time is taken to run along the longer axis, which gives {count} channels. If it does not, "
            "store the matrix as signal, with a column for each channel, and joint = 1 beside it."
        )
    return Source(length, read, notes=notes, channels=channels)


def _with_gaps(path: Path, variables: Variables, signal: str, source: Source) -> Source:
    """A rate that the user gives settles every doubt, but the file's times still show its missing rows."""
    with suppress(InputError):
        if clock := _with_rate(path, variables, signal, source).clock:
            clock.rows_of(0, clock.length)
            return replace(source, clock=clock)
    return source


def _with_rate(path: Path, variables: Variables, signal: str, source: Source) -> Source:
    """The rate is beside the signal in its struct, or else at the top level."""
    length = source.length
    for struct in (signal.rpartition(".")[0], ""):
        beside = {
            name: value
            for name, value in variables.items()
            if name.rpartition(".")[0] == struct and name != signal and isinstance(value, Variable)
        }
        rates = {n: _number(path, n, v) for n, v in beside.items() if _is_rate(n) and _size(v) == 1}
        if len(set(rates.values())) > 1 or not all(0 < rate < math.inf for rate in rates.values()):
            found = listing(f"{name} = {rate:g}" for name, rate in rates.items())
            raise InputError(
                f"{path} does not give one positive rate: {found}. " + naming("Give the rate with {fs}.")
            )
        times = [n for n, v in beside.items() if _is_time(n) and _size(v) == length > 1 and length in v.shape]
        if not rates:  # names that are less sure, such as dt, count only without the usual ones
            scalars = {n: v.read().item() for n, v in beside.items() if v.size == 1}
            stated = {n: stated_rate(f"{n.rpartition('.')[2]}={value}") for n, value in scalars.items()}
            rates = {n: rate for n, rate in stated.items() if rate}
        origin, fs = next(iter(rates.items()), ("fs", None))
        if times:
            check_unpacked(path, 8 * length)
            what = f"The times in {quoted(times[0])} of {path}"
            remedy = naming("If only the stamps are wrong, give {fs} to ignore them.")
            unit = unit_in(times[0].rpartition(".")[2])
            clock = find_clock(beside[times[0]].read().ravel().real, unit, fs, what, remedy)
            source = replace(source, clock=clock)
            if not (fs and _is_rate(origin)):
                return replace(source, fs=clock.fs, notes=[*source.notes, clock.note])
        if fs:
            note = f"The rate, {fs:.10g} Hz, comes from the variable {quoted(origin)}."
            return replace(source, fs=fs, notes=source.notes if origin == "fs" else [*source.notes, note])
    return source


def _stored_settings(path: Path, variables: Variables) -> dict[str, Any]:
    stored: dict[str, Any] = {}
    if "window_lengths" in variables:  # of several windows, each with its hop
        stored = {
            name: _vector(path, name, variables[name])
            for name in ("window_lengths", "hop")
            if name in variables
        }
    for name, kind in _SETTINGS.items():
        if name in variables and name not in stored:
            value = _number(path, name, variables[name])
            if kind is not float and not value.is_integer():
                raise InputError(f"In {path}, {name} is {value:g}. Save it as a whole number.")
            stored[name] = kind(value)
    if "window" in variables:
        stored["window"] = _vector(path, "window", variables["window"])
    return stored


def _filters(path: Path, variable: Variable | str, channels: Sequence[int]) -> Array | str:
    """The whitening filter; or of a matrix of them, those of the ``channels``."""
    is_matrix = isinstance(variable, Variable) and len(variable.shape) == 2 and min(variable.shape) > 1
    if isinstance(variable, str) or not is_matrix or not 0 < _size(variable) <= MAX_SAMPLES:
        return _vector(path, "whitening_filter", variable)
    return variable.read()[:, channels]


def _vector(path: Path, name: str, variable: Variable | str) -> Array | str:
    if isinstance(variable, Variable):
        if variable.dtype.kind == "U" and variable.size == 1:
            return str(variable.read().item())
        if variable.is_numeric and variable.size in variable.shape and variable.size <= MAX_SAMPLES:
            return variable.read().ravel().astype(complex if variable.dtype.kind == "c" else float)
    raise InputError(f"In {path}, {name} holds {_describe(variable)}. Save it as a short numeric vector.")


def _number(path: Path, name: str, variable: Variable | str) -> float:
    if isinstance(variable, str) or _size(variable) != 1 or variable.dtype.kind == "c":
        raise InputError(f"In {path}, {name} holds {_describe(variable)}. Save it as one real number.")
    return float(variable.read().item())


def _size(variable: Variable | str) -> int:
    """How many numbers the variable holds."""
    return variable.size if isinstance(variable, Variable) and variable.is_numeric else 0


def _is_rate(name: str) -> bool:
    return name.rpartition(".")[2].lower().replace("_", "") in _RATE_NAMES


def _is_time(name: str) -> bool:
    return is_time(name.rpartition(".")[2])


def _describe(variable: Variable | str) -> str:
    if isinstance(variable, str):
        return variable
    if variable.is_numeric:
        return "one number" if variable.size == 1 else " x ".join(map(str, variable.shape)) + " numbers"
    return "text" if variable.dtype.kind in "SU" else f"values of type {variable.dtype}"
