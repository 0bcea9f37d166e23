"""Which penalty an answer is optimal for, read off its own residual.

At the Lasso's optimum, |Q| of the residual r peaks at the penalty, and does so at every atom, in its phase.
So Re <r, A_g x> / sum |c|, the mean of Q over the atoms, is the penalty too. For any other answer it is less.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from anm_cvx.messages import naming
from anm_cvx.oracle.candidate import Candidate, relative
from anm_cvx.oracle.criteria import NEAR, Assessment, distance_to_optimum, is_near_optimum
from anm_cvx.oracle.factors import forms_of, sizes, usual_forms
from anm_cvx.oracle.verdict import Hint

ROUGHLY = 3e-3  # a tolerance for answers that stopped a little early, which still tells their penalty
_SAME = 0.01  # the relative difference within which two penalties are equal
_ALIGNED = 0.995  # the mean of Q over its peak, from which the two are one penalty
PLAUSIBLE = 0.9  # and from which the answer may be an optimum that is not yet accurate
_ORTHOGONAL = 0.1  # the mean of Q over the penalty, below which the answer may be a least-squares fit
_SMALL = 4096  # samples, up to which a note on a pass is worth a solve of its own
_NEGLIGIBLE = 1e-3  # of the signal's norm
_MOST_PENALTIES = 8  # that are tried for a refit
_RULE = "the objective here is ||r||^2 / 2 + lambda sum |c|."


def mean_and_peak(candidate: Candidate, norm: float) -> tuple[float, float]:
    """Of the residual's Q, for an answer whose sum |c| is ``norm``."""
    mean = np.vdot(candidate.residual, candidate.signal).real / norm if 0 < norm < math.inf else 0.0
    return float(mean), candidate.problem.dictionary.peak_bound(candidate.residual)


def implied_penalty(assessment: Assessment) -> float | None:
    """Only if the answer passes with that penalty, at the tolerance or at ``ROUGHLY``."""
    candidate, own = assessment.candidate, assessment.candidate.problem.penalty
    if candidate.flaw or (candidate.problem.data_term.is_exact and "residual" not in assessment.failures):
        return None
    mean, peak = mean_and_peak(candidate, assessment.narrowed_norm())
    if not mean > _ALIGNED * peak > 0:
        return None
    if own and assessment.outcome and abs(mean / own - 1) < _SAME:
        return mean
    return mean if passes_with(assessment, mean, max(assessment.tol, ROUGHLY)) else None


def passes_with(assessment: Assessment, penalty: float, tol: float) -> bool:
    candidate = assessment.candidate
    lasso = replace(candidate.without_claims(), problem=candidate.problem.replace(penalty=penalty))
    return bool(assessment.of(replace(lasso, dual=candidate.residual), tol).outcome)


def penalty_hint(candidate: Candidate, implied: float) -> Hint | None:
    """For an answer that failed, but is optimal for the ``implied`` penalty."""
    problem, told = candidate.problem, f"It is optimal for a penalty of {implied:.6g}"
    if problem.penalty and abs(implied / problem.penalty - 1) > _SAME:
        text = f"{told}, which is {_times(candidate, implied / problem.penalty)} the given one; {_RULE}"
        return Hint(("penalty_scaled",), text, implied)
    radius = float(np.linalg.norm(candidate.residual))
    if problem.epsilon and abs(radius / problem.epsilon - 1) > _SAME:
        text = (
            f"It is optimal for a noise ball of radius {radius:.6g}, which is "
            f"{_times(candidate, radius / problem.epsilon)} epsilon. Here epsilon bounds ||r|| itself. To "
            "judge it as what it is, store that radius as epsilon."
        )
        return Hint(("epsilon_scaled",), text, implied)
    if problem.data_term.is_exact:
        return Hint(("penalty_missing",), f"{told}, but the problem lacks the key penalty; {_RULE}", implied)
    return None


def refit_hints(assessment: Assessment) -> list[Hint]:
    """For the optimum's frequencies with least-squares coefficients, whose residual is orthogonal to them."""
    candidate, problem = assessment.candidate, assessment.candidate.problem
    if problem.epsilon and np.linalg.norm(candidate.residual) < 1e-3 * problem.epsilon:
        return [Hint(("penalty_ignored",), "It matches the signal exactly, ignoring epsilon.")]
    if not problem.penalty:
        return []
    mean, peak = mean_and_peak(candidate, assessment.bounds.norm.upper)
    if abs(mean) > _ORTHOGONAL * problem.penalty or not candidate.signal.any():
        return []
    if relative(candidate.residual, problem.target) < 1e-3:
        return [Hint(("penalty_ignored",), f"It matches the signal exactly, ignoring the penalty; {_RULE}")]
    if problem.dictionary.form != "window-length":
        return []
    text = (
        "It is the optimum's frequencies, with their amplitudes refitted by least squares. That undoes the "
        "penalty's shrinkage, and is no longer optimal. Submit the answer from before the refit."
    )
    if _distance_to_refit(assessment, 1) < math.inf:
        return [Hint(("refitted",), text)]
    # A refit leaves a residual whose |Q| is about the penalty at most.
    usual = {round(abs(each), 9) for each in usual_forms(sizes(candidate)).values()} - {1}
    ratios = sorted(each for each in usual if each * problem.penalty > PLAUSIBLE * peak)[:_MOST_PENALTIES]
    distance, ratio = min(
        ((_distance_to_refit(assessment, each), each) for each in ratios), default=(math.inf, 1)
    )
    if distance == math.inf:
        return []
    text += f" The frequencies are those for about {_times(candidate, ratio)} the given penalty; {_RULE}"
    return [Hint(("refitted", "penalty_scaled"), text)]


