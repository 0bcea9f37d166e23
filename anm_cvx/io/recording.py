"""One excerpt of one signal, from any file that can hold it."""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from anm_cvx.core.dictionary import one_or_list
from anm_cvx.errors import InputError
from anm_cvx.io.arrays.find_signal import open_array, open_named_array
from anm_cvx.io.audio.sndfile import open_audio
from anm_cvx.io.formats import Format, decoding, identify
from anm_cvx.io.limits import MAX_SAMPLES
from anm_cvx.io.reader import Request, Source, listing
from anm_cvx.io.text.columns import open_text
from anm_cvx.messages import join, naming, option
from anm_cvx.types import Array

# For each format: its reader, and the options that choose a signal in it
_READERS: dict[Format, tuple[Callable[[Request], AbstractContextManager[Source]], tuple[str, ...]]] = {
    Format.AUDIO: (open_audio, ("channel",)),
    Format.NPY: (open_array, ("channel",)),
    Format.NPZ: (open_named_array, ("variable", "channel")),
    Format.MAT: (open_named_array, ("variable", "channel")),
    Format.JSON: (open_named_array, ("variable", "channel")),
    Format.TEXT: (open_text, ("column",)),
}


@dataclass(frozen=True, eq=False)
class Excerpt:
    """An excerpt of a file's signal.

    samples: (L,), or (L, C) for joint channels; float64 or complex128; NaN where a sample is missing.
    fs: the rate in hertz, if it is known.
    offset: the index in the file of the excerpt's first sample.
    stored: the settings that a problem or result file keeps beside its signal.
    notes: sentences that tell the user what was inferred or left out.
    """

    samples: Array
    fs: float | None
    offset: int
    stored: dict[str, Any]
    notes: tuple[str, ...]


def read_recording(
    path: Path | str,
    *,
    fs: float | None = None,
    start: float | None = None,
    duration: float | None = None,
    channel: int | str | Sequence[int] | None = None,
    variable: str | None = None,
    column: int | str | Sequence[int | str] | None = None,
    joint: bool = False,
    iq: bool = False,
) -> Excerpt:
    """Read a signal from audio, .npy, .npz, .mat or text.

    ``start`` and ``duration`` are seconds if there is a rate, and samples if not. ``fs`` replaces the file's
    rate; nothing is ever resampled. ``channel`` and ``column`` count from 0, and ``column`` may be a heading.
    With ``joint``, or from a file that stores it, all the channels are read unless some are chosen. With
    ``iq`` they are too, and each pair of them is one complex channel.
    """
    path, channel = Path(path), _channels(channel) if isinstance(channel, str) else channel
    if fs is not None and not 0 < fs < math.inf:
        raise InputError(option("fs") + f" is {fs:g}. Give a positive rate in hertz.")
    kind = identify(path)
    reader, choosers = _READERS[kind]
    choosers += ("channel",) if (joint or iq) and kind is Format.TEXT and column is None else ()
    for name, value in {"channel": channel, "variable": variable, "column": column}.items():
        if value is not None and name not in choosers:
            raise InputError(
                option(name)
                + f" does not apply to {path}, which is {kind.value}. Leave it out, or use "
                + join(" or ", map(option, choosers))
                + "."
            )
    request = Request(path, fs, channel, variable, column, bool(joint or iq), iq)
    with decoding(path, kind), reader(request) as source:
        rate = source.fs if fs is None else float(fs)
        first, stop, notes = _excerpt(path, (source.clock or source).length, rate, start, duration)
        if (count := (stop - first) * len(source.channels)) > MAX_SAMPLES:
            raise InputError(
                f"{count} samples of {path} are over the limit of {MAX_SAMPLES} for one excerpt. "
                + naming("Choose a shorter one with {start} and {duration}.")
            )
        samples = _samples(source, first, stop, notes)
    if iq:
        samples = _paired(samples, path, joint=joint)
        if kind is not Format.TEXT:  # whose reader has named the columns
            notes.append(
                f"The real and imaginary parts are the channels {listing(map(str, source.channels))}."
            )
    is_stored_joint = source.stored.get("joint") and (channel is None or len(source.channels) > 1)
    if not (joint or (is_stored_joint and not iq)):
        samples = samples[:, 0]
    elif not iq and list(source.channels) != list(range(len(source.channels))):
        notes.append(f"The channels, counted from 0, are the file's {listing(map(str, source.channels))}.")
    if source.fs not in (None, rate):
        outcome = f" replaces the file's rate of {source.fs:g} Hz; nothing is resampled."
        notes.append(option("fs", rate) + outcome)
    return Excerpt(samples, rate, first, source.stored, (*source.notes, *notes))


