"""The proposed SDP of Kusano, Yatabe and Oikawa, Eq. (18), exactly as printed. It needs only CVXPY and NumPy.

python examples/paper_sdp.py && anm-cvx check answer.npz
"""

import cvxpy as cp
import numpy as np

L, a = 16, 4  # the signal's length, and the hop
N = L // a
l = np.arange(L)
f = np.exp(2j * np.pi * 0.13 * l) + 0.5 * np.exp(2j * np.pi * (0.3 * l + 0.005 * l**2))
g = np.hanning(10)[1:-1]  # a window of 8 samples

# W_n multiplies by the window, moved to start at sample a n.
W = [np.diag(np.roll(np.pad(g, (0, L - len(g))), a * n)) for n in range(N)]

x = cp.Variable((N, L), complex=True)
u = cp.Variable((N, L), complex=True)
nu = cp.Variable(N)


def T(u_n):
    """Eq. (11): the Hermitian Toeplitz matrix whose first column is u_n."""
    below = sum(u_n[k] * np.eye(L, k=-k) for k in range(1, L))
    return cp.real(u_n[0]) * np.eye(L) + below + below.H


def block(n):
    column = cp.reshape(x[n], (L, 1), order="C")
    return cp.bmat([[T(u[n]), column], [column.H, cp.reshape(nu[n], (1, 1), order="C")]])


cost = sum(cp.real(cp.trace(T(u[n]))) / (2 * L) + nu[n] / 2 for n in range(N))
constraints = [block(n) >> 0 for n in range(N)]
constraints += [sum(W[n] @ x[n] for n in range(N)) == f]  # Eq. (16): A_g x = f
constraints += [cp.imag(u[:, 0]) == 0]

# Name the solver: CVXPY would prefer an installed MOSEK, even one without a licence.
optimum = cp.Problem(cp.Minimize(cost), constraints).solve(solver=cp.SCS, eps=1e-6)
print(f"The optimum is {optimum:.5f}.")
np.savez("answer.npz", signal=f, window=g, hop=a, x=x.value, u=u.value, nu=nu.value, objective=optimum)
