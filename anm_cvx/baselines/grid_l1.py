"""l1 minimisation over the atoms at M equally spaced frequencies, with its own certified bracket.

This is basis pursuit (Chen, Donoho and Saunders, 1998), or with a penalty the Lasso. The sliding solver takes
it, with no cones that slide.
"""

from typing import Any

from anm_cvx.arguments import whole_number
from anm_cvx.core.dictionary import GridDictionary
from anm_cvx.errors import InputError
from anm_cvx.messages import DURATION, naming
from anm_cvx.recording.problem import Problem, changed
from anm_cvx.result.result import Result
from anm_cvx.solvers.registry import SLIDING
from anm_cvx.solving.estimates import memory_available
from anm_cvx.solving.loop import best_effort

PAPER_CHANNELS = 1024
GRID_TOL = 1e-6


def solve_grid(
    problem: Problem, *, channels: int = PAPER_CHANNELS, tol: float = GRID_TOL, **limits: Any
) -> Result:
    """The l1 problem of Eq. (6), with the problem's data term and missing samples. See ``best_effort``."""
    grid = GridDictionary(problem.dictionary.gabors, checked_channels(problem, channels))
    return best_effort(changed(problem, dictionary=grid), SLIDING, tol=tol, **limits)


def checked_channels(problem: Problem, channels: object) -> int:
    """``channels`` as an int that is no less than the window's length, and whose grid fits in memory."""
    frame, reals = problem.frame, 1 if problem.is_real else 2
    M = whole_number("channels", channels)
    if frame.window_length > M:
        raise InputError(
            f"There are {M} channels for a window of {frame.window_length} samples. The grid needs at least "
            "as many as the window has samples: "
            + naming("give {channels} or more.", channels=frame.window_length)
        )
    needed = 8 * reals * (32.0 * M * frame.frames + 10 * reals * frame.length * frame.window_length)
    if needed > (available := memory_available()):
        raise InputError(
            f"A grid of {M:.6g} channels and {frame.frames} frames needs about {needed / 1000000000.0:.3g} GB"
            f" of memory, and {available / 1000000000.0:.3g} GB is free. "
            + naming("Use fewer {channels}, a shorter {duration} or a larger {hop}.", duration=DURATION)
        )
    return M
