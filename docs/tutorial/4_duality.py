# %% [markdown]
# # 4. Duality: a proof that nothing is cheaper
#
# Atoms that add up to the signal show that the optimum is *at most* their cost. How could anyone show that it
# is *at least* some number, when there are infinitely many other atoms to try?

# %%
import matplotlib.pyplot as plt
import numpy as np

import anm_cvx

L, J, hop = 64, 16, 4
signal = anm_cvx.three_components(L, real=False)
result = anm_cvx.solve(signal, window="hamming", window_length=J, hop=hop, tol=1e-8)
window, atoms = result.problem.frame.window, result.atoms

# %% [markdown]
# ## The argument
#
# Take any signal $y$ at all, and measure it against every atom. For frame $n$ that gives a trigonometric
# polynomial, the *dual polynomial*:
#
# $$Q_n(\omega) = \sum_j g[j] y[an + j] e^{-2 \pi i \omega j}.$$
#
# Suppose that $|Q_n(\omega)| \le 1$ for all $n$ and $\omega$. Then for *every* way of writing $f$ with atoms,
#
# $$\mathrm{Re} \langle f, y \rangle = \mathrm{Re} \sum_k c_k \overline{Q_{n_k}(\omega_k)} \le \sum_k |c_k|.$$
#
# That is the whole proof. The left side does not mention the atoms, so it is a lower bound on the optimum.
# Every result carries such a $y$, as `result.dual`. We need not trust it; we can check it.

# %%
covered = (hop * np.arange(L // hop)[:, None] + np.arange(J)) % L


def Q(y, frequencies):
    """(N, K): every frame's dual polynomial at K frequencies."""
    return (window * y[covered]) @ np.exp(-2j * np.pi * np.outer(np.arange(J), frequencies))


y = result.dual
peak, inner = np.abs(Q(y, np.arange(4096) / 4096)).max(), np.vdot(y, signal).real
lower, upper = result.certificate.lower, result.certificate.upper
assert peak <= 1 + 1e-12 and np.isclose(inner, lower, rtol=1e-10) and lower <= upper
print(f"largest |Q| found        {peak:.8f}")
print(f"Re <f, y>               {inner:.8f}")
print(f"certified lower bound   {lower:.8f}")
print(f"certified upper bound   {upper:.8f}")

# %% [markdown]
# The upper bound is not just $\sum_k |c_k|$. Computed atoms miss the signal by a tiny *residual*, so they are
# not quite a way of writing $f$, and their cost can even lie below the lower bound. The certificate adds the
# cost of further atoms that make up the residual exactly.

# %%
cost, residual = np.abs(atoms.coefficient).sum(), signal - atoms.signal()
assert cost <= upper and np.linalg.norm(residual) < 1e-8 * np.linalg.norm(signal)
print(f"norm of the residual     {np.linalg.norm(residual):.1e}")
print(f"sum |c|                 {cost:.8f}")
print(f"cost of the residual     {upper - cost:.8f}")

# %% [markdown]
# ## Where the polynomial touches 1
#
# The two bounds meet. So the inequality is an equality in every term, which needs
# $Q_{n_k}(\omega_k) = c_k / |c_k|$. Atoms can stand only where $|Q_n|$ touches 1, and there $Q_n$ has their
# phase. The bounds differ in their last digits, which leaves room for a tiny atom to miss, but not for a
# strong one.

# %%
result.plot_dual(plt.figure(figsize=(8, 3), layout="constrained").gca())
plt.show()

strong = atoms.select(above_db=-20)
at_the_atoms = Q(y, strong.frequency)[strong.frame, np.arange(len(strong))]
assert np.allclose(at_the_atoms, strong.coefficient / np.abs(strong.coefficient), atol=1e-3)

# %% [markdown]
# ## A poor dual gives a poor bound, never a wrong one
#
# Divide any $y$ by the peak of its $|Q|$, and it qualifies. But the peak must be the true one. If we look
# only at $M$ frequencies we may miss it, and "prove" something false. Bernstein's inequality limits how fast
# a polynomial can turn: the true peak is at most the sampled one divided by $\cos(\pi (J-1) / 2M)$.


# %%
def lower_bound(f, y, M=4096):
    sampled = np.abs(Q(y, np.arange(M) / M)).max()
    return np.vdot(y, f).real / sampled * np.cos(np.pi * (J - 1) / (2 * M))


noise = np.random.default_rng(0).standard_normal(L)
for name, guess in {
    "the signal itself": signal,
    "the dual plus noise": y + 0.1 * noise,
    "the dual": y,
}.items():
    assert lower_bound(signal, guess) <= result.certificate.upper
    print(f"{name:20} proves optimum >= {lower_bound(signal, guess):.3f}")

# %% [markdown]
# Here is the false proof. One atom with $c = 1$ costs 1. But midway between two of 16 frequencies its peak
# goes unseen:

# %%
one_atom = np.zeros(L, complex)
one_atom[covered[5]] = window * np.exp(2j * np.pi * 3.5 / 16 * np.arange(J))

careless = np.vdot(one_atom, one_atom).real / np.abs(Q(one_atom, np.arange(16) / 16)).max()
assert lower_bound(one_atom, one_atom) <= 1 < careless
print(f"careless: optimum >= {careless:.4f}    careful: optimum >= {lower_bound(one_atom, one_atom):.4f}")

# %% [markdown]
# `result.certificate` holds both bounds, which together are called the *bracket*. Its relative width is the
# *gap*, and `tol` sets the gap at which a solve may stop.
#
# ## Exercise
#
# `clicks` is 2 at sample 10 and $-3i$ at sample 41. Find, with no solver, a $y$ of $L$ samples that proves
# its optimum to within 0.01%, and call `check_answer(y)`. The signal itself is not good enough.
#
# Hint: if a frame sees just one non-zero sample of $y$, what does its $|Q_n|$ look like?

# %%
clicks = np.zeros(L, complex)
clicks[[10, 41]] = 2, -3j


def check_answer(y):
    proved, optimum = lower_bound(clicks, y), anm_cvx.solve(clicks, window=window, hop=hop).certificate.upper
    assert proved > (1 - 1e-4) * optimum, f"That proves only {proved:.4f}, and the optimum is {optimum:.4f}."
    print(f"Correct: nothing costs less than {proved:.4f}.")
