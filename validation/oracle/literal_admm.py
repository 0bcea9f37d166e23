"""Algorithm 1 entry by entry, as a newcomer would write it. It shares no code with the package.

Each function belongs to the update that ``STEPS`` gives. The mutation test changes one token of one of them.
"""

import numpy as np

STEPS = {"update_x": "x", "update_u": "u", "update_nu": "nu", "update_Z": "Z", "update_Lambda": "Lambda"}


def update_x(Z, Lambda, rho, f, g, hop):
    N, J, L = len(Z), len(g), len(f)
    v = Z[:, :J, J] - Lambda[:, :J, J] / rho
    synthesis, D = np.zeros(L, complex), np.zeros(L)
    for n in range(N):
        for j in range(J):
            synthesis[(hop * n + j) % L] += g[j] * v[n, j]
            D[(hop * n + j) % L] += g[j] ** 2
    error = (synthesis - f) / D
    x = np.zeros((N, J), complex)
    for n in range(N):
        for j in range(J):
            x[n, j] = v[n, j] - g[j] * error[(hop * n + j) % L]
    return x


def update_u(Z, Lambda, rho):
    N, J = len(Z), len(Z[0]) - 1
    X = Z[:, :J, :J] - (Lambda[:, :J, :J] + np.eye(J) / (2 * J)) / rho
    u = np.zeros((N, J), complex)
    for lag in range(J):
        for k in range(J - lag):
            u[:, lag] += (X[:, k + lag, k] + np.conj(X[:, k, k + lag])) / (2 * (J - lag))
    return u


def update_nu(Z, Lambda, rho):
    J = len(Z[0]) - 1
    return np.real(Z[:, J, J] - (Lambda[:, J, J] + 1 / 2) / rho)


def update_Z(x, u, nu, Lambda, rho):
    N, J = x.shape
    B = np.zeros((N, J + 1, J + 1), complex)
    for row in range(J):
        for column in range(J):
            B[:, row, column] = u[:, row - column] if row >= column else np.conj(u[:, column - row])
    B[:, :J, J], B[:, J, :J], B[:, J, J] = x, np.conj(x), nu
    Z = np.zeros_like(B)
    for n in range(N):
        eigenvalues, V = np.linalg.eigh(B[n] + Lambda[n] / rho)
        Z[n] = (V * np.maximum(eigenvalues, 0)) @ np.conj(V).T
    return Z


def update_Lambda(x, u, nu, Z, Lambda, rho):
    N, J = x.shape
    B = np.zeros((N, J + 1, J + 1), complex)
    for row in range(J):
        for column in range(J):
            B[:, row, column] = u[:, row - column] if row >= column else np.conj(u[:, column - row])
    B[:, :J, J], B[:, J, :J], B[:, J, J] = x, np.conj(x), nu
    return Lambda + rho * (B - Z)


def iteration(Z, Lambda, rho, f, g, hop):
    """One pass, under the keys of a candidate file."""
    x, u, nu = update_x(Z, Lambda, rho, f, g, hop), update_u(Z, Lambda, rho), update_nu(Z, Lambda, rho)
    state = {"rho": rho, "Z_previous": Z, "Lambda_previous": Lambda, "x": x, "u": u, "nu": nu}
    state["Z"] = update_Z(x, u, nu, Lambda, rho)
    return state | {"Lambda": update_Lambda(x, u, nu, state["Z"], Lambda, rho)}
