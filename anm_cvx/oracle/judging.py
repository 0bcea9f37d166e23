"""From a candidate to its verdict: replay its iteration, examine each of its answers, and explain."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from anm_cvx.arguments import positive_number
from anm_cvx.certificate.bounds import Certificate
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.criteria import dimacs_errors
from anm_cvx.oracle.evidence import UNKNOWN, Solve
from anm_cvx.oracle.examination import Examination
from anm_cvx.oracle.hints.advice import advice, advice_on_rho
from anm_cvx.oracle.hints.diagnosis import diagnose
from anm_cvx.oracle.steps import Replay, replay
from anm_cvx.oracle.verdict import FULL_LENGTH, WINDOW_LENGTH, Verdict
from anm_cvx.problem.printed import PrintedProblem

_POOR_DUAL = 0.99  # of the optimum


def judge(candidate: Candidate, *, tol: float, solve: Solve | None, known: Certificate = UNKNOWN) -> Verdict:
    """The verdict on everything submitted. ``known`` is a bracket on the optimum of the usual form."""
    tol = positive_number("tol", tol, below=1)
    verdict = _verdict(candidate, tol, solve, known)
    if not verdict.passed and (printed := _as_printed(candidate, tol)):
        verdict = _verdict(printed, tol, solve, known) or verdict

    for other in candidate.others:
        if not verdict.passed:
            return _noted(
                verdict, f"Its {other.answer[0]} were ignored, since its first answer did not pass."
            )
        known = Certificate(verdict.lower, verdict.upper) if verdict.form == WINDOW_LENGTH else known
        if not (second := _verdict(other, tol, solve, known)):
            scope = f"Its {candidate.answer[0]} passed; this verdict is on its {other.answer[0]}."
            return _noted(second, scope, *candidate.notes)
        verdict = replace(verdict, solves=verdict.solves + second.solves)
    return verdict


def _verdict(candidate: Candidate, tol: float, solve: Solve | None, known: Certificate) -> Verdict:
    redone, is_printed = replay(candidate), isinstance(candidate.problem, PrintedProblem)
    wrong = redone and redone.first_wrong
    is_claimed = candidate.iteration is not None and not candidate.iteration.is_centre
    if is_claimed and redone and candidate.u is not None and candidate.nu is not None:
        root = np.sqrt(candidate.problem.frame.window_length / redone.variant.side)  # 1 unless balanced
        candidate = replace(candidate, u=candidate.u * root, nu=candidate.nu / root)

    examination = Examination(candidate, tol, solve, UNKNOWN if is_printed else known)
    evidence, blocks, outcome = examination.evidence, examination.blocks, examination.outcome
    reasons, notes = examination.reasons, [*_reading(examination, redone), *candidate.notes]
    if wrong and (is_claimed or outcome is False):
        outcome, reasons = False, (str(wrong), *(reasons if outcome is False else ()))
    elif wrong:
        notes.append(f"{wrong} A centre serves only the hints, so this was ignored.")
    hints = diagnose(examination, redone) if outcome is False else []
    if outcome is False and not hints and not wrong:
        notes += advice(examination, redone)

    return Verdict(
        status={True: "passed", False: "failed", None: "undecided"}[outcome],
        tol=tol,
        residual=candidate.residual,
        cost=evidence.cost.upper,
        cost_lower=evidence.cost.lower,
        lower=evidence.optimum.lower,
        upper=evidence.optimum.upper,
        reasons=reasons,
        hints=tuple(hint.text for hint in hints),
        mistakes=tuple(dict.fromkeys(name for hint in hints for name in hint.names)),
        objective=None if candidate.objective is None else candidate.objective.real,
        min_eigenvalue=blocks.smallest if blocks else None,
        dimacs=dimacs_errors(evidence, blocks) if blocks else {},
        solves=evidence.solves,
        form=FULL_LENGTH if is_printed else WINDOW_LENGTH,
        first_wrong_step=wrong.name if wrong else None,
        notes=tuple(notes),
    )


def _reading(examination: Examination, redone: Replay | None) -> Iterator[str]:
    """Notes on how the candidate's arrays were taken."""
    candidate, evidence = examination.candidate, examination.evidence
    if isinstance(candidate.problem, PrintedProblem):
        yield (
            "x has all L samples, so it was judged on the full-length SDP as printed in the paper. "
            "That has an optimum of its own, since its sinusoids jump in phase on the frames that wrap."
        )
    if candidate.iteration and not redone:
        yield "The iteration was ignored, since its inputs are not finite, or x or u has the wrong shape."
    if redone and redone.variant.traits and not redone.first_wrong:
        yield f"The iteration is written with {', and '.join(redone.variant.traits)}."
        if redone.variant.side < candidate.problem.frame.window_length:
            yield (
                "If you did not intend that, your u-update has the paper's misprint, I/2 for I/(2J). It "
                "leaves the optimal x as it is, but tr T(u) / 2J + nu / 2 is then not the cost."
            )
    if examination.outcome is False and redone and redone.is_whole_and_right:
        yield from advice_on_rho(candidate)
    if examination.blocks and candidate.nu is None:
        yield "There is no nu, so u was judged with the nu that suits it best."
    proved = evidence.dual_value
    if examination.outcome and proved is not None and proved < _POOR_DUAL * evidence.optimum.lower:
        yield f"Its dual proves only the lower bound {proved:.8g}, so it was ignored."


def _as_printed(candidate: Candidate, tol: float) -> Candidate | None:
    """With a window as long as the signal, the two forms have one shape. Is x perhaps the printed one?"""
    problem, frame = candidate.problem, candidate.problem.frame
    if candidate.x is None or isinstance(problem, PrintedProblem) or frame.window_length < frame.length:
        return None
    printed = replace(candidate, problem=PrintedProblem(problem))
    return printed if frame.frames > 1 and (problem.penalty or printed.residual <= tol) else None


def _noted(verdict: Verdict, *notes: str) -> Verdict:
    return replace(verdict, notes=(*verdict.notes, *notes))
