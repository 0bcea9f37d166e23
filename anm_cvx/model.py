"""The CVXPY model, for users who want to change it."""

from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from anm_cvx.errors import InputError
from anm_cvx.judge import Judge
from anm_cvx.problem import Problem, as_problem
from anm_cvx.result import Result
from anm_cvx.sizing import check_fits
from anm_cvx.solvers.conic.backends import check_mosek, run
from anm_cvx.solvers.conic.sdp import Sdp
from anm_cvx.solvers.registry import find_solver

_PRUNING_TOL = 1e-6  # the share of the cost, and of the signal, that dropping tiny atoms may change


class Model(Sdp):
    """The paper's SDP for a ``Problem``, or for a signal and ``Problem``'s keywords.

    Append to ``constraints`` or assign to ``objective``, using the variables ``x``, ``u`` and ``nu`` and the
    frames' costs ``norms``; then call ``solve``. Nothing is rescaled, so give a signal of moderate size.
    """

    def __init__(self, signal: Problem | ArrayLike, *, reduced: bool = False, **settings: Any) -> None:
        super().__init__(as_problem(signal, **settings), reduced=reduced)

    def solve(self, solver: str = "clarabel", **options: Any) -> Result:
        """Solve with "clarabel", "scs" or "mosek", to which ``options`` go, and return that solution's atoms.

        The certificate is for the paper's problem, whatever was added: after a change it still brackets
        the unchanged optimum, and its gap may stay wide. ``objective.value`` is the changed model's cost.
        """
        chosen = find_solver(solver)
        if not chosen.function.startswith("conic"):
            raise InputError(
                f"The {chosen.name} solver cannot take a CVXPY model; use clarabel, scs or mosek."
            )
        check_fits(self.problem, chosen)
        if chosen.name == "mosek":
            check_mosek()

        judge, program = Judge(self.problem), self.program()
        run(program, chosen.name.upper(), options)
        if program.status is None or self.x.value is None:
            raise InputError(
                f"{chosen.name} found no solution (its status is {program.status or 'solver error'}). "
                "Relax the constraints that were added, or try another solver."
            )
        iterations = program.solver_stats.num_iters or 0
        judge.consider(self.iterate(iterations), only=True)
        result = judge.result(
            solver=chosen.name, tol=_PRUNING_TOL, stopped="solver finished", iterations=iterations
        )
        return replace(result, tol=chosen.tol)
