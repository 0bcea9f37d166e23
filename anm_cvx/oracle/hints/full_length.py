"""An answer to the SDP as printed, cut down to the samples under the window."""

import numpy as np

from anm_cvx.oracle.criteria import Assessment
from anm_cvx.oracle.verdict import Hint
from anm_cvx.recording.problem import Problem

_AFFORDABLE = 1e7  # N L^3: about a second for each of the two solves
_CLEARLY = 3  # tolerances above the usual optimum, so that no answer on the edge is taken for this


def might_be_cropped(assessment: Assessment) -> bool:
    """Whether an x with some frames that wrap fails on its cost alone."""
    candidate, bounds = assessment.candidate, assessment.bounds
    return bool(
        candidate.x is not None
        and candidate.is_plain
        and candidate.iteration is None
        and not candidate.is_full_length
        and candidate.x[candidate.problem.frame.wraps].any()
        and assessment.failures - {"blocks", "objective"} == {"cost"}
        and bounds.cost.lower > (1 + _CLEARLY * assessment.tol) * bounds.optimum.upper
    )


def is_testable(assessment: Assessment) -> bool:
    frame = assessment.candidate.problem.frame
    return assessment.solve.are_allowed and frame.frames * frame.length**3 <= _AFFORDABLE


def cropped_hints(assessment: Assessment) -> list[Hint]:
    """Complete each row of x at the least cost, and see whether that is the printed form's optimum."""
    candidate, solve, tol = assessment.candidate, assessment.solve, assessment.tol
    if not (might_be_cropped(assessment) and is_testable(assessment)):
        return []
    problem, frame, x = candidate.problem, candidate.problem.frame, candidate.vectors
    unit, L = np.abs(x).max(), frame.length
    rows = np.full((frame.frames, L), np.nan, x.dtype)
    np.put_along_axis(rows, frame.indices, x / unit, axis=1)
    completion = solve(Problem(rows.ravel(), window=np.ones(L), hop=L, fill_gaps=True), tol / 10)
    printed = solve(candidate.in_full_length().problem, tol / 10)
    if not (completion and printed):
        return []
    cost = problem.data_term.value(
        unit * completion.certificate.upper, float(np.linalg.norm(candidate.residual))
    )
    optimum = printed.certificate.lower
    text = (
        f"It is optimal for the full-length SDP as printed in the paper, whose optimum is {optimum:.5g}, but "
        "it has been cut to the samples under the window. That changes the cost of the frames that wrap. "
        f"Submit all L samples of each x_n, in the shape {rows.shape}."
    )
    return [Hint(("full_length",), text)] if (1 - tol) * cost <= optimum else []
