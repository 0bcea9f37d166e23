"""The SDP as the paper prints it, in which each x_n has all L samples and each block the side L + 1.

Its sinusoids run over l = 0..L-1, so under a window that wraps round they jump in phase. The usual problem
continues them. The two agree on every other frame, and their optima differ.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from anm_cvx.operators.gabor import GaborFrame
from anm_cvx.problem.problem import Problem
from anm_cvx.types import Array


class PrintedFrame(GaborFrame):
    """Every frame covers the whole signal. ``window`` is padded to L, and moves while the samples stay."""

    @cached_property
    def indices(self) -> Array:
        return np.tile(np.arange(self.length), (self.frames, 1))

    @cached_property
    def windows(self) -> Array:
        """(N, L): the diagonals of the paper's W_n."""
        return self.window[(self.indices - self.hop * np.arange(self.frames)[:, None]) % self.length]


class PrintedProblem(Problem):
    """The full-length form of a ``usual`` problem. The certificate and the interior solver accept it."""

    usual: Problem

    def __init__(self, usual: Problem) -> None:
        frame = usual.frame
        window = np.pad(frame.window, (0, frame.length - frame.window_length))
        vars(self).update(vars(usual), usual=usual, frame=PrintedFrame(window, frame.hop, frame.length))

    def replace(self, **changes: Any) -> PrintedProblem:
        return PrintedProblem(self.usual.replace(**changes))


def usual_form(problem: Problem) -> Problem:
    """The problem with blocks of side J + 1, whichever form is given."""
    return problem.usual if isinstance(problem, PrintedProblem) else problem
