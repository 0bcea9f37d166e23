"""Find the table in a text file: its rows, and the headings above them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.io.source import quoted
from anm_cvx.io.text_cells import is_missing, is_number, is_value, number, seconds
from anm_cvx.io.text_dialect import ONE_COLUMN, SPACES, find_decimal_mark, find_delimiter, split
from anm_cvx.io.text_lines import read_lines
from anm_cvx.io.time_axis import seconds_per_unit
from anm_cvx.types import Array

T = TypeVar("T")
# A spreadsheet's errors (#N/A, #DIV/0!, ####) start like comments, but stand where a sample should.
_COMMENT = re.compile(r"(?:^|\s)(?:#(?!N/A|NV\b|[A-Z/0]+[!?]|#{2,7}(?:$|[,;\t]))|//)|^\s*%|\s%\s*\w")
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

    def cells(self, row: Row) -> list[str]:
        """One cell for each column. A row that stops early between delimiters ends in empty cells."""
        cells, width = split(row.text, self.delimiter), len(self.names)
        if len(cells) == width:
            return cells
        may_stop_early = self.delimiter != SPACES and row not in (self.rows[0], self.rows[-1])
        if any(cells[width:]) or (len(cells) < width and not (may_stop_early and all(map(is_value, cells)))):
            raise InputError(
                f"Line {row.line} of {self.path}, {quoted(row.text)}, has {len(cells)} cells where other "
                f"rows have {width}. Write NaN for a missing sample, and start a comment with #."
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
    sample = [row.text for row in _spread(lines)]
    delimiter = find_delimiter(path, sample, expect_columns=expect_columns)
    start, width = _find_body(path, lines, delimiter)
    above, rows = lines[:start], lines[start:]
    while _is_empty(rows[-1].text) and width > 1:
        rows.pop()
    headings = [row for row in above if not _is_empty(row.text)]
    names = _find_names(headings, delimiter, width) or _find_names(
        [row for row in comments if row.line < rows[0].line][-1:], delimiter, width
    )
    notes = []
    if len(headings) > bool(names):
        notes.append(f"The numbers start on line {rows[0].line}; the text above them is skipped.")
    elif headings and width == 1:
        notes.append(f"Line {headings[0].line}, {quoted(headings[0].text)}, is taken as a heading.")
    if len(rows) == 1 and width > 1 and not names:
        rows, delimiter, width = _as_column(rows[0], delimiter), ONE_COLUMN, 1
    elif width == 1:
        _check_blank_lines(path, rows, blanks)
    table = Table(path, rows, delimiter, names or [""] * width)
    mark = find_decimal_mark(path, (cell for cells in table.sample() for cell in cells), delimiter)
    if mark == "," and width == 1:
        notes.append("Commas are read as decimal marks.")
    return replace(table, mark=mark, notes=notes)


def _sort_lines(lines: Iterable[str]) -> tuple[list[Row], list[Row], list[int]]:
    """The lines with content, the comments, and the numbers of the blank lines."""
    content, comments, blanks = [], [], []
    for line, text in enumerate(lines, 1):
        comment = _COMMENT.search(text) if "#" in text or "%" in text or "//" in text else None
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
        if all(map(is_value, values)) and (any(values) or width == 1) and not _is_numbering(cells):
            if start:
                _check_heading(path, lines[start - 1], delimiter, width)
            return start, width
    raise InputError(f"{path} has no row of plain numbers. Save one sample to a line, without units.")


def _is_numbering(cells: list[str]) -> bool:
    """The heading that pandas writes over an index and unnamed columns."""
    return len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]


def _check_heading(path: Path, row: Row, delimiter: str, width: int) -> None:
    """A first row with a slip in it must not pass for a heading: every sample would move."""
    cells = split(row.text, delimiter)
    damaged = re.fullmatch(r"[-+(]?[.,]?\d[\W\d]*[^\W\d]?[\W\d]*|#.*", cells[0]) and seconds(cells[0]) is None
    if len(cells) == width and damaged:
        raise InputError(
            f"Line {row.line} of {path}, {quoted(row.text)}, is neither a heading nor a row of numbers. "
            "Correct it, or start it with # to skip it."
        )


def _find_names(headings: Sequence[Row], delimiter: str, width: int) -> list[str]:
    """From the last line that has a cell for each column, or from two if the second gives units."""
    lines = [names for row in headings[-3:] if (names := _names(row.text, delimiter, width))]
    if len(lines) > 1 and width > 1:
        with_units = [f"{name} {unit}".strip() for name, unit in zip(*lines[-2:], strict=True)]
        if any(map(seconds_per_unit, with_units)) and not any(map(is_number, lines[-2])):
            return with_units
    return lines[-1] if lines else []


def _names(text: str, delimiter: str, width: int) -> list[str]:
    if width == 1:
        return [text.strip().strip('"')]
    ways = [split(text, delimiter)]
    if delimiter in (SPACES, "\t"):  # headings may hold spaces themselves
        ways += [re.split(gap, text.strip()) for gap in (r"\s{2,}|\t", r"\s+(?![\s(\[])", r"\s*,\s*")]
    for names in ways:
        if len(names) >= width - (delimiter != SPACES) and not any(names[width:]):
            names = [*names, ""][:width]
            if all(names[1:-1]) and (width == 2 or sum(map(bool, names)) > 1) and len(ways[0]) >= width:
                return [name.strip("'") for name in names]
    return []


def _as_column(row: Row, delimiter: str) -> list[Row]:
    """A single row is a signal. It may start with a label, and end with a delimiter."""
    cells = split(row.text, delimiter)
    if not is_number(cells[0]) and not is_missing(cells[0]) and cells[0][0].isalpha():
        cells.pop(0)
    if not cells[-1]:
        cells.pop()
    return [Row(row.line, cell) for cell in cells]


def _check_blank_lines(path: Path, rows: Sequence[Row], blanks: Iterable[int]) -> None:
    """In a single column, a blank line is also how a spreadsheet saves an empty cell."""
    inside = [line for line in blanks if rows[0].line < line < rows[-1].line]
    double_spaced = len(rows) > 2 and inside == [row.line + 1 for row in rows[:-1]]
    if inside and not double_spaced:
        raise InputError(
            f"Line {inside[0]} of {path} is blank, which in a single column may mean a missing sample or "
            "nothing. Write NaN there if a sample is missing (see --fill-gaps), or delete the line."
        )


def _is_empty(text: str) -> bool:
    return not text.strip(' \t,;|"')


def _spread(items: Sequence[T]) -> list[T]:
    """The first items, and others from all through the rest."""
    stride = len(items) // _SAMPLE_LINES + 1
    return [*items[:_SAMPLE_LINES], *items[_SAMPLE_LINES::stride]]
