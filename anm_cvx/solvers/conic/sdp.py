"""The paper's proposed semidefinite program, Eq. (18), stated in CVXPY (Diamond and Boyd, 2016)."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from anm_cvx.dictionary.gabor import GaborFrame
from anm_cvx.problem.problem import Problem
from anm_cvx.solvers.conic.reduced import folded_constraints
from anm_cvx.solvers.iterate import Iterate
from anm_cvx.types import Array, BlockForm


class Blocks:
    """One window's part of Eq. (18): variables ``x`` and ``u`` (N, J) and ``nu`` (N,), and their ``cones``.

    ``norms`` (N,) is each frame's share of the cost, which at the optimum is the atomic norm of x_n.
    ``synthesis`` (L,) is A_g x. With ``reduced``, equivalent smaller real blocks stand in for the paper's.
    For ``C`` joint channels, a row of x has J C entries, and ``synthesis`` has L C, sample after sample.
    """

    def __init__(self, frame: GaborFrame, *, is_complex: bool, reduced: bool, C: int = 1) -> None:
        N, J = frame.frames, frame.window_length

        # Eq. (18):
        #
        #   minimise    sum_n  tr T(u_n) / (2J) + nu_n / 2            (and tr T(u_n) = J u_n[0])
        #
        #   subject to  [ T(u_n)  x_n  ]
        #               [ x_n^*   nu_n ]  >= 0  for each n,     A_g x = f
        x = cp.Variable((N, J * C), complex=is_complex, name="x")
        u = cp.Variable((N, J), complex=is_complex, name="u")
        nu = cp.Variable(N, name="nu")

        norms = block_cost(u[:, 0], nu)
        if reduced:
            cones = folded_constraints(u, x, nu, frame.window)
        elif C > 1:
            cones = [cone for n in range(N) for cone in joint_cones(u[n], x[n], nu[n])]
        else:
            cones = [block(u[n], x[n], nu[n]) >> 0 for n in range(N)]
        if is_complex:
            cones.append(cp.imag(u[:, 0]) == 0)  # >> looks only at a matrix's Hermitian part

        self.x, self.u, self.nu, self.norms, self.cones = x, u, nu, norms, cones
        self.synthesis = cp.vec(frame.matrix() @ cp.reshape(x, (N * J, C), order="C"), order="C")  # Eq. (16)


class Sdp:
    """The paper's Eq. (18): the ``Blocks`` of each of the ``windows``, an ``objective`` and ``constraints``.

    ``reconstruction`` is the constraint on A_g x, and ``misfit`` is ||r||^2 / 2, or 0 without a penalty.
    ``x``, ``u`` and ``nu`` are the window's variables, or with several windows, lists of them.
    """

    def __init__(self, problem: Problem, *, reduced: bool = False) -> None:
        is_complex = not problem.is_real  # a real signal has a real optimum
        C, observed = problem.channel_count, problem.observed.ravel()
        windows = [Blocks(frame, is_complex=is_complex, reduced=reduced, C=C) for frame in problem.frames]
        norms = cp.hstack([each.norms for each in windows])
        f = problem.target[problem.observed]
        objective, synthesis = cp.sum(norms), cp.sum([each.synthesis for each in windows])[observed]

        misfit = cp.Constant(0)
        if problem.penalty:  # minimise ||r||^2 / 2 + lambda * cost subject to A_g x + r = f
            r = cp.Variable(len(f), complex=is_complex, name="r")
            misfit = cp.sum_squares(r) / 2
            objective, synthesis = misfit + problem.penalty * objective, synthesis + r

        self.problem, self.windows, self.norms = problem, windows, norms
        self.x = _one_or_list([each.x for each in windows])
        self.u = _one_or_list([each.u for each in windows])
        self.nu = _one_or_list([each.nu for each in windows])
        self.objective, self.misfit = objective, misfit
        self.form: BlockForm = "reduced" if reduced else "literal"
        self.reconstruction = synthesis == f
        self.constraints = [*(cone for each in windows for cone in each.cones), self.reconstruction]

    @property
    def has_values(self) -> bool:
        return all(v.value is not None for each in self.windows for v in (each.x, each.u, each.nu))

    def program(self) -> cp.Problem:
        """The CVXPY problem, from ``objective`` and ``constraints`` as they now stand."""
        return cp.Problem(cp.Minimize(self.objective), self.constraints)

    def iterate(self, iteration: int) -> Iterate:
        """The variables' present values. The equality's multiplier is all that the certificate needs."""
        dual = np.zeros_like(self.problem.target)
        if self.reconstruction.dual_value is not None:
            dual[self.problem.observed] = -self.reconstruction.dual_value
        if not self.has_values:
            return Iterate(iteration, None, None, dual, form=self.form)
        u, x = [each.u.value for each in self.windows], self.x_values()
        return Iterate(iteration, _one_or_list(u), _one_or_list(x), dual, form=self.form)

    def x_values(self) -> list[Array]:
        """(N, J) for each window, or (N, J, C) for joint channels."""
        channels = self.problem.signal.shape[1:]
        return [np.asarray(each.x.value).reshape(*each.u.shape, *channels) for each in self.windows]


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


def _one_or_list(items: list[Any]) -> Any:
    return items if len(items) > 1 else items[0]
