"""Choose the signal among the columns of a text table, and take the rate from its times or its header."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from enum import Enum
from functools import partial

import numpy as np

from anm_cvx.errors import InputError, message_of
from anm_cvx.io.reader import Request, Source, choose_or_join, listing, quoted
from anm_cvx.io.text.cells import is_missing, is_number, number
from anm_cvx.io.text.dates import UnknownZoneError, has_date, is_ambiguous, is_moment, seconds_of
from anm_cvx.io.text.layout import Layout, read_layout
from anm_cvx.io.text.table import Table
from anm_cvx.io.time_axis import Clock, find_clock
from anm_cvx.io.time_names import is_time, mentions_time, unit_in
from anm_cvx.messages import naming
from anm_cvx.recording.window_arguments import each_value
from anm_cvx.types import Array

_INDEX_NAMES = re.compile(
    r"|#|[nki]|no\.?|nr\.?|id|idx|index|row|unnamed: 0|sample([ _]?(no\.?|number|index))?"
)
_CONVINCING_ROWS = 8  # so many evenly spaced values are an axis, whatever their heading
_EPOCH = 9e8  # a first column that rises from above this counts from 1970
_PART = re.compile(r"(?:imaginary|imag|im|q|(?P<real>real|re|i))(?P<pair>(?:[\W\d_].*)?)")
_COMPLEX_PAIRS = (["re", "im"], ["real", "imag"], ["real", "imaginary"], ["i", "q"])


class _Role(Enum):
    SIGNAL = "numbers"
    TIME = "times"
    INDEX = "row numbers"
    TEXT = "text"
    EMPTY = "no samples"


@contextmanager
def open_text(request: Request) -> Iterator[Source]:
    layout = read_layout(request.path, expect_columns=request.column is not None or request.joint)
    table, notes = layout.table, layout.notes
    if table.width > 1 and len(filled := table.rows.filled()) < len(table.rows):
        layout = replace(layout, table=replace(table, rows=filled))
    roles = _find_roles(layout)
    columns = _choose_columns(request, layout, roles)
    is_pair = request.column is request.channel is None and _is_complex_pair(layout, columns)
    is_pair &= not request.iq
    if request.iq and request.column is request.channel is None:
        columns = _in_pairs(layout, columns)
    stated, clock = _stated_rate(request, layout), None
    if axes := [n for role in (_Role.TIME, _Role.INDEX) for n in _having(roles, role) if n not in columns]:
        before = [n for n in axes if n < columns[0] and roles[n] is roles[axes[0]]]
        others = [n for n in _having(roles, _Role.TIME) if n in axes and n not in before]
        chosen = before[::-1] + others or axes[:1]
        clock, table = _past_events(layout, columns[0], partial(_first_clock, request, chosen, roles, stated))
    fs = clock.fs if clock and roles[axes[0]] is _Role.TIME else stated
    if stated and request.fs is None:
        outcome = "." if fs == stated else naming(", but the times are followed; {fs} overrides them.")
        notes.append(f"The header's {quoted(layout.rates[stated])} gives {stated:.10g} Hz" + outcome)
    elif not (fs or request.fs or axes or 0 in columns) and len(_rising(layout, 0)):
        remedy = naming("For a rate, head it 'time' or give {fs}.")
        notes.append("Column 0 rises, but is not known to be time. " + remedy)
    elif not (fs or request.fs) and any(is_time(layout.headings[n][0]) for n in _having(roles, _Role.TEXT)):
        notes.append(naming("The times are in a form that cannot be read. For a rate, give {fs}."))
    elif not (fs or request.fs or layout.rates) and layout.mentioned:
        remedy = naming("If it is, give {fs}.")
        notes.append(f"The header mentions {layout.mentioned}, but not as the rate. " + remedy)
    if is_pair:
        notes.append(f"Columns {' and '.join(_label(layout, n) for n in columns)} form a complex signal.")
    elif request.joint:
        what = "real and imaginary parts, in turn," if request.iq else "channels, counted from 0,"
        notes.append(f"The {what} are the columns {listing(_label(layout, n) for n in columns)}.")
    if request.column is None and (texts := _having(roles, _Role.TEXT)):
        notes.append(f"Columns of text are left out: {listing(_label(layout, n) for n in texts)}.")

    def read(first: int, stop: int) -> Array:
        rows = table.rows.between(first, stop)
        samples = np.column_stack([table.numbers(column, rows) for column in columns])
        if is_pair:
            samples = np.ascontiguousarray(samples.real).view(complex)
        if (missing := np.isnan(samples).any(axis=1)).any():
            lines = (str(row.line) for row, is_nan in zip(rows, missing, strict=True) if is_nan)
            notes.append(f"Samples are missing on line {listing(lines, most=5)}.")
        top, rest = samples[0, 0], samples[4:, 0]
        if len(samples) > _CONVINCING_ROWS and not first and abs(top) > 1e4 * np.abs(rest).max() > 0:
            notes.append(
                f"The first sample, {top:.10g}, dwarfs the rest. If line {next(iter(rows)).line} or "
                "any below it belongs to a header, start it with #."
            )
        return samples

    yield Source(
        len(table.rows), read, fs, notes, clock=clock, channels=range(1 if is_pair else len(columns))
    )


def _stated_rate(request: Request, layout: Layout) -> float | None:
    """A header may give both a rate and its rounded interval."""
    rates = sorted(layout.rates, key=lambda rate: len(repr(rate)))
    if rates and max(rates) > 1.01 * min(rates):
        if request.fs is None:
            found = listing(map(quoted, layout.rates.values()))
            remedy = naming("{fs} gives one.")
            layout.notes.append(f"The header's rates disagree ({found}) and are ignored; " + remedy)
        return None
    return rates[0] if rates else None


def _find_roles(layout: Layout) -> list[_Role]:
    if layout.table.width == 1:
        only_time = layout.headed and is_time(layout.headings[0][0]) and len(_rising(layout, 0))
        return [_Role.TIME if only_time else _Role.SIGNAL]
    roles = [_role(layout, column) for column in range(layout.table.width)]
    for column in _having(roles, _Role.TIME)[1:]:  # beside a time, T is a temperature
        if layout.headings[column][0].lower() == "t" and not len(_rising(layout, column)):
            roles[column] = _Role.SIGNAL
    signals = _having(roles, _Role.SIGNAL)
    for column in signals[:50] if len(layout.table.rows) > 2 else []:
        if roles.count(_Role.SIGNAL) > 1 and len(values := _rising(layout, column)):
            role = _role_of_rising(layout, column, values, column == signals[0])
            if role is _Role.INDEX or _Role.TIME not in roles:
                roles[column] = role
    return roles


def _role(layout: Layout, column: int) -> _Role:
    cells, headings = layout.table.sample[column], layout.headings[column]
    if not any(cells) or column in layout.aside:
        return _Role.EMPTY
    filled = [cell for cell in cells if not is_missing(cell)]
    if 2 * sum(map(is_moment, filled)) > len(filled):
        has_clock = any(":" in column[0] for column in layout.table.sample)
        return _Role.TIME if has_clock or len(set(filled)) > len(filled) / 2 else _Role.TEXT  # a day's label
    if filled and not any(map(is_number, filled)):  # a column of samples with faults in it is no text
        return _Role.TEXT
    return _Role.TIME if is_time(headings[0]) or is_time(" ".join(headings)) else _Role.SIGNAL


def _rising(layout: Layout, column: int) -> Array:
    """The column's first values if it rises nearly all the way, as an axis would even with a fault."""
    mark = layout.table.mark
    with suppress(ValueError):
        values = np.array([number(cell, mark) for cell in layout.table.sample[column]])
        values = values[np.abs(values) < 1e150]
        if np.isrealobj(values) and len(steps := np.diff(values[:400])):
            may_repeat = values[0] > _EPOCH or "time" in layout.headings[column][0].lower()
            if np.mean(steps > 0) > 0.8 or (may_repeat and steps.min() == 0 < steps.max()):
                return values[:400]
    return np.zeros(0)


