"""The SDP as a solver gets it, with the paper's blocks or with those of ``operators/folding.py``."""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from anm_cvx.core.frame import GaborFrame
from anm_cvx.core.program import Program
from anm_cvx.core.sdp import Sdp, literal_cones
from anm_cvx.solvers.iterate import Iterate
from anm_cvx.solvers.operators.folding import block_map, folded_bases, window_weights
from anm_cvx.types import Array, BlockForm


class SolverSdp(Sdp):
    """With ``reduced``, equivalent smaller real blocks stand in for the paper's."""

    def __init__(self, problem: Program, *, reduced: bool = False) -> None:
        super().__init__(problem, folded_cones if reduced else literal_cones)
        self.form: BlockForm = "reduced" if reduced else "literal"

    @property
    def has_values(self) -> bool:
        return all(v.value is not None for each in self.windows for v in (each.x, each.u, each.nu))

    def x_values(self) -> list[Array]:
        """(N, J) for each window, or (N, J, C) for joint channels."""
        channels = self.problem.signal.shape[1:]
        return [np.asarray(each.x.value).reshape(*each.u.shape, *channels) for each in self.windows]

    def iterate(self, iteration: int, unit: float = 1.0) -> Iterate:
        """The variables' present values, for an objective that is ``unit`` times a solver's."""
        iterate = Iterate(iteration, self.dual_signal() / unit, form=self.form)
        if not self.has_values:
            return iterate
        u = [np.asarray(each.u.value) for each in self.windows]
        return replace(iterate, objective=float(self.objective.value) / unit, u=u, x=self.x_values())


def folded_cones(u: cp.Variable, x: cp.Variable, nu: cp.Variable, frame: GaborFrame) -> list[cp.Constraint]:
    """Constraints equivalent to [[T(u_n), x_n], [x_n^*, nu_n]] >= 0 for each n."""
    real, N, C = not x.is_complex(), frame.frames, x.size // u.size
    k = C if real else 2 * C
    constraints, traces = [], []
    for Q in folded_bases(window_weights(frame), real=real):
        of_u, of_x, of_corner = block_map(Q, real=real, C=C)
        side = Q.shape[1] + k
        for n in range(N):
            corner = cp.Variable((k, k), symmetric=True)
            entries = of_u @ _reals(u[n]) + of_x @ _reals(x[n]) + of_corner @ cp.vec(corner, order="C")
            constraints.append(cp.reshape(entries, (side, side), order="C") >> 0)
            traces.append(cp.trace(corner))
    return constraints + [sum(traces[n::N]) == nu[n] for n in range(N)]


def _reals(row: cp.Expression) -> cp.Expression:
    """Real and imaginary parts in turn."""
    return cp.vec(cp.vstack([cp.real(row), cp.imag(row)]), order="F") if row.is_complex() else row
