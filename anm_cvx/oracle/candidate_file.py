"""Candidate files. docs/reference/candidates.md lists the keys."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from anm_cvx.arguments import positive_number, vector
from anm_cvx.errors import InputError, message_of
from anm_cvx.io.arrays.files import read_arrays, read_contents
from anm_cvx.io.problems import (
    ATOM_KEYS,
    PROBLEM_KEYS,
    check_format_version,
    expansion_to_arrays,
    in_channels,
    problem_from_arrays,
    problem_to_arrays,
    scalar,
    size_of,
    stored_atoms,
)
from anm_cvx.io.reader import listing, quoted
from anm_cvx.messages import naming
from anm_cvx.oracle.candidate import Candidate, Iteration
from anm_cvx.recording.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.types import Array

Source = str | PathLike[str] | Mapping[str, Any] | Result

_MATRICES = ("Z_previous", "Lambda_previous", "Z", "Lambda")
_OF_ONE_CHANNEL = ("coefficients", "rho", "centre", *_MATRICES)
_PER_FRAME_KEYS = ("x", "u", "nu", *_OF_ONE_CHANNEL)
_ANSWER_KEYS = (*ATOM_KEYS, "atom_window", "dual", "objective", *_PER_FRAME_KEYS)


def read_candidate(source: Source, problem: Problem | None = None, **overrides: Any) -> Candidate:
    """``overrides`` replace a file's keys."""
    if problem is not None and not isinstance(problem, Problem):
        raise InputError(f"problem is a {type(problem).__name__}; give an anm_cvx.Problem, or leave it out.")
    if isinstance(source, Result):
        arrays = problem_to_arrays(source.problem) | expansion_to_arrays(source.expansion, source.problem)
        source = arrays | {"dual": source.dual}
    if isinstance(source, Mapping):
        return candidate_from_arrays(source, problem)
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"The candidate is a {type(source).__name__}; give a path, a Result, or a dict such as "
            "{'signal': f, 'window': g, 'hop': a, 'x': x}."
        )
    arrays = read_contents(Path(source))
    try:
        return candidate_from_arrays(arrays | overrides, problem)
    except InputError as error:
        raise InputError(f"Cannot read {source} as a candidate. " + message_of(error)) from None


