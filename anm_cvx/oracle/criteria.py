"""What a candidate must meet. Each criterion is proved, disproved, or left open by the brackets."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from anm_cvx.core.certificate import Certificate, lower_bound
from anm_cvx.oracle.bounds import UNKNOWN, CandidateBounds
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.psd_violation import PsdViolation
from anm_cvx.oracle.solves import Solves
from anm_cvx.types import Array

_WIDEST, _NARROWEST = 1e-7, 1e-10  # the gaps that solves aim at
_NORM_GAP = 1e-4
NEAR = 0.1  # of the norm of the optimum's residual, by which a strict verdict lets a residual differ from it
_BLOCK_TOLERANCES = (
    10  # how many tolerances u and nu may be off: ADMM's blocks converge a little later than its x
)


@dataclass(frozen=True)
class Finding:
    """Whether the criterion ``name`` ``holds`` (None if open), and what to say if it does not."""

    name: Literal["layout", "residual", "repair", "cost", "strict", "dual", "claims", "blocks", "objective"]
    holds: bool | None
    complaint: str


class Assessment:
    """The criteria applied to one candidate, whose bounds are narrowed until it passes, or no step is left.

    A failure that ``is_reported`` does not end that early, since it should give the cost and the optimum.
    """

    def __init__(
        self,
        candidate: Candidate,
        tol: float,
        solve: Solves,
        known: Certificate = UNKNOWN,
        norm: Certificate = UNKNOWN,
        *,
        strict: bool = False,
        is_reported: bool = True,
    ) -> None:
        self.candidate, self.tol, self.solve, self._is_strict = candidate, tol, solve, False
        self.bounds = CandidateBounds(candidate, solve, known, norm)
        self.blocks = PsdViolation.of(candidate)
        gap = min(max(tol / 1000, _NARROWEST), _WIDEST)
        final = (True,) if is_reported else (True, False)
        for _ in () if self.outcome in final else self.bounds.narrow(gap, lambda: self.outcome is None):
            if self.outcome in final:
                break
        if strict and not (candidate.flaw or candidate.problem.data_term.is_exact):
            self._is_strict = True
            self.settle(lambda: is_near_optimum(self.bounds))

    def settle(self, question: Callable[[], bool | None], *, may_solve: bool = True) -> bool | None:
        """Its answer, once the optimum has been solved for as tightly as that needs."""
        if question() is None:
            self.bounds.offer_dual(self.candidate.residual)
        for gap in (_WIDEST, _NARROWEST) if may_solve else ():
            if question() is None:
                self.bounds.solve_for_optimum(gap)
        return question()

    def of(self, other: Candidate, tol: float | None = None) -> "Assessment":
        """Of another reading of the candidate, which keeps what is known of the optimum and of x's norm."""
        known = self.bounds.optimum if other.problem is self.candidate.problem else UNKNOWN
        norm = self.bounds.norm if other.x is not None and other.x is self.candidate.x else UNKNOWN
        return Assessment(other, tol or self.tol, self.solve, known, norm)

    def narrowed_norm(self) -> float:
        """The answer's sum |c|, to four digits if a solve can give them."""
        if self.bounds.norm.gap > _NORM_GAP:
            self.bounds.solve_for_norm(_NORM_GAP / 10)
        return self.bounds.norm.upper

    @property
    def findings(self) -> list[Finding]:
        findings = answer_findings(self.bounds, self.tol)
        if self.candidate.flaw:
            return findings
        if self._is_strict:
            complaint = (
                f"Its residual differs from the optimum's by {distance_to_optimum(self.bounds).lower:.3g}, "
                f"which is over {NEAR:g} times that one's norm of "
                f"{np.linalg.norm(self.bounds.optimal_residual()[0]):.3g}."
            )
            findings.append(Finding("strict", is_near_optimum(self.bounds), complaint))
        return findings + claim_findings(self.candidate, self.blocks, self.bounds, self.tol)

    @property
    def outcome(self) -> bool | None:
        """True if every criterion is proved, False if one is disproved, and otherwise None."""
        return conjunction([finding.holds for finding in self.findings])

    @property
    def failures(self) -> set[str]:
        """The names of the criteria that are disproved."""
        return {finding.name for finding in self.findings if finding.holds is False}

    @property
    def reasons(self) -> tuple[str, ...]:
        if self.outcome is not None:
            return tuple(finding.complaint for finding in self.findings if finding.holds is False)
        still_open = dict.fromkeys(finding.name for finding in self.findings if finding.holds is None)
        remedy = (
            "Use a larger tolerance, or allow the solves more time."
            if self.solve.are_allowed
            else "Allow a solve, or give the candidate a better dual (and a u, if it is an x)."
        )
        reason = f"The brackets are too wide to decide on its {' and '.join(still_open)}. {remedy}"
        return (reason, *dict.fromkeys(self.solve.refusals))


