"""The options that turn a signal into a problem. They are listed here, and applied here alone.

The public functions spell them out in their signatures, and pick them out again with ``Options.among``.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from numpy.typing import ArrayLike

from anm_cvx.problem.noise import with_noise
from anm_cvx.problem.problem import Problem


@dataclass(frozen=True)
class Options:
    """None means not given. ``noise`` chooses the penalty, and ``Problem`` describes the others."""

    window: str | ArrayLike | None = None
    window_length: int | None = None
    bandwidth: float | None = None
    hop: int | None = None
    fs: float | None = None
    penalty: float | None = None
    noise: float | str | None = None
    fill_gaps: bool | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Options:
        """The options among a function's arguments, a command's flags or a study's settings."""
        return cls(**{name: arguments.get(name) for name in OPTION_NAMES})

    def problem(self, signal: Problem | ArrayLike, **placement: int | None) -> Problem:
        """The problem for a signal, or a changed copy of a problem. ``placement`` is offset and length."""
        options = vars(self) | placement
        given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
        given.pop("noise", None)
        if not isinstance(signal, Problem):
            problem = Problem(signal, **given)
        else:
            problem = signal.replace(**given) if given else signal
        return problem if self.noise is None else with_noise(problem, self.noise, penalty=self.penalty)


OPTION_NAMES = tuple(field.name for field in fields(Options))