def candidate_from_arrays(contents: Mapping[str, Any], problem: Problem | None = None) -> Candidate:
    """The answer in ``contents``, to ``problem`` if given and else to the problem that they hold.

    An empty array is an absent one. The claims go with x, if there are several forms of answer.
    """
    for key, value in contents.items():
        if isinstance(value, str) and key in (*PROBLEM_KEYS, *_ANSWER_KEYS):
            raise InputError(
                f"{key} holds {value}; give real or complex numbers, not text, cells or structs."
            )
    check_format_version(contents)
    notes = [] if problem is None else _other_problem(contents, problem)
    problem = problem_of(contents) if problem is None else problem
    arrays = {key: contents[key] for key in _ANSWER_KEYS if size_of(contents, key)}
    N, J, L = problem.dictionary.frame_count, problem.dictionary.longest, len(problem.signal)
    if len(problem.frames) > 1 and (per_frame := [key for key in _PER_FRAME_KEYS if key in arrays]):
        raise InputError(
            f"With several windows, only atoms can be judged. Leave out {', '.join(per_frame)}, and give "
            f"atom_window, {', '.join(ATOM_KEYS)}."
        )

    if problem.joint and (unjudged := [key for key in _OF_ONE_CHANNEL if key in arrays]):
        raise InputError(
            f"With joint channels, only atoms or x can be judged. Leave out {', '.join(unjudged)}."
        )

    answers = []
    if "x" in arrays and problem.joint:
        answers.append(Candidate(problem, x=_joint_x(arrays, (N, J, problem.channel_count))))
    elif "x" in arrays:
        given = size_of(arrays, "x") / N
        if given.is_integer() and len(np.trim_zeros(problem.frame.window, "b")) <= given < J:
            raise InputError(
                f"x has {given:g} samples for each frame, but the window has {J}, with zeros at its end. "
                f"Save only the window's first {given:g}."
            )
        x = _per_frame(arrays, "x", N, (J, L))
        J = x.size // N
        answer = Candidate(problem, x=x)
        answers.append(answer.in_full_length() if problem.frame.window_length < J else answer)
    if N == 1 and "atom_frame" not in arrays and contents.keys() & set(ATOM_KEYS):
        contents = {**contents, "atom_frame": np.zeros(size_of(contents, "atom_frequency"))}
    if any(key in arrays for key in ATOM_KEYS) or (not answers and contents.keys() & set(ATOM_KEYS)):
        answers.append(Candidate(problem, atoms=stored_atoms(contents, problem)))
    if "coefficients" in arrays:
        answers.append(Candidate(problem, coefficients=_grid(arrays, N)))
    if not answers:
        raise InputError(
            f"It holds no answer, only {', '.join(contents) or 'nothing'}. A candidate needs x, "
            f"or coefficients, or {', '.join(ATOM_KEYS)}; see docs/reference/candidates.md."
        )

    claims: dict[str, Any] = {"iteration": _iteration(arrays, N, J + 1, notes)}
    if "u" in arrays:
        claims["u"] = _per_frame(arrays, "u", N, (J,))
    if "nu" in arrays:
        claims["nu"] = _sized("nu", vector("nu", arrays["nu"]), N, "one for each frame")
        if "u" not in arrays:
            notes.append("The values of nu were ignored, since only u completes the blocks.")
    if "dual" in arrays:
        claims["dual"] = _sized("dual", in_channels(arrays, "dual", problem), L, "one for each sample")
    if "objective" in arrays:
        claims["objective"] = _sized(
            "objective", vector("objective", arrays["objective"]), 1, "the final one"
        ).item()
    if "anm_cvx_version" in contents:
        notes.append("It is a result file, whose stored bounds were ignored and computed afresh.")
    elif unused := [key for key in contents if key not in (*PROBLEM_KEYS, *_ANSWER_KEYS, "format_version")]:
        notes.append(f"These keys were ignored: {listing(map(quoted, map(str, unused)))}.")
    others = tuple(replace(other, dual=claims.get("dual")) for other in answers[1:])
    return replace(answers[0], **claims, others=others, notes=tuple(notes))


def _other_problem(contents: Mapping[str, Any], problem: Problem) -> list[str]:
    """A note, if the candidate holds a problem that is not the one it is judged on."""
    ours: dict[str, Any] = {"penalty": 0, "epsilon": 0} | problem_to_arrays(problem)

    def differs(key: str) -> bool:
        mine, theirs = np.ravel(ours[key]), _numbers(contents, key).ravel()
        unpadded = problem.length * problem.channel_count
        mine = mine[:unpadded] if key == "signal" and theirs.size == unpadded else mine
        return mine.shape != theirs.shape or not np.allclose(theirs, mine, 1e-6, 0, equal_nan=True)

    keys = [key for key in ("signal", "window", "hop", "penalty", "epsilon") if size_of(contents, key)]
    changed = " and ".join(filter(differs, keys))
    return [f"The file's own {changed} was ignored; it differs from the problem's."] if changed else []


def _iteration(arrays: Mapping[str, Any], N: int, side: int, notes: list[str]) -> Iteration | None:
    """As much of an iteration as can be recomputed. The rest is named in ``notes``."""
    whole = ("rho", "Z_previous", "Lambda_previous", "x", "u", "nu", "Z", "Lambda")
    used: tuple[str, ...] = ()
    for needed in (whole, whole[:7], whole[:4], ("rho", "centre", "x")):
        if not used and arrays.keys() >= set(needed):
            used = needed
    ignored = [key for key in ("rho", "centre", *_MATRICES) if key in arrays and key not in used]
    if lacking := [key for key in whole if key not in arrays and (ignored or "Z_previous" in used)]:
        notes.append(f"A whole iteration also needs {', '.join(lacking)}.")
    if ignored:
        notes.append(f"These keys were ignored: {', '.join(ignored)}.")
    if not used:
        return None
    matrices = [_blocks(arrays, key, N, side) for key in used if key in ("centre", *_MATRICES)]
    return Iteration(positive_number("rho", scalar(arrays, "rho")), *matrices)


