"""What a candidate's author has declared: the tolerance, and the conventions to allow for."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from anm_cvx.arguments import positive_number
from anm_cvx.errors import InputError
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.factors import FACTORS, PENALTY_SCALED, check_form, sizes, value_of
from anm_cvx.oracle.hints.mistakes import CONVENTIONS

DEFAULT_TOL = 1e-3


@dataclass(frozen=True)
class Rules:
    """Each word of ``assume`` is the name of a convention, or a pinned factor such as "scaled=sqrt(L)"."""

    tol: float = DEFAULT_TOL
    assume: tuple[str, ...] = ()
    on_grid: bool = False
    hints: bool = True
    strict: bool = False

    @classmethod
    def of(
        cls, tol: float, assume: str | Iterable[str], on_grid: bool, hints: bool, strict: bool = False
    ) -> Rules:
        """``assume`` is a list of words, or words between commas."""
        text = assume if isinstance(assume, str) else ",".join(assume)
        words = tuple(dict.fromkeys(_checked(word) for word in text.strip("'\"").split(",") if word.strip()))
        others = tuple(word for word in words if word != "coarse_grid")
        tol = positive_number("tol", tol, below=1)
        return cls(tol, others, bool(on_grid) or others != words, bool(hints), bool(strict))

    @property
    def conventions(self) -> list[str]:
        """Those that are no factors."""
        return [word for word in self.assume if word.partition("=")[0] not in FACTORS]

    def declares(self, name: str) -> bool:
        return any(word.partition("=")[0] == name for word in self.assume)

    def factor(self, name: str, candidate: Candidate) -> complex | None:
        """The product of its pinned values, which is 1 if there are none; or None, if it is left unpinned."""
        if name in self.assume:
            return None
        forms = (word.removeprefix(f"{name}=") for word in self.assume if word.startswith(f"{name}="))
        return math.prod(value_of(form, sizes(candidate)) for form in forms)


def _checked(word: str) -> str:
    name, is_pinned, form = (part.strip() for part in word.partition("="))
    if name not in CONVENTIONS:
        raise InputError(f"There is no convention {name!r} to assume. Choose from {', '.join(CONVENTIONS)}.")
    if is_pinned and name not in FACTORS:
        raise InputError(f"The convention {name} takes no factor; only {' and '.join(FACTORS)} do.")
    if is_pinned and (value := check_form(form)) != abs(value) and name == PENALTY_SCALED:
        raise InputError(f"The factor of a penalty is {form!r}; give a positive one, such as 2 or sqrt(L).")
    return f"{name}={form}" if is_pinned else name
