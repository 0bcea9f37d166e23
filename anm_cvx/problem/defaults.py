"""The options that ``analyze`` adds to those it is given. docs/guide/recordings.md lists them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.problem.advice import on_mean
from anm_cvx.problem.noise import estimate_noise
from anm_cvx.problem.options import Options
from anm_cvx.problem.problem import Problem

DEPTH, TOL = 40, 1e-4
_SHORTEST, _LONGEST, _FACTOR, _RUNGS = 16, 16384, 4, 5  # of the ladder's windows


def ladder(length: int) -> list[int]:
    """The windows' lengths, down from the largest power of two that is at most three times the signal's."""
    top = min(max(2 ** ((3 * length).bit_length() - 1), _SHORTEST), _LONGEST)
    return [J for rung in reversed(range(_RUNGS)) if (J := top // _FACTOR**rung) >= _SHORTEST]


def recording_defaults(given: Options, problem_for: Callable[[Options], Problem]) -> dict[str, Any]:
    """Those that are not ``given``. A problem keeps its own penalty, and any window but the paper's."""
    problem = problem_for(replace(given, fill_gaps=True, noise=None, depth=None, whiten=None))
    chosen: dict[str, Any] = {}
    if not _has_own_window(given, problem):
        chosen["window_duration"] = [float(f"{J / (problem.fs or 1):.6g}") for J in ladder(problem.length)]
    if given.penalty is None and (not problem.penalty or given.noise or given.depth or given.whiten):
        chosen["depth"] = DEPTH
        if given.whiten or _has_noise(problem):
            chosen["noise"] = "auto"
    chosen["pad"] = True
    if not problem.whitening and on_mean(problem):
        chosen["remove_mean"] = True
    if not problem.observed.all():
        chosen["fill_gaps"] = True
    return {name: value for name, value in chosen.items() if getattr(given, name) is None}


def _has_own_window(given: Options, problem: Problem) -> bool:
    """A name alone gives the ladder its shape."""
    if any(each is not None for each in (given.window_length, given.bandwidth, given.hop)):
        return True
    if isinstance(given.window, str) and given.window.split(",")[0].isalnum():
        return False
    paper, own = Problem([0.0]).frame, problem.frames[0]
    is_like = len(problem.frames) == 1 and (own.hop, own.window_length) == (paper.hop, paper.window_length)
    return given.window is not None or not (is_like and np.allclose(own.window, paper.window))


def _has_noise(problem: Problem) -> bool:
    try:
        return estimate_noise(problem) > 0
    except InputError:  # too few samples, or none that differ
        return False
