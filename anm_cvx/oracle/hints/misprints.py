"""The paper's misprints, found by redoing a candidate's last update of x and u.

The outcome alone does not always show them: with T^dagger as printed, the iteration can be chaotic.
"""

from collections.abc import Iterator

import numpy as np

from anm_cvx.oracle.candidate import Candidate, relative
from anm_cvx.oracle.verdict import Hint
from anm_cvx.solvers.admm.plain import minimise_lagrangian
from anm_cvx.types import Array

_EXPLAINED = 1e-4  # the share of a discrepancy that a misprint may leave over
_ROUNDING = 1e-9


def misprint_hints(candidate: Candidate) -> Iterator[Hint]:
    """Those that turn the correct update from the candidate's ``centre`` and ``rho`` into its own."""
    problem, centre, rho = candidate.problem, candidate.centre, candidate.rho
    if centre is None or rho is None or not (np.abs(centre) < 1e150).all():
        return
    if centre[1:].any() and not centre[0].any():  # the first iteration moves every block
        yield Hint(
            ("misprint_loop",),
            "Z and Lambda of frame 0 are still zero, as with the paper's inner loop over n = 1..N. "
            "It must run over n = 0..N-1.",
        )
    J = problem.frame.window_length
    x, u, _, _ = minimise_lagrangian(problem, centre, rho, trace_weight=1 / J)

    start = centre[:, :J, J]
    share = relative(candidate.vectors - start, x - start)
    if 0 < share < 0.6 and _explains(start + share * (x - start), x, candidate.vectors):
        yield Hint(
            ("misprint_dual_window",),
            f"Its projection goes 1/{1 / share:.4g} of the way, as with the canonical dual window g/(M D) "
            "that the paper names. It needs g/D.",
        )
    if candidate.u is None or candidate.u.shape != u.shape:
        return
    if _explains(u[:, 1:].conj(), u[:, 1:], candidate.u[:, 1:]):
        yield Hint(
            ("misprint_pinv",),
            "Its u-update gives the conjugate of u, as T^dagger does in the paper. Average the diagonals "
            "below the main one, not above.",
        )
    if _explains(u[:, 0] - (1 - 1 / J) / (2 * rho), u[:, 0], candidate.u[:, 0]):
        yield Hint(
            ("misprint_trace",), "Its u-update has I/2, as the paper prints it. The cost needs I/(2J)."
        )


def _explains(misprinted: Array, correct: Array, given: Array) -> bool:
    return relative(given - correct, correct) > _ROUNDING and (
        relative(given - misprinted, given - correct) < _EXPLAINED
    )
