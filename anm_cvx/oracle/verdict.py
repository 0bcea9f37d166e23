"""What ``check`` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Status = Literal["passed", "failed", "undecided"]


@dataclass(frozen=True)
class Hint:
    """A confirmed explanation of a failure, and the short names of the mistakes in it."""

    names: tuple[str, ...]
    text: str
    penalty: float | None = None  # for which it found the answer optimal


@dataclass(frozen=True)
class Verdict:
    r"""The judgement of one candidate. It is true only if the candidate passed.

    Attributes:
        status: "passed", "failed" or "undecided".
        tol: the tolerance that it was judged at.
        residual: :math:`\Vert f - A_g x \Vert / \Vert f \Vert`, over the samples that are not missing.
        cost: the candidate's true cost. That of an x is bracketed, from ``cost_lower`` up to this.
        lower: a lower bound on the optimum.
        upper: an upper bound on it.
        reasons: the criteria that it fails, or why there is no decision.
        hints: the mistakes that were confirmed to explain a failure; ``mistakes`` has their short names.
        objective: what the candidate claimed, if anything.
        min_eigenvalue: the least of the SDP's blocks, if the candidate has u and nu.
        dimacs: the DIMACS error measures by name, in the same case.
        solves: how many problems had to be solved, for the verdict and for the hints.
        form: the SDP that it was judged on: "window-length"; "full-length", as the paper prints it; or
            "cut-off" or "shifted", for some declared conventions.
        first_wrong_step: "x", "u", "nu", "Z" or "Lambda"; None if all agree, or no iteration was given.
        notes: what was ignored, how the arrays were read, and what to submit to learn more.
        implied_penalty: the penalty for which the answer is confirmed to be optimal, or None.
        failures: the short names of the criteria that it fails, such as "residual" and "cost".
        factors: for "scaled" and "penalty_scaled", if they were not pinned: the number that was read off.
    """

    status: Status
    tol: float
    residual: float
    cost: float
    cost_lower: float
    lower: float
    upper: float
    reasons: tuple[str, ...]
    hints: tuple[str, ...]
    mistakes: tuple[str, ...]
    objective: float | None
    min_eigenvalue: float | None
    dimacs: Mapping[str, float]
    solves: int
    form: str = "window-length"
    first_wrong_step: str | None = None
    notes: tuple[str, ...] = ()
    implied_penalty: float | None = None
    failures: tuple[str, ...] = ()
    factors: Mapping[str, str] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        """Whether the ``status`` is "passed"."""
        return self.status == "passed"

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        figures = (
            f"{self.status.capitalize()} at tolerance {self.tol:g}: residual {self.residual:.1e}, "
            f"cost {self.cost:.10g}, optimum from {self.lower:.10g} to {self.upper:.10g}."
        )
        return "\n".join([figures, *self.explanation()])

    def explanation(self) -> list[str]:
        """The reasons, the hints and the notes, a line each."""
        hints, notes = ("Hint: " + hint for hint in self.hints), ("Note: " + note for note in self.notes)
        return [*self.reasons, *hints, *notes]
