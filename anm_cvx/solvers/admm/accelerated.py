"""Algorithm 1 as ``--solver admm`` runs it: on folded blocks, balanced, over-relaxed, and adapting rho.

The folded blocks' eigenvectors cost a third of the whole blocks'.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy import sparse

from anm_cvx.core.admm import project_onto_signal
from anm_cvx.core.frame import GaborFrame
from anm_cvx.core.program import Program
from anm_cvx.solvers.admm.plain import project_in_groups
from anm_cvx.solvers.iterate import Iterate, Request
from anm_cvx.solvers.operators.folding import block_map, folded_bases, window_weights
from anm_cvx.system.parallel import ParallelMap
from anm_cvx.types import Array

_RELAXATION = 1.8  # as in Eckstein and Bertsekas (1992)
_RHO_BIAS = 3  # a larger rho favours the upper bound, and clipping makes up for it in the lower one
_FIRST_REVIEW = 25
_REVIEW_GROWTH = 1.15  # reviews grow rarer, so that rho settles and certificates stay cheap


def iterates(program: Program, request: Request) -> Iterator[Iterate]:
    """At each review, rho adapts and a certificate is asked for. The signal should have unit power."""
    windows, review = [_Window(FoldedBlocks(program, frame)) for frame in program.frames], _FIRST_REVIEW
    term = program.data_term
    for iteration in count(1):
        u, v = map(list, zip(*(window.minimise() for window in windows), strict=True))
        x, y = project_onto_signal(program, v, [window.metric for window in windows])
        for window, of_window in zip(windows, x, strict=True):
            window.project(of_window, request.parallel_map)

        if is_review := iteration == review:
            review = int(_REVIEW_GROWTH * review)
            for window in windows:
                window.adapt()
        misfit = term.misfit(term.residual_for(term.weight * y)) / term.weight
        objective = sum(window.cost for window in windows) + misfit
        yield Iterate(iteration, y, objective, u, x, worth_certifying=is_review, overshoots=True)


class _Window:
    """One window's variables, with a rho of its own. V is Z + Lambda / rho."""

    def __init__(self, blocks: FoldedBlocks) -> None:
        J = len(blocks.weights)
        balance = J**0.325  # between the paper's 1 and the balanced form's sqrt(J), and faster than both
        self.blocks, self.gradient, self.rho = blocks, blocks.gradient(balance), balance / (2 * J)
        self.Z = self.V = np.zeros(blocks.shape)
        self.reviewed = self.Z, self.Z
        self.unknowns, self.cost = blocks.nearest(self.Z), 0.0

    @property
    def metric(self) -> Array:
        """(J,): the price of each sample's squared distance, in the x-update."""
        return self.rho * self.blocks.weights**2

    def minimise(self) -> tuple[Array, Array]:
        """Eq. (20), but for the signal. Returns u, and the x that is still to be projected onto it."""
        self.unknowns = self.blocks.descended(
            self.blocks.nearest(2 * self.Z - self.V), self.gradient / self.rho
        )
        return self.blocks.u_and_x(self.unknowns)

    def project(self, x: Array, parallel_map: ParallelMap) -> None:
        """Eq. (21) and Eq. (22). The ``cost`` is the Lagrangian's, which settles before u and nu do."""
        self.blocks.u_and_x(self.unknowns)[1][...] = x
        B = self.blocks.of(self.unknowns)
        self.V = self.V + _RELAXATION * (B - self.Z)
        self.Z = self.blocks.project(self.V, parallel_map)
        self.cost = float((self.unknowns @ self.gradient).sum() + self.rho * np.vdot(self.V - self.Z, B))

    def adapt(self) -> None:
        now = self.Z, self.rho * (self.V - self.Z)
        self.rho = adapted_rho(self.rho, now, self.reviewed)
        self.V, self.reviewed = self.Z + now[1] / self.rho, now


def adapted_rho(rho: float, now: tuple[Array, Array], before: tuple[Array, Array]) -> float:
    """A step towards the rho at which Z and Lambda / rho are equally far from their limits.

    Those distances are unknown. The sizes of (Z, Lambda) and of their moves since ``before`` stand in.
    """
    primal, dual = (np.linalg.norm(a) * np.linalg.norm(a - b) for a, b in zip(now, before, strict=True))
    if not (primal and dual):
        return rho
    wanted = _RHO_BIAS * np.sqrt(dual / primal)
    return float(rho * np.clip(wanted / rho, 0.1, 10) ** 0.3)


class FoldedBlocks:
    """Those of one window's ``frame``.

    A frame's unknowns are one real row: u, x, and the corners whose traces add up to nu. Its blocks are
    another row, F times the first. F has orthogonal columns, so a least-squares fit is a weighted mean.
    """

    def __init__(self, program: Program, frame: GaborFrame) -> None:
        real, C, J = program.has_real_x, program.channel_count, frame.window_length
        self.weights, self._signal, self._J = window_weights(frame), program.signal, J
        reals, self._kind = 1 if real else 2, np.dtype(float if real else complex)
        self._border, self._corners_from = reals * C, reals * J * (1 + C)
        bases = folded_bases(self.weights, real=real)
        self._sides = [Q.shape[1] + self._border for Q in bases]
        of_u, of_x, of_corner = zip(*(block_map(Q, real=real, C=C) for Q in bases), strict=True)
        F = sparse.hstack([sparse.vstack(of_u), sparse.vstack(of_x), sparse.block_diag(of_corner)])
        self._F, self._adjoint = F.tocsr(), F.T.tocsr()
        squares = (self._adjoint @ self._F).diagonal()
        self._squares = np.where(squares > 1e-20, squares, np.inf)  # Im u[0] has no place in a block
        self.shape = frame.frames, F.shape[0]

    def of(self, unknowns: Array) -> Array:
        return np.ascontiguousarray((self._F @ unknowns.T).T)

    def nearest(self, blocks: Array) -> Array:
        """The unknowns whose blocks are nearest to these."""
        return np.ascontiguousarray((self._adjoint @ blocks.T).T / self._squares)

    def gradient(self, balance: float) -> Array:
        """Of the cost (``balance`` u[0] + nu / ``balance``) / 2, whose optimum no balance changes."""
        of_u_and_x = np.zeros(self._corners_from)
        of_u_and_x[0] = balance
        return np.r_[of_u_and_x, np.tile(np.eye(self._border).ravel(), len(self._sides)) / balance] / 2

    def descended(self, unknowns: Array, step: Array) -> Array:
        """After a gradient ``step``, in the metric of ``nearest``."""
        return unknowns - step / self._squares

    def u_and_x(self, unknowns: Array) -> tuple[Array, Array]:
        """Views: (N, J), and (N, J) or (N, J, C)."""
        both = unknowns[:, : self._corners_from].view(self._kind)
        return both[:, : self._J], both[:, self._J :].reshape(-1, self._J, *self._signal.shape[1:])

    def project(self, blocks: Array, parallel_map: ParallelMap) -> Array:
        """P_S+ of every block."""
        parts = np.split(blocks, np.cumsum(np.square(self._sides))[:-1], axis=1)
        squares = (part.reshape(-1, side, side) for part, side in zip(parts, self._sides, strict=True))
        nearest = (project_in_groups(matrices, parallel_map) for matrices in squares)
        return np.hstack([matrices.reshape(len(blocks), -1) for matrices in nearest])
