"""SCS, Clarabel and MOSEK, run through CVXPY. What they report of their own success is ignored."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from threading import Event
from typing import Any

import cvxpy as cp

from anm_cvx.errors import InputError
from anm_cvx.problem.problem import Problem
from anm_cvx.solvers.conic.sdp import Sdp
from anm_cvx.solvers.conic.stoppable import stoppable_clarabel
from anm_cvx.solvers.iterate import Iterate, Request
from anm_cvx.system.interrupts import on_ctrl_c

_SCS_INTERRUPTED = -5
_WITHOUT_MOSEK = "The other solvers need no licence: try --solver interior or --solver clarabel."


def scs(problem: Problem, request: Request) -> Iterator[Iterate]:
    """SCS's tolerance is on residuals, so it is tightened, with warm starts, until the gap is small."""
    deadline = _Deadline(request)
    sdp = _scaled_sdp(problem)
    program = sdp.program()
    iterations, eps, scale = 0, min(10 * request.tol, 1e-2), 0.1
    while eps > 1e-14:
        left = _max_iter(request) - iterations
        options = {"eps_abs": eps, "eps_rel": eps, "max_iters": left, "scale": scale}
        answer = run(program, "SCS", options | deadline.option("time_limit_secs"))
        if sdp.x.value is None:
            return
        iterations, eps, scale = iterations + answer["info"]["iter"], eps / 3, answer["info"]["scale"]
        yield sdp.iterate(iterations)


def clarabel(problem: Problem, request: Request) -> Iterator[Iterate]:
    deadline, accuracy = _Deadline(request), min(request.tol / 1000, 1e-6)
    options = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), accuracy)
    sdp = _scaled_sdp(problem)
    options |= {"max_iter": _max_iter(request)} | deadline.option("time_limit")
    pressed = Event()
    with on_ctrl_c(pressed.set):
        answer = run(sdp.program(), "CLARABEL", options, partial(stoppable_clarabel, stop=pressed.is_set))
    if sdp.x.value is not None:
        yield sdp.iterate(answer.iterations)
    if pressed.is_set():
        raise KeyboardInterrupt


def mosek(problem: Problem, request: Request) -> Iterator[Iterate]:
    deadline, accuracy = _Deadline(request), min(request.tol / 1000, 1e-6)
    check_mosek()
    parameters = {f"MSK_DPAR_INTPNT_CO_TOL_{name}": accuracy for name in ("REL_GAP", "PFEAS", "DFEAS")}
    parameters |= {"MSK_IPAR_INTPNT_MAX_ITERATIONS": _max_iter(request)}
    sdp = _scaled_sdp(problem)
    program = sdp.program()
    parameters |= deadline.option("MSK_DPAR_OPTIMIZER_MAX_TIME")
    run(program, "MOSEK", {"mosek_params": parameters, "accept_unknown": True})
    if sdp.x.value is not None:
        yield sdp.iterate(program.solver_stats.num_iters or 0)


def check_mosek() -> None:
    """CVXPY lists MOSEK as installed whether or not it has a licence, so ask MOSEK itself."""
    try:
        import mosek as library
    except ImportError:
        raise InputError(
            "MOSEK is not installed. Install the extra (pip install '.[mosek]') and a licence. "
            + _WITHOUT_MOSEK
        ) from None
    try:
        with library.Env() as environment:
            environment.checkoutlicense(library.feature.pts)
    except library.Error as error:
        raise InputError(
            f"MOSEK has no valid licence here ({error.errno!r}). Put one at ~/mosek/mosek.lic, or name it in "
            f"MOSEKLM_LICENSE_FILE. {_WITHOUT_MOSEK}"
        ) from None


def run(
    program: cp.Problem, solver: str, options: dict[str, Any], call: Callable[..., Any] | None = None
) -> Any:
    """Solve with the named solver and return its raw answer. If it fails, the variables keep their values.

    ``call`` takes the compiled data and the options, in place of CVXPY's own call of the solver.
    """
    options = dict(options)  # CVXPY changes them
    verbose = bool(options.pop("verbose", False))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate|.*too many subexpressions")
        data, chain, inverse = program.get_problem_data(solver, solver_opts=options)
        usual = partial(chain.solve_via_data, program, warm_start=True, verbose=verbose)
        answer = call(data, options) if call else usual(data, solver_opts=options)
        if solver == "SCS" and answer["info"]["status_val"] == _SCS_INTERRUPTED:
            raise KeyboardInterrupt  # SCS takes Ctrl-C for itself
        with suppress(cp.SolverError):
            program.unpack_results(answer, chain, inverse)
    return answer


def _scaled_sdp(problem: Problem) -> Sdp:
    """A small penalty makes a small cost, which the solvers' absolute tolerances would take for zero."""
    sdp = Sdp(problem)
    if problem.penalty:
        sdp.objective = sdp.objective / min(problem.penalty, 1)
    return sdp


def _max_iter(request: Request) -> int:
    """The solvers count in 32 bits."""
    return min(request.max_iter, 2**31 - 1)


class _Deadline:
    def __init__(self, request: Request) -> None:
        self._end = request.time_limit and time.perf_counter() + request.time_limit

    def option(self, name: str) -> dict[str, Any]:
        """The solver's option of this name, set to the time left."""
        return {name: max(self._end - time.perf_counter(), 1e-3)} if self._end else {}
