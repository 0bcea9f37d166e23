# %% [markdown]
# # Glides that cross, and glides that are close
#
# A spectrogram blurs a glide, and reassignment sharpens it only where it is alone. Level atoms follow a glide
# in short steps, which are too wide in frequency to keep it apart from its neighbours. A chirped atom can be
# long, and so thin, because it follows the slope. Both signals are synthetic, with noise 10 dB below them.

# %%
import matplotlib.pyplot as plt
import numpy as np

import anm_cvx

t, rng = np.linspace(0, 1, 512), np.random.default_rng(0)
courses = {  # in cycles per sample
    "Crossing": np.array([0.1 + 0.3 * t, 0.4 - 0.3 * t]),
    "Close": np.array([0.08 + 0.3 * t, 0.1 + 0.3 * t, 0.12 + 0.3 * t]),
}

figure, axes = plt.subplots(2, 4, figsize=(11, 5.5), layout="constrained")
found = {}
for row, (name, course) in zip(axes, courses.items(), strict=True):
    clean = np.sin(np.pi * t) * np.cos(2 * np.pi * course.cumsum(axis=1)).sum(
        axis=0
    )
    noise = clean.std() * 10 ** (-10 / 20)
    signal = clean + noise * rng.standard_normal(len(t))

    pictures = anm_cvx.compare(
        signal,
        window_duration=128,
        hop=2,
        channels=512,
        pad=True,
        methods=["dgt", "reassignment"],
    )
    options = {
        "window_duration": [64, 128, 256, 512],
        "noise": noise,
        "pad": True,
        "tol": 1e-3,
    }
    found[name] = [
        anm_cvx.solve(signal, chirps=count, **options) for count in (0, 8)
    ]

    titles = ["Spectrogram", "Reassigned", "{} level atoms", "{} chirped atoms"]
    counts = [0, 0, *(len(result.atoms) for result in found[name])]
    for ax, each, title, count in zip(
        row, [*pictures.values(), *found[name]], titles, counts, strict=True
    ):
        each.plot(ax, colorbar=False, dynamic_range=30)
        ax.set(title=title.format(count), xlim=(0, len(t)))
        ax.label_outer()
plt.show()