def answer_findings(bounds: CandidateBounds, tol: float) -> list[Finding]:
    """On the atoms, x or coefficients."""
    candidate, optimum, cost = bounds.candidate, _lifted(bounds, bounds.optimum), _lifted(bounds, bounds.cost)
    if candidate.flaw:
        return [Finding("layout", False, candidate.flaw)]
    if candidate.only == "dual":
        proved = _lifted(bounds, Certificate(bounds.dual_value or 0, bounds.dual_value or 0))
        shortfall = 100 * (1 - _ratio(proved.upper, optimum.lower))
        complaint = (
            f"Its dual proves {bounds.dual_value:.8g}, which is at least {shortfall:.3g}% below the optimum."
        )
        return [Finding("dual", _at_most(optimum, proved, 1 / (1 - tol)), complaint)]

    # The candidate and its repair together match the signal, so they cost no less than the optimum.
    repair = Certificate(max(bounds.repair.lower, optimum.lower - cost.upper), bounds.repair.upper)
    repaired = Certificate(cost.lower + bounds.repair.lower, cost.upper + repair.upper)
    is_exact = candidate.problem.data_term.is_exact
    what = "Its cost, with any residual made good," if is_exact else "Its cost"
    excess = 100 * (_ratio(repaired.lower, optimum.upper) - 1)
    complaint = f"{what} is at least {excess:.3g}% above the optimum."
    if not bounds.optimum.upper:
        complaint = f"{what} is at least {bounds.cost.lower:.3g}, where no atoms are needed at all."
    optimal = Finding("cost", _at_most(repaired, optimum, 1 / (1 - tol)), complaint)
    if epsilon := candidate.problem.epsilon:
        complaint = f"Its residual has the norm {bounds.residual_norm.lower:.6g}, which is above epsilon."
        inside = _at_most(bounds.residual_norm, Certificate(epsilon, epsilon), 1 + tol)
        cheap = replace(optimal, holds=_at_most(cost, optimum, 1 / (1 - tol)))
        return [Finding("residual", inside, complaint), cheap]
    if not is_exact:
        return [optimal]
    complaint = (
        f"It does not reconstruct the signal: the relative residual is {candidate.relative_residual:.2e}."
    )
    reconstructs = Finding("residual", _at_most(bounds.relative_residual, Certificate(1, 1), tol), complaint)
    complete = Finding(
        "repair",
        _at_most(repair, optimum, 2 * tol),  # a residual of tol costs about tol, and often a little more
        f"It is infeasible: what it leaves out costs "
        f"at least {100 * _ratio(repair.lower, optimum.upper):.3g}% of the optimum.",
    )
    return [reconstructs] if reconstructs.holds is False else [reconstructs, complete, optimal]


def claim_findings(
    candidate: Candidate, blocks: PsdViolation | None, bounds: CandidateBounds, tol: float
) -> list[Finding]:
    """On u, nu, the dual and the objective."""
    findings, cost, claim = [], bounds.cost, candidate.objective
    if candidate.unusable:
        complaint = f"Its {' and '.join(candidate.unusable)} hold NaN, infinite or enormous values."
        findings.append(Finding("claims", False, complaint))
    elif blocks:
        findings += block_findings(blocks, bounds, tol)
    elif candidate.u is not None:
        findings.append(Finding("blocks", False, f"u has shape {candidate.u.shape}, unlike x."))
    if claim is not None:  # true if it is the cost, the optimum, or what its own u and nu give
        of_blocks = [Certificate(blocks.objective, blocks.objective)] if blocks else []
        truths = [bounds.optimum] if candidate.only == "dual" else [cost, bounds.optimum, *of_blocks]
        agreements = [
            agrees(claim.real / unit + _floor(bounds), _lifted(bounds, truth), 2 * tol)
            for truth in truths
            for unit in candidate.objective_units
        ]
        holds = (
            True
            if True in agreements
            else None
            if None in agreements[: len(candidate.objective_units)]
            else False
        )
        what = "the optimum" if candidate.only == "dual" else "its cost"
        complaint = f"It claims the objective {claim:.8g}, but {what} is {truths[0].upper:.8g}."
        findings.append(Finding("objective", abs(claim.imag) <= tol * abs(claim) and holds, complaint))
    return findings


