"""Algorithm 1 as ``--solver admm`` runs it: on folded blocks, balanced, over-relaxed, and adapting rho."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from anm_cvx.core.admm import project_onto_signal
from anm_cvx.core.program import Program
from anm_cvx.solvers.admm.folded import FoldedBlocks
from anm_cvx.solvers.iterate import Iterate, Request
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
