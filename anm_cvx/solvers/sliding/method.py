"""The iteration: a Newton step on all the cones, then a slide of the cones onto the peaks of |Q|."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from anm_cvx.operators.cones import Points, norm
from anm_cvx.problem.problem import Problem
from anm_cvx.solvers.iterate import Iterate, Request
from anm_cvx.solvers.sliding.cones import Cones, Grid
from anm_cvx.solvers.sliding.newton import Newton, State
from anm_cvx.solvers.sliding.normal import NormalMatrix
from anm_cvx.solvers.sliding.peaks import slide
from anm_cvx.solvers.sliding.thinning import Best

_AS_GOOD_AS_IT_GETS = 2e-8  # a run that gets here was ended by rounding
_END_OF_PATH = 1e-13
_STIFFNESS = (1e-3, 0.1, 3)  # of the first run, and of those that follow a stall
_STALL, _LEAST_PROGRESS = (
    10,
    (0.25, 0.5),
)  # in so many iterations, the own gap or the bracket must shrink thus


def iterates(problem: Problem, request: Request) -> Iterator[Iterate]:
    """Follow the path. Where flat peaks throw the cones off it, start again with cones that slide less."""
    grid, iterations = Grid(problem, request.each), count(1)
    for stiffness in _STIFFNESS:
        best, gaps = Best(problem, request.tol), []
        for newton, stepped, top in path(grid, stiffness):
            is_done = best.update(newton, stepped, top)
            gaps.append((stepped.gap, best.gap))
            yield Iterate(next(iterations), None, None, best.dual, is_done, max(gaps[-1]), atoms=best.atoms)
            if (
                len(gaps) > _STALL
                and (np.array(gaps[-1]) > np.multiply(_LEAST_PROGRESS, gaps[-1 - _STALL])).all()
            ):
                break
        yield Iterate(next(iterations), None, None, best.dual, atoms=best.atoms)
        if best.gap < _AS_GOOD_AS_IT_GETS:
            return


def path(grid: Grid, stiffness: float) -> Iterator[tuple[Newton, State, float]]:
    """Each iteration's Newton system, the state after its step, and the peak of |Q| there."""
    state, matrix = start(grid), NormalMatrix(grid)
    while state.gap > _END_OF_PATH:
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                newton = Newton(state, matrix)
                stepped = newton.step()
                state, top = slide(stepped, stiffness)
        except (np.linalg.LinAlgError, FloatingPointError):
            return
        yield newton, stepped, top


def start(grid: Grid) -> State:
    """The least-norm coefficients on the grid, well inside their cones, and y = 0."""
    cones, problem = Cones.of_grid(grid), grid.problem
    c = cones.analyze(problem.target / problem.frame.diagonal) / (grid.channels / (1 + problem.is_real))
    s, z = Points(np.full(grid.size, 1.5 * norm(c).max()), c), Points(np.ones(grid.size), 0 * c)
    return State(cones, s, z, np.zeros_like(problem.target))
