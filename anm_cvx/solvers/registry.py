"""The solvers by name: their defaults, and what each needs in memory and time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module

from anm_cvx.errors import InputError
from anm_cvx.problem.problem import Problem
from anm_cvx.solvers.conic.sizes import cone_entries, is_small, mosek_rows
from anm_cvx.solvers.iterate import Iterate, Request


@dataclass(frozen=True)
class Solver:
    """``numbers`` gives the float64 values that it holds for a problem.

    ``work`` is a typical solve's time per frame, in eigendecompositions of side J, for a real and for a
    complex signal. It is None where no such rule holds.
    """

    name: str
    function: str
    tol: float
    max_iter: int
    numbers: Callable[..., float]
    work: tuple[float, float] | None = None

    def iterates(self, problem: Problem, request: Request) -> Iterator[Iterate]:
        module, name = self.function.rsplit(".", 1)  # imported late, since CVXPY takes a second to load
        return getattr(import_module(f"anm_cvx.solvers.{module}"), name)(problem, request)

    def in_form(self, *, reduced: bool) -> "Solver":
        """A CVXPY solver, with the memory that it needs for these blocks."""
        return replace(self, numbers=partial(self.numbers, reduced=reduced))


def _squares(real: float, complex_: float) -> Callable[[Problem], float]:
    """So many matrices of the blocks' side for each frame."""
    return lambda p: (real if p.is_real else complex_) * p.frame.frames * (p.frame.window_length + 4) ** 2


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
        Solver("interior", "interior.method.iterates", 1e-7, 150, _squares(6, 14), (70, 200)),
        Solver("sliding", "sliding.method.iterates", 1e-7, 150, _squares(1, 1), (1, 1)),
        Solver("admm", "admm.accelerated.iterates", 1e-2, 20_000, _squares(8, 16), (150, 350)),
        Solver("scs", "conic.backends.scs", 1e-3, 200_000, _scs),
        Solver("clarabel", "conic.backends.clarabel", 1e-5, 200, _clarabel),
        Solver("mosek", "conic.backends.mosek", 1e-5, 400, _mosek),
    )
}


def find_solver(name: str) -> Solver:
    """``"auto"`` is the interior solver."""
    key = str(name).lower()
    if key != "auto" and key not in SOLVERS:
        raise InputError(f"There is no solver {name!r}; choose auto, {', '.join(SOLVERS)}.")
    return SOLVERS["interior" if key == "auto" else key]
