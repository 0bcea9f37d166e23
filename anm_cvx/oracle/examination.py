"""Gather evidence until a candidate passes, or until there is no more to be had."""

from anm_cvx.certificate.bounds import Certificate
from anm_cvx.oracle.blocks import Blocks
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.criteria import Finding, answer_findings, claim_findings, outcome
from anm_cvx.oracle.evidence import UNKNOWN, Evidence, Solve

_WIDEST, _NARROWEST = 1e-7, 1e-10  # the gaps that solves aim at


class Examination:
    """A pass ends it at once. A failure does not, since its report should give the cost and the optimum."""

    def __init__(
        self, candidate: Candidate, tol: float, solve: Solve | None, known: Certificate = UNKNOWN
    ) -> None:
        self.candidate, self.tol, self.solve = candidate, tol, solve
        self.evidence = Evidence(candidate, solve, known)
        self.blocks = Blocks.of(candidate)
        if self.outcome:
            return
        gap = min(max(tol / 1000, _NARROWEST), _WIDEST)
        for _ in self.evidence.narrow(gap, lambda: self.outcome is None):
            if self.outcome:
                break

    @property
    def findings(self) -> list[Finding]:
        findings = answer_findings(self.evidence, self.tol)
        if self.candidate.flaw:
            return findings
        return findings + claim_findings(self.candidate, self.blocks, self.evidence, self.tol)

    @property
    def outcome(self) -> bool | None:
        """True if every criterion is proved, False if one is disproved, and otherwise None."""
        return outcome([finding.holds for finding in self.findings])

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
            if self.solve
            else "Allow a solve, or give the candidate a better dual (and a u, if it is an x)."
        )
        reason = f"The brackets are too wide to decide on its {' and '.join(still_open)}. {remedy}"
        return (reason, *dict.fromkeys(self.evidence.notes))
