"""The solvers by name: their defaults, and what each needs in memory and time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module

from anm_cvx.errors import InputError
from anm_cvx.problem.printed import PrintedProblem
from anm_cvx.problem.problem import Problem
from anm_cvx.solvers.conic.sizes import cone_entries, is_small, mosek_rows
from anm_cvx.solvers.iterate import Iterate, Request


@dataclass(frozen=True)
class Solver:
    """A solver's defaults, and rules of thumb for what it needs.

    Attributes:
        numbers: the float64 values that it holds for a problem.
        step: the time of one iteration, in the units of docs/evidence/performance.md, on two cores.
        steps: how many iterations it takes to reach ``tol``; None where no rule holds.
        set_up: the time before the first, as a number of iterations.
    """

    name: str
    function: str
    tol: float
    max_iter: int
    numbers: Callable[..., float]
    step: Callable[[Problem], float]
    steps: int | None = None
    set_up: int = 0

    @property
    def iterates(self) -> Callable[[Problem, Request], Iterator[Iterate]]:
        module, name = self.function.rsplit(".", 1)  # imported late, since CVXPY takes a second to load
        return getattr(import_module(f"anm_cvx.solvers.{module}"), name)

    def time(self, problem: Problem) -> float:
        """In units, to reach ``tol``; 0 if that is unknown."""
        return (self.steps or 0) * self.step(problem)

    def in_form(self, *, reduced: bool) -> "Solver":
        """A CVXPY solver, with the memory that it needs for these blocks."""
        return replace(self, numbers=partial(self.numbers, reduced=reduced))


def _entries(problem: Problem) -> int:
    """Of all the blocks."""
    return problem.frame.frames * (problem.frame.window_length + 4) ** 2


def _band(problem: Problem) -> int:
    """The entries of the banded system."""
    return problem.frame.length * problem.frame.window_length * (1 if problem.is_real else 4)


def _interior(problem: Problem) -> float:
    return (6 if problem.is_real else 14) * _entries(problem) + 10 * _band(problem)


def _sliding(problem: Problem) -> float:
    reals, (N, J) = 1 if problem.is_real else 2, (problem.frame.frames, problem.frame.window_length)
    return reals * problem.frame.length * 3 * max(reals * J, 192) + 170 * reals * N * J + 8 * (reals * J) ** 2


def _cubic_step(real: float, complex_: float) -> Callable[[Problem], float]:
    """For a solver that factorises each block. Below a side of some hundreds, that costs about its square."""
    return lambda p: (
        0.03 + (real if p.is_real else complex_) * _entries(p) * (1 + p.frame.window_length / 600)
    )


def _sliding_step(problem: Problem) -> float:
    """The factorisation, forming the matrix, and the cones."""
    w, N = problem.frame.window_length * (1 if problem.is_real else 2), problem.frame.frames
    return 0.07 + 1e-9 * _band(problem) * w + 3e-8 * N * w**2 + 3.5e-5 * N * w


def _dense_step(problem: Problem) -> float:
    return 0.03 + 4e-10 * problem.frame.frames * sum(size**3 for size in cone_entries(problem, reduced=False))


def _scs(problem: Problem, reduced: bool | None = None) -> float:
    reduced = not is_small(problem) if reduced is None else reduced
    return 150 * problem.frame.frames * sum(cone_entries(problem, reduced=reduced))


def _clarabel(problem: Problem, reduced: bool = False) -> float:
    """Each cone has a dense Hessian."""
    return 7 * problem.frame.frames * sum(size**2 for size in cone_entries(problem, reduced=reduced))


def _mosek(problem: Problem, reduced: bool = False) -> float:
    """Its normal equations, even if they are dense, and CVXPY's copies of the cones."""
    return mosek_rows(problem) ** 2 + 60 * problem.frame.frames * sum(cone_entries(problem, reduced=reduced))


SOLVERS = {
    solver.name: solver
    for solver in (
        Solver("sliding", "sliding.method.iterates", 1e-7, 200, _sliding, _sliding_step, 18),
        Solver(
            "interior", "interior.method.iterates", 1e-7, 150, _interior, _cubic_step(1.3e-6, 4e-6), 25, 1
        ),
        Solver(
            "admm",
            "admm.accelerated.iterates",
            1e-2,
            20_000,
            lambda p: (12 if p.is_real else 24) * _entries(p) + 100 * p.frame.frames * p.frame.window_length,
            _cubic_step(4e-7, 9e-7),
            200,
        ),
        Solver("scs", "conic.backends.scs", 1e-3, 200_000, _scs, _cubic_step(5e-7, 1.2e-6), set_up=100),
        Solver("clarabel", "conic.backends.clarabel", 1e-5, 200, _clarabel, _dense_step, set_up=1),
        Solver("mosek", "conic.backends.mosek", 1e-5, 400, _mosek, _cubic_step(0, 0)),
    )
}
AUTO = replace(SOLVERS["sliding"], name="auto")


def find_solver(name: str) -> Solver:
    key = str(name).lower()
    if key != "auto" and key not in SOLVERS:
        raise InputError(f"There is no solver {name!r}; choose auto, {', '.join(SOLVERS)}.")
    return SOLVERS.get(key, AUTO)


def solvers_in_turn(solver: Solver, problem: Problem, max_iter: int | None = None) -> list[Solver]:
    """The solver itself. For ``auto``, the quicker one, and then the interior solver should that fall short.

    An iteration limit counts the interior solver's iterations, so with one ``auto`` is that solver.
    """
    if solver is not AUTO:
        return [solver]
    sliding, interior = SOLVERS["sliding"], SOLVERS["interior"]
    is_quicker = max_iter is None and sliding.time(problem) < interior.time(problem)
    return [sliding, interior] if is_quicker and not isinstance(problem, PrintedProblem) else [interior]
