"""The iteration: a Newton step on all the cones, then a slide of the cones onto the peaks of |Q|."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from anm_cvx.core.program import Program
from anm_cvx.solvers.iterate import Iterate, Request
from anm_cvx.solvers.sliding.cones import Grid
from anm_cvx.solvers.sliding.crossover import Crossover
from anm_cvx.solvers.sliding.newton import Newton, State
from anm_cvx.solvers.sliding.normal_matrix import NormalMatrix
from anm_cvx.solvers.sliding.peaks import slide

_ROUNDING_FLOOR = 2e-8  # a run that gets here was ended by rounding
_END_OF_PATH = 1e-13
_STIFFNESS = (1e-3, 0.1, 3)  # of the first run, and of those that follow a stall
_CHANNELS = 2  # of the grid, for each sample of the window
_STALL = 10  # iterations, in which one of the following must happen
_OWN_GAP_SHRINKS, _BRACKET_SHRINKS = 0.25, 0.5


def iterates(program: Program, request: Request) -> Iterator[Iterate]:
    """Follow the path. Where flat peaks throw the cones off it, start again with cones that slide less."""
    channels = program.dictionary.grid_size or _CHANNELS * program.frame.window_length
    grid = Grid(program, channels, request.parallel_map)
    iterations = count(1)
    for stiffness in _STIFFNESS:
        crossover, gaps = Crossover(program, request.tol), []
        best = crossover.best
        for newton, stepped, top in path(grid, stiffness):
            is_done = crossover.update(newton, stepped, top)
            gaps.append((stepped.gap, best.gap))
            iterate = Iterate(next(iterations), best.dual, best.upper, atoms=best.primal)
            yield replace(iterate, worth_certifying=is_done, estimate=max(gaps[-1]))
            if len(gaps) > _STALL and _has_stalled(gaps[-1], gaps[-1 - _STALL]):
                break
        yield Iterate(next(iterations), best.dual, best.upper, atoms=best.primal)
        if best.gap < _ROUNDING_FLOOR:
            return


def _has_stalled(now: tuple[float, float], before: tuple[float, float]) -> bool:
    return now[0] > _OWN_GAP_SHRINKS * before[0] and now[1] > _BRACKET_SHRINKS * before[1]


def path(grid: Grid, stiffness: float) -> Iterator[tuple[Newton, State, float]]:
    """Each iteration's Newton system, the state after its step, and the peak of |Q| there."""
    state, matrix = State.initial(grid), NormalMatrix(grid)
    is_fixed = grid.program.dictionary.grid_size  # the grid's cones are all, and their steps keep |Q| below 1
    while state.gap > _END_OF_PATH:
        try:
            newton = Newton(state, matrix)
            stepped = newton.step()
            if not np.isfinite(stepped.gap):  # to which every unknown adds
                return
            state, top = (stepped, 1.0) if is_fixed else slide(stepped, stiffness)
        except np.linalg.LinAlgError:
            return
        yield newton, stepped, top
