"""Problems from files and flags, and problems as the arrays of a file."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from anm_cvx.arguments import numbers, vector, whole_number
from anm_cvx.dictionary.expansion import Expansion, wrap
from anm_cvx.errors import InputError, message_of
from anm_cvx.io.recording import read_recording
from anm_cvx.messages import join, naming
from anm_cvx.problem.options import OPTION_NAMES, Options
from anm_cvx.problem.problem import Problem, in_noise_ball, with_whitening
from anm_cvx.problem.whitening import Whitening
from anm_cvx.problem.window_arguments import each_value, each_window
from anm_cvx.types import Array
from anm_cvx.version import __version__

FORMAT_VERSION = 2  # the newest. A file gets the oldest that can hold it
ATOM_KEYS = ("atom_frame", "atom_frequency", "atom_coefficient")
_OPTIONAL_KEYS = ("fs", "penalty", "fill_gaps", "offset", "length", "joint")
PROBLEM_KEYS = ("signal", "window", "window_lengths", "hop", "whitening_filter", "epsilon", *_OPTIONAL_KEYS)


def read_problem(path: Path | str, **settings: Any) -> tuple[Problem, tuple[str, ...]]:
    """``problem_in_file``, for a command's flags or a study's settings."""
    excerpt = {name: value for name, value in settings.items() if name not in OPTION_NAMES}
    return problem_in_file(path, Options.among(settings), **excerpt)


def problem_in_file(path: Path | str, options: Options, **excerpt: Any) -> tuple[Problem, tuple[str, ...]]:
    """The problem for any input file, and notes for the user.

    The ``options`` override what a problem or result file stores, and their ``window`` may name a file.
    ``excerpt`` has the arguments of ``read_recording``.
    """
    recording = read_recording(path, fs=options.fs, joint=bool(options.joint), **excerpt)
    stored, samples, notes = recording.stored, recording.samples, recording.notes
    check_format_version(stored)
    if "window_lengths" in stored:
        stored = {**stored, **several_windows(stored)}
    lengths = (
        [np.size(window) for window in each_window(stored["window"])]
        if "window" in stored
        else [len(samples)]
    )
    was_padded = False
    if "length" in stored:  # take the padding off, since another hop or window needs other padding
        kept = whole_number("length", stored["length"]) - recording.offset
        if kept > 0 and not samples[kept:].any():
            was_padded = len(samples) - kept >= max(lengths) > 1
            samples = samples[:kept]

    if file := window_file(options.window):
        options = replace(options, window=read_window(file))
    elif options.window_duration is not None:
        stored = {key: value for key, value in stored.items() if key != "hop"}
    elif "window" in stored and options.window is options.window_length is options.bandwidth is None:
        options = replace(options, window=stored["window"])
    elif "window" in stored:
        J = each_value(lengths if options.window_length is None else options.window_length)
        options, sizes = replace(options, window_length=J), " and ".join(map(str, J))
        notes += (
            f"The file's window is replaced by a {options.window or 'slepian'} window of {sizes} samples.",
        )
        if len(J) != len(lengths):
            stored = {key: value for key, value in stored.items() if key != "hop"}

    unset = {name: stored.get(name) for name in ("hop", "penalty") if getattr(options, name) is None}
    if stored.get("epsilon"):
        notes += ("The file's epsilon is ignored, since only check and conform take a noise ball.",)
    whitening = stored_whitening(stored)
    if whitening and recording.offset:
        raise InputError(
            f"{path} is whitened, and its filter can be undone only from the first sample. "
            + naming("Leave {start} out, or take the excerpt from the recording itself.")
        )
    if options.noise is not None or options.depth is not None or (options.whiten and not whitening):
        unset.pop("penalty", None)
    fill_gaps = options.fill_gaps or bool(stored.get("fill_gaps", False))
    try:
        offset = recording.offset + whole_number("offset", stored.get("offset", 0), minimum=0)
        pad = options.pad or was_padded
        options = replace(
            options, fs=recording.fs, fill_gaps=fill_gaps, joint=samples.ndim == 2, pad=pad, **unset
        )
        problem = options.problem(samples, whitening=whitening, offset=offset)
    except InputError as error:  # a note may explain it, by giving the line of an empty cell
        explanation = " (Notes on the file: " + join(" ", notes) + ")" if notes else ""
        raise InputError(message_of(error) + explanation) from None
    if excerpt.get("duration") and not problem.fs and problem.length < problem.dictionary.longest:
        notes += (naming("Without a rate, {duration} counts samples. For seconds, give {fs}."),)
    return problem, notes + problem.notes


def window_file(window: object) -> Path | None:
    """The file that a --window value names, or None if it is the name of a window."""
    if not isinstance(window, str):
        return Path(window) if isinstance(window, PathLike) else None
    is_name = window.split(",")[0].strip().replace("_", "").isalnum()
    return None if is_name else Path(window)


def read_window(path: Path) -> Array | list[Array]:
    """The window that a problem or result file stores, or the numbers in any other file."""
    try:
        recording = read_recording(path)
    except InputError as error:
        raise InputError(
            "A window file must be a problem file, or hold one column of numbers. " + message_of(error)
        ) from None
    if "window_lengths" in recording.stored:
        return several_windows(recording.stored)["window"]
    return recording.stored.get("window", recording.samples)


def problem_to_arrays(problem: Problem) -> dict[str, Any]:
    """The keys of a problem file. Optional ones are left out where they would hold their default."""
    optional = {
        "fs": problem.fs,
        "penalty": problem.penalty,
        "epsilon": problem.epsilon,
        "fill_gaps": int(not problem.observed.all()),
        "offset": problem.offset,
        "length": problem.length if problem.length < len(problem.signal) else None,
    }
    frames = problem.frames
    windows: dict[str, Any] = {"window": frames[0].window, "hop": frames[0].hop}
    if len(frames) > 1:
        windows = {
            "format_version": FORMAT_VERSION,
            "window": np.concatenate([frame.window for frame in frames]),
            "window_lengths": np.array([frame.window_length for frame in frames]),
            "hop": np.array([frame.hop for frame in frames]),
        }
    if problem.whitening:
        windows |= {"format_version": FORMAT_VERSION, "whitening_filter": problem.whitening.taps}
    if problem.joint:
        windows |= {"format_version": FORMAT_VERSION, "joint": 1}
    return {"signal": problem.signal} | windows | {key: value for key, value in optional.items() if value}


def problem_from_arrays(arrays: Mapping[str, Any]) -> Problem:
    """The inverse of ``problem_to_arrays``; it also takes MATLAB's shapes."""
    check_format_version(arrays)
    require(arrays, ("signal", "window", "hop"))
    optional = {key: scalar(arrays, key) for key in _OPTIONAL_KEYS if size_of(arrays, key)}
    if not optional.get("joint") and size_of(arrays, "signal") > max(np.shape(arrays["signal"]), default=1):
        raise InputError(
            f"The signal has shape {np.shape(arrays['signal'])}; give a single row or column of it. If its "
            "columns share their atoms, store joint = 1 beside it."
        )
    if size_of(arrays, "window_lengths"):
        windows = several_windows(arrays)
    else:
        windows = {"window": vector("window", arrays["window"]), "hop": scalar(arrays, "hop")}
    problem = with_whitening(Problem(arrays["signal"], **windows, **optional), stored_whitening(arrays))
    return in_noise_ball(problem, scalar(arrays, "epsilon")) if size_of(arrays, "epsilon") else problem


