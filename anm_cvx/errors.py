"""The errors a user can meet. Each message names the cause and a remedy."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from anm_cvx.result import Result


class InputError(ValueError):
    """A signal, file or option is wrong, or the chosen solver cannot be used for it."""


class NotConvergedError(RuntimeError):
    """The certified gap stayed above the tolerance. ``result`` is the best answer found."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message, result)  # both, so that the error can cross between processes
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. ``result`` is the best answer found."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result
