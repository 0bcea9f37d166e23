"""``check``: is this answer, from any program, optimal to within a tolerance? And if not, why not?"""

import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from anm_cvx.core.certificate import Certificate
from anm_cvx.messages import naming
from anm_cvx.oracle.admm_replay import Replay, replay
from anm_cvx.oracle.bounds import UNKNOWN
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.candidate_file import Source, read_candidate
from anm_cvx.oracle.criteria import Assessment, dimacs_errors
from anm_cvx.oracle.hints.diagnosis import diagnose
from anm_cvx.oracle.hints.next_steps import advice_on_rho, next_steps
from anm_cvx.oracle.hints.penalty import implied_penalty, notes_on_a_pass
from anm_cvx.oracle.rules import DEFAULT_TOL, Rules
from anm_cvx.oracle.solves import Solves
from anm_cvx.oracle.translation import translations
from anm_cvx.oracle.verdict import Hint, Status, Verdict
from anm_cvx.recording.problem import Problem
from anm_cvx.solving.loop import best_effort

_POOR_DUAL = 0.99  # of the optimum
_STATUS: dict[bool | None, Status] = {True: "passed", False: "failed", None: "undecided"}


def check(
    candidate: Source,
    *,
    tol: float = DEFAULT_TOL,
    problem: Problem | None = None,
    solve: bool = True,
    time_limit: float | None = None,
    assume: str | Iterable[str] = (),
    on_grid: bool = False,
    hints: bool = True,
    strict: bool = False,
) -> Verdict:
    """Judge an answer by its feasibility and its cost.

    The keys and the criteria are in docs/reference/candidates.md.

    Args:
        candidate: a .npz, .mat or .json file, a mapping of arrays with the same keys, or a ``Result``.
        tol: the largest relative residual, and the largest share of the cost that may be excess.
        problem: the problem to judge it on, in place of the one that it holds.
        solve: whether to solve for what the candidate's own arrays do not prove.
        time_limit: seconds for each such solve, and for the whole search for hints.
        assume: conventions to allow for, as a hint names them. A factor is pinned as in "scaled=sqrt(L)".
        on_grid: judge ``coefficients`` against the optimum on their own grid.
        hints: whether to look for the mistake behind a failure.
        strict: with a penalty or ball, the residual must also be the optimum's, to a tenth of its norm.

    Returns:
        A ``Verdict``, which is true only for a pass.

    Raises:
        InputError: if the candidate cannot be read. A wrong answer is not an error, but a failed verdict.

    Example:
        >>> tone = np.exp(2j * np.pi * 0.2 * np.arange(8))
        >>> anm_cvx.check({"signal": tone, "x": tone}).status
        'passed'
        >>> answer = {"signal": tone, "x": 0.75 * tone, "penalty": 1}
        >>> print(f"{anm_cvx.check(answer).implied_penalty:.3f}")
        2.000
    """
    solves = Solves(best_effort if solve else None, time_limit)
    return judge(read_candidate(candidate, problem), Rules.of(tol, assume, on_grid, hints, strict), solves)


def assert_optimal(
    candidate: Source,
    *,
    tol: float = DEFAULT_TOL,
    problem: Problem | None = None,
    assume: str | Iterable[str] = (),
    on_grid: bool = False,
    strict: bool = False,
) -> Verdict:
    """``check``, for a test suite. Each note on a pass becomes a ``UserWarning``.

    Args:
        candidate: a .npz, .mat or .json file, a mapping of arrays with the same keys, or a ``Result``.
        tol: the largest relative residual, and the largest share of the cost that may be excess.
        problem: the problem to judge it on, in place of the one that it holds.
        assume: conventions to allow for, as a hint names them. A factor is pinned as in "scaled=sqrt(L)".
        on_grid: judge ``coefficients`` against the optimum on their own grid.
        strict: with a penalty or ball, the residual must also be the optimum's, to a tenth of its norm.

    Returns:
        The ``Verdict``, if it is a pass.

    Raises:
        AssertionError: with the reasons and the hints, if it is not.

    Example:
        >>> answer = anm_cvx.load("data/suite/cases/small_real.npz")
        >>> anm_cvx.assert_optimal(answer, tol=1e-6).status
        'passed'
    """
    __tracebackhide__ = True  # pytest then points at the caller
    verdict = check(candidate, tol=tol, problem=problem, assume=assume, on_grid=on_grid, strict=strict)
    if not verdict.passed:
        raise AssertionError(str(verdict))
    for note in verdict.notes:
        warnings.warn(f"It passed, with a note: {note}", UserWarning, stacklevel=2)
    return verdict


