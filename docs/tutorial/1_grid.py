# %% [markdown]
# # 1. Why a grid fails
#
# A pure tone is the sparsest signal there is: one frequency, one amplitude. This lesson shows that a grid of
# frequencies cannot say so unless the tone happens to sit on it, however fine the grid.
#
# We take $J = 16$ samples. An *atom* is a complex sinusoid $v(\omega)[j] = e^{2 \pi i \omega j}$, with
# $\omega$ in cycles per sample.

# %%
import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import anm_cvx

J = 16


def atoms(frequencies):
    """(J, K): one atom in each column."""
    return np.exp(2j * np.pi * np.outer(np.arange(J), frequencies))


on_grid, off_grid = atoms([3 / 16, 0.21]).T

# %% [markdown]
# ## The DFT
#
# The DFT writes a vector with the $J$ atoms at $\omega = m / J$. They are a basis, so there is no choice:
# a tone between two of them leaks into all sixteen.

# %%
figure, panels = plt.subplots(1, 2, sharey=True, figsize=(8, 2.6), layout="constrained")
for ax, tone, title in zip(panels, [on_grid, off_grid], ["A tone at 3/16", "A tone at 0.21"], strict=True):
    ax.stem(np.arange(J) / J, np.abs(np.fft.fft(tone)) / J, basefmt=" ")
    ax.set(title=title, xlabel="Frequency (cycles per sample)")
panels[0].set_ylabel("|c|")
plt.show()

# %% [markdown]
# ## A finer grid, and the least $\ell_1$ norm
#
# With $M > J$ atoms there are many ways to write the same vector, and we may pick a sparse one. Counting
# coefficients is a hard problem; the usual convex stand-in is to minimise the *cost* $\sum_m |c_m|$.
# Every sample of an atom has size 1, so no way of writing a unit tone can cost less than 1.


# %%
def on_a_grid(x, M):
    """(M,): the cheapest coefficients that write x with the atoms at m / M."""
    c = cp.Variable(M, complex=True)
    cp.Problem(cp.Minimize(cp.norm1(c)), [atoms(np.arange(M) / M) @ c == x]).solve(solver="CLARABEL")
    return c.value


def decibels(c):
    return 20 * np.log10(np.maximum(np.abs(c), 1e-9))


grids = {M: on_a_grid(off_grid, M) for M in (16, 32, 64, 128, 256)}
print("  M     cost   above -60 dB")
for M, c in grids.items():
    print(f"{M:3}  {np.abs(c).sum():.5f}  {np.sum(decibels(c) > -60):3}")

# %% [markdown]
# The cost falls towards 1, but none of these grids gives one atom. The two neighbours of 0.21 share the tone,
# and others mend the difference.
#
# ## No grid
#
# Now let $\omega$ be any number. `anm_cvx.solve` does that; a window of ones and a hop of $J$ make it treat
# our vector as one frame.

# %%
result = anm_cvx.solve(off_grid, window=np.ones(J), hop=J)
assert len(result.atoms) == 1
print(f"one atom, at {result.atoms.frequency[0]:.6f}, with |c| = {abs(result.atoms.coefficient[0]):.6f}")

answers = {
    "M = 32": (np.arange(32) / 32, grids[32]),
    "M = 128": (np.arange(128) / 128, grids[128]),
    "No grid": (result.atoms.frequency, result.atoms.coefficient),
}
figure, panels = plt.subplots(1, 3, sharey=True, figsize=(8, 2.6), layout="constrained")
for ax, (title, (frequencies, c)) in zip(panels, answers.items(), strict=True):
    ax.stem(frequencies, decibels(c), bottom=-80, basefmt=" ")
    ax.set(title=title, xlabel="Frequency (cycles per sample)", xlim=(-0.03, 1.03), ylim=(-80, 5))
panels[0].set_ylabel("|c| (dB)")
plt.show()

# %% [markdown]
# The least cost over all frequencies is called the *atomic norm* of the vector. It looks like a problem with
# infinitely many unknowns. The next lesson turns it into a finite one.
#
# ## Exercise
#
# Which tone does the grid of $M = 40$ atoms handle worst? Give a frequency whose cost is the highest. Think
# first, then call `check_answer(frequency)`.


# %%
def check_answer(frequency):
    def cost(w):
        return np.abs(on_a_grid(atoms([w])[:, 0], 40)).sum()

    yours, highest = cost(frequency), max(map(cost, np.linspace(0, 1 / 40, 9)))
    assert yours > highest - 1e-5, f"That tone costs {yours:.5f}, and another costs {highest:.5f}."
    print(f"Correct: it costs {yours:.5f}.")
