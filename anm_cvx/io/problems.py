"""Problems and atoms as the arrays of a file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from anm_cvx.arguments import numbers, vector, whole_number
from anm_cvx.core.data_terms import LOOSE_TERMS
from anm_cvx.core.expansion import Expansion, wrap
from anm_cvx.errors import InputError
from anm_cvx.recording.problem import Problem, looseness, with_whitening
from anm_cvx.recording.whitening import Whitening
from anm_cvx.types import Array, IndexArray
from anm_cvx.version import __version__

FORMAT_VERSION = 3  # the newest. A file gets the oldest that can hold it
ATOM_KEYS = ("atom_frame", "atom_frequency", "atom_coefficient")
_OPTIONAL_KEYS = ("fs", *LOOSE_TERMS, "fill_gaps", "offset", "length", "joint")
PROBLEM_KEYS = ("signal", "window", "window_lengths", "hop", "whitening_filter", *_OPTIONAL_KEYS)


def problem_to_arrays(problem: Problem) -> dict[str, Any]:
    """The keys of a problem file. Optional ones are left out where they would hold their default."""
    optional = {
        "fs": problem.fs,
        **looseness(problem),
        "fill_gaps": int(not problem.observed.all()),
        "offset": problem.offset,
        "length": problem.length if problem.length < len(problem.signal) else None,
    }
    frames = problem.frames
    windows: dict[str, Any] = {"window": frames[0].window, "hop": frames[0].hop}
    if len(frames) > 1:
        windows = {
            "format_version": 2,
            "window": np.concatenate([frame.window for frame in frames]),
            "window_lengths": np.array([frame.window_length for frame in frames]),
            "hop": np.array([frame.hop for frame in frames]),
        }
    if problem.whitening:
        windows |= {"format_version": 2, "whitening_filter": problem.whitening.taps}
    if problem.joint:
        windows |= {"format_version": 2, "joint": 1}
    if not problem.dictionary.is_real:
        windows |= {"format_version": 3}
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
    return with_whitening(Problem(arrays["signal"], **windows, **optional), stored_whitening(arrays))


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


def stored_atoms(arrays: Mapping[str, Any], problem: Problem) -> tuple[Expansion, IndexArray | None]:
    """The atoms, with frames perhaps out of range and frequencies in any unit; and any ``atom_window``."""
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
    if not (len(atoms) and len(problem.frames) > 1):
        return atoms, None
    require(arrays, ("atom_window",))
    given = vector("atom_window", arrays["atom_window"])
    if len(given) != len(atoms) or not np.isin(given, range(len(problem.frames))).all():
        raise InputError(
            f"atom_window must hold a number from 0 to {len(problem.frames) - 1} for every atom."
        )
    window = given.real.astype(int)
    return replace(atoms, frame=problem.dictionary.first_frames[window] + atoms.frame), window


def expansion_from_arrays(arrays: Mapping[str, Any], problem: Problem) -> Expansion:
    """The inverse of ``expansion_to_arrays``."""
    (atoms, window), dictionary = stored_atoms(arrays, problem), problem.dictionary
    if (dictionary.locate(atoms.frame)[0] != (0 if window is None else window)).any():
        lasts = " or ".join(str(gabor.frames - 1) for gabor in dictionary.gabors)
        raise InputError(
            f"atom_frame must hold whole numbers from 0 to {lasts}, within each window's frames."
        )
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
