"""The discrete Gabor transform, and its hard thresholding (Donoho and Johnstone, 1994)."""

from bisect import bisect_left
from functools import partial

import numpy as np

from anm_cvx.core.channels import channelwise, each_channel, magnitude
from anm_cvx.core.expansion import Expansion
from anm_cvx.recording.problem import Problem
from anm_cvx.types import Array


def dgt(problem: Problem, M: int, *, threshold: bool) -> Expansion:
    """Under the dual window. The ``threshold`` is the penalty, or the highest that a noise ball allows."""
    frame = problem.frame
    cells = channelwise(partial(frame.dgt, channels=M, dual=True), problem.target)
    if not threshold:
        return Expansion.from_grid(cells)
    heights = magnitude(frame.dgt(channel, M) for channel in each_channel(problem.target))

    def above(level: float) -> Array:
        return (cells.T * (heights > level).T).T

    def is_outside(level: float) -> bool:
        r = problem.data_term.residual(channelwise(frame.idgt, above(level), 2))
        return bool(np.linalg.norm(r) > problem.data_term.level)

    if not problem.epsilon:
        return Expansion.from_grid(above(problem.data_term.penalty))
    levels = np.unique(np.r_[0, heights.ravel()]) * (1 + 1e-12)  # so that a mirror image goes with its cell
    return Expansion.from_grid(above(levels[max(bisect_left(levels, True, key=is_outside) - 1, 0)]))