def _distance_to_refit(assessment: Assessment, ratio: float) -> float:
    """From the refitted optimum for this multiple of the penalty; infinite unless that is much the nearer."""
    candidate, problem, gap = assessment.candidate, assessment.candidate.problem, assessment.tol / 100
    other = problem.replace(penalty=ratio * problem.data_term.penalty)
    solution = assessment.bounds.solve_for_optimum(gap) if ratio == 1 else assessment.solve(other, gap)
    if solution is None:
        return math.inf
    answer = candidate.signal[: problem.length]
    refitted, shrunk = (
        np.linalg.norm(answer - each.signal()) for each in (solution.atoms.refit(), solution.atoms)
    )
    return float(refitted) if refitted < 0.3 * shrunk else math.inf


def notes_on_a_pass(assessment: Assessment, implied: float | None) -> Iterator[str]:
    """What the tolerance has left open. An excess d in the Lasso's objective lets r move by sqrt(2 d)."""
    candidate, bounds, tol = assessment.candidate, assessment.bounds, assessment.tol
    problem = candidate.problem
    if problem.data_term.is_exact or not bounds.optimum.upper:
        return
    if implied and problem.penalty and abs(implied / problem.penalty - 1) > 2 * _SAME:
        times = _times(candidate, implied / problem.penalty)
        yield f"It fits a penalty of {implied:.6g} better, which is {times} the given one."
    if problem.epsilon and (saving := 1 - bounds.cost.upper / (bounds.optimum.lower or math.inf)) > 2 * tol:
        yield (
            f"Its cost is {saving:.2%} below the optimum, because its residual lies outside the ball, by a "
            f"share of {bounds.residual_norm.lower / problem.epsilon - 1:.1e}. This tolerance leaves that "
            "open; " + naming("a smaller {tol} does not.")
        )
    settle = partial(
        assessment.settle, may_solve=problem.signal.size <= _SMALL or bounds.solution is not None
    )
    if not settle(lambda: is_near_optimum(bounds)):
        share = relative(np.array(distance_to_optimum(bounds).upper), bounds.optimal_residual()[0])
        yield (
            "The objective is flat here: this tolerance lets its residual differ from the optimum's by up "
            f"to {share:.2g} times that one's norm. To hold it within {NEAR:g} times, check it with "
            + naming(
                "{strict}, or with {tol}",
                strict=True,
                tol=float(f"{max(_tol_for_nearness(assessment), 1e-9):.0e}"),
            )
        )
    elif settle(lambda: _has_the_optimums_sum(assessment)) is False:
        sum_of_atoms = problem.target - bounds.optimal_residual()[0]
        share = relative(np.array(distance_to_optimum(bounds).lower), sum_of_atoms)
        what = f"The sum of its atoms differs from the optimum's by {share:.0%}"
        yield (
            (what if candidate.signal.any() else "It has no atoms, but the optimum has some")
            + ". They gain so little here that this tolerance leaves them open; "
            + naming("a smaller {tol} does not.")
        )


def _tol_for_nearness(assessment: Assessment) -> float:
    """At which every answer that passes has a residual near the optimum's."""
    bounds = assessment.bounds
    size = np.linalg.norm(bounds.optimal_residual()[0]) * np.linalg.norm(bounds.dual)
    return float(NEAR**2 * size / (2 * bounds.optimum.upper))


def _has_the_optimums_sum(assessment: Assessment) -> bool | None:
    bounds, f = assessment.bounds, assessment.candidate.problem.target
    is_negligible = distance_to_optimum(bounds).upper <= _NEGLIGIBLE * np.linalg.norm(f)
    return True if is_negligible else is_near_optimum(bounds, f)


def _times(candidate: Candidate, ratio: float) -> str:
    """With the ratio's name, if it is a familiar one."""
    form = next(iter(forms_of(ratio, candidate, _SAME)), "")
    if not re.search("[A-Za-z]", form):
        return f"{ratio:.4g} times"
    words = re.sub(r"sqrt\((\w+)\)", r"the root of \1", form).replace("/", " over ").replace("*", " times ")
    return f"{ratio:.4g} times ({words.replace('L', 'the length')})"
