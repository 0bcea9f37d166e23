"""The search for another problem that the answer solves: undo no mistake, then each, then each pair.

A reading *fits* if it reconstructs the signal, or if its residual shows that it is optimal for some penalty.
"""

import math
import re
from dataclasses import replace

import numpy as np

from anm_cvx.messages import Message, Value, options
from anm_cvx.oracle.bounds import norm_solved_for
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.criteria import Assessment
from anm_cvx.oracle.factors import PENALTY_SCALED, SCALED, forms_of, pinned
from anm_cvx.oracle.hints.mistakes import mistakes
from anm_cvx.oracle.hints.penalty import (
    PLAUSIBLE,
    ROUGHLY,
    implied_penalty,
    mean_and_peak,
    passes_with,
    penalty_hint,
)
from anm_cvx.oracle.hints.readings import Reading, mistake_sets, readings
from anm_cvx.oracle.verdict import Hint

_FITS, _INEXACT = 1e-3, 0.1  # a factor this near to 1 is none; a relative residual this small is no accident
_MOSTLY = 0.1  # the share of the error that may be left once a mistake is allowed for
_UNLIKE = 0.87  # the sine of the angle to the signal, beyond which an answer is not merely scaled
_GRID_SIZES = [2**power for power in range(3, 15)]
_BETTER = 0.9  # of the candidate's own residual, below which a reading's must be
_PAIR_BUDGET = 3e8  # samples of sinusoid that the search of pairs may evaluate
_MOST_EXAMINED = 3  # readings whose x needs a solve for its norm


def convention_hints(assessment: Assessment) -> list[Hint]:
    """The simplest explanations that are confirmed: more than one only if the data cannot tell them apart."""
    original = assessment.candidate.without_claims()
    available = [mistake for mistake in mistakes(original) if mistake.text]
    fewer = [] if original.flaw else [Reading((), original)]
    for count in (1, 2, 3):
        sets = mistake_sets(available, count) if count < 3 else []
        if count > 1 and len(sets) * _work(original) > _PAIR_BUDGET:
            sets = []
        in_time = (chosen for chosen in sets if not assessment.solve.is_late)
        found = [reading for reading in readings(original, in_time) if not reading.candidate.flaw]
        tried = found + _rescaled(assessment, fewer)  # a factor counts as one mistake more
        if hints := _hints(assessment, _reconstructing(assessment, tried) or _aligned(assessment, tried)):
            return hints
        fewer = found
    if not original.problem.penalty or original.flaw or assessment.solve.is_late:
        return []
    reading = Reading((), original).rescaled_for_any_penalty(assessment.narrowed_norm())
    hints = _hints(assessment, _aligned(assessment, [reading])) if reading else []
    return [hint for hint in hints if hint.penalty]


def other_problem_hint(
    assessment: Assessment, reading: Reading | None = None, text: str = "", *, is_explained: bool = False
) -> Hint | None:
    """The hint for the assessed ``reading``, which ends with the flags that make it pass, if any do.

    Besides its conventions, it may be optimal on its own grid, or for another penalty. If it is optimal for
    nothing, there is a hint only if most of the error ``is_explained``.
    """
    candidate, names, tol = assessment.candidate, reading.names if reading else (), assessment.tol
    flags = [name for name in names if name != SCALED]
    if reading and reading.factor != 1:
        flags.append(pinned(SCALED, reading.factor, candidate, tol))
    remedy: dict[str, Value] = {}
    if not assessment.outcome and (grid := candidate.on_its_grid()):
        on_grid = assessment.of(grid.without_claims())
        if on_grid.outcome or implied_penalty(on_grid):
            assessment, remedy["on_grid"] = on_grid, True
            text += " It is optimal on its own grid; the excess is the price of that grid."
            # The names of an exact answer with mistakes of convention are theirs alone.
            names += () if names and candidate.problem.data_term.is_exact else ("coarse_grid",)
    implied = implied_penalty(assessment)
    if not assessment.outcome and implied and (hint := penalty_hint(assessment.candidate, implied)):
        names, text = (*names, *hint.names), f"{text} {hint.text}"
        if penalty := candidate.problem.penalty:
            flags.append(pinned(PENALTY_SCALED, implied / penalty, candidate, tol))
        elif candidate.problem.data_term.is_exact:
            remedy["penalty"] = float(f"{implied:.6g}")
        if not passes_with(assessment, implied, tol):
            text = f"It is optimal only to within {ROUGHLY:.1%}, even for its own problem. {text.strip()}"
            remedy["tol"] = ROUGHLY
    elif not assessment.outcome:
        names = names if is_explained or implied else ()
        text += " Even so, it is not optimal to this tolerance."
    remedy = {"assume": ",".join(flags), **remedy} if flags else remedy
    return Hint(names, text.strip() + _advice(remedy), implied) if names else None


