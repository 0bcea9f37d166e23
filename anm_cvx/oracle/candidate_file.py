"""Candidate files. docs/oracle.md lists the keys."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from anm_cvx.arguments import positive_number, vector
from anm_cvx.errors import InputError
from anm_cvx.io.problems import ATOM_KEYS, check_format_version, problem_from_arrays, require, scalar
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.problem.expansion import Expansion
from anm_cvx.problem.problem import Problem
from anm_cvx.types import Array


def candidate_from_arrays(arrays: Mapping[str, Any], problem: Problem | None = None) -> Candidate:
    """The answer in ``arrays``, to ``problem`` if given and else to the problem that they hold.

    Of several forms the first counts: atoms, then x, then coefficients. An empty array is an absent one.
    """
    check_format_version(arrays)
    problem = _own_problem(arrays) if problem is None else problem
    N, J, L = problem.frame.frames, problem.frame.window_length, problem.frame.length
    given = {key for key in arrays if arrays[key] is not None and _size(arrays, key)}

    fields: dict[str, Any] = {}
    if any(key in arrays for key in ATOM_KEYS):
        fields["atoms"] = _atoms(arrays)
    elif "x" in given:
        fields["x"] = _per_frame(arrays, "x", N, J, L)
    elif "coefficients" in given:
        fields["coefficients"] = _grid(arrays, N)
    else:
        raise InputError(
            f"It holds no answer, only {', '.join(arrays) or 'nothing'}. A candidate needs x, "
            f"or coefficients, or {', '.join(ATOM_KEYS)}, as numeric arrays and not in cells or structs; "
            "see docs/oracle.md."
        )

    if "u" in given:
        fields["u"] = _per_frame(arrays, "u", N, J, L)
    if "nu" in given:
        fields["nu"] = _sized(arrays, "nu", N, "one for each frame").real
    if "dual" in given:
        fields["dual"] = _sized(arrays, "dual", L, "one for each sample")
    if "objective" in given:
        fields["objective"] = float(_sized(arrays, "objective", 1, "the final one")[0].real)
    if {"rho", "centre"} <= given:
        fields["rho"] = positive_number("rho", scalar(arrays, "rho"))
        fields["centre"] = _blocks(arrays, N, J + 1)
    return Candidate(problem, **fields)


def _own_problem(arrays: Mapping[str, Any]) -> Problem:
    if missing := [key for key in ("signal", "window", "hop") if key not in arrays]:
        in_struct = any(key.endswith(f".{missing[0]}") for key in arrays)
        remedy = (
            "Store each field as a variable, as save -struct does."
            if in_struct
            else "Use those names, or give the problem separately with --problem (problem= in Python)."
        )
        raise InputError(
            f"It lacks {', '.join(missing)} (it holds {', '.join(arrays) or 'nothing'}). {remedy}"
        )
    return problem_from_arrays(arrays)


def _atoms(arrays: Mapping[str, Any]) -> Expansion:
    """As stored: frames may be out of range, and frequencies in any unit."""
    require(arrays, ATOM_KEYS)
    frame, cycles, coefficient = (
        vector(key, arrays[key]) if _size(arrays, key) else np.zeros(0) for key in ATOM_KEYS
    )
    if not len(frame) == len(cycles) == len(coefficient):
        raise InputError(f"{', '.join(ATOM_KEYS)} differ in length; each needs one entry for every atom.")
    if not ((frame == frame.real.round()) & (np.abs(frame) < 2**31)).all():
        raise InputError("atom_frame must hold whole numbers: the index of each atom's frame, from 0.")
    if cycles.imag.any():
        raise InputError("atom_frequency holds complex numbers; give real ones, in cycles per sample.")
    return Expansion(frame.real.astype(int), cycles.real, coefficient.astype(complex))


def _per_frame(arrays: Mapping[str, Any], key: str, N: int, J: int, L: int) -> Array:
    """(N, J) or its transpose, as stored. One long vector is the paper's stack of the frames."""
    values = _numbers(arrays, key)
    if values.size == N * J == max(values.shape, default=1):
        return values.reshape(N, J)
    if values.shape not in ((N, J), (J, N)):
        full_length = (
            f" Where the paper has all {L} samples, keep those under the window: "
            "x[n, (hop n + j) mod L] and u[n, j], for j from 0 to J-1."
        )
        raise InputError(
            f"{key} has shape {values.shape}; give {(N, J)}, a row of {J} samples for each of the {N} frames."
            + full_length * (values.size == N * L)
        )
    return values


def _grid(arrays: Mapping[str, Any], N: int) -> Array:
    values = _numbers(arrays, "coefficients")
    if values.ndim != 2 or N not in values.shape:
        raise InputError(f"coefficients has shape {values.shape}; give (M, {N}), a column for each frame.")
    return values


def _blocks(arrays: Mapping[str, Any], N: int, side: int) -> Array:
    values = _numbers(arrays, "centre")
    if values.shape != (N, side, side):
        raise InputError(
            f"centre has shape {values.shape}; give {(N, side, side)}, frames first, or leave it out."
        )
    return values


def _sized(arrays: Mapping[str, Any], key: str, size: int, what: str) -> Array:
    values = vector(key, arrays[key])
    if values.size != size:
        raise InputError(f"{key} has {values.size} values; give {size}, {what}, or leave it out.")
    return values


def _numbers(arrays: Mapping[str, Any], key: str) -> Array:
    return vector(key, np.ravel(arrays[key])).reshape(np.shape(arrays[key]))


def _size(arrays: Mapping[str, Any], key: str) -> int:
    try:
        return np.size(arrays[key])
    except ValueError:
        raise InputError(f"{key} has rows of different lengths; give an array of numbers.") from None
