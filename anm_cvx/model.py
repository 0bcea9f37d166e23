"""The CVXPY model, for users who want to change it."""

import time
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from anm_cvx.certificate.bounds import certify, lower_bound, upper_bound
from anm_cvx.errors import InputError, NotConvergedError
from anm_cvx.problem.expansion import Expansion
from anm_cvx.problem.options import Options
from anm_cvx.problem.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.solvers.conic.backends import check_mosek, run
from anm_cvx.solvers.conic.sdp import Sdp
from anm_cvx.solvers.registry import Solver, find_solver
from anm_cvx.solving.estimates import check_fits
from anm_cvx.solving.prony import decompose
from anm_cvx.solving.pruning import merge, prune

_PRUNING_SHARE = 0.1  # of the solver's tolerance, by which dropping tiny atoms may change cost and signal


class Model(Sdp):
    """The paper's SDP for a ``Problem``, or for a signal and ``Problem``'s keywords.

    Change the list ``constraints`` or the expression ``objective``, using the variables ``x``, ``u`` and
    ``nu`` and the frames' costs ``norms``; then call ``solve``. ``reconstruction`` is the last constraint,
    A_g x = f. With ``reduced``, smaller blocks give the same answer sooner. Nothing is rescaled, so give a
    signal of moderate size.
    """

    def __init__(self, signal: Problem | ArrayLike, *, reduced: bool = False, **settings: Any) -> None:
        placement = {name: settings.pop(name, None) for name in ("offset", "length")}
        super().__init__(Options(**settings).problem(signal, **placement), reduced=reduced)
        self._reduced = reduced
        self._as_built = (self.objective, *self.constraints)

    def solve(self, solver: str = "clarabel", **options: Any) -> Result:
        """Solve with "clarabel", "scs" or "mosek", to which ``options`` go. The atoms add up to ``x.value``.

        The certificate is for the paper's problem, whatever was changed: it still brackets the unchanged
        optimum, so its gap may stay wide. ``objective.value`` is the changed model's cost.

        Raises:
            InputError: if the model is not convex or has no solution, or for a bad option. The variables
                are then left without values.
            NotConvergedError: if the solver met a limit, or an unchanged model missed the solver's default
                tolerance. It carries the ``result``.
        """
        started = time.perf_counter()
        self._forget_solution()
        chosen = self._usable(solver)
        program = self._checked_program()
        stopped = _run(program, chosen, options)
        result = self._result(chosen, stopped, program.solver_stats.num_iters or 0, started)
        if stopped != "solver finished":
            raise NotConvergedError(f"{chosen.name} met its {stopped}; raise that limit.", result)
        if self._is_unchanged() and not result.converged:
            raise NotConvergedError(
                f"{chosen.name} finished with a certified gap of {result.certificate.gap:.1e}, above "
                f"{chosen.tol:g}. Tighten its tolerances, or scale the signal and the window to about 1.",
                result,
            )
        return result

    def _forget_solution(self) -> None:
        """CVXPY would leave the last solution in place after a failure."""
        for variable in (self.x, self.u, self.nu, *self.reconstruction.dual_variables):
            variable.value = None

    def _is_unchanged(self) -> bool:
        return set(map(id, self._as_built)) == set(map(id, (self.objective, *self.constraints)))

    def _usable(self, solver: str) -> Solver:
        chosen = find_solver(solver)
        if not chosen.function.startswith("conic"):
            raise InputError(
                f"The {chosen.name} solver cannot take a CVXPY model; use clarabel, scs or mosek."
            )
        check_fits(self.problem, chosen.for_reduced_form() if self._reduced else chosen)
        if chosen.name == "mosek":
            check_mosek()
        return chosen

    def _checked_program(self) -> cp.Problem:
        cost = self.objective
        if not (isinstance(cost, cp.Expression) and cost.is_scalar() and cost.is_real() and cost.is_convex()):
            raise InputError(
                "The objective must be one real, convex CVXPY expression, without cp.Minimize round it, "
                "such as weights @ model.norms."
            )
        for index, constraint in enumerate(self.constraints):
            if not isinstance(constraint, cp.Constraint):
                raise InputError(
                    f"constraints[{index}] is a {type(constraint).__name__}, not a CVXPY constraint. "
                    "Append one constraint at a time, or add a list of them with +=."
                )
            if not constraint.is_dcp():
                raise InputError(f"constraints[{index}] is not convex by CVXPY's rules (DCP); restate it.")
        return self.program()

    def _result(self, solver: Solver, stopped: str, iterations: int, started: float) -> Result:
        atoms = self._atoms(_PRUNING_SHARE * solver.tol)
        _, dual = lower_bound(self.problem, self.iterate(iterations).dual)
        certificate, seconds = certify(self.problem, atoms, dual), time.perf_counter() - started
        return Result(
            problem=self.problem,
            expansion=atoms,
            dual=dual,
            certificate=certificate,
            solver=solver.name,
            tol=solver.tol,
            stopped=stopped,
            iterations=iterations,
            seconds=seconds,
            history=np.array([[iterations, seconds, certificate.lower, certificate.upper]]),
        )

    def _atoms(self, tol: float) -> Expansion:
        """The atoms of x. Pruned against the paper's problem, they would drift back to its optimum."""
        problem, x = self.problem, self.x.value
        atoms = merge(decompose(self.u.value, x), real=problem.is_real)
        output = problem.replace(signal=problem.frame.synthesize(x), penalty=None)
        size, output_size = float(np.linalg.norm(problem.target)), float(np.linalg.norm(output.target))
        if not size or output_size <= tol * size:
            return atoms[:0]
        tol *= max(size / output_size, 1)  # the solver's error is relative to the signal, not to the output
        return prune(output, atoms, ceiling=upper_bound(output, atoms) * (1 + tol), tol=tol)


def _run(program: cp.Problem, solver: Solver, options: dict[str, Any]) -> str:
    """Leave a solution in the variables and return why the solver stopped, or raise InputError."""
    try:
        answer = run(program, solver.name.upper(), options)
    except (cp.SolverError, cp.error.ParameterError, TypeError, ValueError, OverflowError) as error:
        given = f"the options {options} and " if options else ""
        raise InputError(f"{solver.name} refused to start. Check {given}the model: {error}") from None
    except NotImplementedError:
        raise InputError(
            "CVXPY cannot compile the model. For a real signal x and u are real; drop cp.real and cp.imag."
        ) from None

    status = program.status or "solver error"
    if status not in cp.settings.SOLUTION_PRESENT:
        if status.startswith("infeasible"):
            remedy = "The constraints contradict each other or the signal; relax those that were added."
        elif status.startswith("unbounded"):
            remedy = "The cost has no least value; keep every weight on norms above 0."
        else:
            remedy = "Scale the signal and the window to about 1, or try another solver."
        raise InputError(f"{solver.name} found no solution (its status is {status}). {remedy}")

    report = answer["info"]["status"] if solver.name == "scs" else str(getattr(answer, "status", ""))
    if "time" in report.lower():
        return "time limit"
    return "iteration limit" if "iter" in report.lower() else "solver finished"
