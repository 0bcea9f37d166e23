"""Smaller real blocks that allow exactly the same x, u and nu as the paper's.

In a basis of even and odd vectors, a Hermitian Toeplitz matrix is real, and a real one is block diagonal.
"""

import cvxpy as cp
import numpy as np
from scipy import sparse


def folded_constraints(matrices: list[cp.Expression], x: cp.Variable, nu: cp.Variable) -> list[cp.Constraint]:
    """Constraints equivalent to [[T_n, x_n], [x_n^*, nu_n]] >= 0, for the Toeplitz ``matrices`` T_n."""
    even, odd = _even_and_odd(x.shape[1])
    constraints = []
    for n, T in enumerate(matrices):
        if x.is_complex():  # one block of side J+2, where CVXPY's own embedding has 2J+2
            Q = sparse.hstack([even, 1j * odd]).tocsc()
            folded = Q.conj().T @ x[n]
            pieces = [(cp.real(Q.conj().T @ T @ Q), cp.vstack([cp.real(folded), cp.imag(folded)]).T)]
        else:  # two blocks of side about J/2+1
            pieces = [(E.T @ T @ E, cp.vstack([E.T @ x[n]]).T) for E in (even, odd) if E.shape[1]]
        corners = [cp.Variable((X.shape[1],) * 2, symmetric=True) for _, X in pieces]
        constraints += [cp.bmat([[R, X], [X.T, V]]) >> 0 for (R, X), V in zip(pieces, corners, strict=True)]
        constraints.append(sum(cp.trace(V) for V in corners) == nu[n])
    return constraints


def _even_and_odd(J: int) -> tuple[sparse.csc_array, sparse.csc_array]:
    """Orthonormal bases of the vectors that reversal keeps, and of those that it negates."""
    identity = np.eye(J)
    even, odd = (identity + identity[::-1])[:, : J - J // 2], (identity - identity[::-1])[:, : J // 2]
    return sparse.csc_array(even / np.linalg.norm(even, axis=0)), sparse.csc_array(odd / np.sqrt(2))
