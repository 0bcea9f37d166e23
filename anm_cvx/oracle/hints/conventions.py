"""The search for another problem that the answer solves: undo no mistake, then each, then each pair.

A reading *fits* if it reconstructs the signal, or if its residual shows that it is optimal for some penalty.
"""

from dataclasses import replace

import numpy as np

from anm_cvx.messages import Message, Value, options
from anm_cvx.oracle.bounds import norm_solved_for
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.criteria import Assessment
from anm_cvx.oracle.hints.mistakes import factors, mistakes
from anm_cvx.oracle.hints.penalty import ROUGHLY, implied_penalty, mean_and_peak, passes_with, penalty_hint
from anm_cvx.oracle.hints.readings import Reading, mistake_sets, readings
from anm_cvx.oracle.verdict import Hint

_FITS, _INEXACT = 1e-3, 0.02  # a factor this near to 1 is none; a relative residual this small is no accident
_PLAUSIBLE = 0.9  # the mean of the residual's Q over its peak, which is 1 at a penalty's optimum
_BETTER = 0.9  # of the candidate's own residual, below which a reading's must be
_PAIR_BUDGET = 3e8  # samples of sinusoid that the search of pairs may evaluate
_MOST_EXAMINED = 3  # readings whose x needs a solve for its norm


def convention_hints(assessment: Assessment) -> list[Hint]:
    """The simplest explanations that are confirmed: more than one only if the data cannot tell them apart."""
    original = assessment.candidate.without_claims()
    available, fewer = mistakes(original), list(readings(original, [()]))
    for count in (1, 2, 3):
        sets = mistake_sets(available, count) if count < 3 else []
        if count > 1 and len(sets) * _work(original) > _PAIR_BUDGET:
            sets = []
        found = list(readings(original, (chosen for chosen in sets if not assessment.solve.is_late)))
        tried = found + _rescaled(assessment, fewer)  # a factor counts as one mistake more
        if fitting := _reconstructing(assessment, tried) or _aligned(assessment, tried):
            return _hints(assessment, fitting)
        fewer = found
    if not original.problem.penalty or original.flaw or assessment.solve.is_late:
        return []
    reading = Reading((), original).rescaled_for_any_penalty(assessment.narrowed_norm())
    hints = _hints(assessment, _aligned(assessment, [reading])) if reading else []
    return [hint for hint in hints if hint.penalty]


def other_problem_hint(assessment: Assessment, names: tuple[str, ...] = (), text: str = "") -> Hint | None:
    """The hint for a reading with these ``names``, which ends with the flags that make it pass, if any do.

    Besides its conventions, it may be optimal on its own grid, or for another penalty.
    """
    candidate, flags = assessment.candidate, list(names)
    looser: dict[str, Value] = {}
    if not assessment.outcome and (grid := candidate.on_its_grid()):
        on_grid = assessment.of(grid.without_claims())
        if on_grid.outcome or implied_penalty(on_grid):
            assessment = on_grid
            text += " It is optimal on its own grid; the excess is the price of that grid."
            # The names of an exact answer with mistakes of convention are theirs alone.
            names += () if names and candidate.problem.data_term.is_exact else ("coarse_grid",)
    implied = implied_penalty(assessment)
    if not assessment.outcome and implied and (hint := penalty_hint(assessment.candidate, implied)):
        names, text = (*names, *hint.names), f"{text} {hint.text}"
        flags += [name for name in hint.names if name == "penalty_scaled"]
        if not passes_with(assessment, implied, assessment.tol):
            text = f"It is optimal only to within {ROUGHLY:.1%}, even for its own problem. {text.strip()}"
            looser = {"tol": ROUGHLY}
    elif not assessment.outcome and names:
        text += " Even so, it is not optimal to this tolerance."
    if not names:
        return None
    remedy: dict[str, Value] = {"assume": ",".join(flags)} if flags else {}
    remedy |= {"on_grid": True} if assessment.candidate.problem.dictionary.grid_size else {}
    remedy |= {"penalty": float(f"{implied:.6g}")} if "penalty_missing" in names else {}
    return Hint(names, text.strip() + _advice(remedy | looser), implied)


def _advice(remedy: dict[str, Value]) -> str:
    """It ends with the flags for Python's readers too, who may go on to ``conform``."""
    if not remedy:
        return ""
    flags = options(**remedy)
    python = flags if "penalty" not in remedy else "it the key penalty"
    return " To judge it as what it is, give " + Message(f"{python}, or {flags.shell}", flags.shell)


def factor_names(candidate: Candidate, factor: complex, tol: float) -> str:
    """The usual factors that this one equals, such as "sqrt(J) or the hop"."""
    names = [name for name, value in factors(candidate).items() if abs(factor / value - 1) <= tol]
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
    frame = candidate.problem.frame
    if candidate.coefficients is not None:
        return 10 * candidate.coefficients.size
    return frame.window_length * (10 * frame.frames + len(candidate.atoms or ()))


def _rescaled(assessment: Assessment, some: list[Reading]) -> list[Reading]:
    """Each reading with the factor that suits it best, if that is not 1 and needs no solve."""
    rescaled = []
    for reading in some:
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
    limit = min(_INEXACT, assessment.candidate.relative_residual / 10, 2 * min(residuals, default=0) + 1e-12)
    return [reading for reading, residual in zip(tried, residuals, strict=True) if residual <= limit]


def _aligned(assessment: Assessment, tried: list[Reading]) -> list[Reading]:
    """The best of those whose residual peaks at their atoms far more nearly than the candidate's does."""

    def lack(candidate: Candidate, norm: float) -> float:
        mean, peak = mean_and_peak(candidate.on_its_grid() or candidate, norm)
        return 1 - mean / peak if peak else 1

    def least_norm(candidate: Candidate) -> float:
        """No sample of an x is larger than its atomic norm."""
        return candidate.expansion.cost if candidate.x is None else np.abs(candidate.x).max(axis=1).sum()

    original = Reading((), assessment.candidate)
    better = [each for each in tried if each.misfit < _BETTER * original.misfit or not each.undone]
    likely, solves = [], 0
    for reading in sorted(better, key=lambda each: each.misfit):
        candidate = reading.candidate
        if assessment.solve.is_late or lack(candidate, least_norm(candidate)) > 1 - _PLAUSIBLE:
            continue
        solves += (needs_one := candidate.x is not None and not _ratio_to_assessed(assessment, candidate))
        if not needs_one or solves <= _MOST_EXAMINED:
            likely.append((lack(candidate, norm_of(assessment, candidate)), reading))
    own = 1 if original.candidate.flaw else abs(lack(original.candidate, assessment.narrowed_norm()))
    limit = min(1 - _PLAUSIBLE, own / 10, 2 * min((each for each, _ in likely), default=0) + 1e-4)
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
        dual = reading.candidate.residual if reading.candidate.problem.penalty else None
        if hint := other_problem_hint(
            assessment.of(replace(reading.candidate, dual=dual)), reading.names, " ".join(texts)
        ):
            hints.append(hint)
    return hints


def _factor_text(reading: Reading) -> str:
    factor = reading.factor
    factor = factor.real if abs(factor.imag) < _FITS * abs(factor) else factor
    usual = factor_names(reading.candidate, factor, 2 * _FITS)
    return f"The answer is off by a factor of {factor:.5g}" + (f", which is {usual}." if usual else ".")
