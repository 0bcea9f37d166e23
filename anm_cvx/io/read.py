"""From a file and its options to a problem: what the command line does with INPUT, and ``read``."""

from collections.abc import Mapping
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from anm_cvx.arguments import whole_number
from anm_cvx.core.data_terms import LOOSE_TERMS
from anm_cvx.errors import InputError, message_of
from anm_cvx.io.problems import check_format_version, several_windows, stored_whitening
from anm_cvx.io.recording import read_recording
from anm_cvx.messages import join, naming
from anm_cvx.recording.advice import advice
from anm_cvx.recording.options import ExcerptOptions, FileOptions, MatchOptions, rows, with_options
from anm_cvx.recording.preparation import prepared
from anm_cvx.recording.problem import ARGUMENTS, Note, Problem, noting
from anm_cvx.recording.window_arguments import each_value, each_window
from anm_cvx.types import Array


@with_options(FileOptions, off=False)
def read(path: str | PathLike[str], **options: Unpack[FileOptions]) -> Problem:
    """Read a signal from an audio, array or text file, as the command line does.

    Args:
        path: the file.
        options: those of the table.

    Returns:
        A problem for ``solve``. Its ``notes`` say what was guessed, and what would make the picture mislead.

    Raises:
        InputError: if the file cannot be read, or leaves a doubt that an option must settle.

    Example:
        >>> problem = anm_cvx.read(
        ...     "data/speech.wav", start=0.45, duration=0.1, window_duration=0.016
        ... )
        >>> problem.fs, problem.length, problem.frame.window_length
        (16000.0, 1600, 256)
    """
    if not isinstance(path, str | PathLike):
        raise InputError(
            f"The path is a {type(path).__name__}; give a file's name, or pass samples to solve."
        )
    problem, notes = read_problem(Path(path), **options)
    of_file = (Note(text) for text in notes if text not in problem.notes)
    return noting(problem, *of_file, *(Note(text, depends_on=ARGUMENTS) for text in advice(problem)))


def read_problem(path: Path | str, **settings: Any) -> tuple[Problem, tuple[str, ...]]:
    """The problem for any input file, and notes for the user.

    The ``settings`` are ``FileOptions``. They override what a problem or result file stores.
    """
    options = {name: value for name, value in settings.items() if value is not None}
    excerpt = {name: options[name] for name in rows(ExcerptOptions) if name in options}
    recording = read_recording(path, fs=options.get("fs"), joint=bool(options.get("joint")), **excerpt)
    stored, samples, notes = recording.stored, recording.samples, list(recording.notes)
    check_format_version(stored)
    if "window_lengths" in stored:
        stored = stored | several_windows(stored)
    lengths = list(map(np.size, each_window(stored["window"]))) if "window" in stored else [len(samples)]
    if "length" in stored:  # take the padding off, since another hop or window needs other padding
        kept = whole_number("length", stored["length"]) - recording.offset
        if kept > 0 and not samples[kept:].any():
            if len(samples) - kept >= max(lengths) > 1 and not options.get("lines"):
                options["pad"] = True
            samples = samples[:kept]
    options |= _window_and_hop(options, stored, lengths, notes)

    whitening = stored_whitening(stored)
    if whitening and recording.offset:
        raise InputError(
            f"{path} is whitened, and its filter can be undone only from the first sample. "
            + naming("Leave {start} out, or take the excerpt from the recording itself.")
        )
    own = {name: stored[name] for name in LOOSE_TERMS if stored.get(name)}
    if not options.keys() & rows(MatchOptions).keys():
        if not options.get("whiten") or whitening:
            options |= own
        elif own:
            notes.append(f"The file's {' and '.join(own)} is left out, since whitening changes the units.")
    options |= {"fs": recording.fs, "joint": samples.ndim == 2}
    options["fill_gaps"] = options.get("fill_gaps") or bool(stored.get("fill_gaps"))
    try:
        options["offset"] = recording.offset + whole_number("offset", stored.get("offset", 0), minimum=0)
        problem = prepared(samples, options, whitening)
    except InputError as error:  # a note may explain it, by giving the line of an empty cell
        explanation = " (Notes on the file: " + join(" ", notes) + ")" if notes else ""
        raise InputError(message_of(error) + explanation) from None
    if "duration" in options and not problem.fs and problem.length < problem.dictionary.longest:
        notes.append(naming("Without a rate, {duration} counts samples. For seconds, give {fs}."))
    return problem, (*notes, *problem.notes)


def _window_and_hop(
    options: Mapping[str, Any], stored: Mapping[str, Any], lengths: list[int], notes: list[str]
) -> dict[str, Any]:
    """What a window file, or else the input file, adds to the ``options``. Its windows have ``lengths``."""
    hop = {"hop": options.get("hop", stored.get("hop"))}
    if file := window_file(options.get("window")):
        return hop | {"window": read_window(file)}
    if "window_duration" in options or options.get("lines"):
        return {}
    if "window" not in stored:
        return hop
    if not options.keys() & {"window", "window_length", "bandwidth"}:
        return hop | {"window": stored["window"]}
    is_plain = [not np.imag(window).any() for window in each_window(stored["window"])]
    if any(is_plain) and not all(is_plain):  # the others are their chirped copies
        lengths = list(compress(lengths, is_plain))
        hop = {"hop": options.get("hop", list(compress(stored["hop"], is_plain)))}
    J = each_value(options.get("window_length", lengths))
    name, sizes = options.get("window", "slepian"), " and ".join(map(str, J))
    notes.append(f"The file's window is replaced by a {name} window of {sizes} samples.")
    return {"window_length": J} | (hop if len(J) == len(lengths) else {})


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