def _role_of_rising(layout: Layout, column: int, values: Array, is_first: bool) -> _Role:
    """What a column of rising numbers is, when its heading does not simply say that it is time."""
    name, steps = " ".join(layout.headings[column]).strip() if layout.headed else "", np.diff(values)
    has_unit = re.search(r"[(\[/]", name) and not unit_in(name) and "utc" not in name.lower()
    if (
        mentions_time(name) or _counts_days(name, values) or (is_first and values[0] > _EPOCH)
    ) and not has_unit:
        return _Role.TIME
    if name and _INDEX_NAMES.fullmatch(name.lower()) and np.mean(steps == 1) > 0.8:
        return _Role.INDEX
    is_whole, is_long = not (values % 1).any(), len(values) >= _CONVINCING_ROWS
    if is_first and is_long and is_whole and (steps == 1).all():
        return _Role.INDEX
    if not is_first or has_unit:
        return _Role.SIGNAL
    if not name:  # pandas leaves the heading of its index empty
        is_index = np.mean(steps == 1) > 0.8 or (layout.headed and is_whole)
        return _Role.INDEX if is_index else _Role.TIME
    if is_long and not is_whole and np.ptp(steps) <= 0.4 * steps.mean():
        with suppress(InputError):
            find_clock(values, 1.0, None, "", "")
            return _Role.TIME
    return _Role.SIGNAL


