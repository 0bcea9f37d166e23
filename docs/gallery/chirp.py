# %% [markdown]
# # A chirp beneath rumble and hum
#
# A gravitational-wave detector records a rumble that is fifty times larger than the chirp of two merging
# black holes, and the mains add steady lines. Whitening levels the rumble. The lines then take the long
# window's atoms, and the chirp the short ones'. This recording is synthetic.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import butter, sosfilt

import anm_cvx

fs, rng = 1024, np.random.default_rng(0)
t = np.arange(2048) / fs
low_pass = butter(4, 5, fs=fs, output="sos")
rumble = 1000 * sosfilt(low_pass, rng.standard_normal(2 * len(t)))[len(t) :]
hum = np.cos(2 * np.pi * 60 * t) + 0.5 * np.cos(2 * np.pi * 330 * t)
to_merger = np.maximum(1.2 - t, 0.01)
hertz = 48 * to_merger ** (-3 / 8)
height = 5 * (hertz / hertz.max()) ** (2 / 3) * (t < 1.2)
chirp = height * np.cos(2 * np.pi * np.cumsum(hertz) / fs)
strain = 1e-21 * (rumble + hum + chirp + 0.2 * rng.standard_normal(len(t)))

result = anm_cvx.analyze(strain, fs=fs, whiten=True)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
left.plot(t, 1e21 * strain, color="0.6", label="recorded")
left.plot(t, chirp, label="the chirp in it")
left.set(xlabel="Time (s)", ylabel="Strain ($10^{-21}$)")
left.legend()
result.plot(right, time=(0.8, 1.3), band=(0, 400), dynamic_range=40)
plt.show()
