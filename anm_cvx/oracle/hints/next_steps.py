"""For a failure that no hint explains: what is known, and what to submit to learn more."""

from collections.abc import Iterator

import numpy as np

from anm_cvx.oracle.admm_replay import Replay
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.criteria import Assessment, answer_findings, conjunction
from anm_cvx.oracle.hints.evidence import evidence
from anm_cvx.oracle.hints.full_length import is_testable, might_be_cropped

_LOOSER = (1e-8, 1e-6, 1e-4, 1e-3, 3e-3, 1e-2, 2e-2)
_FAR = 100  # a rho that is off by this factor slows ADMM to a crawl


def next_steps(assessment: Assessment, replayed: Replay | None) -> Iterator[str]:
    candidate = assessment.candidate
    if candidate.flaw or not assessment.failures - {"claims", "objective", "strict"}:
        return
    if assessment.failures & {"cost", "residual", "repair"}:
        for tol in _LOOSER:
            if conjunction([finding.holds for finding in answer_findings(assessment.bounds, tol)]):
                yield f"Its {candidate.answer[0]} would pass at a tolerance of {tol:g}."
                break
    if replayed and replayed.is_whole_and_right:
        if replayed.is_telling or not replayed.least_term:
            yield (
                "All five updates are right. But parts of Z_previous or Lambda_previous are zero, which can "
                "hide a mistake, so submit a later iteration too." + on_real_signals(candidate)
            )
        return
    if _may_be_admm(candidate):
        known = (
            f"Its updates of {', '.join(step.name for step in replayed.steps)} are right. "
            if replayed
            else ""
        )
        yield (
            f"{known}These arrays cannot tell an unfinished run from a wrong one. If your program is "
            "Algorithm 1, submit one whole iteration: rho, Z_previous, Lambda_previous, x, u, nu, Z and "
            "Lambda."
        )
    if assessment.failures & {"cost", "residual", "repair", "dual"}:
        yield from evidence(assessment)
    if might_be_cropped(assessment) and not is_testable(assessment):
        yield "If your program gives each x_n all L samples, as the paper does, submit them all."


def advice_on_rho(candidate: Candidate) -> Iterator[str]:
    """Z grows with the signal over the window, and Lambda does not, so rho must shrink in step."""
    problem = candidate.problem
    if candidate.iteration and (peak := np.abs(problem.target).max()):
        rho, suitable = candidate.iteration.rho, np.abs(problem.frame.window).max() / peak
        if not suitable / _FAR < rho < suitable * _FAR:
            yield f"Its rho is {rho:g}. This problem's scale needs one near max|g| / max|f| = {suitable:.2g}."


def on_real_signals(candidate: Candidate) -> str:
    hidden = " A real signal hides a missing conjugate, though, so check an iteration on a complex one too."
    return hidden if candidate.problem.has_real_x else ""


def _may_be_admm(candidate: Candidate) -> bool:
    """An x of several frames, or one that comes with an ADMM's other variables."""
    if not candidate.is_plain or candidate.only:
        return False
    has_vectors = candidate.u is not None or (candidate.x is not None and candidate.x.any())
    return bool(candidate.iteration or (has_vectors and candidate.problem.frame.frames > 1))
