"""Decode a text file, however it was saved, into lines."""

import codecs
import re
from pathlib import Path

from anm_cvx.errors import InputError
from anm_cvx.io.limits import MAX_LINE_MIB, MAX_TEXT_BYTES, MAX_TEXT_LINES, check_bytes

_MARKS = {  # UTF-32 first: its mark starts like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_REPLACEMENTS = {
    "\r\r\n": "\n",
    "\r\n": "\n",
    **dict.fromkeys("\r\x85\u2028\u2029", "\n"),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\f", ""),  # invisible
    **dict.fromkeys("\N{MINUS SIGN}\N{FULLWIDTH HYPHEN-MINUS}", "-"),
    "\N{FULLWIDTH FULL STOP}": ".",
}
_TOO_LONG = "Save it as .npy, .mat or audio, or keep only the part you need."


def read_lines(path: Path) -> list[str]:
    _check_size(path)
    text = _decode(path.read_bytes()).removesuffix("\x1a")  # the end-of-file mark of DOS
    if re.search(r"[\x00-\x08\x0e-\x1a]", text):
        raise InputError(
            f"{path} is not text, or is damaged: it holds binary data. Give audio (WAV, FLAC, OGG, AIFF, "
            "MP3), .npy, .npz, .mat or text, with its usual extension."
        )
    for old, new in _REPLACEMENTS.items():
        text = text.replace(old, new)
    if not text.isascii():  # a no-break or thin space within a number separates thousands
        text = re.sub(r"[\xa0\u2009\u202f](?<=\d.)(?=\d{3}(?!\d))", "", text)
    return text.split("\n")


def _check_size(path: Path) -> None:
    check_bytes(f"The text file {path}", path.stat().st_size, MAX_TEXT_BYTES, _TOO_LONG)
    lines = unbroken = 0
    with path.open("rb") as file:
        while block := file.read(2**20):
            breaks = max(block.count(b"\n"), block.count(b"\r"))
            lines, unbroken = lines + breaks, 0 if breaks else unbroken + 1
            if lines > MAX_TEXT_LINES:
                raise InputError(f"{path} has more than the limit of {MAX_TEXT_LINES} lines. {_TOO_LONG}")
            if unbroken > MAX_LINE_MIB:
                raise InputError(f"{path} has a line over the limit of {MAX_LINE_MIB} MiB. {_TOO_LONG}")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Legacy code pages agree on digits and punctuation, so a wrong guess can only misspell a heading.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
