"""The atomic norm of one vector. It is the main problem with a single frame and a window of ones.

This is line spectral estimation, as in Tang, Bhaskar, Shah and Recht (2013).
"""

import numpy as np
from numpy.typing import ArrayLike

from anm_cvx.arguments import numbers
from anm_cvx.arguments import vector as checked_vector
from anm_cvx.errors import InputError
from anm_cvx.result.result import Result
from anm_cvx.solvers.registry import LONG_WINDOW
from anm_cvx.solving.entry import solve


def atomic_norm(
    vector: ArrayLike,
    *,
    fs: float | None = None,
    penalty: float | None = None,
    fill_gaps: bool = False,
    solver: str = "auto",
    tol: float | None = None,
    joint: bool = False,
    epsilon: float | None = None,
) -> Result:
    r"""The atomic norm of one vector, and the line spectrum that attains it. It is Eq. (9).

    It is the least :math:`\sum_k |c_k|` with :math:`x[j] = \sum_k c_k e^{2 \pi i \omega_k j}`, which is the
    value of the SDP of Eq. (10).

    Args:
        vector: (J,) real or complex samples, at most 4,800 of them; or with ``joint``, (J, C).
        fs: the sample rate in hertz. This and the remaining options are those of ``solve``.

    Returns:
        A ``Result``. Its ``certificate`` brackets the norm, and its ``atoms`` are the lines.

    Example:
        >>> j = np.arange(32)
        >>> result = anm_cvx.atomic_norm(
        ...     2 * np.exp(2j * np.pi * 0.1234 * j) + np.exp(-2j * np.pi * 0.3 * j)
        ... )
        >>> print(
        ...     f"{result.certificate.upper:.4f}",
        ...     result.atoms.select(above_db=-60).frequency.round(4),
        ... )
        3.0000 [ 0.1234 -0.3   ]
    """
    x = np.atleast_1d(numbers("vector", vector)) if joint else checked_vector("vector", vector)
    if len(x) > LONG_WINDOW:
        raise InputError(
            f"The vector has {len(x)} samples and the limit is {LONG_WINDOW}, since the cost grows "
            "with the cube of the length. Give a part of it, or use solve, which works frame by frame."
        )
    return solve(
        x,
        lines=True,
        fs=fs,
        penalty=penalty,
        epsilon=epsilon,
        fill_gaps=fill_gaps,
        solver=solver,
        tol=tol,
        joint=joint,
    )
