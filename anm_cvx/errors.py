"""The errors a user can meet. Each message names the cause and a remedy."""

import re
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_SWITCHES = ("pad", "fill-gaps", "remove-mean")  # the flags that take no value
_VALUE = r"auto|interior|sliding|clarabel|-?[\d.]*\d(?:e[-+]?\d+)?"


class InputError(ValueError):
    """A signal, file or option is wrong, or the chosen solver cannot be used for it.

    Example:
        >>> try:
        ...     anm_cvx.Problem([1.0, np.nan])
        ... except anm_cvx.InputError as error:
        ...     print(str(error).split(".")[0])
        Sample 1 (counting from 0) is NaN or empty (1 in all)
    """


class NotConvergedError(RuntimeError):
    """The certified gap stayed above the tolerance.

    Attributes:
        result: the best answer that was found. Its bracket is wide, but true.

    Example:
        >>> try:
        ...     anm_cvx.solve(anm_cvx.three_components(32), window_duration=8, max_iter=2)
        ... except anm_cvx.NotConvergedError as error:
        ...     print(error.result.stopped)
        iteration limit
    """

    def __init__(self, message: str, result: Any) -> None:
        super().__init__(message, result)  # both, so that the error can cross between processes
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. ``result`` is the best answer found."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


def as_keywords(text: str) -> str:
    """A message with its command-line flags written as Python's keywords."""

    def keyword(match: re.Match[str]) -> str:
        name, value = match[1].replace("-", "_"), match[2]
        if match[1] in _SWITCHES:
            return f"{name}=True{f' {value}' if value else ''}"
        return name if value is None else f"{name}={value!r}" if value.isalpha() else f"{name}={value}"

    text = re.sub(r"--[a-z-]+ \((\w+=\w*) in Python\)", r"\1", text)
    text = re.sub(rf"(?<![\w'\"/-])--([a-z]+(?:-[a-z]+)*)(?: ({_VALUE})\b)?", keyword, text)
    return re.sub(r"(\w=[\w.'+-]*[\w']) (?=\w+=)", r"\1, ", text)


def in_python_terms(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """For a public function: its errors advise keywords, where the command line's advise flags."""

    @wraps(function)
    def translated(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        try:
            return function(*arguments, **keywords)
        except (InputError, NotConvergedError) as error:
            error.args = (as_keywords(error.args[0]), *error.args[1:])
            raise

    return translated
