"""Clarabel, called so that it can be stopped between iterations. CVXPY's own call runs deaf to its end."""

from types import SimpleNamespace
from typing import Any

import clarabel
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import dims_to_solver_cones
from scipy import sparse

from anm_cvx.solvers.conic.interruptible import InterruptibleCall
from anm_cvx.system.interrupts import nothing_to_lose

_FIELDS = ("x", "z", "s", "obj_val", "solve_time", "iterations")


class StoppableClarabel:
    """Solves CVXPY's data for an unchanged ``Sdp``. The answer is for CVXPY to unpack."""

    def __init__(self) -> None:
        self._iterations = -1  # that are finished
        self.call = InterruptibleCall("Clarabel", is_worth_waiting=lambda: self._iterations > 0)

    def __call__(self, data: dict[str, Any], options: dict[str, Any]) -> Any:
        settings = clarabel.DefaultSettings()
        for name, value in (options | {"verbose": False}).items():
            setattr(settings, name, value)
        cones, unknowns = dims_to_solver_cones(data["dims"]), len(data["c"])
        quadratic = sparse.triu(data.get("P", sparse.csc_array((unknowns, unknowns))), format="csc")
        with nothing_to_lose():
            solver = clarabel.DefaultSolver(quadratic, data["c"], data["A"], data["b"], cones, settings)
        solver.set_termination_callback(self._should_stop)
        answer = self.call(solver.solve)
        # Whatever Clarabel makes of its last iterate, this status has CVXPY pass it on to be certified.
        return SimpleNamespace(status="MaxIterations", **{name: getattr(answer, name) for name in _FIELDS})

    def _should_stop(self, _: object) -> bool:
        self._iterations += 1
        return self.call.is_interrupted
