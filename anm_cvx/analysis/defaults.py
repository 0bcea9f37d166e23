"""The options that ``analyze`` adds to those it is given. docs/guide/recordings.md lists them."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from anm_cvx.core.data_terms import LOOSE_TERMS
from anm_cvx.errors import InputError
from anm_cvx.io.read import read_problem
from anm_cvx.io.reader import SeveralChannelsError
from anm_cvx.messages import naming
from anm_cvx.recording.advice import on_mean
from anm_cvx.recording.noise import estimate_noise
from anm_cvx.recording.problem import Problem
from anm_cvx.solvers.costs import Sizes, WorkingSetCost

DEPTH, TOL = 40, 1e-4
FIRST_CHANNEL = naming(
    "The file has several channels, and this is the first. Choose another with {channel}, or take all "
    "with {joint}.",
    joint=True,
)
_SHORT, _LONG, _BLOCK = 1 << 16, 1 << 19, 1 << 18  # samples
_CHIRPS, _QUICK = 3, 15  # which take five times as long; the units of time of a solve that can afford that
_SHORTEST, _LONGEST, _FACTOR, _RUNGS = 16, 16384, 4, 5  # of the ladder's windows


def ladder(length: int) -> list[int]:
    """The windows' lengths, down from the largest power of two that is at most three times the signal's."""
    top = min(max(2 ** ((3 * length).bit_length() - 1), _SHORTEST), _LONGEST)
    return [J for rung in reversed(range(_RUNGS)) if (J := top // _FACTOR**rung) >= _SHORTEST]


def recording_defaults(
    options: Mapping[str, Any], problem_for: Callable[[dict[str, Any]], Problem]
) -> dict[str, Any]:
    """Those that the ``options`` lack. A problem keeps its data term, and any window but the paper's."""
    given = {name: value for name, value in options.items() if value is not None}
    problem = problem_for(given | {"fill_gaps": True} | dict.fromkeys(("noise", "depth", "whiten", "chirps")))
    chosen: dict[str, Any] = {}
    if not _has_own_window(given, problem):
        chosen["window_duration"] = [float(f"{J / (problem.fs or 1):.6g}") for J in ladder(problem.length)]
    is_replaced = any(map(given.get, ("noise", "depth", "whiten")))
    if not given.keys() & LOOSE_TERMS and (problem.data_term.is_exact or is_replaced):
        chosen["depth"] = DEPTH
        if given.get("whiten") or _has_noise(problem):
            chosen["noise"] = "auto"
    if not given.get("lines"):
        chosen["pad"] = True
    if not problem.whitening and on_mean(problem):
        chosen["remove_mean"] = True
    if not problem.observed.all():
        chosen["fill_gaps"] = True
    chosen = {name: value for name, value in chosen.items() if name not in given}
    may_chirp = "window_duration" in chosen and "chirps" not in given and problem.signal.size <= _SHORT
    if may_chirp and _is_quick(problem_for(given | chosen)):
        chosen["chirps"] = _CHIRPS
    return chosen


def defaults_for_file(path: Path, options: dict[str, Any]) -> dict[str, Any]:
    """``recording_defaults``, and the first channel if there are several."""
    try:
        return recording_defaults(options, lambda given: read_problem(path, **given)[0])
    except SeveralChannelsError:
        return {"channel": 0} | defaults_for_file(path, options | {"channel": 0})


def default_limits(problem: Problem, given: dict[str, Any]) -> dict[str, Any]:
    """The tolerance and the blocks, where they are not ``given``."""
    chosen: dict[str, Any] = {"tol": TOL}
    if problem.length > _LONG or given.get("workers") or given.get("scheduler"):
        length = max(_BLOCK, 4 * problem.dictionary.longest)
        chosen["block"] = float(f"{length / (problem.fs or 1):.3g}")
    return {name: value for name, value in chosen.items() if given.get(name) is None}


def _has_own_window(given: Mapping[str, Any], problem: Problem) -> bool:
    """A name alone gives the ladder its shape."""
    if given.keys() & {"window_length", "bandwidth", "hop"} or given.get("lines"):
        return True
    if isinstance(given.get("window"), str) and given["window"].split(",")[0].isalnum():
        return False
    paper, own = Problem([0.0]).frame, problem.frames[0]
    is_like = len(problem.frames) == 1 and (own.hop, own.window_length) == (paper.hop, paper.window_length)
    return "window" in given or not (is_like and np.allclose(own.window, paper.window))


def _is_quick(problem: Problem) -> bool:
    return bool(problem.penalty) and WorkingSetCost().total(Sizes(problem)) <= _QUICK


def _has_noise(problem: Problem) -> bool:
    try:
        return estimate_noise(problem) > 0
    except InputError:  # too few samples, or none that differ
        return False
