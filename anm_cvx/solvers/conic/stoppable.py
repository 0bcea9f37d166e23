"""Clarabel, called so that it can be stopped between iterations. CVXPY's own call runs deaf to its end."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import clarabel
from scipy import sparse

_FIELDS = ("x", "z", "s", "obj_val", "solve_time", "iterations")


def stoppable_clarabel(data: dict[str, Any], options: dict[str, Any], stop: Callable[[], bool]) -> Any:
    """Solve CVXPY's ``data`` for an unchanged ``Sdp``, until ``stop``. The answer is for CVXPY to unpack."""
    settings = clarabel.DefaultSettings()
    for name, value in (options | {"verbose": False}).items():
        setattr(settings, name, value)
    dims, unknowns = data["dims"], len(data["c"])
    cones = [clarabel.ZeroConeT(dims.zero), *map(clarabel.PSDTriangleConeT, dims.psd)]
    quadratic = sparse.triu(data.get("P", sparse.csc_array((unknowns, unknowns))), format="csc")
    solver = clarabel.DefaultSolver(quadratic, data["c"], data["A"], data["b"], cones, settings)
    solver.set_termination_callback(lambda _: stop())
    answer = solver.solve()
    # Whatever Clarabel makes of its last iterate, this status has CVXPY pass it on to be certified.
    return SimpleNamespace(status="MaxIterations", **{name: getattr(answer, name) for name in _FIELDS})
