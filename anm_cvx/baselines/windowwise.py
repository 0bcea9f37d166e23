"""Window-wise atomic norm minimisation: the line spectrum of each frame, found without regard to the others.

The constraint g x_n = g f_n says that x_n equals the signal wherever g is not zero, so the window's shape
drops out. Laid end to end under a window of ones, the frames are one problem for the main solver.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from anm_cvx.core.certificate import Certificate
from anm_cvx.core.expansion import Expansion, joined
from anm_cvx.core.frame import NEGLIGIBLE
from anm_cvx.core.peak import ROUNDOFF
from anm_cvx.recording.problem import Problem
from anm_cvx.result.result import Result

_BATCH_ENTRIES = 1 << 21  # matrix entries in the frames solved at once, which bounds the memory


def solve_windowwise(problem: Problem, solve: Callable[[Problem], Result]) -> tuple[Expansion, Certificate]:
    """The atoms of all frames, and a bracket on the sum of the frames' optima. ``solve`` solves one batch.

    Each frame is the problem of Eq. (14), whose SDP is Eq. (15).

    With a penalty, frame n minimises ||f_n - x_n||^2 / 2 + lambda' ||x_n||_A. The same noise crosses lambda'
    under a window of ones as crosses lambda under g, if lambda' / lambda is the ratio of their norms. A
    noise ball holds the residuals of all the frames, and grows with the root of the samples that they have.
    """
    frame, J = problem.frame, problem.frame.window_length
    support = np.abs(frame.window) > NEGLIGIBLE * np.abs(frame.window).max()
    segments = np.where(support, problem.signal[frame.indices], np.nan)
    penalty = problem.data_term.penalty * float(np.sqrt(support.sum())) / problem.dictionary.gain
    epsilon = (problem.epsilon or 0) * math.sqrt(np.isfinite(segments).sum() / problem.observed.sum())

    sounding = np.flatnonzero(np.nan_to_num(segments).any(axis=1))  # the others have no atoms, and cost 0
    if not sounding.size:
        return joined(), Certificate(0.0, 0.0)
    parts, brackets = [], []
    count = 1 if epsilon else min(sounding.size, -(-sounding.size * J**2 // _BATCH_ENTRIES))
    for frames in np.array_split(sounding, count):
        samples = segments[frames].ravel()
        batch = Problem(samples, window=np.ones(J), hop=J, penalty=penalty, epsilon=epsilon, fill_gaps=True)
        result = solve(batch)
        parts.append(replace(result.expansion, frame=frames[result.expansion.frame]))
        brackets.append(result.certificate)

    lower = math.fsum(bracket.lower for bracket in brackets) * (1 - 4 * ROUNDOFF)
    upper = math.fsum(bracket.upper for bracket in brackets) * (1 + 4 * ROUNDOFF)
    return joined(*parts), Certificate(lower, upper)