def _advice(remedy: dict[str, Value]) -> str:
    """It ends with the flags for Python's readers too, who may go on to ``conform``."""
    if not remedy:
        return ""
    flags = options(**remedy)
    python = flags if "penalty" not in remedy else "it the key penalty"
    return " To judge it as what it is, give " + Message(f"{python}, or {flags.shell}", flags.shell)


def factor_names(candidate: Candidate, factor: complex, tol: float) -> str:
    """The usual factors that this one equals, such as "sqrt(J) or the hop"."""
    forms = [form.replace("/", " / ") for form in forms_of(factor, candidate, tol) if form != "1"]
    names = [re.sub(r"\b(norm|peak)", r"the window's \1", form).replace("hop", "the hop") for form in forms]
    for M in _GRID_SIZES if candidate.coefficients is None else ():
        for form, value in {"M": M, "1 / M": 1 / M}.items():
            if candidate.problem.dictionary.longest < M and abs(factor / value - 1) <= tol:
                names.append(f"{form}, if the grid has {M} channels")
    return " or ".join(names[:3])


def norm_of(assessment: Assessment, candidate: Candidate) -> float:
    """Its sum |c|. That of an x needs a solve, unless it is the assessed one, conjugated or scaled."""
    if candidate.x is None:
        return candidate.expansion.cost
    if (ratio := _ratio_to_assessed(assessment, candidate)) is not None:
        return ratio * assessment.narrowed_norm()
    return norm_solved_for(candidate.without_claims(), assessment.solve, 1e-5)


def _ratio_to_assessed(assessment: Assessment, candidate: Candidate) -> float | None:
    x, own = np.asarray(candidate.x), assessment.candidate.x
    if own is None or assessment.candidate.flaw or own.shape != x.shape or not own.any():
        return None
    ratio = float(np.linalg.norm(x) / np.linalg.norm(own))
    return ratio if np.allclose(np.abs(x), ratio * np.abs(own), 1e-9, 0) else None


def _work(candidate: Candidate) -> int:
    problem = candidate.problem
    if candidate.coefficients is not None:
        return 10 * candidate.coefficients.size
    rows = 10 * problem.dictionary.frame_count + len(candidate.atoms or ())
    return problem.channel_count * problem.dictionary.longest * rows


def _rescaled(assessment: Assessment, some: list[Reading]) -> list[Reading]:
    """Each reading with the factor that suits it best, if that is not 1 and needs no solve."""
    rescaled = []
    for reading in (reading for reading in some if reading.unexplained < _UNLIKE):
        candidate = reading.candidate
        if not candidate.problem.penalty:
            rescaled.append(reading.rescaled(0))
        elif candidate.x is None or _ratio_to_assessed(assessment, candidate):
            rescaled.append(reading.rescaled(norm_of(assessment, candidate)))
    return [reading for reading in rescaled if reading and abs(reading.factor - 1) > _FITS]


