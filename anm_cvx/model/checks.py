"""What can be wrong with a changed model, found before it is solved or from how the solver ended."""

import cvxpy as cp
import numpy as np
from scipy import sparse

from anm_cvx.errors import InputError


def check_convex(objective: object, constraints: list[cp.Constraint]) -> None:
    cost = objective
    if isinstance(cost, cp.Minimize | cp.Maximize):
        raise InputError(
            "The objective is always minimised; give the expression without cp.Minimize round it."
        )
    if not (isinstance(cost, cp.Expression) and cost.is_scalar() and cost.is_real()):
        raise InputError(
            "The objective must be one real CVXPY expression, such as model.misfit + weights @ model.norms."
        )
    if not cost.is_convex():
        raise InputError(
            f"The objective is not convex by CVXPY's rules (DCP), which find it {cost.curvature.lower()}. "
            "Restate it. A Parameter that weights a convex term needs nonneg=True."
        )
    for index, constraint in enumerate(constraints):
        if not isinstance(constraint, cp.Constraint):
            raise InputError(
                f"constraints[{index}] is a {type(constraint).__name__}, not a CVXPY constraint. "
                "Append one constraint at a time, or add a list of them with +=."
            )
        if not constraint.is_dcp():
            raise InputError(f"constraints[{index}] is not convex by CVXPY's rules (DCP); restate it.")


def check_parameters(program: cp.Problem, solver: str) -> None:
    if unset := [parameter.name() for parameter in program.parameters() if parameter.value is None]:
        raise InputError(f"{solver} refused to start: the Parameter {', '.join(unset)} has no value. Set it.")
    values = (each.value for each in (*program.constants(), *program.parameters()))
    if any(np.isnan(value.data if sparse.issparse(value) else value).any() for value in values):
        raise InputError(f"{solver} refused to start: the model holds NaN. Leave missing values out of it.")


def is_free(variable: cp.Variable, program: cp.Problem) -> bool:
    """Whether it costs nothing and stands in one constraint, which it can therefore always satisfy."""
    parts = (program.objective, *program.constraints)
    uses = [any(variable is each for each in part.variables()) for part in parts]
    return not uses[0] and sum(uses) == 1


def no_solution(solver: str, status: str) -> InputError:
    if status.startswith("infeasible"):
        remedy = "The constraints contradict each other or the signal; relax those that were added."
    elif status.startswith("unbounded"):
        remedy = "The cost has no least value; keep every weight on norms above 0."
    else:
        remedy = "Scale the signal and the window to about 1, or try another solver."
    return InputError(f"{solver} found no solution (its status is {status}). {remedy}")
