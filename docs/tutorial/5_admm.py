# %% [markdown]
# # 5. ADMM, and how small residuals can hide a wrong answer
#
# The paper solves its program with ADMM. It keeps two copies of each frame's block: $B_n$, which is built
# from $T(u_n)$, $x_n$ and $\nu_n$ and reconstructs the signal, and $Z_n$, which is positive semidefinite.
# Each iteration has three steps:
#
# 1. Move $B$ as near to $Z - \Lambda / \rho$ as its structure allows, and downhill in cost by a step of size
#    $1 / \rho$.
# 2. Set $Z$ to $B + \Lambda / \rho$ with its negative eigenvalues made zero.
# 3. Add $\rho (B - Z)$ to the multiplier $\Lambda$.
#
# This converges for every $\rho > 0$, in the end. `anm_cvx.algorithm1` is this loop, which is the paper's
# Algorithm 1 with [its misprints](../theory/misprints.md) corrected. The first column of $T$ is called $u$.

# %%
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np

import anm_cvx

problem = anm_cvx.Problem(anm_cvx.three_components(64), window="hann", window_length=16, hop=4)
optimum = anm_cvx.solve(problem).certificate.upper
print(f"optimum: {optimum:.4f}")

# %% [markdown]
# ## Two runs
#
# It is tempting to stop when the copies agree (the *primal residual* $B - Z$ is small) and $Z$ has stopped
# moving. We record both for two values of $\rho$. Since we know the optimum, we can record the error too.


# %%
def run(rho):
    """The last state, and for each iteration but the first: residual, movement and error, all relative."""
    states = []
    anm_cvx.algorithm1(problem, rho=rho, iterations=400, callback=states.append)
    rows = []
    for before, now in pairwise(states):
        size = np.linalg.norm(now.Z)
        cost = (now.u[:, 0].sum() + now.nu.sum()) / 2
        residual = np.linalg.norm(now.Lambda - before.Lambda) / rho  # by step 3
        rows.append([residual / size, np.linalg.norm(now.Z - before.Z) / size, abs(cost / optimum - 1)])
    return states[-1], np.array(rows)


runs = {rho: run(rho) for rho in (0.03, 100)}

titles = ["Primal residual", "Movement of Z", "Error in the cost"]
figure, panels = plt.subplots(1, 3, sharey=True, figsize=(9, 3), layout="constrained")
for rho, (_, rows) in runs.items():
    print(
        f"rho = {rho:<4}  residual {rows[-1, 0]:.0e}   movement {rows[-1, 1]:.0e}   error {rows[-1, 2]:.2%}"
    )
    for ax, title, column in zip(panels, titles, rows.T, strict=True):
        ax.semilogy(np.arange(len(column)) + 2, column, label=f"rho = {rho}")
        ax.set(title=title, xlabel="Iteration", ylim=(1e-8, 10))
panels[0].legend()
plt.show()

# %% [markdown]
# The run with $\rho = 100$ has the smaller residual and hardly moves, yet its cost is about twice the
# optimum. A large $\rho$ glues the copies together and takes tiny steps downhill, so the iterate is feasible
# but crawls.
#
# The textbook's *dual residual* multiplies the movement by $\rho$, and would have raised a doubt here. But no
# residual, large or small, says by itself how far the cost is from the optimum. Lesson 4's bracket does, and
# the oracle applies it to anyone's answer:

# %%
verdicts = {rho: anm_cvx.check({"x": last.x}, problem=problem, tol=1e-2) for rho, (last, _) in runs.items()}
assert verdicts[0.03].passed and not verdicts[100].passed
for rho, verdict in verdicts.items():
    print(f"rho = {rho:<4}  atomic norm of x {verdict.cost:.3f}   within 1%: {verdict.passed}")

# %% [markdown]
# The oracle judges $x$ alone, with the best $T$ and $\nu$ for it, so its cost can differ from the one that
# ADMM was carrying.
#
# ## Stopping on the bracket
#
# The multiplier of $A_g x = f$ is a dual signal $y$, so ADMM can prove its own progress without knowing the
# optimum. The package's ADMM chooses $\rho$ itself and stops on the certified gap.

# %%
result = anm_cvx.solve(problem, solver="admm", tol=1e-3, certify_every=5)
assert result.certificate.lower <= optimum <= result.certificate.upper

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
result.plot_history(left)
result.plot_history(right, gap=True)
plt.show()

# %% [markdown]
# ## Exercise
#
# The best $\rho$ depends on the signal's scale. `loud` is our problem with the signal multiplied by 1000.
# Find a $\rho$ with which 400 iterations solve it to 1%, and call `check_answer(rho)`. You need no search:
# look at which of $B$, $Z$ and $\Lambda$ grow with the signal.

# %%
loud = problem.replace(signal=1000 * problem.signal)


def check_answer(rho):
    state = anm_cvx.algorithm1(loud, rho=rho, iterations=400)
    anm_cvx.assert_optimal({"x": state.x}, problem=loud, tol=1e-2)
    print("Correct: within 1% of the optimum.")
