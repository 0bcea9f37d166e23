"""The atomic norm as a term for any CVXPY model."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from anm_cvx.arguments import positive_number
from anm_cvx.core.channels import row_norms
from anm_cvx.core.expansion import Expansion, no_atoms, sinusoids
from anm_cvx.core.sdp import block, block_cost, toeplitz
from anm_cvx.errors import InputError
from anm_cvx.model.own_atoms import own_atoms
from anm_cvx.recording.problem import Problem
from anm_cvx.result.atoms import Atoms
from anm_cvx.solving.pruning import merge
from anm_cvx.types import Array

_ZERO = 1e-7  # what a solver leaves of a vector that should be zero
_TWINS = 0.02  # atoms that are closer than this share of 1 / J are one, which the solver's error has split


class AtomicNorm:
    r"""The atomic norm of ``x``, as a ``cost`` and its ``constraints``. It is Eq. (9).

    Add the constraints to your problem. Then minimise the cost, or bound it from above. It is never below the
    norm, and equals it wherever the problem gains from making it smaller. This is the SDP of Eq. (10).

    Args:
        x: (J,) an affine CVXPY expression, real or complex, which may hold Parameters; or numbers. For a
            (J, C) matrix, the columns share their frequencies, and an atom costs the 2-norm of its C
            coefficients (Li and Chi, 2016; Yang and Xie, 2016).

    Attributes:
        cost: the real affine expression :math:`\mathrm{tr}\, T / (2J) + \nu / 2`.
        constraints: a list. The first is the semidefinite block, and the last ties ``x`` to it. After a
            solve, the last one's ``dual_value`` is the dual vector q, of the shape of ``x``. Its polynomial
            peaks at the weight that the cost has in the objective, and does so at the atoms' frequencies.
        toeplitz: (J, J), the expression :math:`T`, for constraints or weights on the frequencies.

    Example:
        >>> import cvxpy as cp
        >>> j = np.arange(16)
        >>> noisy = 2 * np.exp(2j * np.pi * 0.21 * j) + 0.01 * (-1) ** j
        >>> x = cp.Variable(16, complex=True)
        >>> norm = anm_cvx.AtomicNorm(x)
        >>> ball = cp.norm(x - noisy) <= 0.05
        >>> rules = [*norm.constraints, ball]
        >>> cost = cp.Problem(cp.Minimize(norm.cost), rules).solve("CLARABEL")
        >>> print(f"{cost:.2f}", norm.atoms().frequency.round(3))
        1.99 [0.21]
    """

    def __init__(self, x: cp.Expression | ArrayLike) -> None:
        self._x = x = _checked(x)
        J, C, is_complex = x.shape[0], x.size // x.shape[0], x.is_complex()
        self._u = u = cp.Variable(J, complex=is_complex)
        corner = cp.Variable((C, C), **{"hermitian" if is_complex and C > 1 else "symmetric": True})
        self._nu = cp.trace(corner)
        copy = cp.Variable(x.shape, complex=is_complex)  # CVXPY's multiplier of a complex block is inexact

        self.toeplitz = toeplitz(u)
        self.cost = block_cost(u[0], self._nu)
        self.constraints = [block(u, copy, corner) >> 0]
        if is_complex:
            self.constraints.append(cp.imag(u[0]) == 0)  # >> looks only at a matrix's Hermitian part
        self.constraints.append(x == copy)

    def atoms(self, tol: float = 1e-3) -> Atoms:
        """After a solve: the atoms of ``x``, at the frequencies of :math:`T`.

        For a matrix, their ``coefficient`` is (K, C).

        Args:
            tol: the weakest atoms are dropped for as long as the rest match ``x`` to this relative error.
                The solver's own error turns into such atoms.
        """
        tol = positive_number("tol", tol, below=1)
        if self._u.value is None or self._x.value is None:
            raise InputError(
                "The norm's variables have no values. Solve a problem that holds its constraints, and see "
                "that its status is optimal."
            )
        x = np.asarray(self._x.value, self._u.value.dtype)
        J, is_zero = len(x), np.abs(x).max() <= _ZERO
        problem = Problem(0 * x if is_zero else x, window=np.ones(J), hop=J, joint=x.ndim == 2)
        if is_zero:
            return Atoms(problem, no_atoms(x))
        atoms, _ = own_atoms(self._u.value[None], x[None], np.array([np.real(self._nu.value)]), tol / 10)
        weighted = replace(atoms, coefficient=atoms.sizes + 1e-300 + 0j)
        return Atoms.of(problem, _fewest(merge(problem, weighted, _TWINS / J).cycles, x, tol))


def _checked(x: cp.Expression | ArrayLike) -> cp.Expression:
    if not isinstance(x, cp.Expression):
        values = np.asarray(x)
        if values.dtype.kind not in "iufc" or not values.size or not np.isfinite(values).all():
            raise InputError(
                "AtomicNorm takes a CVXPY expression or finite numbers. Join a list with cp.hstack."
            )
        x = cp.Constant(values)
    if x.ndim not in (1, 2) or x.shape[0] == 1 < x.size:
        raise InputError(
            f"x has the shape {x.shape}; give a vector, or a matrix with the samples down its columns."
        )
    if not x.is_affine():
        raise InputError("x is not affine, so its atomic norm is not convex. Give it a variable of its own.")
    return x


def _fewest(cycles: Array, x: Array, tol: float) -> Expansion:
    """The strongest atoms whose least-squares fit is within ``tol``. Conjugate pairs stay together."""
    size = row_norms(_fit(cycles, x))
    for least in np.sort(size)[::-1] * (1 - 1e-6):
        kept = cycles[size >= least]
        coefficient = _fit(kept, x)
        if np.linalg.norm(sinusoids(kept, len(x)).T @ coefficient - x) <= tol * np.linalg.norm(x):
            break
    return Expansion(np.zeros(len(kept), int), kept, coefficient)


def _fit(cycles: Array, x: Array) -> Array:
    return np.linalg.lstsq(sinusoids(cycles, len(x)).T, x)[0]
