"""The solvers by name: their defaults, and what each needs in memory and time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from importlib import import_module

from anm_cvx.errors import InputError
from anm_cvx.problem.problem import Problem
from anm_cvx.solvers.iterate import Iterate, Request


@dataclass(frozen=True)
class Solver:
    """``numbers`` gives the float64 values held per frame, from J and the real numbers in a sample (1 or 2).

    ``work`` is a typical solve's time per frame, in eigendecompositions of side J, for a real and for a
    complex signal. It is None where no such rule holds.
    """

    name: str
    function: str
    tol: float
    max_iter: int
    numbers: Callable[[int, int], float]
    work: tuple[float, float] | None = None

    def iterates(self, problem: Problem, request: Request) -> Iterator[Iterate]:
        module, name = self.function.rsplit(".", 1)  # imported late, since CVXPY takes a second to load
        return getattr(import_module(f"anm_cvx.solvers.{module}"), name)(problem, request)

    def for_reduced_form(self) -> "Solver":
        """With the memory of two real blocks of half the side, or of one real block for a complex signal."""
        whole = self.numbers
        return replace(self, numbers=lambda J, r: 2 * whole((J + 1) // 2, 1) if r == 1 else whole(J + 1, 1))


def _cone(J: int, reals: int) -> float:
    """The entries in the triangle of one block, as CVXPY hands it to a solver."""
    side = reals * (J + 1)
    return side * (side + 1) / 2


SOLVERS = {
    solver.name: solver
    for solver in (
        Solver(
            "interior",
            "interior.method.iterates",
            1e-7,
            150,
            lambda J, r: (8 * r - 2) * (J + 4) ** 2,
            (70, 200),
        ),
        Solver(
            "admm", "admm.accelerated.iterates", 1e-2, 20_000, lambda J, r: 30 * r * (J + 1) ** 2, (700, 1800)
        ),
        Solver("scs", "conic.backends.scs", 1e-3, 200_000, lambda J, r: 150 * _cone(J, r)),
        Solver("clarabel", "conic.backends.clarabel", 1e-5, 200, lambda J, r: 7 * _cone(J, r) ** 2),
        Solver("mosek", "conic.backends.mosek", 1e-5, 400, lambda J, r: 2 * _cone(J, r) ** 2),
    )
}


def find_solver(name: str) -> Solver:
    """``"auto"`` is the interior solver."""
    key = str(name).lower()
    if key != "auto" and key not in SOLVERS:
        raise InputError(f"There is no solver {name!r}; choose auto, {', '.join(SOLVERS)}.")
    return SOLVERS["interior" if key == "auto" else key]
