# %% [markdown]
# # 3. From one window to the coupled problem
#
# Frequencies change with time, so we cut a signal $f$ of $L$ samples into $N$ overlapping *frames* of $J$
# samples, one every $a$ samples (the *hop*). An atom is now a sinusoid under a window $g$, at one frame's
# place. The signal is taken as periodic, so the last frames wrap round to its start.
#
# Our signal is a steady tone and a tone whose frequency swings.

# %%
import matplotlib.pyplot as plt
import numpy as np

import anm_cvx

L, J, hop = 256, 32, 8
N = L // hop
time = np.arange(L)
steady = np.exp(2j * np.pi * -59 / L * time)
swinging = np.exp(2j * np.pi * 51 / L * time + 30j * np.sin(2 * np.pi * time / L))
signal = steady + swinging
window = np.sin(np.pi * (np.arange(J) + 0.5) / J) ** 2 / 2  # Hann, scaled so that its shifts add up to 1

# %% [markdown]
# ## Putting frames together
#
# Let $x_n$ be the sum of frame $n$'s sinusoids, before the window. The operator $A_g$ windows each $x_n$,
# moves it to its place and adds them all up. One $x$ with $A_g x = f$ is plain to see: since our window's
# shifts add up to 1, let each $x_n$ be the piece of the signal under frame $n$.

# %%
covered = (hop * np.arange(N)[:, None] + np.arange(J)) % L  # (N, J): the samples under each frame


def A_g(x):
    """(N, J) -> (L,)."""
    total = np.zeros(L, complex)
    np.add.at(total, covered, window * x)
    return total


pieces = signal[covered]
assert np.allclose(A_g(pieces), signal)

# %% [markdown]
# ## Each window alone
#
# The obvious method, the paper's Eq. (14), applies lesson 2 to each piece, so every frame must explain all
# that it sees. The window's shape plays no part, because $g x_n = g f$ just says $x_n = f$ wherever
# $g$ is not zero.

# %%
alone = [anm_cvx.solve(piece, window=np.ones(J), hop=J, tol=1e-4).atoms for piece in pieces]

# %% [markdown]
# ## All windows together
#
# The paper's Eq. (17) asks for less: only the *sum* of the frames must be the signal.
#
# $$\min_x \sum_n \Vert x_n \Vert_A \quad \text{such that} \quad A_g x = f.$$
#
# This is one semidefinite program, Eq. (18), with a block like lesson 2's for each frame. There are
# $NJ = 1024$ numbers in $x$ and only $L = 256$ equations, so a frame may leave work to its neighbours.
# `pieces` is one of the choices, so the optimum cannot cost more.

# %%
together = anm_cvx.solve(signal, window=window, hop=hop)

coefficients = {
    "alone": np.concatenate([atoms.coefficient for atoms in alone]),
    "together": together.atoms.coefficient,
}
print("            cost   atoms above -40 dB")
for name, c in coefficients.items():
    print(f"{name:8} {np.abs(c).sum():7.2f}   {np.sum(np.abs(c) > np.abs(c).max() / 100):4}")
assert together.certificate.upper < np.abs(coefficients["alone"]).sum()

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), sharex=True, sharey=True, layout="constrained")
dots = together.plot(right, dynamic_range=40)
dots.set_sizes([16])
strongest = np.abs(coefficients["alone"]).max()
for centre, atoms in zip(together.problem.frame.centres, alone, strict=True):
    level = 20 * np.log10(np.abs(atoms.coefficient) / strongest)
    shown = level > -40
    left.scatter(
        [centre] * shown.sum(), atoms.frequency[shown], 16, level[shown], cmap=dots.cmap, norm=dots.norm
    )
left.set(title="Each window alone", xlabel=right.get_xlabel(), ylabel=right.get_ylabel())
right.set(title="All windows together", ylabel="")
plt.show()

# %% [markdown]
# Alone, a frame needs a cluster of steady sinusoids to imitate the swinging tone. Together, the frames hand
# the tone on from one to the next, and their overlapping windows make the glide.
#
# ## Exercise
#
# Solve one coupled problem with no solver. `click` is 1 at sample 43 and 0 elsewhere. Build an optimal `x`,
# of shape (N, J), and call `check_answer(x)`, which hands it to the oracle.
#
# Hint: a vector with a single non-zero sample $v$ has atomic norm $|v|$. Four frames cover sample 43. Which
# should carry it?

# %%
click = np.where(time == 43, 1.0, 0.0)


def check_answer(x):
    anm_cvx.assert_optimal({"signal": click, "window": window, "hop": hop, "x": x})
    print("Correct: no x is cheaper.")
