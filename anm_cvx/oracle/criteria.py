"""What a candidate must meet. Each criterion is proved, disproved, or left open by the brackets."""

import math
from dataclasses import dataclass

import numpy as np

from anm_cvx.certificate.bounds import Certificate
from anm_cvx.operators.toeplitz import block
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.evidence import Evidence


@dataclass(frozen=True)
class Finding:
    """Whether the criterion ``name`` ``holds`` (None if open), and what to say if it does not."""

    name: str
    holds: bool | None
    complaint: str


@dataclass(frozen=True)
class Blocks:
    """The SDP's blocks as a candidate's u, x and nu make them: extreme eigenvalues, and the objective."""

    smallest: float
    largest: float
    objective: float

    @classmethod
    def of(cls, candidate: Candidate) -> "Blocks | None":
        """None without both u and nu; NaN where they make no blocks."""
        u, nu, penalty = candidate.u, candidate.nu, candidate.problem.penalty
        if u is None or nu is None or candidate.flaw:
            return None
        x = candidate.vectors
        if u.shape != x.shape or not (np.abs(np.c_[u, nu]) < 1e150).all():
            return cls(math.nan, math.nan, math.nan)
        ends = np.array([np.linalg.eigvalsh(block(*frame))[[0, -1]] for frame in zip(u, x, nu, strict=True)])
        cost = (u[:, 0].real.sum() + nu.sum()) / 2
        objective = np.linalg.norm(candidate.shortfall) ** 2 / 2 + penalty * cost if penalty else cost
        return cls(float(ends.min()), float(ends.max()), float(objective))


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
    cost: Certificate, blocks: Blocks | None, objective: float | None, tol: float
) -> list[Finding]:
    """On u and nu, and on the claimed objective.

    Where the cost is within tol, the blocks can be as far off as its square root, so they are held to that.
    """
    findings, loose = [], math.sqrt(tol)
    if blocks and math.isnan(blocks.smallest):
        findings.append(Finding("blocks", False, "u is transposed, or u or nu is not finite."))
    elif blocks:
        findings += [
            Finding(
                "blocks",
                blocks.smallest >= -loose * blocks.largest,
                f"Its blocks are not positive semidefinite: their eigenvalues run from {blocks.smallest:.3g} "
                f"to {blocks.largest:.3g}.",
            ),
            Finding(
                "blocks",
                agrees(blocks.objective, cost, loose),
                f"Its u and nu give the objective {blocks.objective:.8g}, but its cost is {cost.upper:.8g}.",
            ),
        ]
    if objective is not None:  # the claim and the cost may lie on opposite sides of the optimum
        complaint = f"It claims the objective {objective:.8g}, but its cost is {cost.upper:.8g}."
        findings.append(Finding("objective", agrees(objective, cost, 2 * tol), complaint))
    return findings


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
