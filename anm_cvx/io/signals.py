"""Write a signal as audio, an array or text, according to the suffix of its name."""

import io
import math
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from anm_cvx.core.channels import each_channel
from anm_cvx.errors import InputError
from anm_cvx.io.arrays.files import write_arrays
from anm_cvx.io.audio.sndfile import library
from anm_cvx.messages import naming
from anm_cvx.system.files import atomic
from anm_cvx.types import Array


class _Encoding(NamedTuple):
    format: str
    subtype: str
    ceiling: float  # the largest sample it can hold
    highest_rate: int = 2**31 - 1


_AUDIO = {
    ".wav": _Encoding("WAV", "FLOAT", math.inf),
    ".aiff": _Encoding("AIFF", "FLOAT", math.inf, 2**30 - 1),
    ".aif": _Encoding("AIFF", "FLOAT", math.inf, 2**30 - 1),
    ".flac": _Encoding("FLAC", "PCM_24", 1 - 2**-23, 655_350),
    ".ogg": _Encoding("OGG", "VORBIS", 1.0, 200_000),
    ".mp3": _Encoding("MP3", "MPEG_LAYER_III", 1.0, 48_000),
}
_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_SUFFIXES = (*_AUDIO, ".npy", ".npz", ".mat", *_DELIMITERS)
_FAINTEST_PEAK = 2**-15  # one step of 16-bit audio
_SCALED_PEAK = 0.9
_BLOCK = 2**14  # libsndfile's Vorbis encoder overflows the stack on long writes


def check_signal_output(path: Path, *, fs: float | None, is_complex: bool, channels: int = 1) -> None:
    """Refuse a name whose format cannot hold such a signal."""
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"Cannot write a signal to {path}. Use one of {', '.join(_SUFFIXES)}.")
    if suffix not in _AUDIO:
        return
    if is_complex:
        raise InputError(f"Cannot write {path}: audio cannot hold a complex signal. Use .npy, .mat or .csv.")
    if fs is None:
        raise InputError(
            f"Cannot write {path}: audio needs a rate. " + naming("Give {fs}, or use .npy, .mat or .csv.")
        )
    if not _can_encode(_AUDIO[suffix], fs):
        others = ".wav, .npz or .mat" if _can_encode(_AUDIO[".wav"], fs) else ".npz, .mat or .csv"
        raise InputError(f"Cannot write {path}: {suffix} cannot be encoded at {fs:g} Hz. Use {others}.")
    if not _can_encode(_AUDIO[suffix], fs, channels):
        raise InputError(
            f"Cannot write {path}: {suffix} cannot hold {channels} channels. Use .npz, .mat or .csv."
        )


def write_signal(path: Path, samples: Array, fs: float | None, offset: int = 0) -> tuple[str, ...]:
    """Write ``samples`` (L,) or (L, C), from this ``offset`` on. Returns notes on what the format changed."""
    path, samples = Path(path), np.asarray(samples)
    samples = samples.astype(complex if np.iscomplexobj(samples) else float)
    check_signal_output(path, fs=fs, is_complex=np.iscomplexobj(samples), channels=len(each_channel(samples)))
    suffix = path.suffix.lower()
    if suffix in _AUDIO and fs is not None:
        return _write_audio(path, samples, fs, _AUDIO[suffix])
    if suffix in (".npz", ".mat"):
        write_arrays(
            path,
            {"signal": samples}
            | {key: value for key, value in {"fs": fs, "offset": offset}.items() if value},
        )
        return ()
    with atomic(path) as file:
        if suffix in _DELIMITERS:
            _write_text(file, samples, fs, offset, _DELIMITERS[suffix])
            return ()
        np.save(file, samples, allow_pickle=False)
    return () if fs is None else (f"{path} cannot hold the rate; " + naming("read it with {fs}.", fs=fs),)


def _write_text(file: IO[bytes], samples: Array, fs: float | None, offset: int, delimiter: str) -> None:
    headings = ["signal"] if samples.ndim == 1 else [f"channel_{c}" for c in range(samples.shape[1])]
    columns = ([repr(value).strip("()") for value in channel] for channel in each_channel(samples).tolist())
    rows = list(map(delimiter.join, [headings, *zip(*columns, strict=True)]))
    if fs is not None:
        times = ["time", *map(repr, ((offset + np.arange(len(samples))) / fs).tolist())]
        rows = [time + delimiter + row for time, row in zip(times, rows, strict=True)]
    file.writelines(f"{row}\n".encode() for row in rows)


def _write_audio(path: Path, samples: Array, fs: float, encoding: _Encoding) -> tuple[str, ...]:
    if not np.isfinite(samples).all():
        raise InputError(f"Cannot write {path}: audio cannot hold NaN or infinity. Use .npy, .mat or .csv.")
    notes = []
    peak = float(np.abs(samples).max(initial=0))
    if encoding.subtype == "FLOAT":
        if peak > 1e38 or 0 < peak < 1e-30:
            encoding = encoding._replace(subtype="DOUBLE")
        if peak > 1:
            notes.append(f"{path} holds its peak of {peak:.4g} unclipped, but players may clip above 1.")
    elif peak > encoding.ceiling or 0 < peak < _FAINTEST_PEAK:
        samples = samples / peak * _SCALED_PEAK
        notes.append(
            f"{path} is scaled by {_SCALED_PEAK / peak:.6g}, as its peak of {peak:.4g} would "
            f"{'clip' if peak > encoding.ceiling else 'be lost'}. A .wav file keeps the values."
        )
    if fs != round(fs):
        notes.append(f"Audio rates are whole numbers, so {path} says {round(fs)} Hz for {fs:.10g} Hz.")
    with atomic(path) as file:
        try:
            _encode(file, samples, fs, encoding)
        except library().LibsndfileError as error:
            raise InputError(f"Cannot encode {path}: {error.error_string} Use .wav or .npz.") from None
    return tuple(notes)


def _can_encode(encoding: _Encoding, fs: float, channels: int = 1) -> bool:
    """Found by trying, since it depends on how libsndfile was built."""
    if not 1 <= fs <= encoding.highest_rate:
        return False
    try:
        _encode(io.BytesIO(), np.zeros((16, channels)), fs, encoding)
    except (library().LibsndfileError, ValueError):
        return False
    return True


def _encode(target: IO[bytes], samples: Array, fs: float, encoding: _Encoding) -> None:
    channels = len(each_channel(samples))
    with library().SoundFile(
        target, "w", round(fs), channels, encoding.subtype, format=encoding.format
    ) as file:
        for first in range(0, len(samples), _BLOCK):
            file.write(samples[first : first + _BLOCK])
