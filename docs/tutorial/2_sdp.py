# %% [markdown]
# # 2. The atomic norm is a semidefinite program
#
# The atomic norm of a vector $x$ of $J$ samples is the least cost of writing it with atoms:
#
# $$\Vert x \Vert_A = \min \sum_k |c_k| \quad \text{such that} \quad x = \sum_k c_k v(\omega_k).$$
#
# We will compute it with a few lines of CVXPY, and then read the atoms off the answer. Our vector is the
# sum of three tones, with $\sum_k |c_k| = 2.3$.

# %%
import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import anm_cvx

J = 16


def atoms(frequencies):
    """(J, K): one atom in each column."""
    return np.exp(2j * np.pi * np.outer(np.arange(J), frequencies))


x = atoms([0.1, 0.37, 0.8]) @ np.array([1, 0.5j, -0.8])

# %% [markdown]
# ## From atoms to a matrix
#
# Take any way of writing $x$. Stack each atom on the conjugate of its coefficient's phase,
# $b_k = [v(\omega_k); \bar c_k / |c_k|]$, and add up the outer products:
#
# $$\sum_k |c_k| b_k b_k^{\ast} = \begin{bmatrix} T & x \cr x^{\ast} & \nu \end{bmatrix} \succeq 0, \qquad
# T = \sum_k |c_k| v(\omega_k) v(\omega_k)^{\ast}, \qquad \nu = \sum_k |c_k|.$$
#
# $T$ is *Toeplitz*: an entry depends only on row minus column. And both $\mathrm{tr}(T) / J$ and $\nu$ equal
# the cost. So every way of writing $x$ gives a point of this program, at the same cost:
#
# $$\min_{T, \nu} \frac{\mathrm{tr}(T)}{2J} + \frac{\nu}{2} \quad \text{such that} \quad
# \begin{bmatrix} T & x \cr x^{\ast} & \nu \end{bmatrix} \succeq 0, \quad T \text{ is Toeplitz}.$$
#
# The frequencies have gone, and what is left is finite and convex. This is the paper's Eq. (10), where the
# length is called $L$.


# %%
def toeplitz_sdp(x):
    """The least cost, and the T that reaches it. x may be numbers or a CVXPY expression."""
    T, nu = cp.Variable((J, J), hermitian=True), cp.Variable((1, 1))
    column = cp.reshape(x, (J, 1), order="C")
    cost = cp.real(cp.trace(T)) / (2 * J) + nu[0, 0] / 2
    constraints = [cp.bmat([[T, column], [column.H, nu]]) >> 0, T[1:, 1:] == T[:-1, :-1]]
    program = cp.Problem(cp.Minimize(cost), constraints)
    return program.solve(solver="SCS", eps=1e-8), T.value


norm, T = toeplitz_sdp(x)
print(f"atomic norm: {norm:.5f}")

# %% [markdown]
# ## From the matrix back to atoms
#
# The way back is Carathéodory's *Vandermonde decomposition*: every positive semidefinite Toeplitz matrix of
# rank $K$ is $\sum_k p_k v(\omega_k) v(\omega_k)^{\ast}$ for $K$ weights $p_k > 0$, and in only one way if
# $K < J$. The constraint then forces $x = \sum_k c_k v(\omega_k)$ with $\nu \ge \sum_k |c_k|^2 / p_k$. The
# program's cost is therefore at least $\sum_k (p_k + |c_k|^2 / p_k) / 2 \ge \sum_k |c_k|$, and the two minima
# are equal.
#
# So the rank of $T$ counts the atoms:

# %%
eigenvalues, eigenvectors = np.linalg.eigh(T)

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
figure.colorbar(left.imshow(T.real, cmap="RdBu_r", vmin=-norm, vmax=norm))
left.set(title="Real part of T", xlabel="Column", ylabel="Row", xticks=[0, 5, 10, 15], yticks=[0, 5, 10, 15])
right.semilogy(np.arange(1, J + 1), np.abs(eigenvalues[::-1]), "o")
right.set(title="Its eigenvalues", xlabel="Largest to smallest", ylabel="Size", xticks=[1, 3, 8, 16])
plt.show()

# %% [markdown]
# Three eigenvalues stand far above the solver's error, and their eigenvectors span the three atoms. Moving
# an atom on by one sample multiplies it by $e^{2 \pi i \omega}$. So the matrix that moves that whole span on
# by one sample has these numbers as its eigenvalues. Once the frequencies are known, the coefficients solve
# a linear system.


# %%
def decompose(T, x):
    """The frequencies of a Toeplitz matrix of low rank, and the coefficients of x at them."""
    eigenvalues, eigenvectors = np.linalg.eigh(T)
    span = eigenvectors[:, eigenvalues > 1e-4 * eigenvalues.max()]
    shift = np.linalg.lstsq(span[:-1], span[1:])[0]
    frequencies = np.sort(np.angle(np.linalg.eigvals(shift)) / (2 * np.pi) % 1)
    return frequencies, np.linalg.lstsq(atoms(frequencies), x)[0]


frequencies, c = decompose(T, x)
assert np.allclose(frequencies, [0.1, 0.37, 0.8])
for w, coefficient in zip(frequencies, c, strict=True):
    print(f"frequency {w:.5f}   |c| {abs(coefficient):.5f}")

# %% [markdown]
# ## The cheapest atoms need not be yours
#
# Tones a few times $1/J$ apart come back as they went in. Two close tones of opposite sign partly cancel, and
# then there is a cheaper way to write their sum:

# %%
norm, T = toeplitz_sdp(atoms([0.2, 0.22]) @ np.array([1, -1]))
assert norm < 2
print(f"made at a cost of 2, but the atomic norm is {norm:.5f}")

# %% [markdown]
# ## Exercise
#
# `damaged` is a sum of tones that has lost five of its sixteen samples, which are NaN. Let the program choose
# the lost samples too: pass `toeplitz_sdp` a CVXPY expression with variables in their places. Then call
# `check_answer(frequencies, coefficients)`. It asks the *oracle*, the package's judge of answers, whether
# your atoms are an optimum for the *undamaged* vector.

# %%
random = np.random.default_rng(3)
undamaged = atoms(random.random() + np.array([0, 0.31, 0.58])) @ np.exp(2j * np.pi * random.random(3))
damaged = np.where(np.isin(np.arange(J), [2, 5, 6, 11, 13]), np.nan, undamaged)


def check_answer(frequencies, coefficients):
    problem = {"signal": undamaged, "window": np.ones(J), "hop": J}
    answer = {"atom_frequency": frequencies, "atom_coefficient": coefficients}
    anm_cvx.assert_optimal(problem | answer | {"atom_frame": np.zeros(len(frequencies), int)})
    print("Correct: eleven samples were enough.")
