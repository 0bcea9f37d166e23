"""What a candidate must meet. Each criterion is proved, disproved, or left open by the brackets."""

import math
from dataclasses import dataclass

import numpy as np

from anm_cvx.certificate.bounds import Certificate
from anm_cvx.oracle.blocks import Blocks
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.evidence import Evidence

_LAG = 10  # how many tolerances u and nu may be off: ADMM's blocks converge a little later than its x


@dataclass(frozen=True)
class Finding:
    """Whether the criterion ``name`` ``holds`` (None if open), and what to say if it does not."""

    name: str
    holds: bool | None
    complaint: str


def answer_findings(evidence: Evidence, tol: float) -> list[Finding]:
    """On the atoms, x or coefficients."""
    candidate, optimum, cost = evidence.candidate, evidence.optimum, evidence.cost
    if candidate.flaw:
        return [Finding("layout", False, candidate.flaw)]

    # The candidate and its repair together match the signal, so they cost no less than the optimum.
    repair = Certificate(max(evidence.repair.lower, optimum.lower - cost.upper), evidence.repair.upper)
    repaired = Certificate(cost.lower + evidence.repair.lower, cost.upper + repair.upper)
    what = "Its cost" if candidate.problem.penalty else "Its cost, with any residual made good,"
    optimal = Finding(
        "cost",
        _at_most(repaired, optimum, 1 / (1 - tol)),
        f"{what} is at least {100 * (_ratio(repaired.lower, optimum.upper) - 1):.3g}% above the optimum.",
    )
    if candidate.problem.penalty:
        return [optimal]
    reconstructs = Finding(
        "residual",
        _at_most(evidence.residual, Certificate(1, 1), tol),
        f"It does not reconstruct the signal: the relative residual is {candidate.residual:.2e}.",
    )
    complete = Finding(
        "repair",
        _at_most(repair, optimum, 2 * tol),  # a residual of tol costs about tol, and often a little more
        f"It is infeasible: what it leaves out costs "
        f"at least {100 * _ratio(repair.lower, optimum.upper):.3g}% of the optimum.",
    )
    return [reconstructs] if reconstructs.holds is False else [reconstructs, complete, optimal]


def claim_findings(
    candidate: Candidate, blocks: Blocks | None, evidence: Evidence, tol: float
) -> list[Finding]:
    """On u, nu, the dual and the objective."""
    findings, cost, claim = [], evidence.cost, candidate.objective
    if candidate.unusable:
        complaint = f"Its {' and '.join(candidate.unusable)} hold NaN, infinite or enormous values."
        findings.append(Finding("claims", False, complaint))
    elif blocks:
        findings += block_findings(blocks, evidence, tol)
    elif candidate.u is not None:
        findings.append(Finding("blocks", False, f"u has shape {candidate.u.shape}, unlike x."))
    if claim is not None:  # true if it is the cost, the optimum, or what its own u and nu give
        truths = [
            cost,
            evidence.optimum,
            *([Certificate(blocks.objective, blocks.objective)] if blocks else []),
        ]
        agreements = [agrees(claim.real, truth, 2 * tol) for truth in truths]
        holds = True if True in agreements else agreements[0]
        complaint = f"It claims the objective {claim:.8g}, but its cost is {cost.upper:.8g}."
        findings.append(Finding("objective", abs(claim.imag) <= tol * abs(claim) and holds, complaint))
    return findings


def block_findings(blocks: Blocks, evidence: Evidence, tol: float) -> list[Finding]:
    """That the blocks are all but semidefinite, and that their objective is that of x."""
    allowance, optimum, cost = min(_LAG * tol, math.sqrt(tol)), evidence.optimum, evidence.cost
    return [
        Finding(
            "blocks",
            _at_most(Certificate(blocks.deficit, blocks.deficit), optimum, allowance),
            f"Its blocks are not positive semidefinite: making them so costs {blocks.deficit:.3g}, which is "
            f"{100 * _ratio(blocks.deficit, optimum.upper):.3g}% of the optimum.",
        ),
        Finding(
            "blocks",
            agrees(blocks.objective, cost, allowance),
            f"Its u and nu give the objective {blocks.objective:.8g}, but its cost is {cost.upper:.8g}.",
        ),
    ]


def agrees(claim: float, cost: Certificate, tol: float) -> bool | None:
    """Whether a claimed cost is within a factor of 1 + ``tol`` of the true one."""
    if not math.isfinite(claim):
        return False
    point, factor = Certificate(claim, claim), 1 + tol
    return outcome([_at_most(point, cost, factor), _at_most(cost, point, factor)])


def outcome(truths: list[bool | None]) -> bool | None:
    """The conjunction, where None is unknown."""
    return False if False in truths else None if None in truths else True


def dimacs_errors(evidence: Evidence, blocks: Blocks) -> dict[str, float]:
    """Errors 1, 2 and 5 of the DIMACS challenge. The others need dual matrices, which no candidate has."""
    problem, dual = evidence.problem, evidence.dual_value
    scale = 1 + float(np.abs(problem.target).max())
    errors = {} if problem.penalty else {"err1": float(np.linalg.norm(evidence.candidate.shortfall)) / scale}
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
