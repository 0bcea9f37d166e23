"""Other kinds of frame, which other programs use."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from anm_cvx.core.dictionary import Dictionary
from anm_cvx.core.frame import GaborFrame
from anm_cvx.recording.problem import Problem, changed
from anm_cvx.types import Array, IndexArray, RealArray


class FullLengthFrame(GaborFrame):
    """That of the SDP as the paper prints it: each x_n has all L samples, and only the window moves.

    Its sinusoids run over l = 0..L-1, so under a window that wraps round they jump in phase. The usual atoms
    continue them. The two agree on every other frame, and their optima differ.
    """

    form = "full-length"

    @property
    def window_length(self) -> int:
        return self.length

    @cached_property
    def starts(self) -> IndexArray:
        return np.zeros(self.frames, int)

    @cached_property
    def windows(self) -> Array:
        """(N, L): the diagonals of the paper's W_n."""
        padded = np.pad(self.window, (0, self.length - self.window.size))
        return padded[(self.indices - self.hop * np.arange(self.frames)[:, None]) % self.length]


class CutOffFrame(GaborFrame):
    """Its frames stop at the signal's end, where the usual ones continue at its start."""

    form = "cut-off"

    @cached_property
    def windows(self) -> Array:
        """(N, J): zero where a frame would wrap round."""
        return self.window * (self.indices >= self.starts[:, None])


def shifted_frames(kind: type[GaborFrame], late: Callable[[int, int], int]) -> type[GaborFrame]:
    """Like this ``kind``, but each frame starts ``late(hop, J)`` samples later."""

    class ShiftedFrame(GaborFrame):
        form = "shifted"

        @cached_property
        def starts(self) -> IndexArray:
            usual = kind(self.window, self.hop, self.length).starts
            return (usual + late(self.hop, self.window_length)) % self.length

        @cached_property
        def diagonal(self) -> RealArray:
            return self.overlap_add(np.broadcast_to(np.abs(self.window) ** 2, self.indices.shape))

    return ShiftedFrame


def with_frames(problem: Problem, kind: type[GaborFrame]) -> Problem:
    gabors = tuple(kind(each.window, each.hop, each.length) for each in problem.frames)
    return changed(problem, dictionary=Dictionary(gabors))