def stored_whitening(arrays: Mapping[str, Any]) -> Whitening | None:
    if not size_of(arrays, "whitening_filter"):
        return None
    taps = numbers("whitening_filter", arrays["whitening_filter"])
    return Whitening.checked(taps if taps.ndim == 2 and min(taps.shape) > 1 else taps.ravel())


def in_channels(arrays: Mapping[str, Any], key: str, problem: Problem) -> Array:
    """A vector; or for joint channels, a matrix with a column for each."""
    C = problem.channel_count
    if not size_of(arrays, key):
        return np.zeros((0, *problem.signal.shape[1:]))
    if C == 1:
        return vector(key, arrays[key]).reshape(-1, *problem.signal.shape[1:])
    values = np.atleast_2d(numbers(key, arrays[key]))
    if values.shape[1:] != (C,):
        raise InputError(f"{key} has shape {values.shape}; give it a column for each of the {C} channels.")
    return values


def several_windows(arrays: Mapping[str, Any]) -> dict[str, Any]:
    """``window`` and ``hop`` as lists, from a file that holds its windows end to end."""
    require(arrays, ("window", "hop"))
    window, hops, given = (vector(key, arrays[key]) for key in ("window", "hop", "window_lengths"))
    lengths = [whole_number("window_lengths", length) for length in given]
    if sum(lengths) != len(window) or len(hops) != len(lengths):
        raise InputError(
            f"window_lengths is {lengths}, but window has {len(window)} values and hop has {len(hops)}. "
            "Store the windows end to end, and one hop for each."
        )
    return {"window": np.split(window, np.cumsum(lengths)[:-1]), "hop": hops.tolist()}


