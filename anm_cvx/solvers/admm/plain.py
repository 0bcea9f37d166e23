"""Algorithm 1 of the paper, with the misprints corrected (docs/theory/misprints.md).

It is ADMM as in Boyd, Parikh, Chu, Peleato and Eckstein (2011).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from anm_cvx.arguments import positive_number, shaped, whole_number
from anm_cvx.errors import InputError
from anm_cvx.operators.toeplitz import block, toeplitz_pinv
from anm_cvx.problem.problem import Problem, require_one_channel
from anm_cvx.system.parallel import ParallelMap, groups, serial, threads
from anm_cvx.types import Array


@dataclass(frozen=True, eq=False)
class State:
    """The paper's variables after one pass of Algorithm 1.

    Attributes:
        iteration: the number of passes, from 1.
        x: (N, J), each frame's sum of sinusoids.
        u: (N, J), the first column of each frame's Toeplitz matrix.
        nu: (N,), the corner of each frame's block.
        Z: (N, J+1, J+1), the semidefinite copies of the blocks.
        Lambda: (N, J+1, J+1), their multipliers, not divided by ``rho``.
        dual: (L,), the multiplier of :math:`A_g x = f`.
    """

    iteration: int
    x: Array  # (N, J)
    u: Array  # (N, J)
    nu: Array  # (N,)
    Z: Array  # (N, J+1, J+1)
    Lambda: Array  # (N, J+1, J+1)
    dual: Array  # (L,)


def algorithm1(
    problem: Problem,
    *,
    rho: float,
    iterations: int,
    callback: Callable[[State], object] | None = None,
    start: tuple[Array, Array] | None = None,
) -> State:
    """The paper's ADMM, with its misprints corrected and nothing added, for comparing iterates step by step.

    Each pass minimises the augmented Lagrangian, Eq. (19), by Eq. (20) and Eq. (21), and then moves the
    multipliers by Eq. (22).

    Args:
        problem: a ``Problem``. It is not rescaled.
        rho: the fixed step. A signal ten times as large needs a tenth of it.
        iterations: how many passes to make.
        callback: a function that is given the ``State`` after every pass.
        start: the pair (Z, Lambda) to start from, each (N, J+1, J+1); by default zeros.

    Returns:
        The last ``State``.

    Example:
        >>> problem = anm_cvx.Problem(
        ...     anm_cvx.three_components(32), window="hann", window_length=8, hop=2
        ... )
        >>> state = anm_cvx.algorithm1(problem, rho=0.5, iterations=3)
        >>> state.Z.shape
        (16, 9, 9)
        >>> np.allclose(problem.frame.synthesize(state.x), problem.signal)
        True
    """
    if not isinstance(problem, Problem):
        raise InputError("algorithm1 takes a Problem; give anm_cvx.Problem(signal, ...).")
    require_one_channel(problem, "Algorithm 1")
    rho, iterations = positive_number("rho", rho), whole_number("iterations", iterations)
    N, J = problem.frame.frames, problem.frame.window_length
    Z, Lambda = _first_state(start, (N, J + 1, J + 1), problem.signal.dtype)

    with threads() as parallel_map:
        for iteration in range(1, iterations + 1):
            # Eq. (20) gives x, u and nu. The paper prints I/2 where the cost needs I/(2J).
            C = Z - Lambda / rho
            x, dual = project_onto_signal(problem, C[:, :J, J], rho)
            u = toeplitz_pinv(C[:, :J, :J] - np.eye(J) / (2 * J * rho))
            nu = C[:, J, J].real - 1 / (2 * rho)

            B = block(u, x, nu)
            Z = project_psd(B + Lambda / rho, parallel_map)  # Eq. (21)
            Lambda = Lambda + rho * (B - Z)  # Eq. (22)

            state = State(iteration, x, u, nu, Z, Lambda, dual)
            if callback:
                callback(state)
    return state


def project_onto_signal(
    problem: Problem, v: Array, rho: float, weights: Array | int = 1
) -> tuple[Array, Array]:
    """P_C(v) = v - A_g^* (A_g A_g^*)^-1 (A_g v - f), which is Eq. (23), and the multiplier y of A_g x = f.

    Beyond the paper: a penalty softens the projection, missing samples drop out of it, and ``weights`` (J,)
    on the squared distance choose another nearest point.
    """
    frame = problem.frame
    D = frame.synthesize(np.broadcast_to(frame.window / weights, v.shape))  # the diagonal of A_g A_g^*
    residual = problem.objective.residual(frame.synthesize(v))
    correction = residual / (D + 2 * rho * problem.objective.penalty)
    return v + frame.analyze(correction) / weights, 2 * rho * correction


def project_psd(matrices: Array, parallel_map: ParallelMap = serial) -> Array:
    """P_S+ of Eq. (21): the nearest positive semidefinite matrices, with only the positive eigenvalues."""
    nearest = np.empty_like(matrices)

    def project(group: slice) -> None:
        eigenvalues, vectors = np.linalg.eigh(matrices[group])
        root = vectors * np.sqrt(np.maximum(eigenvalues, 0))[:, None, :]
        np.matmul(root, root.conj().mT, out=nearest[group])

    parallel_map(project, groups(*matrices.shape[:2]))
    return nearest


def _first_state(start: tuple[Array, Array] | None, shape: tuple[int, ...], dtype: np.dtype) -> list[Array]:
    if start is None:
        return list(np.zeros((2, *shape), dtype))
    if not isinstance(start, tuple | list) or len(start) != 2:
        raise InputError("start must be the pair (Z, Lambda), such as (state.Z, state.Lambda).")
    return [shaped("start", matrices, shape) for matrices in start]
