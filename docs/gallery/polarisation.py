# %% [markdown]
# # The polarisation of seismic waves
#
# A P wave moves the ground along its path, an S wave across it, and a Rayleigh wave round an ellipse. A
# seismometer records each in several channels. If those share their atoms, each wave is one component, whose
# amplitudes and phases give its motion. This recording is synthetic.

# %%
import matplotlib.pyplot as plt
import numpy as np

import anm_cvx

fs = 50
t = np.arange(1000) / fs
waves = [  # time, duration, frequency, and the motion: east, north, up
    (4, 0.3, 9, [0.5, 0.3, 1.0]),
    (8, 0.6, 5, [1.3, -0.9, -0.6]),
    (14, 1.5, 2, [1.0j, 0.5j, 1.4]),
]
noise = np.random.default_rng(0).standard_normal((len(t), 3))
ground = 0.04 * noise + 0.01 * noise.cumsum(axis=0)
for when, duration, hertz, motion in waves:
    wave = np.exp(-(((t - when) / duration) ** 2) + 2j * np.pi * hertz * t)
    ground += np.outer(wave, motion).real

result = anm_cvx.analyze(ground, fs=fs, joint=True, whiten=True)
rows = sorted(result.components(), key=lambda row: row.peak)

figure, (left, right) = plt.subplots(
    1, 2, figsize=(9, 3), width_ratios=[2, 1], layout="constrained"
)
places = [6, 3, 0]
left.plot(t, ground + places, color="0.7", linewidth=0.7)
left.set_yticks(places, ["east", "north", "up"])
for number, row in enumerate(rows):
    during, colour = (row.start <= t) & (t <= row.end), f"C{number}"
    left.plot(t[during], row.signal()[during] + places, colour, linewidth=0.7)
    turn = np.linspace(0, 2 * np.pi, 100)[:, None]
    east, _, up = (row.amplitudes * np.cos(turn + row.phases)).T
    right.plot(east, up, colour)
left.set(xlabel="Time (s)")
right.set(xlabel="East", ylabel="Up", aspect="equal")
plt.show()

# %% [markdown]
# Compare the rows with the motions that we put in. A phase of 180 degrees is a minus sign.

# %%
for row in rows:
    phases = np.degrees(row.phases).round()
    print(f"{row.frequency:.1f} Hz", np.round(row.amplitudes, 2), phases)