def judge(candidate: Candidate, rules: Rules, solves: Solves, known: Certificate = UNKNOWN) -> Verdict:
    """The verdict on everything submitted. ``known`` is a bracket on the optimum of its problem."""
    verdict = _as_declared(candidate, rules, solves, known)
    if not verdict.passed and (printed := _as_printed(candidate, rules.tol)):
        verdict = _as_declared(printed, rules, solves, UNKNOWN) or verdict

    for other in candidate.others:
        if not verdict.passed:
            verdict = _noted(
                verdict, f"Its {other.answer[0]} were ignored, since its first answer did not pass."
            )
            break
        if verdict.form == "window-length" and not rules.assume and not rules.on_grid:
            known = Certificate(verdict.lower, verdict.upper)
        if not (second := _as_declared(other, rules, solves, known)):
            scope = f"Its {candidate.answer[0]} passed; this verdict is on its {other.answer[0]}."
            verdict = _noted(second, scope, *candidate.notes)
            break
    return replace(verdict, solves=solves.count)


def _as_declared(candidate: Candidate, rules: Rules, solves: Solves, known: Certificate) -> Verdict:
    """The verdict on the first reading that passes, or else on the one that fits best."""
    failed: list[Verdict] = []
    for translation in translations(candidate, rules, solves):
        reading = translation.candidate
        is_usual = reading.problem is candidate.problem and not reading.is_full_length
        verdict = _verdict(reading, rules, solves, known if is_usual else UNKNOWN, is_first=not failed)
        if verdict := replace(verdict, factors=translation.factors):
            return verdict
        failed.append(verdict)
    return failed[0]


def _verdict(
    candidate: Candidate, rules: Rules, solves: Solves, known: Certificate, *, is_first: bool
) -> Verdict:
    """Only the first reading's failure is reported, so only that is explained."""
    replayed, form, tol = replay(candidate), candidate.problem.dictionary.form, rules.tol
    wrong = replayed and replayed.first_wrong
    is_claimed = candidate.iteration is not None and not candidate.iteration.is_centre
    if is_claimed and replayed and candidate.u is not None and candidate.nu is not None:
        root = np.sqrt(candidate.problem.frame.window_length / replayed.variant.side)  # 1 unless balanced
        candidate = replace(candidate, u=candidate.u * root, nu=candidate.nu / root)

    assessment = Assessment(candidate, tol, solves, known, strict=rules.strict, is_reported=is_first)
    bounds, blocks, outcome = assessment.bounds, assessment.blocks, assessment.outcome
    reasons, notes = assessment.reasons, [*_notes_on_reading(assessment, replayed), *candidate.notes]
    if wrong and (is_claimed or outcome is False):
        outcome, reasons = False, (str(wrong), *(reasons if outcome is False else ()))
    elif wrong:
        notes.append(f"{wrong} A centre serves only the hints, so this was ignored.")

    hints: list[Hint] = []
    implied = None
    if rules.hints and (outcome or (is_first and outcome is False)):
        solves.start_search()
        hints, implied, more = _explained(assessment, replayed, outcome)
        if solves.is_late and not (outcome or hints):
            more.append(naming("The search for hints was cut short by {time_limit}."))
        solves.end_search()
        if (rules.assume or rules.on_grid) and hints:
            more.append("Keep the conventions that you have declared, beside any that a hint names.")
        notes += more

    cost = bounds.cost
    if candidate.only == "dual":
        cost = Certificate(bounds.dual_value or 0, bounds.dual_value or 0)
    return Verdict(
        status=_STATUS[outcome],
        tol=tol,
        residual=math.nan if candidate.only == "dual" else candidate.relative_residual,
        cost=cost.upper,
        cost_lower=cost.lower,
        lower=bounds.optimum.lower,
        upper=bounds.optimum.upper,
        reasons=reasons,
        hints=tuple(hint.text for hint in hints),
        mistakes=tuple(dict.fromkeys(name for hint in hints for name in hint.names)),
        objective=None if candidate.objective is None else candidate.objective.real,
        min_eigenvalue=blocks.smallest if blocks else None,
        dimacs=dimacs_errors(bounds, blocks) if blocks else {},
        solves=solves.count,
        form=form,
        first_wrong_step=wrong.name if wrong else None,
        notes=tuple(notes),
        implied_penalty=implied,
        failures=tuple(sorted(assessment.failures)),
    )