def _choose_columns(request: Request, layout: Layout, roles: Sequence[_Role]) -> list[int]:
    """One column, those of the real and imaginary parts, or those of joint channels."""
    contents = listing(f"{_label(layout, n)}: {role.value}" for n, role in enumerate(roles))
    if request.column is not None:
        wanted = [str(each).strip() for each in each_value(request.column)]
        if len(wanted) == 1 and not _columns_named(layout, wanted[0]):
            parts = [part.strip() for part in wanted[0].split(",")]
            wanted = parts if request.joint or all(_columns_named(layout, part) for part in parts) else wanted
        return [
            _the_column(request, layout, each, contents) for each in request.one_or_joint("column", wanted)
        ]
    signals = _having(roles, _Role.SIGNAL)
    if signals and request.joint:
        return [signals[c] for c in request.choose_channels(len(signals), str(request.path))]
    if len(signals) == 1 or _is_complex_pair(layout, signals):
        return signals
    hint = ""
    if len(roles) > max(len(layout.table.rows), 8):
        hint = " If each row is a signal, save the table transposed."
    elif _Role.TIME not in roles and layout.headed:
        hint = " A column of times gives the rate if it is headed 'time'."
    elif len(signals) == len(roles):
        hint = " But if the samples run along the rows, save them one to a line."
    remedy = choose_or_join("column") if signals else naming("Choose one with {column}.")
    raise InputError(
        f"{request.path} has {'several columns' if signals else 'no column'} that could be the signal. "
        f"Its columns are {contents}. " + remedy + hint
    )


def _the_column(request: Request, layout: Layout, wanted: str, contents: str) -> int:
    if len(named := _columns_named(layout, wanted)) != 1:
        raise InputError(
            f"{request.path} has {'more than one' if named else 'no'} column {quoted(wanted)}. Its columns "
            f"are {contents}. " + naming("Give {column} one of these numbers.")
        )
    if (
        wanted.isdecimal()
        and named == [int(wanted)]
        and any(wanted in cells for n, cells in enumerate(layout.above) if n != named[0])
    ):
        layout.notes.append(f"Columns count from 0, so column {wanted} is not the one headed {wanted}.")
    return named[0]


def _columns_named(layout: Layout, wanted: str) -> list[int]:
    """By a number, or else by a heading, which is matched less and less strictly."""
    if wanted.isdecimal() and int(wanted) < layout.table.width:
        return [int(wanted)]
    whole = [[*names, " ".join(names).strip()] for names in layout.headings]
    folded = [[name.casefold() for name in names] for names in whole]
    bare = [[re.split(r"[(\[/]", name)[0].strip() for name in names] for names in folded]  # of its unit
    for key, aliases in (
        (wanted, whole),
        *((wanted.casefold(), each) for each in (folded, bare, layout.above)),
    ):
        if named := [n for n, names in enumerate(aliases) if key in names]:
            return named
    return []


def _is_complex_pair(layout: Layout, columns: list[int]) -> bool:
    return [layout.headings[n][0].lower() for n in columns] in _COMPLEX_PAIRS


def _in_pairs(layout: Layout, columns: list[int]) -> list[int]:
    """With each real part before its imaginary one, if the headings say which is which, as Q2 and I2 do."""
    parts = [_PART.fullmatch(layout.headings[n][0].lower()) for n in columns]
    places = {(part["pair"], not part["real"]): n for part, n in zip(parts, columns, strict=True) if part}
    pairs = dict.fromkeys(pair for pair, _ in places)
    if not len(places) == len(columns) == 2 * len(pairs):
        return columns
    return [places[pair, is_imaginary] for pair in pairs for is_imaginary in (False, True)]


def _past_events(
    layout: Layout, column: int, clock_of: Callable[[Layout], Clock | None]
) -> tuple[Clock | None, Table]:
    """An axis tells whether a row without a sample is a missing one, or an event that spoils the spacing."""
    table, noted = layout.table, len(layout.notes)
    try:
        return clock_of(layout), table
    except InputError:
        with suppress(InputError):
            if 1 < (kept := ~np.isnan(table.numbers(column, table.rows))).sum() < len(kept):
                table = replace(table, rows=table.rows.where(kept))
                events = np.count_nonzero(~kept)
                layout.notes[noted:] = [f"The {events} row(s) without a sample are left out, as events."]
                return clock_of(replace(layout, table=table)), table
        raise