def block_findings(blocks: PsdViolation, bounds: CandidateBounds, tol: float) -> list[Finding]:
    """That the blocks are all but semidefinite, and that their objective is that of x."""
    allowance = min(_BLOCK_TOLERANCES * tol, math.sqrt(tol))
    optimum, cost = _lifted(bounds, bounds.optimum), bounds.cost
    return [
        Finding(
            "blocks",
            _at_most(Certificate(blocks.deficit, blocks.deficit), optimum, allowance),
            f"Its blocks are not positive semidefinite: making them so costs {blocks.deficit:.3g}, which is "
            f"{100 * _ratio(blocks.deficit, optimum.upper):.3g}% of the optimum.",
        ),
        Finding(
            "blocks",
            agrees(blocks.objective + _floor(bounds), _lifted(bounds, cost), allowance),
            f"Its u and nu give the objective {blocks.objective:.8g}, but its cost is {cost.upper:.8g}.",
        ),
    ]


def distance_to_optimum(bounds: CandidateBounds) -> Certificate:
    """Of the candidate's residual from the optimum's. A dual alone stands for the residual that suits it."""
    candidate, (centre, radius) = bounds.candidate, bounds.optimal_residual()
    r = candidate.residual
    if candidate.only == "dual" and candidate.dual is not None and bounds.optimum.upper:
        duals = (lower_bound(bounds.problem, sign * candidate.dual) for sign in (1, -1))
        r = bounds.problem.data_term.residual_for(max(duals, key=lambda each: each[0])[1])
    distance = float(np.linalg.norm(r - centre))
    return Certificate(max(distance - radius, 0), distance + radius)


def is_near_optimum(bounds: CandidateBounds, origin: Array | float = 0.0) -> bool | None:
    """Whether that distance is small beside the distance of the optimum's residual from the ``origin``."""
    centre, radius = bounds.optimal_residual()
    size = float(np.linalg.norm(centre - origin))
    return _at_most(distance_to_optimum(bounds), Certificate(max(size - radius, 0), size + radius), NEAR)


def _floor(bounds: CandidateBounds) -> float:
    """If the signal lies in the ball, the optimum is 0. An atom of the ball's radius is then the measure."""
    return 0.0 if bounds.optimum.upper else (bounds.problem.epsilon or 0) / bounds.problem.dictionary.gain


def _lifted(bounds: CandidateBounds, cost: Certificate) -> Certificate:
    return Certificate(cost.lower + _floor(bounds), cost.upper + _floor(bounds))


def agrees(claim: float, cost: Certificate, tol: float) -> bool | None:
    """Whether a claimed cost is within a factor of 1 + ``tol`` of the true one."""
    if not math.isfinite(claim):
        return False
    point, factor = Certificate(claim, claim), 1 + tol
    return conjunction([_at_most(point, cost, factor), _at_most(cost, point, factor)])


def conjunction(truths: list[bool | None]) -> bool | None:
    """In three-valued logic, where None is unknown."""
    return False if False in truths else None if None in truths else True


def dimacs_errors(bounds: CandidateBounds, blocks: PsdViolation) -> dict[str, float]:
    """DIMACS errors 1, 2 and 5 (Mittelmann, 2003). The others need dual matrices, which no candidate has."""
    problem, dual = bounds.problem, bounds.dual_value
    scale = 1 + float(np.abs(problem.target).max())
    infeasibility = float(np.linalg.norm(bounds.candidate.residual))
    errors = {"err1": infeasibility / scale} if problem.data_term.is_exact else {}
    errors["err2"] = max(-blocks.smallest, 0.0) / scale
    if dual is not None:
        errors["err5"] = (blocks.objective - dual) / (1 + abs(blocks.objective) + dual)
    return errors


def _at_most(left: Certificate, right: Certificate, factor: float) -> bool | None:
    """Whether left <= factor * right, for every pair of values in the brackets, for none, or for some."""
    if left.upper <= factor * right.lower:
        return True
    return False if left.lower > factor * right.upper else None


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else math.inf