def _explained(
    assessment: Assessment, replayed: Replay | None, passed: bool
) -> tuple[list[Hint], float | None, list[str]]:
    """The hints, the implied penalty, and more notes."""
    if passed and assessment.candidate.only == "dual":
        return [], None, []
    if passed:
        implied = implied_penalty(assessment)
        return [], implied, list(notes_on_a_pass(assessment, implied))
    hints = diagnose(assessment, replayed)
    is_explained = hints or (replayed and replayed.first_wrong)
    implied = next((hint.penalty for hint in hints if hint.penalty), None)
    return hints, implied, [] if is_explained else list(next_steps(assessment, replayed))


def _notes_on_reading(assessment: Assessment, replayed: Replay | None) -> Iterator[str]:
    """Notes on how the candidate's arrays were taken."""
    candidate, bounds = assessment.candidate, assessment.bounds
    if candidate.only == "u":
        yield "It has only u, so it was judged with the x that suits that u best."
    if candidate.only == "dual":
        yield (
            "It has only a dual, so it was judged by the lower bound that this proves, which stands as its "
            "cost."
        )
    if candidate.only and not candidate.problem.data_term.is_exact:
        yield (
            "That takes the given penalty or radius for granted, so even a strict verdict may miss a wrong "
            "one."
        )
    if candidate.is_full_length:
        yield (
            "x has all L samples, so it was judged on the full-length SDP as printed in the paper. "
            "That has an optimum of its own, since its sinusoids jump in phase on the frames that wrap."
        )
    if candidate.iteration and not replayed:
        yield "The iteration was ignored, since its inputs are not finite, or x or u has the wrong shape."
    if replayed and replayed.is_whole_and_right and replayed.least_term and not replayed.is_telling:
        yield (
            "Its updates agree with Algorithm 1, but we cannot tell at this rho whether they are right: "
            "one of their terms is lost in rounding beside the others. Submit an iteration with rho near "
            "max|g| / max|f|."
        )
    elif replayed and replayed.variant.traits and not replayed.first_wrong:
        yield f"The iteration is written with {', and '.join(replayed.variant.traits)}."
        if replayed.variant.side < candidate.problem.frame.window_length:
            yield (
                "If you did not intend that, your u-update has the paper's misprint, I/2 for I/(2J). It "
                "leaves the optimal x as it is, but tr T(u) / 2J + nu / 2 is then not the cost."
            )
    if assessment.outcome is False and replayed and replayed.is_whole_and_right:
        yield from advice_on_rho(candidate)
    if assessment.blocks and candidate.nu is None and not candidate.only:
        yield "There is no nu, so u was judged with the nu that suits it best."
    proved = bounds.dual_value
    if assessment.outcome and proved is not None and proved < _POOR_DUAL * bounds.optimum.lower:
        yield f"Its dual proves only the lower bound {proved:.8g}, so it was ignored."


def _as_printed(candidate: Candidate, tol: float) -> Candidate | None:
    """With a window as long as the signal, the two forms have one shape. Is x perhaps the printed one?"""
    problem = candidate.problem
    if (
        candidate.x is None
        or candidate.only
        or not candidate.is_plain
        or candidate.is_full_length
        or problem.frame.window_length < problem.frame.length
    ):
        return None
    printed = candidate.in_full_length()
    is_feasible = not problem.data_term.is_exact or printed.relative_residual <= tol
    return printed if problem.frame.frames > 1 and is_feasible else None


def _noted(verdict: Verdict, *notes: str) -> Verdict:
    return replace(verdict, notes=(*verdict.notes, *notes))
