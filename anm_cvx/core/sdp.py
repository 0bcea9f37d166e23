"""The paper's proposed semidefinite program, Eq. (18), stated in CVXPY (Diamond and Boyd, 2016)."""

from collections.abc import Callable

import cvxpy as cp
import numpy as np
from scipy import sparse

from anm_cvx.core.dictionary import one_or_list
from anm_cvx.core.frame import GaborFrame
from anm_cvx.core.program import Program
from anm_cvx.types import Array

Cones = Callable[[cp.Variable, cp.Variable, cp.Variable, GaborFrame], list[cp.Constraint]]


def literal_cones(u: cp.Variable, x: cp.Variable, nu: cp.Variable, frame: GaborFrame) -> list[cp.Constraint]:
    """[[T(u_n), x_n], [x_n^*, nu_n]] >= 0 for each frame n, as the paper writes it."""
    if x.size == u.size:
        return [block(u[n], x[n], nu[n]) >> 0 for n in range(frame.frames)]
    return [cone for n in range(frame.frames) for cone in joint_cones(u[n], x[n], nu[n])]


class Blocks:
    """One window's part of Eq. (18): variables ``x`` and ``u`` (N, J) and ``nu`` (N,), and their ``cones``.

    ``norms`` (N,) is each frame's share of the cost, which at the optimum is the atomic norm of x_n.
    ``synthesis`` (L,) is A_g x. For ``C`` joint channels, a row of x has J C entries, and ``synthesis`` has
    L C, sample after sample.
    """

    def __init__(self, frame: GaborFrame, cones: Cones, *, is_complex: bool, C: int) -> None:
        N, J = frame.frames, frame.window_length

        # Eq. (18):
        #
        #   minimise    sum_n  tr T(u_n) / (2J) + nu_n / 2            (and tr T(u_n) = J u_n[0])
        #
        #   subject to  [ T(u_n)  x_n  ]
        #               [ x_n^*   nu_n ]  >= 0  for each n,     A_g x = f
        self.x = x = cp.Variable((N, J * C), complex=is_complex, name="x")
        self.u = u = cp.Variable((N, J), complex=is_complex, name="u")
        self.nu = nu = cp.Variable(N, name="nu")

        self.norms = block_cost(u[:, 0], nu)
        self.cones = cones(u, x, nu, frame)
        if is_complex:
            self.cones.append(cp.imag(u[:, 0]) == 0)  # >> looks only at a matrix's Hermitian part
        self.synthesis = cp.vec(frame.matrix() @ cp.reshape(x, (N * J, C), order="C"), order="C")  # Eq. (16)


class Sdp:
    """The paper's Eq. (18): the ``Blocks`` of each of the ``windows``, an ``objective`` and ``constraints``.

    ``reconstruction`` is the constraint on A_g x, and ``misfit`` what the data term adds to the objective.
    ``x``, ``u`` and ``nu`` are the window's variables, or with several windows, lists of them.
    """

    def __init__(self, problem: Program, cones: Cones = literal_cones) -> None:
        is_complex = not problem.has_real_x
        term, C = problem.data_term, problem.channel_count
        windows = [Blocks(frame, cones, is_complex=is_complex, C=C) for frame in problem.frames]
        norms = cp.hstack([each.norms for each in windows])
        f = term.target[term.observed]
        objective, synthesis = (
            cp.sum(norms),
            cp.sum([each.synthesis for each in windows])[term.observed.ravel()],
        )

        misfit = cp.Constant(0)
        on_residual: list[cp.Constraint] = []
        if not term.is_exact:  # minimise weight * cost + misfit(r) subject to A_g x + r = f
            r = cp.Variable(len(f), complex=is_complex, name="r")
            price, on_residual = term.in_cvxpy(r)
            misfit += price
            objective, synthesis = misfit + term.weight * objective, synthesis + r

        self.problem, self.windows, self.norms = problem, windows, norms
        self.x = one_or_list([each.x for each in windows])
        self.u = one_or_list([each.u for each in windows])
        self.nu = one_or_list([each.nu for each in windows])
        self.objective, self.misfit = objective, misfit
        self.reconstruction = synthesis == f
        self.constraints = [
            *(cone for each in windows for cone in each.cones),
            *on_residual,
            self.reconstruction,
        ]

    def program(self) -> cp.Problem:
        """The CVXPY problem, from ``objective`` and ``constraints`` as they now stand."""
        return cp.Problem(cp.Minimize(self.objective), self.constraints)

    def dual_signal(self) -> Array:
        """After a solve: y, which in CVXPY's sign is minus the multiplier of ``reconstruction``."""
        dual = np.zeros_like(self.problem.target)
        if self.reconstruction.dual_value is not None:
            y = -self.reconstruction.dual_value
            dual[self.problem.observed] = y.real if self.problem.is_real else y
        return dual


def block(u: cp.Expression, x: cp.Expression, nu: cp.Expression) -> cp.Expression:
    """[[T(u), x], [x^*, nu]]. For C channels, x is (J, C) and nu is (C, C)."""
    C = x.size // u.size
    columns = cp.reshape(x, (u.size, C), order="C")
    return cp.bmat([[toeplitz(u), columns], [columns.H, cp.reshape(nu, (C, C), order="C")]])


def joint_cones(u: cp.Expression, x: cp.Expression, nu: cp.Expression) -> list[cp.Constraint]:
    """[[T(u), X], [X^*, V]] >= 0 with tr V = nu, for X (J, C) (Li and Chi, 2016; Yang and Xie, 2016)."""
    C = x.size // u.size
    V = cp.Variable((C, C), hermitian=True) if x.is_complex() else cp.Variable((C, C), symmetric=True)
    return [block(u, x, V) >> 0, cp.trace(V) == nu]


def block_cost(diagonal: cp.Expression, nu: cp.Expression) -> cp.Expression:
    """tr T / (2J) + nu / 2, from the ``diagonal`` entry of T, which is u[0]."""
    return cp.real(diagonal + nu) / 2 if (diagonal + nu).is_complex() else (diagonal + nu) / 2


def toeplitz(u: cp.Expression) -> cp.Expression:
    """T(u) of Eq. (11), as a sparse matrix times u and conj(u). Entry by entry, it would compile slowly."""
    J = u.size
    lag = np.subtract.outer(np.arange(J), np.arange(J)).ravel()
    source = np.where(lag >= 0, lag, J - lag)  # of each entry, in [u, conj(u)]
    pick = sparse.csr_array((np.ones(J * J), (np.arange(J * J), source)), (J * J, 2 * J))
    return cp.reshape(pick @ cp.hstack([u, cp.conj(u) if u.is_complex() else u]), (J, J), order="C")
