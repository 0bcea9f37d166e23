"""A word of a printed command, quoted so that the user's shell passes it on as it is."""

import os
import re
import shlex
from contextlib import suppress
from functools import cache
from pathlib import PureWindowsPath
from typing import Literal

Shell = Literal["posix", "cmd", "powershell"]

_PROGRAMS: dict[str, Shell] = {"cmd": "cmd", "powershell": "powershell", "pwsh": "powershell"}
_PROGRAMS |= dict.fromkeys(("bash", "sh", "zsh"), "posix")
_PLAIN = re.compile(r"[\w./:+-]+")


def shell_word(word: str, shell: Shell | None = None) -> str:
    """By default, for the shell that started this process."""
    if _PLAIN.fullmatch(word):
        return word
    shell = shell or _users_shell()
    if shell == "posix":
        return shlex.quote(word)
    if _PLAIN.fullmatch(word.replace("\\", "/")):
        return word
    if shell == "powershell":  # which takes typographic quotes for plain ones
        return "'" + re.sub("(['\u2018-\u201b])", r"\1\1", word) + "'"
    # cmd.exe expands a % even between quotes. A program reads backslashes before a quote in pairs.
    pieces = (re.sub(r'(\\+)(?="|$)', r"\1\1", piece).replace('"', '""') for piece in word.split("%"))
    return "^%".join(f'"{piece}"' for piece in pieces)


@cache
def _users_shell() -> Shell:
    if os.name != "nt":
        return "posix"
    import psutil

    with suppress(psutil.Error, OSError):
        for parent in psutil.Process().parents():
            if shell := _PROGRAMS.get(PureWindowsPath(parent.name()).stem.lower()):
                return shell
    return "cmd"  # whose quotes mostly suit PowerShell too
