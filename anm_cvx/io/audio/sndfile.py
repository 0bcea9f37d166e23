"""Read audio through libsndfile, and the 64-bit PCM that it lacks through SciPy."""

import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.io.audio.containers import Contents, examine
from anm_cvx.io.limits import MAX_UNPACKED_BYTES, check_bytes, check_unpacked
from anm_cvx.io.reader import Request, Source
from anm_cvx.messages import naming
from anm_cvx.types import Array

# A lossy decoder needs the frames before a sample to get it right, so reading starts this much earlier.
_RUN_UP = {"MP3": 2**15, "OGG": 2**15}
_NO_LENGTH = 2**63 - 1  # what libsndfile gives if the header does not


def library() -> Any:
    """The soundfile module, loaded when it is first needed."""
    try:
        import soundfile
    except (ImportError, OSError) as error:
        raise InputError(
            f"Audio needs libsndfile, which cannot be loaded ({error}). Install it, or use .npy or .csv."
        ) from None
    return soundfile


def _native_name(path: Path) -> str | bytes:
    """soundfile cannot itself encode a name that is not UTF-8."""
    return str(path) if os.name == "nt" else os.fsencode(path)


@contextmanager
def open_audio(request: Request) -> Iterator[Source]:
    """Integer samples are scaled to [-1, 1)."""
    soundfile, contents = library(), examine(request.path)
    try:
        readable = io.BytesIO(contents.mended) if contents.mended else _native_name(request.path)
        file = soundfile.SoundFile(readable)
    except soundfile.LibsndfileError:
        source = _wide_pcm(request)
        if source is None:
            raise
        yield source
    else:
        with file:
            yield _source(request, file, contents)


def _source(request: Request, file: Any, contents: Contents) -> Source:
    channels = request.choose_channels(file.channels, str(request.path))
    if file.frames == _NO_LENGTH:
        file.seekable, blocks = lambda: False, list[Array]()  # or soundfile would seek after each block
        while len(block := file.read(2**16, always_2d=True)[:, channels]):
            blocks.append(block)
            check_unpacked(request.path, 2 * block.nbytes * len(blocks))
        whole = np.concatenate([block, *blocks])
        return Source(
            len(whole), lambda first, stop: whole[first:stop], float(file.samplerate), channels=channels
        )
    if file.format == "FLAC" and file.frames:  # only decoding the end shows that it is there
        file.seek(file.frames - 1)
        file.read(1)
    estimated = file.format == "MP3" and not contents.states_length

    def read(first: int, stop: int) -> Array:
        begin = max(0, first - _RUN_UP.get(file.format, 0)) if file.seekable() else 0
        size = 8 * (stop - begin) * file.channels
        remedy = naming("Give a shorter {duration}.")
        check_bytes(f"The excerpt of {request.path}", size, MAX_UNPACKED_BYTES, remedy)
        if file.seekable():
            file.seek(begin)
        samples = file.read(stop - begin, always_2d=True)[first - begin :, channels]
        if len(samples) < stop - first and not (estimated and len(samples)):
            raise ValueError(f"it declares {file.frames} samples, and ends before sample {stop}")
        return samples

    notes = []
    if estimated:
        notes.append(
            f"This MP3 file has no length header, and reading stops at an estimate of {file.frames} samples. "
            "If it plays for longer, convert it to WAV."
        )
    if contents.is_joined:
        notes.append(
            f"The file is several recordings joined, and only the first, of {file.frames} samples, is read. "
            "For the rest, convert it to WAV."
        )
    return Source(file.frames, read, float(file.samplerate), notes, channels=channels)


def _wide_pcm(request: Request) -> Source | None:
    """A WAV file of integers wider than 32 bits, or None if it is something else."""
    from scipy.io import wavfile

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wavfile.WavFileWarning)  # about chunks of metadata
        for mmap in (True, False):  # samples of 5 to 7 bytes cannot be mapped
            try:
                if mmap or request.path.stat().st_size <= MAX_UNPACKED_BYTES // 2:
                    rate, data = wavfile.read(request.path, mmap=mmap)
                    break
            except Exception:  # libsndfile's account of the damage is the one to report
                continue
        else:
            return None
    if data.dtype.str[1:] != "i8" or rate <= 0:
        return None
    frames = data if data.ndim == 2 else data[:, None]
    channels = request.choose_channels(frames.shape[1], str(request.path))
    return Source(
        len(frames),
        lambda first, stop: frames[first:stop, channels] / 2.0**63,
        float(rate),
        channels=channels,
    )
