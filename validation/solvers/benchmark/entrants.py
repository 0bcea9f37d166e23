"""The solvers in the benchmark, and the settings that each may choose from.

An entrant yields (seconds, certified gap) for ever smaller gaps. The seconds are those that a user who wanted
that gap would wait, with CVXPY's compilation, the atoms and one certificate included.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from anm_cvx import Problem
from anm_cvx.solvers.conic.backends import scs as our_scs
from anm_cvx.solvers.conic.reduced import SolverSdp
from anm_cvx.solvers.conic.solver_call import run
from anm_cvx.solvers.iterate import Iterate, Request
from anm_cvx.solvers.registry import find_solver
from anm_cvx.solving.best_bounds import BestBounds
from anm_cvx.solving.loop import best_effort
from anm_cvx.system.parallel import core_count, threads

GAPS = (1e-2, 1e-3, 1e-5, 1e-7, 1e-9)

Point = tuple[float, float]
Entrant = Callable[[Problem], Iterator[Point]]


def structured(problem: Problem, *, solver: str) -> Iterator[Point]:
    for gap in GAPS:
        result = best_effort(problem, find_solver(solver), tol=gap)
        yield result.seconds, result.certificate.gap


def resumed(
    problem: Problem, *, iterates: Callable[..., Iterator[Iterate]], **options: Any
) -> Iterator[Point]:
    """One long run. The benchmark's problems are near enough to the unit power that the solvers expect."""
    with threads() as parallel_map:
        best = BestBounds(problem, parallel_map)
        for iterate in iterates(problem, Request(max(GAPS), 10**9, None, parallel_map), **options):
            if iterate.worth_certifying:
                best.consider(iterate)
                yield best.seconds, best.certificate.gap


def afresh(
    problem: Problem, *, solver: str, tolerances: tuple[str, ...], reduced: bool, **options: Any
) -> Iterator[Point]:
    """An interior-point solver cannot resume, so each accuracy is a new run with a clock of its own."""
    for eps in (1e-3, 1e-4, 1e-6, 1e-8, 1e-10):
        started, sdp = time.perf_counter(), SolverSdp(problem, reduced=reduced)
        run(sdp.program(), solver, dict.fromkeys(tolerances, eps) | options)
        gap = _certified_gap(sdp)
        yield time.perf_counter() - started, gap


def _certified_gap(sdp: SolverSdp) -> float:
    if sdp.x.value is None:
        return 1.0
    with threads() as parallel_map:
        best = BestBounds(sdp.problem, parallel_map)
        best.consider(sdp.iterate(0))
    return best.certificate.gap


def _in_both_forms(entrant: Callable[..., Iterator[Point]], variants: dict[str, dict]) -> dict[str, Entrant]:
    """The literal form at the solver's defaults, and the reduced form at those and at each variant."""
    return {"literal": partial(entrant, reduced=False), "reduced": partial(entrant, reduced=True)} | {
        f"reduced, {name}": partial(entrant, reduced=True, **options) for name, options in variants.items()
    }


SETTINGS: dict[str, dict[str, Entrant]] = {
    "sliding": {"default": partial(structured, solver="sliding")},
    "interior": {"default": partial(structured, solver="interior")},
    "ADMM": {"default": partial(resumed, iterates=find_solver("admm").iterates)},
    "SCS": {
        form: partial(resumed, iterates=our_scs, reduced=form == "reduced") for form in ("literal", "reduced")
    },
    "Clarabel": _in_both_forms(
        partial(afresh, solver="CLARABEL", tolerances=("tol_gap_abs", "tol_gap_rel", "tol_feas")),
        {
            "faer": {"direct_solve_method": "faer"},
            "no refinement": {"iterative_refinement_enable": False},
        },
    ),
    "SDPA": _in_both_forms(
        partial(afresh, solver="SDPA", tolerances=("epsilonStar", "epsilonDash"), numThreads=core_count()),
        {
            "one thread": {"numThreads": 1},
            "fast": {"betaStar": 0.01, "betaBar": 0.02, "gammaStar": 0.95},
        },
    ),
}
RESUMES = ("ADMM", "SCS")  # their clocks run on from one point to the next
