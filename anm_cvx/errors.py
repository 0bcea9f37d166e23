"""The errors a user can meet. Each message names the cause and a remedy."""

from typing import Any


class InputError(ValueError):
    """A signal, file or option is wrong, or the chosen solver cannot be used for it."""


class NotConvergedError(RuntimeError):
    """The certified gap stayed above the tolerance. ``result`` is the best answer found."""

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