def _samples(source: Source, first: int, stop: int, notes: list[str]) -> Array:
    """(L, C), with NaN for the rows that the source's times show to be absent."""
    if not source.clock:
        values = source.read(first, stop)
        return np.array(values, dtype=complex if np.iscomplexobj(values) else float)
    top, places = source.clock.rows_of(first, stop)
    values = source.read(top, top + len(places))
    samples = np.full((stop - first, values.shape[1]), np.nan, complex if np.iscomplexobj(values) else float)
    samples[places] = values
    if absent := len(samples) - len(places):
        notes.append(f"The times skip {absent} row(s), which are taken as missing samples.")
    return samples


def _paired(samples: Array, path: Path, *, joint: bool) -> Array:
    count = samples.shape[1]
    if np.iscomplexobj(samples):
        raise InputError(f"{path} is complex already. " + naming("Leave {iq} out.", iq=True))
    if count % 2 or (count > 2 and not joint):
        remedy = (
            naming("Name two with {channel} or {column}, as in 0,1.")
            if count > 1
            else "Leave it out, or store both parts as columns of one array."
        )
        raise InputError(option("iq", True) + f" needs two channels of {path}, and has {count}. " + remedy)
    return np.ascontiguousarray(samples).view(complex)


def _channels(text: str) -> int | list[int]:
    try:
        return one_or_list([int(each) for each in text.split(",")])
    except ValueError:
        remedy = naming("give a number from 0, or with {joint} several, as in 0,2.", joint=True)
        raise InputError(option("channel") + f" is {text!r}; " + remedy) from None


def _excerpt(
    path: Path, length: int, fs: float | None, start: float | None, duration: float | None
) -> tuple[int, int, list[str]]:
    """The excerpt's first sample, the one after its last, and any note on it."""
    if length == 0:
        raise InputError(f"{path} holds no samples. Check how it was saved.")
    extent = f"{length} samples" + (f" ({length / fs:g} s)" if fs else "")
    first = 0 if start is None else _in_samples("start", start, fs)
    if first >= length:
        raise InputError(
            option("start", start)
            + f" is past the end of {path}, which has {extent}. Start earlier: it counts from "
            "the file's first sample, whatever time that sample bears."
        )
    count = length - first if duration is None else _in_samples("duration", duration, fs)
    if count == 0:
        raise InputError(naming("{duration} is less than one sample. Give a longer one.", duration=duration))
    notes: list[str] = []
    if first + count > length:
        count = length - first
        outcome = f" runs past the end of the file's {extent}; the last {count} are used."
        notes.append(option("duration") + outcome)
    return first, first + count, notes


def _in_samples(name: str, value: float, fs: float | None) -> int:
    if not 0 <= value * (fs or 1) < math.inf:
        raise InputError(option(name) + f" is {value:g}. Give a finite number that is not negative.")
    if fs is None and value != round(value):
        raise InputError(
            option(name)
            + f" is {value:g}, but the file has no rate, so it counts samples. "
            + naming("Give a whole number, or the rate with {fs}.")
        )
    return round(value * (fs or 1))
