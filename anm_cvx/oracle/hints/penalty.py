"""Which penalty an answer is optimal for, read off its own residual.

At the Lasso's optimum, |Q| of the residual r peaks at the penalty, and does so at every atom, in its phase.
So Re <r, A_g x> / sum |c|, the mean of Q over the atoms, is the penalty too. For any other answer it is less.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from anm_cvx.messages import option
from anm_cvx.oracle.candidate import Candidate, relative
from anm_cvx.oracle.criteria import Assessment
from anm_cvx.oracle.verdict import Hint

ROUGHLY = 3e-3  # a tolerance for answers that stopped a little early, which still tells their penalty
_ALIGNED = 0.995  # the mean of Q over its peak, from which the two are one penalty
_SAME = 0.01  # the relative difference within which two penalties are equal
_FAR, _NEAR = 0.5, 0.1  # of the residual's norm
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
    if (
        not problem.penalty
        or abs(mean_and_peak(candidate, assessment.bounds.norm.upper)[0]) > _NEAR * problem.penalty
    ):
        return []
    if relative(candidate.residual, problem.target) < 1e-3:
        return [Hint(("penalty_ignored",), f"It matches the signal exactly, ignoring the penalty; {_RULE}")]
    solution = assessment.bounds.solution or assessment.solve(problem, assessment.tol / 100)
    if solution is None or problem.dictionary.form != "window-length":
        return []
    answer = candidate.signal[: problem.length]
    if np.linalg.norm(answer - solution.atoms.refit().signal()) > 0.3 * np.linalg.norm(
        answer - solution.atoms.signal()
    ):
        return []
    text = (
        "It is the optimum's frequencies, with their amplitudes refitted by least squares. That undoes the "
        "penalty's shrinkage, and is no longer optimal. Submit the answer from before the refit."
    )
    return [Hint(("refitted",), text)]


def notes_on_a_pass(assessment: Assessment, implied: float | None) -> Iterator[str]:
    """The Lasso is strongly convex in r, so an excess d in the objective lets r move by sqrt(2 d)."""
    candidate, penalty, tol = assessment.candidate, assessment.candidate.problem.penalty, assessment.tol
    if not penalty:
        return
    if implied and abs(implied / penalty - 1) > 2 * _SAME:
        times = _times(candidate, implied / penalty)
        yield f"It fits a penalty of {implied:.6g} better, which is {times} the given one."
    share = relative(np.array(math.sqrt(2 * tol * assessment.bounds.optimum.upper)), candidate.residual)
    if _FAR < share < math.inf:
        yield (
            f"The objective is flat here: this tolerance lets the answer lie {share:.2g} times its "
            f"residual's norm from the optimum's. To hold it within {_NEAR:g} times, check it with "
            + option("tol", float(f"{max(tol * (_NEAR / share) ** 2, 1e-9):.0e}"))
        )


def _times(candidate: Candidate, ratio: float) -> str:
    """With the ratio's name, if it is a familiar one."""
    frame = candidate.problem.frame
    letter = "the length" if frame.frames == 1 else "J"
    sizes = {letter: frame.window_length, f"the root of {letter}": math.sqrt(frame.window_length)}
    sizes |= {"L": frame.length, "the root of L": math.sqrt(frame.length)}
    names = {"": 1.0} | sizes | {f"1 over {name}": 1 / size for name, size in sizes.items()}
    for prefix, multiple in {"": 1, "twice ": 2, "half of ": 0.5}.items():
        for name, value in names.items():
            if abs(ratio / (multiple * value) - 1) < _SAME:
                return f"{ratio:.4g} times" + (f" ({prefix}{name})" if name else "")
    return f"{ratio:.4g} times"
