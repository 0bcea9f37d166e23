"""A table of rows against a scene's truth. Any method's rows are scored by the same rules."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from anm_cvx import Problem
from validation.components.scenes import Truth

_STANDING = 10 ** (10 / 20)  # times the penalty
_TOLERANCE = 0.1  # of the width in frequency, and of the amplitude


def stands_out(truth: Truth, problem: Problem) -> bool:
    """Whether its largest inner product with an atom is 10 dB above the penalty."""
    padded = np.pad(truth.signal, (0, len(problem.signal) - problem.length))
    return problem.dictionary.sampled_peak(padded) >= _STANDING * problem.data_term.penalty


def score(rows: Sequence[Any], truths: Sequence[Truth], counted: Sequence[bool]) -> Counter:
    """The ``counted`` truths of each kind and those that are found; the rows and those that are false.

    Each truth takes the strongest free row in its place. A row that no truth takes is false, and so is the
    second piece of a component that has been broken.
    """
    tally, free = Counter(rows=len(rows)), list(rows)
    for truth, is_counted in sorted(zip(truths, counted, strict=True), key=lambda pair: pair[0].width):
        row = max((row for row in free if _is_at(row, truth)), key=_strength, default=None)
        free = [other for other in free if other is not row]
        if is_counted:
            tally[truth.kind] += 1
            tally[truth.kind, "found"] += row is not None and _is_right(row, truth)
    return tally + Counter(false=len(free))


def _is_at(row: Any, truth: Truth) -> bool:
    first, last = truth.span
    reach = max(truth.width / 2, 2 / (last - first))
    return row.start <= last and first <= row.end and abs(row.frequency - truth.frequency) <= reach


def _strength(row: Any) -> float:
    return row.amplitude**2 * (row.end - row.start + 1)


def _is_right(row: Any, truth: Truth) -> bool:
    errors = (row.frequency - truth.frequency) / truth.width, row.amplitude / truth.amplitude - 1
    return bool(np.abs(errors).max() <= _TOLERANCE)
