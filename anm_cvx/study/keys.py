"""The keys of a plan: the check on each one's values, and the methods on which it has an effect."""

import difflib
from collections.abc import Collection
from functools import partial

from anm_cvx.arguments import index, non_negative, positive_number, switch, text, whole_number
from anm_cvx.baselines.compare import ALL_METHODS
from anm_cvx.core.data_terms import LOOSE_TERMS
from anm_cvx.errors import InputError
from anm_cvx.io.limits import MAX_SAMPLES
from anm_cvx.recording.options import Check, ExcerptOptions, Options, SampleOptions, WindowOptions, rows
from anm_cvx.solvers.registry import SOLVERS
from anm_cvx.study.generators import GENERATORS


def one_of(choices: Collection[str], what: str, value: object) -> str:
    """``value``, or an error that suggests the nearest choice."""
    if isinstance(value, str) and value in choices:
        return value
    nearest = difflib.get_close_matches(str(value).lower(), choices, n=1)
    advice = f"Did you mean {nearest[0]!r}? " if nearest else ""
    raise InputError(f"There is no {what} {value!r}. {advice}Choose from {', '.join(choices)}.")


def _decibels(key: str, value: object) -> float:
    if isinstance(value, bool) or not (isinstance(value, int | float) and abs(value) <= 300):
        raise InputError(f"{key} is {value!r}; give a number of decibels, such as 10.")
    return float(value)


def _length(key: str, value: object) -> int:
    length = whole_number(key, value)
    if length > MAX_SAMPLES:
        raise InputError(f"{key} is {length}; give at most {MAX_SAMPLES} samples.")
    return length


def _checks(*tables: type) -> dict[str, Check]:
    return {name: row.check for table in tables for name, row in rows(table).items()}


FILE_KEYS: dict[str, Check] = {"file": text} | _checks(ExcerptOptions, SampleOptions)
GENERATOR_KEYS: dict[str, Check] = {
    "generator": partial(one_of, GENERATORS),
    "length": _length,
    "real": switch,
    "separation": partial(positive_number, below=0.4),  # which keeps both tones between 0 and 1/2
}
GRID_KEYS: dict[str, Check] = {  # in the order of the table's columns
    **_checks(WindowOptions),
    "noise": non_negative,  # here it is added to the signal, and ``snr`` is another way to give it
    "snr": _decibels,
    "seed": index,
    "method": partial(one_of, ALL_METHODS),
    **{name: check for name, check in _checks(Options).items() if name not in FILE_KEYS},
    "refit": switch,
    "channels": whole_number,
    "solver": partial(one_of, ("auto", *SOLVERS)),
    "tol": partial(positive_number, below=1),
    "time_limit": positive_number,
}

DATA_TERM_KEYS = (*LOOSE_TERMS, "depth")
_OPTIMISING = (*DATA_TERM_KEYS, "tol", "time_limit")
KEYS_OF_METHOD = {
    "dgt": ("channels",),
    "reassignment": ("channels",),
    "threshold": ("channels", *DATA_TERM_KEYS),
    "l1": ("channels", "refit", *_OPTIMISING),
    "windowwise": _OPTIMISING,
    "atomic": ("solver", "refit", *_OPTIMISING),
}
