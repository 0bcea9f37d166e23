"""The atomic norm of one vector. It is the main problem with a single frame and a window of ones."""

import numpy as np
from numpy.typing import ArrayLike

from anm_cvx.arguments import vector as checked_vector
from anm_cvx.errors import InputError
from anm_cvx.operators.gabor import MAX_WINDOW_LENGTH
from anm_cvx.result.result import Result
from anm_cvx.solving.entry import solve


def atomic_norm(
    vector: ArrayLike,
    *,
    fs: float | None = None,
    penalty: float | None = None,
    fill_gaps: bool = False,
    solver: str = "auto",
    tol: float | None = None,
) -> Result:
    """The least sum |c_k| with vector[j] = sum_k c_k exp(2 pi i w_k j), and the line spectrum that has it.

    The result's ``certificate`` brackets the norm, and its ``atoms`` hold the lines' ``frequency`` and
    ``coefficient``. The options and the errors are those of ``solve``.
    """
    x = checked_vector("vector", vector)
    if x.size > MAX_WINDOW_LENGTH:
        raise InputError(
            f"The vector has {x.size} samples and the limit is {MAX_WINDOW_LENGTH}, since the cost grows "
            "with the cube of the length. Give a part of it, or use solve, which works frame by frame."
        )
    return solve(
        x,
        window=np.ones(x.size),
        hop=x.size,
        fs=fs,
        penalty=penalty,
        fill_gaps=fill_gaps,
        solver=solver,
        tol=tol,
    )
