"""Algorithm 1 with the paper's misprints put back, to see whether one of them gives a candidate's x."""

from collections.abc import Iterator

import numpy as np

from anm_cvx.oracle.candidate import Candidate, relative
from anm_cvx.problem import Problem
from anm_cvx.solvers.admm.plain import State, minimise_lagrangian, project_psd
from anm_cvx.toeplitz import block

_BUDGET = 1e8  # iterations times matrix entries: about half a minute
_SAME = 1e-6  # relative difference in x

_TEXTS = {
    "stopped_early": "It is a correct iterate, stopped early: run longer, or choose another rho.",
    "misprint_pinv": "It uses T^dagger as the paper prints it, which returns the conjugate of u.",
    "misprint_trace": "Its u-update has I/2 as the paper prints it, where the cost needs I/(2J).",
    "misprint_dual_window": "Its projection uses the canonical dual window g/(M D), where it needs g/D.",
}


def misprinted(
    problem: Problem,
    rho: float,
    iterations: int,
    *,
    conjugate: bool = False,
    whole_trace: bool = False,
    channels: int = 1,
) -> State:
    """``algorithm1`` with T^dagger ``conjugate``, I/2 for I/(2J), or g/(``channels`` D) for g/D."""
    N, J = problem.frame.frames, problem.frame.window_length
    Z, Lambda = np.zeros((2, N, J + 1, J + 1), problem.signal.dtype)
    for _ in range(iterations):
        centre = Z - Lambda / rho
        x, u, nu, dual = minimise_lagrangian(problem, centre, rho, trace_weight=1 if whole_trace else 1 / J)
        x = centre[:, :J, J] + (x - centre[:, :J, J]) / channels
        u = u.conj() if conjugate else u
        blocks = block(u, x, nu)
        Z = project_psd(blocks + Lambda / rho)
        Lambda = Lambda + rho * (blocks - Z)
    return State(iterations, x, u, nu, Z, Lambda, dual)


def replay(candidate: Candidate) -> tuple[str, str] | None:
    """The name and text of the variant that reproduces x at the candidate's rho and iterations, if any."""
    problem, rho, iterations = candidate.problem, candidate.rho, candidate.iterations
    if candidate.x is None or candidate.flaw or not rho or not iterations:
        return None
    if iterations * max(candidate.x.size * problem.frame.window_length, 1000) > _BUDGET:
        return None
    for name, misprints in _variants(candidate):
        with np.errstate(all="ignore"):
            try:
                x = misprinted(problem, rho, iterations, **misprints).x
            except np.linalg.LinAlgError:
                continue
            if relative(x - candidate.x, problem.frame.least_norm(problem.target)) <= _SAME:
                run = f"{iterations} iterations of Algorithm 1 at rho = {rho:.4g}"
                return name, f"{_TEXTS[name]} Replayed so, {run} give this x."
    return None


def _variants(candidate: Candidate) -> Iterator[tuple[str, dict]]:
    problem, J = candidate.problem, candidate.problem.frame.window_length
    if candidate.residual <= _SAME or problem.penalty:  # a true projection leaves no residual
        yield "stopped_early", {}
        if not problem.is_real:
            yield "misprint_pinv", {"conjugate": True}
        yield "misprint_trace", {"whole_trace": True}
    if candidate.residual > _SAME:
        for M in dict.fromkeys((J, 2 * J, problem.frame.length, 1024)):
            yield "misprint_dual_window", {"channels": M}
