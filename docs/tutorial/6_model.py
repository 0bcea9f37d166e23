# %% [markdown]
# # 6. Changing the model
#
# `anm_cvx.Model` is the paper's program as CVXPY objects: the variables `x`, `u` and `nu`, an `objective`
# and a list of `constraints`. Its `norms` are the frames' costs, which at the optimum are their atomic
# norms.
#
# General solvers need small windows. `reduced=True` states the same program with smaller blocks, which they
# solve sooner. Our signal is a tone that swells and fades.

# %%
import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import anm_cvx

time = np.arange(64)
signal = np.exp(-(((time - 32) / 12) ** 2)) * np.cos(2 * np.pi * 0.21 * time)
problem = anm_cvx.Problem(signal, window="hann", window_length=16, hop=4)
centres = problem.frame.centres

model = anm_cvx.Model(problem, reduced=True)
plain = model.solve()
norms = {"The paper's model": model.norms.value}
print(f"cost {model.objective.value:.4f}, of which frame 6 has {model.norms.value[6]:.4f}")

# %% [markdown]
# ## A constraint
#
# Frame 6 sits on the crest of the swell. Give it a small budget, and its neighbours must make up the rest.

# %%
model.constraints.append(model.norms[6] <= 0.3)
capped = model.solve()
norms["Frame 6 capped"] = model.norms.value
print(f"cost {model.objective.value:.4f}, of which frame 6 has {model.norms.value[6]:.4f}")

# %% [markdown]
# Read the certificate with care now. It always speaks of the *paper's* problem, whose optimum it still
# brackets. It says nothing of how well your own problem was solved, so a wide gap is no fault.
# For that, read the result's `model_error`, which is the relative error of the model as you changed it.

# %%
assert capped.certificate.lower <= plain.certificate.upper < capped.certificate.upper
print(f"{capped.certificate.lower:.3f} <= the paper's optimum <= {capped.certificate.upper:.3f}")

# %% [markdown]
# Give every frame that budget, and there is no solution:

# %%
model.constraints[-1] = model.norms <= 0.3
try:
    model.solve()
except anm_cvx.InputError as error:
    print(error)
del model.constraints[-1]

# %% [markdown]
# ## Weights
#
# To use fewer frames, make the weak ones dear and solve again. This is *reweighting*: each round is convex,
# and together they go downhill on $\sum_n \log(\Vert x_n \Vert_A + 0.05)$, which is nearer to a count of
# frames than the plain sum is. That sum is not convex, so the start matters: we start from the capped
# solution, whose frames are already uneven. Keep every weight above zero.

# %%
latest = norms["Frame 6 capped"]
for _ in range(3):
    model.objective = (1 / (latest + 0.05)) @ model.norms
    reweighted = model.solve()
    latest = model.norms.value
norms["Reweighted"] = latest
assert np.allclose(reweighted.atoms.signal(), signal, atol=1e-4)
assert np.sum(latest > 1e-3) < np.sum(norms["The paper's model"] > 1e-3)

figure, panels = plt.subplots(2, 3, sharex=True, sharey="row", figsize=(9, 5.2), layout="constrained")
strongest = np.abs(reweighted.atoms.coefficient).max()
for (top, bottom), result, title in zip(panels.T, [plain, capped, reweighted], norms, strict=True):
    dots = result.plot(top, reference=strongest, colorbar=False)
    bottom.bar(centres, norms[title], width=3)
    top.set(title=title, xlabel="")
    bottom.set(xlabel="Time (samples)", ylabel="Cost of the frame")
    top.label_outer()
    bottom.label_outer()
    print(f"{title:20} cost {norms[title].sum():.3f} in {np.sum(norms[title] > 1e-3)} frames")
figure.colorbar(dots, ax=panels[0], label="Level (dB)")
plt.show()

# %% [markdown]
# All three add up to the same signal. Fewer frames have a price: each needs more atoms, to correct the shape
# of its window. Which is best depends on what you want from the atoms, and the model lets you say it.
#
# A [penalty](../guide/denoising.md) gives the objective a second term, which a new one must keep. Write
# `model.misfit + penalty * weights @ model.norms`; without `misfit`, the residual would cost nothing.
#
# ## Weights on frequencies
#
# `model.toeplitz(n)` is $T(u_n)$, which has one term $|c_k| v(\omega_k) v(\omega_k)^{\ast}$ for each atom. So
# $\mathrm{tr}(W T)$ can charge each frequency its own price. With $W = (T + \epsilon I)^{-1}$ from the last
# solution, the frequencies in use become cheap and all others dear, which favours fewer atoms.
#
# Lesson 2 ended with two close tones of opposite sign, whose cheapest atoms were not the tones themselves.
# Here is such a pair in a single frame.

# %%
pair = np.cos(2 * np.pi * 0.2 * np.arange(16)) - np.cos(2 * np.pi * 0.23 * np.arange(16))
model = anm_cvx.Model(pair, window=np.ones(16), hop=16, reduced=True)
before, T = model.solve(), model.toeplitz(0)
for _ in range(2):
    W = np.linalg.inv(T.value + 0.1 * np.eye(16))
    model.objective = cp.trace(W @ T) / (2 * 16) + cp.sum(model.nu) / 2
    after = model.solve()

for name, result in {"before": before, "after": after}.items():
    lines = result.atoms.select(above_db=-60).frequency
    print(f"{name:6} cost {result.expansion.cost:.3f}, {len(lines)} atoms at {lines.round(3)}")
assert np.allclose(lines, [0.2, 0.23], atol=1e-4)

# %% [markdown]
# Reweighting has found the two true tones, although they cost a little more. It is no cure for everything:
# under overlapping Hann windows, [it resolves no closer tones](../evidence/studies.md#does-reweighting-help).
#
# ## A band limit
#
# A second semidefinite constraint on $T$ confines its frequencies. Each atom adds a multiple of
# $\cos 2 \pi \omega_0 - \cos 2 \pi \omega$ to the matrix below, so that matrix is semidefinite when every
# $|\omega| \ge \omega_0$. Here a tone at 0.1 must be written with frequencies from 0.2 up, which is possible
# but dear.

# %%
model = anm_cvx.Model(np.cos(2 * np.pi * 0.1 * np.arange(8)), window=np.ones(8), hop=8)
T = model.toeplitz(0)
model.constraints.append(np.cos(2 * np.pi * 0.2) * T[1:, 1:] - (T[1:, :-1] + T[:-1, 1:]) / 2 >> 0)
limited = model.solve()
assert limited.atoms.frequency.min() > 0.199 and limited.model_error < 1e-6
print(f"cost {limited.expansion.cost:.3f}, at the frequencies {limited.atoms.frequency.round(3)}")

# %% [markdown]
# ## Exercise
#
# Make a new `Model` of `problem`, and add a constraint that keeps every odd-numbered frame empty. Solve it,
# and call `check_answer(result)`. If you are right, you have solved the paper's problem for a hop of 8, and
# the oracle will judge your atoms as an answer to that.


# %%
def check_answer(result):
    atoms = result.expansion  # of both signs of frequency
    assert result.problem.frame.hop == 4, "Keep the hop at 4, and add a constraint."
    assert not np.any(atoms.frame % 2), "There are atoms in odd-numbered frames."
    answer = {"atom_frequency": atoms.cycles, "atom_coefficient": atoms.coefficient}
    anm_cvx.assert_optimal(answer | {"atom_frame": atoms.frame // 2}, problem=problem.replace(hop=8))
    print("Correct: this is the optimum for a hop of 8.")
