"""A better dual from ADMM's multiplier.

Its |Q| overshoots 1 in a few places, long after <f, y> is nearly right. The certificate would scale all of
y down by the worst overshoot. Lowering only those places gives up far less.
"""

import numpy as np

from anm_cvx.problem.problem import Problem
from anm_cvx.types import Array

_OVERSAMPLING = 16
_PASSES = 20


def clip_dual(problem: Problem, y: Array) -> Array:
    """(L,) -> (L,): a signal near ``y`` whose |Q| is nearly at most 1, by projections onto half-spaces."""
    frame = problem.frame
    for _ in range(_PASSES):
        Q = frame.dgt(y, _OVERSAMPLING * frame.window_length)
        excess = Q * (1 - 1 / np.maximum(np.abs(Q), 1))
        normal = problem.observed * frame.idgt(excess)
        normal = normal.real if problem.is_real else normal
        if not normal.any():
            break
        y = y - normal * (np.linalg.norm(excess) / np.linalg.norm(normal)) ** 2
    return y
