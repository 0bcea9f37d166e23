"""ADMM in the balanced form."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from anm_cvx.problem import Problem
from anm_cvx.solvers.admm.plain import minimise_lagrangian, project_psd
from anm_cvx.solvers.iterate import Iterate, Request
from anm_cvx.toeplitz import block


def iterates(problem: Problem, request: Request) -> Iterator[Iterate]:
    N, J = problem.frame.frames, problem.frame.window_length
    if problem.penalty:
        problem = problem.replace(penalty=problem.penalty / np.sqrt(J))
    V = Z = np.zeros((N, J + 1, J + 1), problem.signal.dtype)
    for iteration in count(1):
        x, u, nu, dual = minimise_lagrangian(problem, 2 * Z - V, 0.3, trace_weight=1)
        V = V + 1.7 * (block(u, x, nu) - Z)
        Z = project_psd(V, request.each)
        yield Iterate(iteration, u, x, dual, iteration % 50 == 0)
