"""ADMM's view of the folded blocks, whose eigenvectors cost a third of the whole blocks'.

A frame's unknowns are one real row: u, x, and the corners whose traces add up to nu. Its blocks are another
row, F times the first. The columns of F are orthogonal, so the least-squares fit is a weighted mean.
"""

import numpy as np
from scipy import sparse

from anm_cvx.core.frame import GaborFrame
from anm_cvx.core.program import Program
from anm_cvx.solvers.admm.plain import project_in_groups
from anm_cvx.solvers.operators.folding import block_map, folded_bases, window_weights
from anm_cvx.system.parallel import ParallelMap
from anm_cvx.types import Array


class FoldedBlocks:
    """Those of one window's ``frame``."""

    def __init__(self, program: Program, frame: GaborFrame) -> None:
        real, C, J = program.is_real, program.channel_count, frame.window_length
        self.weights, self._signal, self._J = window_weights(frame), program.signal, J
        reals = 1 if real else 2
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
        both = unknowns[:, : self._corners_from].view(self._signal.dtype)
        return both[:, : self._J], both[:, self._J :].reshape(-1, self._J, *self._signal.shape[1:])

    def project(self, blocks: Array, parallel_map: ParallelMap) -> Array:
        """P_S+ of every block."""
        parts = np.split(blocks, np.cumsum(np.square(self._sides))[:-1], axis=1)
        squares = (part.reshape(-1, side, side) for part, side in zip(parts, self._sides, strict=True))
        nearest = (project_in_groups(matrices, parallel_map) for matrices in squares)
        return np.hstack([matrices.reshape(len(blocks), -1) for matrices in nearest])