def _first_clock(
    request: Request, axes: list[int], roles: list[_Role], stated: float | None, layout: Layout
) -> Clock | None:
    """From the first of these columns that has one. Row numbers give no rate, but show gaps too."""
    may_ignore, errors = request.fs is not None and request.column is not None, []
    stated = request.fs or stated
    for axis in axes if len(layout.table.rows) > 1 else []:
        label, is_index = _label(layout, axis), roles[axis] is _Role.INDEX
        what = f"The {roles[axis].value} in column {label} of {request.path}"
        remedy = naming("If only the stamps are wrong, ignore them with both {fs} and {column}.", fs=stated)
        try:
            times, unit, note = _times(layout, axis, stated, what)
            if is_index and (np.diff(times) < 0).any():  # a counter of packets goes round
                times = np.unwrap(times, period=np.ptp(times) + 1)
            clock = find_clock(times, 1.0 if is_index else unit, None if is_index else stated, what, remedy)
            if may_ignore:
                clock.rows_of(0, clock.length)  # or there is a doubt, which those options settle
        except InputError as error:
            errors.append(message_of(error))
            layout.notes.append(f"Column {label} is not an even time axis, and is ignored.")
            continue
        if is_index:
            layout.notes.append(f"Column {label} numbers the rows, and gives no rate.")
        elif request.fs is None:
            layout.notes.append(clock.note + note)
        return clock
    if errors and not may_ignore:
        raise InputError(errors[0])
    return None


def _times(layout: Layout, axis: int, stated: float | None, what: str) -> tuple[Array, float | None, str]:
    """A column's values, the seconds in their unit if that is known, and a note."""
    table, name = layout.table, " ".join(layout.headings[axis]).strip()
    if not any(map(is_moment, table.sample[axis])):
        values = table.numbers(axis, table.rows).real
        if _counts_days(name, values):
            return values, 86400.0, " They are taken as days, as a spreadsheet or MATLAB counts them."
        return values, unit_in(name), ""
    # The date and the time of day may have a column each.
    firsts = [cells[0] for cells in table.sample]
    kinds = {has_date(firsts[n]): n for n in (*range(table.width), axis) if is_moment(firsts[n])}
    is_split = len(kinds) == 2 and ":" not in firsts[kinds[True]]
    columns = [kinds[True], kinds[False]] if is_split else [axis]
    sample = [" ".join(cells) for cells in zip(*(table.sample[n] for n in columns), strict=True)]
    pieces = table.texts(columns)
    if all(map(is_ambiguous, sample)):
        if re.search(r"h+:m", name, re.IGNORECASE):
            sample = [f"{cell}:00" for cell in sample]
            pieces = ([f"{cell}:00" for cell in cells] for cells in pieces)
        elif not (stated or re.search(r"m+:s", name, re.IGNORECASE)):
            raise InputError(
                f"{what}, such as {quoted(sample[0])}, may be hours and minutes, or minutes and seconds. "
                + naming("Give the rate with {fs}, or add (hh:mm) or (mm:ss) to the heading.")
            )
    try:
        times, note = seconds_of(pieces, len(table.rows), sample)
    except UnknownZoneError as error:
        remedy = naming("Write offsets such as +01:00, or to ignore the column, give both {fs} and {column}.")
        raise InputError(f"{what} change their time zone {error}. " + remedy) from None
    except (ValueError, ArithmeticError) as error:
        raise InputError(
            f"{what} lack a value, or hold one that is no time ({error}). "
            + naming("Correct it, or to ignore the column, give both {fs} and {column}.")
        ) from None
    return times, 1.0, f"{note} Times count from the first, {quoted(sample[0])}."


def _counts_days(name: str, values: Array) -> bool:
    """Whether these are serial dates: of a spreadsheet, from 1982 on, or of MATLAB."""
    return bool(re.search("date|datum", name.lower()) and not unit_in(name) and 3e4 < values[0] < 8e5)


def _having(roles: Sequence[_Role], role: _Role) -> list[int]:
    return [column for column, own in enumerate(roles) if own is role]


def _label(layout: Layout, column: int) -> str:
    return f"{column} ({quoted(name)})" if (name := layout.headings[column][0]) else str(column)
