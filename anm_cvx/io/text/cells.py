"""What the text of one cell can mean: a number, a missing sample or a time."""

import math
import re

from anm_cvx.io.text.dates import is_moment

_MISSING = {"", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "null", "none", "missing"}
_DIGITS = r"(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)"
_REAL = rf"(?:{_DIGITS}(?:[ed][-+]?\d+)?|inf(?:inity)?|nan)"
_NUMBER = re.compile(rf"\(?[-+]?{_REAL}(?:\*?[ij]m?| *[-+] *-?(?:{_REAL}\*?)?[ij]m?)?\)?", re.IGNORECASE)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{group}\d{{3}})+(?:\{mark}\d*)?")
    for mark, group in (".,", ",.")
}


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    """Whether the cell has the form of a number, with either decimal mark."""
    return len(cell) < 2000 and _NUMBER.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell) or is_moment(cell)


def is_heading(line: str) -> bool:
    """Whether the line is one word and perhaps a unit, and so names a single column. A title has more."""
    return re.fullmatch(r"[^\s,]+( *[(\[].*)?", line.strip()) is not None


def is_grouped(cell: str, mark: str) -> bool:
    """Whether the cell could be a number with thousands separators, given the decimal mark."""
    return _GROUPED[mark].fullmatch(cell) is not None


def number(cell: str, mark: str) -> float | complex:
    """The value of a cell whose decimal mark is ``mark``; NaN if missing. Raises ValueError otherwise."""
    other = "," if mark == "." else "."
    if "_" in cell or (other in cell and not is_grouped(cell, mark)):  # Python would read 1_000
        raise ValueError(cell)
    plain = cell.replace(other, "").replace(mark, ".")
    try:
        return float(plain)
    except ValueError:
        if is_missing(cell):
            return math.nan
        if not is_number(cell):
            raise
    plain = re.sub(r"\*?[ij]m?(?=\)?$)", "j", plain.lower().replace(" ", ""))
    value = complex(plain.replace("d", "e").replace("+-", "-"))  # Fortran's exponent; old NumPy's sign
    if cell.startswith("(") and "j" not in plain:  # in a spreadsheet, (5) may mean -5
        raise ValueError(cell)
    return value if "j" in plain else value.real
