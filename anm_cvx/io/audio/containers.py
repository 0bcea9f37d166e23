"""Notice audio files that were cut short. libsndfile reads what is left of them without complaint."""

import struct
from pathlib import Path
from typing import IO, NamedTuple


class _Layout(NamedTuple):
    first_chunk: int
    chunk_header: str  # struct format of a chunk's name and size
    alignment: int
    samples: bytes  # the name of the chunk that holds them
    counted: int = 0  # bytes of the header that the size includes


_LAYOUTS = {
    b"RIFF": _Layout(12, "<4sI", 2, b"data"),
    b"RF64": _Layout(12, "<4sI", 2, b"data"),
    b"RIFX": _Layout(12, ">4sI", 2, b"data"),
    b"FORM": _Layout(12, ">4sI", 2, b"SSND"),
    b"riff": _Layout(40, "<4s12xQ", 8, b"data", 24),
    b"caff": _Layout(8, ">4sq", 1, b"data"),
}
# What recorders that write to a pipe put in place of the size
_UNKNOWN_SIZES = {0xFFFFFFFF, 0x7FFFFFFF, 0x7FFFF000, 0x80000000}
_MAX_CHUNKS = 1000
_MAX_OGG_PAGE = 65307


def check_complete(path: Path) -> bool:
    """Raise ValueError if the file is shorter than it says. Returns False if it does not say."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(12)
        if head[:4] in _LAYOUTS:
            end = _end_of_samples(file, _LAYOUTS[head[:4]])
        elif head[:4] == b".snd":
            offset, length = struct.unpack(">II", head[4:])
            end = 0 if length in _UNKNOWN_SIZES else offset + length
        elif head[:4] == b"OggS":
            end = _end_of_ogg(file, size)
        else:
            end = _end_of_mp3(file, head)
    if end > size:
        raise ValueError(f"it should have {end} bytes, and has {size}")
    return end > 0


def _end_of_samples(file: IO[bytes], layout: _Layout) -> int:
    position, header_size, long_size = layout.first_chunk, struct.calcsize(layout.chunk_header), 0
    for _ in range(_MAX_CHUNKS):
        file.seek(position)
        header = file.read(header_size)
        if len(header) < header_size:
            break
        name, size = struct.unpack(layout.chunk_header, header)
        size -= layout.counted
        if name == b"ds64":  # where RF64 keeps the size
            long_size = int.from_bytes(file.read(16)[8:], "little")
        if name == layout.samples:
            return position + header_size + (long_size if size in _UNKNOWN_SIZES else size)
        position += header_size + max(0, size + -size % layout.alignment)
    return 0


def _end_of_ogg(file: IO[bytes], size: int) -> int:
    """The last page must be whole, and marked as the last."""
    file.seek(max(0, size - 2 * _MAX_OGG_PAGE))
    _, _, page = file.read().rpartition(b"OggS\0")  # the page, from its sixth byte on
    if len(page) < 22 or not page[0] & 4:
        raise ValueError("its last page is missing")
    segments = page[21]
    return size - len(page) + 22 + segments + sum(page[22 : 22 + segments])


def _end_of_mp3(file: IO[bytes], head: bytes) -> int:
    """From the Xing or Info header, which most encoders put in the first frame."""
    start = 0
    if head[:3] == b"ID3":
        start = 10 + sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1]))
    file.seek(start)
    frame = file.read(64)
    tag = max(frame.find(b"Xing", 0, 42), frame.find(b"Info", 0, 42))
    if frame[:1] != b"\xff" or tag < 0:
        return 0
    flags, _, length = struct.unpack_from(">III", frame, tag + 4)
    return length if flags & 3 == 3 else 0  # encoders differ on whether it counts the ID3 tag
