"""Errors and notes name their options as data, so that each reader gets the spelling that works for them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from string import Formatter
from typing import Any, LiteralString

from anm_cvx.shells import shell_word

Value = bool | float | str | list[float]


class Message(str):
    """Text as Python's users read it. Add it to other text with ``+``, since an f-string keeps only that.

    Attributes:
        shell: the same text for the command line.
        options: the options that it names, each with the value that it advises, or None.

    Example:
        >>> advice = naming("Add {pad}, or raise {time_limit}.", pad=True)
        >>> advice, advice.shell
        ('Add pad=True, or raise time_limit.', 'Add --pad, or raise --time-limit.')
    """

    shell: str
    options: Mapping[str, object]

    def __new__(cls, python: str, shell: str = "", options: Mapping[str, object] | None = None) -> Message:
        message = super().__new__(cls, python)
        message.shell, message.options = shell, options or {}
        return message

    def __add__(self, other: str) -> Message:
        return join("", [self, other])

    def __radd__(self, other: str) -> Message:
        return join("", [other, self])


def option(name: str, value: Value | None = None) -> Message:
    """A keyword such as ``time_limit``, which is the flag --time-limit. The value True makes it a switch."""
    flag = "--" + name.replace("_", "-")
    if value is None or value is True:
        return Message(f"{name}=True" if value else name, flag, {name: value})
    if isinstance(value, str):
        python, shell = repr(value), shell_word(value)
    elif isinstance(value, list):
        numbers = [f"{each:.10g}" for each in value]
        python, shell = f"[{', '.join(numbers)}]", shell_word(",".join(numbers))
    else:
        python = shell = f"{value:.10g}"
    return Message(f"{name}={python}", f"{flag} {shell}", {name: value})


def naming(template: LiteralString, **values: Any) -> Message:
    """A sentence whose fields are options, some with ``values``. A user's text never goes into it."""
    parts: list[str] = []
    for text, name, _, _ in Formatter().parse(template):
        parts.append(text)
        if name:
            value = values.get(name)
            parts.append(value if isinstance(value, Message) else option(name, value))
    return join("", parts)


def options(**values: Value) -> Message:
    """Several options, ready to be pasted into a call or a command."""
    return join(Message(", ", " "), (option(name, value) for name, value in values.items()))


def join(separator: str, texts: Iterable[str]) -> Message:
    """``separator.join(texts)``, for texts that may be messages."""
    texts = list(texts)
    named = {name: value for text in texts for name, value in getattr(text, "options", {}).items()}
    return Message(separator.join(texts), for_shell(separator).join(map(for_shell, texts)), named)


def for_shell(text: str) -> str:
    return text.shell if isinstance(text, Message) else text


# A command cuts its own excerpt, whereas a function such as ``solve`` is handed one.
DURATION = Message("signal", "--duration")
ANALYZE = Message("anm_cvx.analyze", "anm-cvx analyze")
