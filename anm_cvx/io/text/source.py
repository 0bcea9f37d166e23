"""Choose the signal among the columns of a text table, and take the rate from its time column."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from enum import Enum

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.io.source import Request, Source, listing, quoted
from anm_cvx.io.text.cells import is_missing, is_number, number, seconds
from anm_cvx.io.text.table import Table, read_table
from anm_cvx.io.time_axis import rate_of, seconds_per_unit, unit_in
from anm_cvx.types import Array

_INDEX_NAMES = re.compile(r"|#|[nki]|no\.?|nr\.?|id|idx|index|row|sample([ _]?(no\.?|number|index))?")
_CONVINCING_ROWS = 8  # so many evenly spaced fractions are an axis, whatever their heading
_COMPLEX_PAIRS = (["re", "im"], ["real", "imag"], ["real", "imaginary"], ["i", "q"])


class _Role(Enum):
    SIGNAL = "numbers"
    TIME = "times"
    INDEX = "row numbers"
    TEXT = "text"
    EMPTY = "empty"


@contextmanager
def open_text(request: Request) -> Iterator[Source]:
    table = read_table(request.path, expect_columns=request.column is not None)
    filled = table.without_empty_rows() if len(table.names) > 1 else table
    roles = _find_roles(filled)
    columns = _choose_columns(request, table, roles)
    axes = [n for role in (_Role.TIME, _Role.INDEX) for n in _having(roles, role) if n not in columns]
    fs, notes = None, list(table.notes)
    if axes:
        table = filled  # the axis tells whether a sample is missing
        before = [n for n in axes if n < columns[0] and roles[n] is roles[axes[0]]]
        axis = before[-1] if before else axes[0]
        fs = _rate(request, table, axis, roles[axis], notes)
    if len(columns) == 2:
        notes.append(
            f"Columns {_label(table, columns[0])} and {_label(table, columns[1])} form a complex signal."
        )
    if request.column is None and _Role.TEXT in roles:
        notes.append(
            f"Columns of text are left out: {listing(_label(table, n) for n in _having(roles, _Role.TEXT))}."
        )

    def read(first: int, stop: int) -> Array:
        samples, *imaginary = (table.numbers(column, first, stop) for column in columns)
        if imaginary:
            samples = samples.astype(complex)
            samples.imag = imaginary[0]
        if len(missing := np.flatnonzero(np.isnan(samples))):
            lines = (str(table.rows[first + int(n)].line) for n in missing)
            notes.append(f"Samples are missing on line {listing(lines, most=5)}.")
        return samples

    yield Source(len(table.rows), read, fs, notes)


def _find_roles(table: Table) -> list[_Role]:
    if len(table.names) == 1:
        only_time = table.headed and seconds_per_unit(table.names[0]) and _rises(table, 0)
        return [_Role.TIME if only_time else _Role.SIGNAL]
    roles = [_role(name, cells) for name, cells in zip(table.names, table.sample(), strict=True)]
    for column in _having(roles, _Role.TIME)[1:]:  # beside a time, T is a temperature
        if table.names[column].lower() == "t" and not _rises(table, column):
            roles[column] = _Role.SIGNAL
    signals = _having(roles, _Role.SIGNAL)
    if len(signals) > 1 and len(table.rows) > 2 and _rises(table, signals[0]):
        role = _role_of_rising(table, signals[0])
        if role is _Role.INDEX or _Role.TIME not in roles:
            roles[signals[0]] = role
    return roles


def _rises(table: Table, column: int) -> bool:
    """Whether the column rises nearly all the way, as an axis would even if it had a fault."""
    try:
        values = np.array([number(cell, table.mark) for cell in table.sample()[column]])
    except ValueError:
        return False
    steps = np.diff(values[np.isfinite(values)])
    return np.isrealobj(steps) and len(steps) > 0 and bool(np.mean(steps > 0) > 0.8)


def _role_of_rising(table: Table, column: int) -> _Role:
    """What a leading column of rising numbers is, when its heading does not say that it is time."""
    name, values = table.names[column] if table.headed else "", table.numbers(column).real
    values = values[np.isfinite(values)]
    if _INDEX_NAMES.fullmatch(name.lower()) and np.mean(np.diff(values) == 1) > 0.8:
        return _Role.INDEX
    if not name:
        return _Role.TIME
    if len(values) >= _CONVINCING_ROWS and (values % 1).any() and unit_in(name):
        with suppress(InputError):
            rate_of(values)
            return _Role.TIME
    return _Role.SIGNAL


def _role(name: str, cells: Sequence[str]) -> _Role:
    filled = [cell for cell in cells if not is_missing(cell)]
    if not any(cells) and not name:
        return _Role.EMPTY
    if seconds_per_unit(name) or 2 * sum(seconds(cell) is not None for cell in filled) > len(filled):
        return _Role.TIME
    # One number is enough: a column of samples with faults in it must not be dropped as text.
    return _Role.SIGNAL if not filled or any(map(is_number, filled)) else _Role.TEXT


def _choose_columns(request: Request, table: Table, roles: Sequence[_Role]) -> list[int]:
    """One column, or those of the real and imaginary parts."""
    contents = listing(f"{_label(table, n)}: {role.value}" for n, role in enumerate(roles))
    if request.column is not None:
        wanted = str(request.column).strip()
        named = [n for n, name in enumerate(table.names) if name == wanted] or [
            n for n, name in enumerate(table.names) if name.casefold() == wanted.casefold()
        ]
        if wanted.isdecimal() and int(wanted) < len(roles):
            return [int(wanted)]
        if len(named) == 1:
            return named
        raise InputError(
            f"{table.path} has {'more than one' if named else 'no'} column {quoted(wanted)}. "
            f"Its columns are {contents}. Give --column one of these numbers."
        )
    signals = _having(roles, _Role.SIGNAL)
    if len(signals) == 1 or [table.names[n].lower() for n in signals] in _COMPLEX_PAIRS:
        return signals
    hint = ""
    if len(roles) > max(len(table.rows), 8):
        hint = " If each row is a signal, save the table transposed."
    elif any(table.names) and _Role.TIME not in roles:
        hint = " A column of times gives the rate if it is headed 'time'."
    raise InputError(
        f"{table.path} has {'several columns' if signals else 'no column'} that could be the signal. "
        f"Its columns are {contents}. Choose one with --column.{hint}"
    )


def _rate(request: Request, table: Table, axis: int, role: _Role, notes: list[str]) -> float | None:
    """The rate that a column of times gives. A column of row numbers gives none, but must be even too."""
    label, unit = _label(table, axis), unit_in(table.names[axis]) or 1.0
    if len(table.rows) < 2:
        return None
    try:
        if seconds(table.cells(table.rows[0])[axis]) is None:
            times = table.numbers(axis).real
        else:
            times, unit = np.array([seconds(table.cells(row)[axis]) for row in table.rows], dtype=float), 1.0
        try:
            fs = rate_of(times, unit=unit)
        except InputError as error:
            raise InputError(
                f"The {role.value} in column {label} of {table.path} {error}. Add missing rows with NaN as "
                "their value, or resample the signal."
            ) from error
    except InputError as error:
        if request.fs is None or request.column is None:
            raise InputError(f"{error} To ignore column {axis}, give both --fs and --column.") from error
        notes.append(f"Column {label} is not an even time axis, and is ignored.")
        return None
    if role is _Role.INDEX:
        notes.append(f"Column {label} numbers the rows, and gives no rate.")
        return None
    if request.fs is None:
        origin = f" Times count from its first row, {times[0]:.15g}." if times[0] else ""
        notes.append(f"Column {label} is time in units of {unit:g} s, so the rate is {fs:.10g} Hz.{origin}")
    return fs


def _having(roles: Sequence[_Role], role: _Role) -> list[int]:
    return [column for column, own in enumerate(roles) if own is role]


def _label(table: Table, column: int) -> str:
    return f"{column} ({quoted(table.names[column])})" if table.names[column] else str(column)
