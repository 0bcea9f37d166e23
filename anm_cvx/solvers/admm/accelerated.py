"""Algorithm 1 as ``--solver admm`` runs it: rescaled, over-relaxed, and with a rho that follows the iterates.

Weighting tr T by c, in place of 1/J, only rescales T and nu. It multiplies the cost and y by sqrt(c J).
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from anm_cvx.operators.toeplitz import block
from anm_cvx.problem.problem import Problem
from anm_cvx.solvers.admm.clipping import clip_dual
from anm_cvx.solvers.admm.plain import minimise_lagrangian, project_psd
from anm_cvx.solvers.iterate import Iterate, Request
from anm_cvx.types import Array

_RELAXATION = 1.8
_RHO_BIAS = 1.5  # the upper bound gains more from a larger rho than the lower bound loses
_FIRST_REVIEW, _REVIEW_GROWTH = (
    25,
    1.15,
)  # reviews grow rarer, so that rho settles and certificates stay cheap


def iterates(problem: Problem, request: Request) -> Iterator[Iterate]:
    """At each review, rho adapts and a certificate is asked for. The signal should have unit power."""
    N, J = problem.frame.frames, problem.frame.window_length
    trace_weight = J**-0.5  # halfway between the paper's 1/J and the balanced form's 1, and faster than both
    cost_scale = np.sqrt(trace_weight * J)
    if problem.penalty:
        problem = problem.replace(penalty=problem.penalty / cost_scale)

    rho, review = trace_weight / 2, _FIRST_REVIEW
    Z = V = np.zeros((N, J + 1, J + 1), problem.signal.dtype)  # V = Z + Lambda / rho
    reviewed = Z, Z
    for iteration in count(1):
        x, u, nu, y = minimise_lagrangian(problem, 2 * Z - V, rho, trace_weight=trace_weight)
        V = V + _RELAXATION * (block(u, x, nu) - Z)
        Z = project_psd(V, request.each)

        dual, is_review = y / cost_scale, iteration == review
        if is_review:
            Lambda = rho * (V - Z)
            rho = adapted_rho(rho, (Z, Lambda), reviewed)
            V, reviewed = Z + Lambda / rho, (Z, Lambda)
            dual, review = clip_dual(problem, dual), int(_REVIEW_GROWTH * review)
        yield Iterate(iteration, u, x, dual, worth_certifying=is_review)


def adapted_rho(rho: float, now: tuple[Array, Array], before: tuple[Array, Array]) -> float:
    """A step towards the rho at which Z and Lambda / rho are equally far from their limits.

    Those distances are unknown. The sizes of (Z, Lambda) and of their moves since ``before`` stand in.
    """
    primal, dual = (np.linalg.norm(a) * np.linalg.norm(a - b) for a, b in zip(now, before, strict=True))
    if not (primal and dual):
        return rho
    wanted = _RHO_BIAS * np.sqrt(dual / primal)
    return float(rho * np.clip(wanted / rho, 0.1, 10) ** 0.3)
