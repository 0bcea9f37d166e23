"""Read audio through libsndfile, and the 64-bit PCM that it lacks through SciPy."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from anm_cvx.io.audio.containers import check_complete
from anm_cvx.io.limits import MAX_UNPACKED_BYTES, check_bytes
from anm_cvx.io.source import Request, Source
from anm_cvx.types import Array

# A lossy decoder needs the frames before a sample to get it right, so reading starts this much earlier.
_RUN_UP = {"MP3": 2**15, "OGG": 2**15}


@contextmanager
def open_audio(request: Request) -> Iterator[Source]:
    """Integer samples are scaled to [-1, 1)."""
    import soundfile

    states_length = check_complete(request.path)
    try:
        file = soundfile.SoundFile(request.path)
    except soundfile.LibsndfileError:
        source = _wide_pcm(request)
        if source is None:
            raise
        yield source
    else:
        with file:
            yield _source(request, file, states_length)


def _source(request: Request, file: Any, states_length: bool) -> Source:
    channel = request.choose_channel(file.channels, str(request.path))
    if file.format == "FLAC" and file.frames:  # only decoding the end shows that it is there
        file.seek(file.frames - 1)
        file.read(1)
    estimated = file.format == "MP3" and not states_length

    def read(first: int, stop: int) -> Array:
        begin = max(0, first - _RUN_UP.get(file.format, 0)) if file.seekable() else 0
        size = 8 * (stop - begin) * file.channels
        check_bytes(f"The excerpt of {request.path}", size, MAX_UNPACKED_BYTES, "Give a shorter --duration.")
        if file.seekable():
            file.seek(begin)
        samples = file.read(stop - begin, always_2d=True)[first - begin :, channel]
        if len(samples) < stop - first and not (estimated and len(samples)):
            raise ValueError(f"it declares {file.frames} samples, and ends before sample {stop}")
        return samples

    note = (
        f"This MP3 file has no length header, and reading stops at an estimate of {file.frames} samples. "
        "If it plays for longer, convert it to WAV."
    )
    return Source(file.frames, read, float(file.samplerate), [note] if estimated else [])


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
    channel = request.choose_channel(frames.shape[1], str(request.path))
    return Source(len(frames), lambda first, stop: frames[first:stop, channel] / 2.0**63, float(rate))
