"""Which mistake explains a failure. A hint is given only after a test on the data has confirmed it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from anm_cvx.core.channels import channelwise, rows_scaled
from anm_cvx.oracle.admm_replay import Replay
from anm_cvx.oracle.candidate import Candidate, relative, stacked
from anm_cvx.oracle.completion import completed
from anm_cvx.oracle.criteria import Assessment, block_findings, conjunction
from anm_cvx.oracle.hints.conventions import convention_hints, factor_names, other_problem_hint
from anm_cvx.oracle.hints.full_length import cropped_hints
from anm_cvx.oracle.hints.misprints import misprint_hints
from anm_cvx.oracle.hints.mistakes import mistakes
from anm_cvx.oracle.hints.next_steps import on_real_signals
from anm_cvx.oracle.hints.penalty import implied_penalty, refit_hints
from anm_cvx.oracle.hints.readings import readings
from anm_cvx.oracle.psd_violation import PsdViolation
from anm_cvx.oracle.verdict import Hint

_EXACT = 1e-6
_SOFTENED = 2e-3  # the gap within which a candidate solves the softened problem
_DIVERGED = 1e6  # times the cost of the least-norm answer


def diagnose(assessment: Assessment, replayed: Replay | None) -> list[Hint]:
    """The hints for a candidate that failed. The first test to explain it ends the search."""
    candidate, failures = assessment.candidate, assessment.failures
    if candidate.only:
        return _lone_claim_hints(assessment)
    if hints := _divergence_hints(assessment):
        return hints
    if replayed and (hints := list(misprint_hints(candidate, replayed))):
        return hints
    if replayed and replayed.is_whole_and_right:
        return _unfinished_hints(assessment) if replayed.is_telling else []
    is_exact = candidate.problem.data_term.is_exact
    is_answer_wrong = failures & {"layout", "residual", "cost", "strict"} and not (
        replayed and replayed.first_wrong
    )
    if is_answer_wrong and not candidate.flaw and (hints := _own_problem_hints(assessment)):
        return [*hints, *_claim_hints(assessment)] if is_exact else hints
    is_misread = failures & {"layout", "residual"} or (not is_exact and "cost" in failures)
    if is_misread and (hints := convention_hints(assessment)):
        return hints
    if candidate.flaw or (replayed and replayed.first_wrong):
        return []
    return [*_cost_hints(assessment), *_claim_hints(assessment)]


def _lone_claim_hints(assessment: Assessment) -> list[Hint]:
    """Its x is not its own, so only a convention that makes it pass outright counts."""
    candidate = assessment.candidate
    for reading in readings(
        candidate, [(each,) for each in mistakes(candidate) if each.name == "conjugated"]
    ):
        other = assessment.of(completed(reading.candidate, assessment.tol))
        if other.outcome and (hint := other_problem_hint(other, reading, reading.undone[0].text)):
            return [hint]
    return []


def _divergence_hints(assessment: Assessment) -> list[Hint]:
    """For an answer of absurd size, unless it is merely in other units."""
    problem, (name, values) = assessment.candidate.problem, assessment.candidate.answer
    with np.errstate(over="ignore"):
        peak = np.fmax.reduce(np.abs(values).ravel(), initial=0)
    enough = problem.dictionary.repair_bound(problem.target)
    if not peak > _DIVERGED * enough > 0:
        return []
    scaled = [hint for hint in convention_hints(assessment) if "scaled" in hint.names]
    text = (
        f"It has diverged: there is a value of {peak:.1e} in its {name}, where none need exceed {enough:.3g}."
    )
    return scaled or [Hint(("diverged",), text)]


def _unfinished_hints(assessment: Assessment) -> list[Hint]:
    """For a right iteration, from a start at which every term of every update counts."""
    iteration = assessment.candidate.iteration
    assert iteration is not None and iteration.Lambda_previous is not None
    for start in (iteration.Z_previous, iteration.Lambda_previous):
        if not (start[:, :-1, -1].any() and start[:, -1, -1].any()):
            return []
    if not assessment.failures - {"claims", "objective"}:
        return _claim_hints(assessment)
    text = (
        "All five updates are right, so this is an iterate of Algorithm 1 that has not converged. Repeat "
        "that iteration for longer, or try another rho. Small ADMM residuals do not show convergence."
    )
    return [Hint(("stopped_early",), text + on_real_signals(assessment.candidate))]


def _own_problem_hints(assessment: Assessment) -> list[Hint]:
    """For an answer that is optimal as it stands, but on its own grid or with a softer constraint."""
    candidate, problem = assessment.candidate, assessment.candidate.problem
    is_infeasible = problem.data_term.is_exact and "residual" in assessment.failures
    is_admm = candidate.is_plain and problem.frame.frames > 1 and candidate.x is not None
    if is_infeasible and is_admm and _is_softened(assessment):
        text = (
            "It is optimal for a problem that trades the residual against the cost, as denoising does. "
            "A projection that goes only part of the way to A_g x = f has this effect."
        )
        if candidate.u is not None or not implied_penalty(assessment):
            return [Hint(("partial_projection",), text)]
    hint = other_problem_hint(assessment)
    return [hint] if hint else refit_hints(assessment)


def _cost_hints(assessment: Assessment) -> list[Hint]:
    """For an answer that matches the signal, but has not minimised the right cost."""
    candidate, problem = assessment.candidate, assessment.candidate.problem
    if "cost" not in assessment.failures or assessment.failures & {"residual", "repair"}:
        return []
    if not problem.data_term.is_exact:
        return cropped_hints(assessment)
    if not problem.observed.all() and relative(candidate.signal - problem.target, problem.target) < _EXACT:
        return [Hint(("gaps_as_zeros",), "It takes the missing samples for zeros; they must be left free.")]
    frames, D = problem.frames, sum(frame.diagonal for frame in problem.frames)
    least_norm = stacked(channelwise(frame.analyze, rows_scaled(problem.target, 1 / D)) for frame in frames)
    if relative(candidate.vectors - least_norm, candidate.vectors) < _EXACT:
        text = "It is the least-norm solution, which is the DGT with the dual window. No cost was minimised."
        return [Hint(("least_norm",), text)]
    return cropped_hints(assessment)


def _is_softened(assessment: Assessment) -> bool:
    """Whether y = r / D proves the candidate optimal for its own A_g x, as after a partial projection."""
    candidate, frame = assessment.candidate, assessment.candidate.problem.frame
    y = candidate.residual / np.abs(candidate.residual).max() / frame.diagonal
    proved = np.vdot(candidate.signal, y).real / candidate.problem.dictionary.peak_bound(y)
    return bool(proved > (1 - _SOFTENED) * assessment.bounds.cost.upper > 0)


def _claim_hints(assessment: Assessment) -> list[Hint]:
    """For u, nu and the objective: a change that makes them agree with x."""
    candidate, bounds, tol = assessment.candidate, assessment.bounds, assessment.tol
    hints = []
    if "blocks" in assessment.failures:
        for name, text, reading in _block_readings(candidate):
            blocks = PsdViolation.of(reading)
            if blocks and conjunction([finding.holds for finding in block_findings(blocks, bounds, tol)]):
                hints.append(Hint((name,), text))
    if "objective" in assessment.failures and bounds.cost.upper:
        ratio = (candidate.objective or 0) / bounds.cost.upper
        if names := factor_names(candidate, ratio, 2 * tol):
            hints.append(Hint(("objective_scaled",), f"The objective is off by a factor of {names}."))
    return hints


def _block_readings(candidate: Candidate) -> Iterator[tuple[str, str, Candidate]]:
    """Each is offered only where it changes the blocks by far more than any lack of convergence could."""
    u, nu, J = np.asarray(candidate.u), candidate.nu, candidate.problem.dictionary.longest
    is_one_window = len(candidate.problem.frames) == 1
    if is_one_window and (u.shape != u.T.shape or relative(u.T - u, u) > 0.3):
        yield "u_transposed", "u is transposed: it needs a row for each frame.", replace(candidate, u=u.T)
    if relative(u.imag, u) > 0.15:
        text = "u is conjugated: it must be the first column of T(u), not the first row."
        yield "u_conjugated", text, replace(candidate, u=u.conj())
    if (
        is_one_window
        and nu is not None
        and J > 1
        and abs(nu.sum() - J * u[:, 0].sum()) < 0.02 * abs(nu.sum())
    ):
        text = (
            "u is sqrt(J) times too small and nu sqrt(J) times too large. That is the balanced form, which "
            "Algorithm 1 solves if its u-update has I/2, as printed, in place of I/(2J)."
        )
        yield "misprint_trace", text, replace(candidate, u=u * np.sqrt(J), nu=nu / np.sqrt(J))
