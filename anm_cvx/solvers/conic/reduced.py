"""The SDP's blocks in their reduced form. ``operators/folding.py`` says why they are equivalent."""

from itertools import product

import cvxpy as cp

from anm_cvx.operators.folding import block_map, folded_bases, window_weights
from anm_cvx.types import Array


def folded_constraints(u: cp.Variable, x: cp.Variable, nu: cp.Variable, window: Array) -> list[cp.Constraint]:
    """Constraints equivalent to [[T(u_n), x_n], [x_n^*, nu_n]] >= 0 for each n.

    Joint channels each get blocks with the same T, and their corners add up to nu.
    """
    real, N, C = not x.is_complex(), x.shape[0], x.size // u.size
    k = 1 if real else 2
    constraints, traces = [], []
    for Q in folded_bases(window_weights(window), real=real):
        of_u, of_x, of_corner = block_map(Q, real=real)
        side = Q.shape[1] + k
        for c, n in product(range(C), range(N)):
            corner = cp.Variable((k, k), symmetric=True)
            entries = of_u @ _reals(u[n]) + of_x @ _reals(x[n, c::C]) + of_corner @ cp.vec(corner, order="C")
            constraints.append(cp.reshape(entries, (side, side), order="C") >> 0)
            traces.append(cp.trace(corner))
    return constraints + [sum(traces[n::N]) == nu[n] for n in range(N)]


def _reals(row: cp.Expression) -> cp.Expression:
    """Real and imaginary parts in turn."""
    return cp.vec(cp.vstack([cp.real(row), cp.imag(row)]), order="F") if row.is_complex() else row
