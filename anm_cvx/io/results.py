"""Result files. docs/reference/files.md describes the format."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from anm_cvx.core.certificate import certify
from anm_cvx.errors import InputError, message_of
from anm_cvx.io.arrays.files import read_arrays, write_arrays
from anm_cvx.io.problems import (
    check_format_version,
    expansion_from_arrays,
    expansion_to_arrays,
    in_channels,
    problem_from_arrays,
    problem_to_arrays,
    require,
    scalar,
)
from anm_cvx.result.result import Result
from anm_cvx.version import __version__

_HOW_IT_WAS_MADE = {"solver": str, "tol": float, "stopped": str, "iterations": int, "seconds": float}
_IF_KNOWN = {"form": str, "model_error": float}
_MACHINES_DIFFER = 1e-10  # by at most this share of a bound, when each recomputes it


def save(result: Result, path: Path) -> None:
    write_arrays(path, result_to_arrays(result))


def load(path: str | PathLike[str]) -> Result:
    """Read a result. Its certificate is recomputed from its arrays, and not believed.

    Args:
        path: a .npz, .mat or .json file, from ``Result.save`` or ``anm-cvx solve -o``.

    Returns:
        The ``Result``.

    Raises:
        InputError: if the file is no result, or claims more than its arrays prove.

    Example:
        >>> result = anm_cvx.load("data/suite/cases/small_real.npz")
        >>> print(f"{result.certificate.upper:.4f}")
        52.6444
    """
    arrays = read_arrays(Path(path))
    try:
        return result_from_arrays(arrays)
    except InputError as error:
        raise InputError(f"Cannot read {path} as a result. " + message_of(error)) from None


def result_to_arrays(result: Result) -> dict[str, Any]:
    return {
        "format_version": 1,  # unless the problem needs a later one
        **problem_to_arrays(result.problem),
        **expansion_to_arrays(result.expansion, result.problem),
        "dual": result.dual,
        "lower": result.certificate.lower,
        "upper": result.certificate.upper,
        **{key: getattr(result, key) for key in _HOW_IT_WAS_MADE},
        **{key: getattr(result, key) for key in _IF_KNOWN if getattr(result, key) is not None},
        "history": result.history,
        "anm_cvx_version": __version__,
    }


def result_from_arrays(arrays: Mapping[str, Any]) -> Result:
    if "format_version" not in arrays:
        raise InputError("It has no format_version. Make a result with: anm-cvx solve INPUT -o result.npz")
    check_format_version(arrays)
    require(arrays, ("dual", "lower", "upper", "history", *_HOW_IT_WAS_MADE))
    problem = problem_from_arrays(arrays)
    atoms, dual = expansion_from_arrays(arrays, problem), in_channels(arrays, "dual", problem)
    try:
        kinds = _HOW_IT_WAS_MADE | _IF_KNOWN
        made = {key: kind(scalar(arrays, key)) for key, kind in kinds.items() if key in arrays}
        lower, upper = float(scalar(arrays, "lower")), float(scalar(arrays, "upper"))
        history = np.asarray(arrays["history"], float).reshape(-1, 4)
        dual = dual.reshape(problem.signal.shape)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"It is damaged ({error}). Solve the problem again.") from None

    proved = certify(problem, atoms, dual)
    if not (
        lower <= proved.lower * (1 + _MACHINES_DIFFER) and upper >= proved.upper * (1 - _MACHINES_DIFFER)
    ):
        raise InputError(
            f"It claims the bracket [{lower:.10g}, {upper:.10g}], but its arrays prove only "
            f"[{proved.lower:.10g}, {proved.upper:.10g}], so it was changed after it was written. "
            "Solve it again, or judge it with anm-cvx check."
        )
    return Result(problem, atoms, dual, proved, history=history, **made)