def _reconstructing(assessment: Assessment, tried: list[Reading]) -> list[Reading]:
    """Those that reconstruct the signal, far better than the candidate and about as well as any."""
    if not assessment.candidate.problem.data_term.is_exact:
        return []
    residuals = [reading.candidate.relative_residual for reading in tried]
    limit = min(
        _INEXACT, _MOSTLY * assessment.candidate.relative_residual, 2 * min(residuals, default=0) + 1e-12
    )
    return [reading for reading, residual in zip(tried, residuals, strict=True) if residual <= limit]


def _aligned(assessment: Assessment, tried: list[Reading]) -> list[Reading]:
    """The best of those whose residual peaks at their atoms far more nearly than the candidate's does."""

    def lack(candidate: Candidate, norm: float) -> float:
        mean, peak = mean_and_peak(candidate.on_its_grid() or candidate, norm)
        return 1 - mean / peak if peak else 1

    def least_norm(candidate: Candidate) -> float:
        """No sample of an x is larger than its atomic norm."""
        if candidate.x is None:
            return candidate.expansion.cost
        return np.linalg.norm(np.atleast_3d(candidate.x), axis=2).max(axis=1).sum()

    original = Reading((), assessment.candidate)
    better = [each for each in tried if each.misfit < _BETTER * original.misfit or not each.undone]
    likely, solves = [], 0
    for reading in sorted(better, key=lambda each: each.misfit):
        candidate = reading.candidate
        if assessment.solve.is_late or lack(candidate, least_norm(candidate)) > 1 - PLAUSIBLE:
            continue
        solves += (needs_one := candidate.x is not None and not _ratio_to_assessed(assessment, candidate))
        if not needs_one or solves <= _MOST_EXAMINED:
            likely.append((lack(candidate, norm_of(assessment, candidate)), reading))
    own = 1 if original.candidate.flaw else abs(lack(original.candidate, assessment.narrowed_norm()))
    limit = min(1 - PLAUSIBLE, own / 10, 2 * min((each for each, _ in likely), default=0) + 1e-4)
    return [reading for each, reading in likely if each <= limit]


def _hints(assessment: Assessment, fitting: list[Reading]) -> list[Hint]:
    hints: list[Hint] = []
    for index, reading in enumerate(fitting):
        if any(set(earlier.names) == set(reading.names) for earlier in fitting[:index]):
            continue
        texts = [mistake.text for mistake in reading.undone] + (
            [_factor_text(reading)] if reading.factor != 1 else []
        )
        if hints:
            texts.insert(0, "Or else, since the data fit this just as well:")
        elif assessment.candidate.problem.data_term.is_exact:
            texts.append(f"Allowing for that, the residual is {reading.candidate.relative_residual:.0e}.")
        dual = None if reading.candidate.problem.data_term.is_exact else reading.candidate.residual
        other = assessment.of(replace(reading.candidate, dual=dual))
        is_usual = reading.factor == 1 or forms_of(reading.factor, reading.candidate, _INEXACT / 10)
        is_explained = bool(is_usual) and _error(other) <= _MOSTLY * _error(assessment)
        if hint := other_problem_hint(other, reading, " ".join(texts), is_explained=is_explained):
            hints.append(hint)
    return hints


def _error(assessment: Assessment) -> float:
    """The relative residual of an exact match; otherwise the cost's relative excess, with any repair."""
    candidate, bounds = assessment.candidate, assessment.bounds
    if candidate.flaw or candidate.problem.data_term.is_exact:
        return candidate.relative_residual
    return (bounds.cost.upper + bounds.repair.upper) / (bounds.optimum.upper or math.inf) - 1


def _factor_text(reading: Reading) -> str:
    factor = reading.factor
    factor = factor.real if abs(factor.imag) < _FITS * abs(factor) else factor
    usual = factor_names(reading.candidate, factor, 2 * _FITS)
    return f"The answer is off by a factor of {factor:.4g}" + (f", which is {usual}." if usual else ".")
