"""SCS (O'Donoghue et al., 2016), Clarabel (Goulart and Chen, 2024) and MOSEK, on the unchanged SDP."""

import time
from collections.abc import Iterator
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import cvxpy as cp
from clarabel import DefaultSettings, DefaultSolver
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import dims_to_solver_cones
from scipy import sparse

from anm_cvx.core.program import Program
from anm_cvx.solvers.conic.interruptible import InterruptibleCall
from anm_cvx.solvers.conic.reduced import SolverSdp
from anm_cvx.solvers.conic.solver_call import run
from anm_cvx.solvers.costs import Sizes
from anm_cvx.solvers.iterate import Iterate, Request
from anm_cvx.system.interrupts import nothing_to_lose

# SCS cannot rescale within a cone, and on a large problem its own scaling does more harm than good.
_LARGE = {
    "alpha": 1.8,
    "scale": 0.07,
    "adaptive_scale": False,
    "normalize": False,
    "acceleration_lookback": 0,
}
_FIRST_STAGE, _STAGE_GROWTH = 60, 0.35  # iterations between a large problem's certificates
_FIELDS = ("x", "z", "s", "obj_val", "solve_time", "iterations")


def scs(problem: Program, request: Request, *, reduced: bool | None = None) -> Iterator[Iterate]:
    """SCS's tolerance is on residuals, so it runs in warm-started stages until the certified gap is small.

    A small problem has the literal blocks. A large one has the reduced blocks, with T weighted as in ADMM.
    """
    reduced, deadline = not Sizes(problem).is_small if reduced is None else reduced, _deadline(request)
    sdp, unit = _balanced_sdp(problem) if reduced else _scaled_sdp(problem)
    program, options = sdp.program(), _LARGE if reduced else {"scale": 0.1}
    iterations, eps = 0, min(10 * request.tol, 1e-2)
    memory: dict[str, Any] = {}
    while eps > 1e-14:
        left = _max_iter(request) - iterations
        stage = max(_FIRST_STAGE, int(_STAGE_GROWTH * iterations)) if reduced else left
        accuracy = 1e-12 if reduced else eps
        limits = {"eps_abs": accuracy, "eps_rel": accuracy, "max_iters": min(stage, left)}
        call = run(program, "SCS", options | limits, deadline=deadline, memory=memory)
        iterations += call.answer["info"]["iter"]
        if not sdp.has_values:  # stopped so soon that it takes the problem for infeasible
            yield Iterate(iterations, 0 * problem.target)
            return
        eps, options = eps if call.limit else eps / 3, options | {"scale": call.answer["info"]["scale"]}
        yield replace(sdp.iterate(iterations, unit), overshoots=True)


def clarabel(problem: Program, request: Request) -> Iterator[Iterate]:
    deadline, accuracy = _deadline(request), min(request.tol / 1000, 1e-6)
    options = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), accuracy)
    (sdp, unit), stoppable = _scaled_sdp(problem), StoppableClarabel()
    options |= {"max_iter": _max_iter(request), "max_threads": request.threads}
    call = run(sdp.program(), "CLARABEL", options, deadline=deadline, call=stoppable)
    yield replace(sdp.iterate(call.answer.iterations, unit), is_interrupted=stoppable.call.is_interrupted)


def mosek(problem: Program, request: Request) -> Iterator[Iterate]:
    deadline, accuracy = _deadline(request), min(request.tol / 1000, 1e-6)
    parameters = {f"MSK_DPAR_INTPNT_CO_TOL_{name}": accuracy for name in ("REL_GAP", "PFEAS", "DFEAS")}
    parameters["MSK_IPAR_INTPNT_MAX_ITERATIONS"] = _max_iter(request)
    parameters["MSK_IPAR_NUM_THREADS"] = request.threads
    sdp, unit = _scaled_sdp(problem)
    program = sdp.program()
    call = run(program, "MOSEK", {"mosek_params": parameters}, deadline=deadline)
    iterations = (program.solver_stats and program.solver_stats.num_iters) or 0
    yield replace(sdp.iterate(iterations, unit), is_interrupted=call.limit == "interrupted")


def _scaled_sdp(problem: Program) -> tuple[SolverSdp, float]:
    """The literal SDP and its dual's peak |Q|. The solvers would take a small penalty's cost for zero."""
    sdp, penalty = SolverSdp(problem), problem.data_term.weight
    sdp.objective = sdp.objective / min(penalty, 1)
    return sdp, max(penalty, 1)


def _balanced_sdp(problem: Program) -> tuple[SolverSdp, float]:
    """The reduced SDP and its dual's peak |Q|. Weighting u[0] by c only scales the cost by sqrt(c)."""
    sdp, weight = SolverSdp(problem, reduced=True), problem.dictionary.longest**0.5
    corners = cp.sum([cp.sum(each.nu) for each in sdp.windows])
    cost = weight * cp.sum(sdp.norms) - (weight - 1) * corners / 2  # (weight u[0] + nu) / 2
    sdp.objective = cost + weight**0.5 * sdp.misfit / problem.data_term.weight
    return sdp, weight**0.5


def _max_iter(request: Request) -> int:
    """The solvers count in 32 bits."""
    return min(request.max_iter, 2**31 - 1)


def _deadline(request: Request) -> float | None:
    return request.time_limit and time.perf_counter() + request.time_limit


class StoppableClarabel:
    """Solves CVXPY's data, and can be stopped between iterations. CVXPY's own call runs deaf to its end."""

    def __init__(self) -> None:
        self._iterations = -1  # that are finished
        self.call = InterruptibleCall("Clarabel", is_worth_waiting=lambda: self._iterations > 0)

    def __call__(self, data: dict[str, Any], options: dict[str, Any]) -> Any:
        settings = DefaultSettings()
        for name, value in (options | {"verbose": False}).items():
            setattr(settings, name, value)
        cones, unknowns = dims_to_solver_cones(data["dims"]), len(data["c"])
        quadratic = sparse.triu(data.get("P", sparse.csc_array((unknowns, unknowns))), format="csc")
        with nothing_to_lose():
            solver = DefaultSolver(quadratic, data["c"], data["A"], data["b"], cones, settings)
        solver.set_termination_callback(self._should_stop)
        answer = self.call(solver.solve)
        # Whatever Clarabel makes of its last iterate, this status has CVXPY pass it on to be certified.
        return SimpleNamespace(status="MaxIterations", **{name: getattr(answer, name) for name in _FIELDS})

    def _should_stop(self, _: object) -> bool:
        self._iterations += 1
        return self.call.is_interrupted
