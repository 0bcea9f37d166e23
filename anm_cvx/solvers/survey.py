"""A quick look at some of a signal's frames, for the estimates that depend on more than its size."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from anm_cvx.core.channels import channelwise
from anm_cvx.core.data_terms import Ball
from anm_cvx.core.frame import Batch, GaborFrame
from anm_cvx.core.peak import sampled_heights
from anm_cvx.core.program import Program
from anm_cvx.types import RealArray

_SAMPLES, _LEAST_FRAMES = 1 << 17, 16  # that are looked at


class Survey(NamedTuple):
    """The ``penalty``, or about the one that a noise ball comes to, and the ``area`` where |Q| is above it.

    The whole time-frequency plane has the area L. Of several windows, the sparsest counts.
    """

    penalty: float
    area: float


_KNOWN: WeakKeyDictionary[Program, Survey] = WeakKeyDictionary()


def survey(program: Program) -> Survey:
    if program not in _KNOWN:
        term, heights = program.data_term, [_heights(program, frame) for frame in program.frames]
        penalty = term.penalty
        if isinstance(term, Ball):
            powers = [float(np.sum(np.abs(g.window) ** 2)) * term.level**2 / g.length for g in program.frames]
            penalty = max(map(_clipping_level, heights, powers))
        area = min(float(np.mean(each > penalty)) for each in heights) * len(program.signal)
        _KNOWN[program] = Survey(penalty, area)
    return _KNOWN[program]


def _heights(program: Program, frame: GaborFrame) -> RealArray:
    """|Q| of the signal, in frames from all through it."""
    count = min(max(_SAMPLES // frame.window_length, _LEAST_FRAMES), frame.frames)
    batch = Batch(frame, np.arange(count) * frame.frames // count)
    return sampled_heights(channelwise(batch.analyze, program.target).astype(complex))


def _clipping_level(heights: RealArray, power: float) -> float:
    """At which the clipped ``heights`` have this mean square. A penalty's residual is clipped likewise."""
    squares = np.sort(np.r_[0, heights.ravel()]) ** 2
    clipped = (squares.cumsum() + squares * np.arange(len(squares))[::-1]) / heights.size
    return float(np.sqrt(np.interp(power, clipped, squares)))
