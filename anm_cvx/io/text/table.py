"""Find the table in a text file: its rows, and the headings above them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.io.source import listing, quoted
from anm_cvx.io.text.cells import is_heading, is_missing, is_number, is_value, number, seconds
from anm_cvx.io.text.dialect import ONE_COLUMN, SPACES, find_decimal_mark, find_delimiter, split
from anm_cvx.io.text.lines import read_lines
from anm_cvx.io.time_axis import seconds_per_unit
from anm_cvx.types import Array

T = TypeVar("T")
# A spreadsheet's errors (#N/A, #DIV/0!, ####) start like comments, but stand where a sample should.
_COMMENT = re.compile(r"(?:^|\s)(?:#(?!N/A|NV\b|[A-Z/0]+[!?]|#{2,7}(?:$|[,;\t]))|//)|^\s*(?:%|```)|\s%\s*\w")
# Digits with at most one letter, a decimal fraction with one word beside it, or a spreadsheet's error
_NEAR_NUMBER = re.compile(
    r"[-+(]?[.,]?\d[\W\d]*(?:[^\W\d][\W\d]*)?|(?:[^\W\d]+ |[~<>] ?)-?\d+[.,]\d+|-?\d+[.,]\d+ ?\w+|#[A-Z#].*"
)
_SAMPLE_LINES = 400


class Row(NamedTuple):
    line: int  # counted from 1, as in an editor
    text: str


@dataclass(frozen=True)
class Table:
    """Rows stay as text, so that only the cells that are asked for are converted."""

    path: Path
    rows: Sequence[Row]
    delimiter: str
    names: Sequence[str]  # one for each column, empty if it has no heading
    notes: Sequence[str] = ()
    mark: str = "."
    headed: bool = False  # if not, any names come from a comment, which may be about something else

    def cells(self, row: Row) -> list[str]:
        """One cell for each column. A row that stops early between delimiters ends in empty cells."""
        cells, width = split(row.text, self.delimiter), len(self.names)
        if len(cells) == width:
            return cells
        may_stop_early = self.delimiter != SPACES and row not in (self.rows[0], self.rows[-1])
        if any(cells[width:]) or (len(cells) < width and not (may_stop_early and all(map(is_value, cells)))):
            raise InputError(
                f"Line {row.line} of {self.path}, {quoted(row.text)}, does not have the {width} "
                "columns of the other rows. Write NaN for a missing sample, and start a comment with #."
            )
        return (cells + [""] * width)[:width]

    def sample(self) -> list[tuple[str, ...]]:
        """Some cells of each column, from all through the file."""
        return list(zip(*map(self.cells, _spread(self.rows)), strict=True))

    def numbers(self, column: int, first: int = 0, stop: int | None = None) -> Array:
        values = []
        for row in self.rows[first:stop]:
            cell = self.cells(row)[column]
            try:
                values.append(number(cell, self.mark))
            except ValueError:
                raise InputError(
                    f"Line {row.line} of {self.path} has {quoted(cell)} where a number like 1{self.mark}5 "
                    "should be. Correct it, write NaN for a missing sample, or start a comment with #."
                ) from None
        return np.array(values)

    def without_empty_rows(self) -> "Table":
        return replace(self, rows=[row for row in self.rows if not _is_empty(row.text)])


def read_table(path: Path, *, expect_columns: bool = False) -> Table:
    lines, comments, blanks = _sort_lines(read_lines(path))
    delimiter = find_delimiter(path, [row.text for row in _spread(lines)], expect_columns=expect_columns)
    start, width = _find_body(path, lines, delimiter)
    above, rows = [row for row in lines[:start] if not _is_empty(row.text)], lines[start:]
    while width > 1 and _is_empty(rows[-1].text):
        rows.pop()
    table = Table(path, rows, delimiter, [""] * width)
    if len(rows) == 1 and width > 1 and not _find_names(above, table):
        table = Table(path, _as_column(rows[0], delimiter), ONE_COLUMN, [""])
    headings = _find_names(above, table)
    names = headings or _find_names([row for row in comments if row.line < rows[0].line][-1:], table)
    mark = find_decimal_mark(path, (cell for cells in table.sample() for cell in cells), delimiter)

    notes = []
    if len(above) > bool(headings):
        notes.append(f"The numbers start on line {rows[0].line}; the text above them is skipped.")
    elif above and width == 1:
        notes.append(f"Line {above[0].line}, {quoted(above[0].text)}, is taken as a heading.")
    if mark == "," and width == 1:
        notes.append("Commas are read as decimal marks.")
    if width == 1 and (inside := [str(line) for line in blanks if rows[0].line < line < rows[-1].line]):
        notes.append(  # this is also how some spreadsheets save an empty cell in a single column
            f"Blank lines among the samples are skipped (line {listing(inside, most=5)}). "
            "If one stands for a missing sample, write NaN on it."
        )
    return replace(table, names=names or table.names, notes=notes, mark=mark, headed=bool(headings))


def _sort_lines(lines: Iterable[str]) -> tuple[list[Row], list[Row], list[int]]:
    """The lines with content, the comments, and the numbers of the blank lines."""
    content, comments, blanks = [], [], []
    for line, text in enumerate(lines, 1):
        comment = _COMMENT.search(text) if "#" in text or "%" in text or "/" in text or "`" in text else None
        if comment and not text[: comment.start()].strip():
            comments.append(Row(line, text.lstrip("#%/ \t")))
        elif comment and re.search(r"\d", text[: comment.start()]):
            content.append(Row(line, text[: comment.start()]))
        elif text.strip():
            content.append(Row(line, text))
        else:
            blanks.append(line)
    return content, comments, blanks


def _find_body(path: Path, lines: Sequence[Row], delimiter: str) -> tuple[int, int]:
    """The index of the first row of numbers, and the number of columns."""
    rows = [split(row.text, delimiter) for row in _spread(lines)]
    rows = [cells for cells in rows if any(map(is_number, cells))]
    rows = [cells for cells in rows if all(map(is_value, cells))] or rows
    if not rows:
        example = f" Line {lines[-1].line} is {quoted(lines[-1].text)}." if lines else ""
        raise InputError(f"{path} holds no numbers.{example} Save plain numbers, one sample to a line.")
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda size: (widths[size], size))
    columns = zip(*(cells for cells in rows if len(cells) == width), strict=True)
    numeric = [n for n, cells in enumerate(columns) if 2 * sum(map(is_value, cells)) > len(cells)]
    for start, row in enumerate(lines):
        cells = split(row.text, delimiter)
        values = [cells[n] for n in numeric if n < len(cells)] + cells[width:]
        if any(values) and all(map(is_value, values)) and not _is_numbering(cells):
            while width == 1 and start and _is_empty(lines[start - 1].text):  # missing samples, as ""
                start -= 1
            if start:
                _check_heading(path, lines[start - 1], lines[start], delimiter, width)
            return start, width
    raise InputError(f"{path} has no row of plain numbers. Save one sample to a line, without units.")


def _is_numbering(cells: list[str]) -> bool:
    """The heading that pandas writes over an index and unnamed columns."""
    return len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]


def _check_heading(path: Path, row: Row, below: Row, delimiter: str, width: int) -> None:
    """The numbers must start at a certain line: were it one off, every sample would move."""
    cells = split(row.text, ONE_COLUMN if width == 1 else delimiter)
    if len(cells) == width and _NEAR_NUMBER.fullmatch(cells[0]) and seconds(cells[0]) is None:
        raise InputError(
            f"Line {row.line} of {path}, {quoted(row.text)}, is neither a heading nor a row of numbers. "
            "Correct it, or start it with # to skip it."
        )
    if _is_empty(below.text) and not is_heading(row.text):
        raise InputError(
            f"The empty cell on line {below.line} of {path} may be a gap under a title, or a missing first "
            "sample. Delete the line, or write NaN on it."
        )


def _find_names(above: Sequence[Row], table: Table) -> list[str]:
    """From the last line that names the columns, or from two if the second gives their units."""
    if len(table.names) == 1:
        return [row.text.strip().strip('"') for row in above[-1:]]
    lines = [names for row in above[-3:] if (names := _names(row.text, table))]
    if len(lines) > 1:
        with_units = [f"{name} {unit}".strip() for name, unit in zip(*lines[-2:], strict=True)]
        if any(map(seconds_per_unit, with_units)) and not any(map(is_number, lines[-2])):
            return with_units
    return lines[-1] if lines else []


def _names(text: str, table: Table) -> list[str]:
    """The line's cells, if it has one over every column in use. The first, often an index, may lack one."""
    width = len(table.names)
    used = [column for column, cells in enumerate(table.sample()) if column and any(cells)]
    ways = [split(text, table.delimiter)]
    if table.delimiter == SPACES:  # headings may hold spaces themselves
        ways += [re.split(gap, text.strip()) for gap in (r"\s{2,}|\t", r"\s+(?![\s(\[])", r"\s*,\s*")]
    for names in ways:
        names += [""] * width
        if not any(names[width:]) and all(names[column] for column in used):
            return [name.strip("',") for name in names[:width]]
    return []


def _as_column(row: Row, delimiter: str) -> list[Row]:
    """A single row is a signal. It may start with a label, and end with a delimiter."""
    cells = split(row.text, delimiter)
    if not is_number(cells[0]) and not is_missing(cells[0]) and cells[0][:1].isalpha():
        cells.pop(0)
    if not cells[-1]:
        cells.pop()
    return [Row(row.line, cell) for cell in cells]


def _is_empty(text: str) -> bool:
    return not text.strip(' \t,;|"')


def _spread(items: Sequence[T]) -> list[T]:
    """The first items, and others from all through the rest."""
    stride = len(items) // _SAMPLE_LINES + 1
    return [*items[:_SAMPLE_LINES], *items[_SAMPLE_LINES::stride]]
