"""``algorithm1``: the core's Algorithm 1, with its arguments checked and its frames shared among threads."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from anm_cvx.arguments import positive_number, shaped, whole_number
from anm_cvx.core.admm import State, passes, project_psd
from anm_cvx.core.program import Program
from anm_cvx.errors import InputError
from anm_cvx.system.parallel import ParallelMap, groups, threads
from anm_cvx.types import Array


def algorithm1(
    problem: Program,
    *,
    rho: float,
    iterations: int,
    callback: Callable[[State], object] | None = None,
    start: tuple[Any, Any] | None = None,
) -> State:
    """The paper's ADMM, with its misprints corrected and nothing added, for comparing iterates step by step.

    It takes every form of the problem. Its loop is ``passes``, in ``anm_cvx/core/admm.py``.

    Args:
        problem: a ``Problem``. It is not rescaled.
        rho: the fixed step. A signal ten times as large needs a tenth of it.
        iterations: how many passes to make.
        callback: a function that is given the ``State`` after every pass.
        start: the pair (Z, Lambda) to start from, as a ``State`` holds them; by default zeros.

    Returns:
        The last ``State``.

    Example:
        >>> problem = anm_cvx.Problem(
        ...     anm_cvx.three_components(32), window="hann", window_length=8, hop=2
        ... )
        >>> state = anm_cvx.algorithm1(problem, rho=0.5, iterations=3)
        >>> state.Z.shape
        (16, 9, 9)
        >>> np.allclose(problem.frame.synthesize(state.x), problem.signal)
        True
    """
    if not isinstance(problem, Program):
        raise InputError("algorithm1 takes a Problem; give anm_cvx.Problem(signal, ...).")
    rho, iterations = positive_number("rho", rho), whole_number("iterations", iterations)
    Z, Lambda = _first_state(start, problem)
    with threads() as parallel_map:
        project = partial(project_in_groups, parallel_map=parallel_map)
        for state in islice(passes(problem, rho, Z, Lambda, project), iterations):
            if callback:
                callback(state)
    return state


def project_in_groups(matrices: Array, parallel_map: ParallelMap) -> Array:
    """``project_psd``, of a group of frames at a time."""
    return np.concatenate(
        parallel_map(lambda group: project_psd(matrices[group]), groups(*matrices.shape[:2]))
    )


def _first_state(start: tuple[Any, Any] | None, program: Program) -> list[list[Array]]:
    sides = [frame.window_length + program.channel_count for frame in program.frames]
    shapes = [(frame.frames, side, side) for frame, side in zip(program.frames, sides, strict=True)]
    if start is None:
        return [[np.zeros(shape, float if program.has_real_x else complex) for shape in shapes]] * 2
    if isinstance(start, tuple | list) and len(start) == 2:
        lists = [each if len(shapes) > 1 else [each] for each in start]
        if all(isinstance(each, tuple | list) and len(each) == len(shapes) for each in lists):
            return [[shaped("start", *pair) for pair in zip(each, shapes, strict=True)] for each in lists]
    raise InputError("start must be the pair (Z, Lambda), such as (state.Z, state.Lambda).")
