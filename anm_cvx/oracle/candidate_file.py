"""Candidate files. docs/reference/candidates.md lists the keys."""

import math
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
from anm_cvx.oracle.candidate import Candidate, Iteration, stacked
from anm_cvx.recording.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.types import Array

Source = str | PathLike[str] | Mapping[str, Any] | Result

_MATRICES = ("Z_previous", "Lambda_previous", "Z", "Lambda")
_OF_PLAIN_PROBLEMS = ("coefficients", "rho", "centre", *_MATRICES)
_ANSWER_KEYS = (*ATOM_KEYS, "atom_window", "dual", "objective", "x", "u", "nu", *_OF_PLAIN_PROBLEMS)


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
    if len(problem.frames) > 1:
        contents = {**contents, **{key: _end_to_end(contents.get(key)) for key in ("x", "u", "nu")}}
    arrays = {key: contents[key] for key in _ANSWER_KEYS if size_of(contents, key)}
    N, L = problem.dictionary.frame_count, len(problem.signal)
    if not Candidate(problem).is_plain and (unjudged := [key for key in _OF_PLAIN_PROBLEMS if key in arrays]):
        raise InputError(
            "With joint channels or several windows, neither a grid nor an iteration can be judged. "
            f"Leave out {', '.join(unjudged)}, and give x or atoms."
        )

    answers = _answers(contents, arrays, problem)
    J = answers[0].problem.dictionary.longest
    claims: dict[str, Any] = {"iteration": _iteration(arrays, N, J + 1, notes)}
    if "u" in arrays:
        claims["u"] = (
            _rows(arrays, "u", problem) if len(problem.frames) > 1 else _per_frame(arrays, "u", N, (J,))
        )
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


def _answers(contents: Mapping[str, Any], arrays: Mapping[str, Any], problem: Problem) -> list[Candidate]:
    """One for each form in which the answer is given."""
    N, J, answers = problem.dictionary.frame_count, problem.dictionary.longest, []
    if "x" in arrays:
        answers.append(_x(arrays, "x", problem))
    if N == 1 and "atom_frame" not in arrays and contents.keys() & set(ATOM_KEYS):
        contents = {**contents, "atom_frame": np.zeros(size_of(contents, "atom_frequency"))}
    if any(key in arrays for key in ATOM_KEYS) or (not answers and contents.keys() & set(ATOM_KEYS)):
        atoms, window = stored_atoms(contents, problem)
        answers.append(Candidate(problem, atoms=atoms, atom_window=window))
    if "coefficients" in arrays:
        answers.append(Candidate(problem, coefficients=_grid(arrays, N)))
    if answers:
        return answers
    if "u" in arrays and Candidate(problem).is_plain:  # whose shape tells the form and the layout
        like = _x(arrays, "u", problem)
        return [replace(like, x=np.zeros_like(like.x), only="u")]
    if "u" in arrays or "dual" in arrays:
        nothing = np.zeros((N, J, *problem.signal.shape[1:]))
        return [Candidate(problem, x=nothing, only="u" if "u" in arrays else "dual")]
    held = [key for key, value in contents.items() if value is not None]
    raise InputError(
        f"It holds no answer, only {', '.join(held) or 'nothing'}. A candidate needs x, or coefficients, or "
        f"{', '.join(ATOM_KEYS)}, or at least u or dual; see docs/reference/candidates.md."
    )


def _x(arrays: Mapping[str, Any], key: str, problem: Problem) -> Candidate:
    if not Candidate(problem).is_plain:
        return Candidate(problem, x=_rows(arrays, key, problem, *problem.signal.shape[1:]))
    N, J, given = (
        problem.frame.frames,
        problem.frame.window_length,
        size_of(arrays, key) / problem.frame.frames,
    )
    if given.is_integer() and len(np.trim_zeros(problem.frame.window, "b")) <= given < J:
        raise InputError(
            f"{key} has {given:g} samples for each frame, but the window has {J}, with zeros at its end. "
            f"Save only the window's first {given:g}."
        )
    x = _per_frame(arrays, key, N, (J, len(problem.signal)))
    return Candidate(problem, x=x).in_full_length() if x.size > N * J else Candidate(problem, x=x)


def _end_to_end(value: Any) -> Any:
    """As a file holds them, from Python's list with an array for each window."""
    is_list = isinstance(value, list | tuple) and value and all(np.ndim(each) for each in value)
    return np.concatenate([np.ravel(each) for each in value]) if is_list else value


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


def _rows(arrays: Mapping[str, Any], key: str, problem: Problem, *channels: int) -> Array:
    """Its numbers are taken in the order in which they stand: by window, frame, sample and channel."""
    values = _numbers(arrays, key)
    shapes = [(frame.frames, frame.window_length, *channels) for frame in problem.frames]
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    if values.size != ends[-1]:
        wanted = " and then ".join(map(str, shapes)) + (", end to end" if len(shapes) > 1 else "")
        axes = "the frames, their samples and the channels" if channels else "the frames and their samples"
        raise InputError(f"{key} has shape {values.shape}; give {wanted}, for {axes}.")
    return stacked(map(np.reshape, np.split(values.ravel(), ends[:-1]), shapes))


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