def expansion_to_arrays(atoms: Expansion, problem: Problem | None = None) -> dict[str, Any]:
    """The ``problem`` is needed if it has several windows."""
    arrays = dict(zip(ATOM_KEYS, (atoms.frame, atoms.cycles, atoms.coefficient), strict=True))
    if problem and len(problem.frames) > 1:
        arrays["atom_window"], arrays["atom_frame"] = problem.dictionary.locate(atoms.frame)
    return arrays


def stored_atoms(arrays: Mapping[str, Any], problem: Problem) -> Expansion:
    """As they are stored: frames may be out of range, and frequencies in any unit."""
    require(arrays, ATOM_KEYS)
    frame, cycles = (
        vector(key, arrays[key]) if size_of(arrays, key) else np.zeros(0) for key in ATOM_KEYS[:2]
    )
    coefficient = in_channels(arrays, "atom_coefficient", problem)
    if not len(frame) == len(cycles) == len(coefficient):
        raise InputError(f"{', '.join(ATOM_KEYS)} differ in length; each needs one entry for every atom.")
    if not ((frame == frame.real.round()) & (np.abs(frame) < 2**31)).all():
        raise InputError("atom_frame must hold whole numbers: the index of each atom's frame, from 0.")
    if cycles.imag.any():
        raise InputError("atom_frequency holds complex numbers; give real ones, in cycles per sample.")
    atoms = Expansion(frame.real.astype(int), cycles.real, coefficient.astype(complex))
    return _through_windows(atoms, arrays, problem) if len(atoms) and len(problem.frames) > 1 else atoms


def _through_windows(atoms: Expansion, arrays: Mapping[str, Any], problem: Problem) -> Expansion:
    """With the frames counted through all the windows, and not within each."""
    require(arrays, ("atom_window",))
    given, firsts = vector("atom_window", arrays["atom_window"]), problem.dictionary.first_frames
    if len(given) != len(atoms) or not np.isin(given, range(len(problem.frames))).all():
        raise InputError(
            f"atom_window must hold a number from 0 to {len(problem.frames) - 1} for every atom."
        )
    window, counts = given.real.astype(int), np.diff(firsts)
    if not ((atoms.frame >= 0) & (atoms.frame < counts[window])).all():
        raise InputError(
            f"atom_frame must count from 0 within each window's frames, of which there are {counts}."
        )
    return replace(atoms, frame=firsts[window] + atoms.frame)


def expansion_from_arrays(arrays: Mapping[str, Any], problem: Problem) -> Expansion:
    """The inverse of ``expansion_to_arrays``."""
    atoms, frames = stored_atoms(arrays, problem), problem.dictionary.frames
    if not ((atoms.frame >= 0) & (atoms.frame < frames)).all():
        raise InputError(f"atom_frame must hold whole numbers from 0 to {frames - 1}.")
    if not (np.isfinite(atoms.cycles).all() and np.isfinite(atoms.coefficient).all()):
        raise InputError("atom_frequency must hold finite real numbers, and atom_coefficient finite ones.")
    return replace(atoms, cycles=wrap(atoms.cycles))


def check_format_version(arrays: Mapping[str, Any]) -> None:
    """Refuse a file from a later format, whose keys may mean something else."""
    version = (
        whole_number("format_version", scalar(arrays, "format_version")) if "format_version" in arrays else 0
    )
    if version > FORMAT_VERSION:
        raise InputError(
            f"The file has format version {version}, and anm_cvx {__version__} reads up to version "
            f"{FORMAT_VERSION}. Upgrade anm_cvx."
        )


def require(arrays: Mapping[str, Any], keys: tuple[str, ...]) -> None:
    if missing := [key for key in keys if key not in arrays]:
        raise InputError(
            f"The file lacks {', '.join(missing)} (it holds {', '.join(arrays) or 'nothing'}). "
            "docs/reference/files.md lists what each kind of file needs."
        )


def scalar(arrays: Mapping[str, Any], key: str) -> Any:
    """The one number or string stored under ``key``."""
    if np.size(arrays[key]) != 1:
        raise InputError(f"{key} has shape {np.shape(arrays[key])}; store a single value.")
    return np.asarray(arrays[key]).item()


def size_of(arrays: Mapping[str, Any], key: str) -> int:
    try:
        return 0 if arrays.get(key) is None else np.size(arrays[key])
    except ValueError:
        raise InputError(f"{key} has rows of different lengths; give an array of numbers.") from None