def read_problem_file(path: Path, **overrides: Any) -> Problem:
    arrays = read_arrays(path)
    try:
        return problem_of(arrays | overrides)
    except InputError as error:
        raise InputError(f"Cannot read {path} as a problem. " + message_of(error)) from None


def problem_of(arrays: Mapping[str, Any]) -> Problem:
    """Without a window and a hop it is a line spectrum: one frame, under a window of ones."""
    has_frames = any(size_of(arrays, key) for key in ("window", "hop")) or np.any(arrays.get("atom_frame", 0))
    if size_of(arrays, "signal") and not has_frames:
        shape = np.shape(arrays["signal"]) or (1,)
        J = shape[0] if size_of(arrays, "joint") and scalar(arrays, "joint") else max(shape)
        return problem_from_arrays({"fill_gaps": 1, **arrays, "window": np.ones(J), "hop": J})
    if missing := [key for key in ("signal", "window", "hop") if key not in arrays]:
        in_struct = any(key.endswith(f".{missing[0]}") for key in arrays)
        remedy = (
            "Store each field as a variable, as save -struct does."
            if in_struct
            else naming("Use those names, or give the problem separately with {problem}.")
        )
        raise InputError(
            f"It lacks {', '.join(missing)} (it holds {', '.join(arrays) or 'nothing'}). " + remedy
        )
    return problem_from_arrays(arrays)


def _per_frame(arrays: Mapping[str, Any], key: str, N: int, lengths: tuple[int, ...]) -> Array:
    """N rows of one of these lengths, or their transpose. One long vector is the paper's stack of frames."""
    values = _numbers(arrays, key)
    for J in lengths:
        if values.size == N * J == max(values.shape, default=1):
            return values.reshape(N, J)
        if values.shape in ((N, J), (J, N)):
            return values
    printed = f", or {(N, lengths[-1])} for the SDP as printed" if lengths[-1] > lengths[0] else ""
    several = " For several frames, store window and hop too." if N == 1 else ""
    raise InputError(
        f"{key} has shape {values.shape}; give {(N, lengths[0])}, a row for each of the {N} frames{printed}."
        + several
    )


def _joint_x(arrays: Mapping[str, Any], shape: tuple[int, int, int]) -> Array:
    """(N, J, C). An axis of length 1 may be left out, and a frame may be flattened, as in ``Model``."""
    values, (N, J, C) = _numbers(arrays, "x"), shape
    if values.squeeze().shape != np.empty(shape).squeeze().shape and values.shape != (N, J * C):
        raise InputError(
            f"x has shape {values.shape}; give {shape}, for the frames, their samples and the channels."
        )
    return values.reshape(shape)


def _grid(arrays: Mapping[str, Any], N: int) -> Array:
    values = _numbers(arrays, "coefficients")
    if N == 1 and values.size == max(values.shape, default=1):
        return values.reshape(-1, 1)
    if values.ndim != 2 or N not in values.shape:
        raise InputError(f"coefficients has shape {values.shape}; give (M, {N}), a column for each frame.")
    return values


def _blocks(arrays: Mapping[str, Any], key: str, N: int, side: int) -> Array:
    """(N, side, side). The frames may come last, as is natural in MATLAB, where the blocks show it."""
    values = _numbers(arrays, key)
    values = values[None] if values.ndim == 2 else values
    layouts = [values, np.moveaxis(values, -1, 0)] if values.ndim == 3 else []
    if not (fitting := [blocks for blocks in layouts if blocks.shape == (N, side, side)]):
        raise InputError(f"{key} has shape {np.shape(arrays[key])}; give {(N, side, side)}, or leave it out.")
    with np.errstate(all="ignore"):
        skew = [np.abs(blocks - blocks.conj().mT).max() for blocks in fitting]
    return fitting[-1] if skew[-1] < 1e-3 * skew[0] else fitting[0]


def _sized(key: str, values: Array, size: int, what: str) -> Array:
    if len(values) != size:
        raise InputError(f"{key} has {len(values)} values; give {size}, {what}, or leave it out.")
    return values


def _numbers(arrays: Mapping[str, Any], key: str) -> Array:
    return vector(key, np.ravel(arrays[key])).reshape(np.shape(arrays[key]))
