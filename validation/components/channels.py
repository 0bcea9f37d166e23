"""Joint channels against separate solves: what they find, and what they cost. See docs/evidence/channels.md.

python -m validation.components.channels [found] [cost]

The cost needs an idle machine.
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy.signal import hilbert
from threadpoolctl import threadpool_limits

from anm_cvx import analyze, read, solve
from anm_cvx.result.components import Component
from anm_cvx.types import Array
from validation.common import SPEECH, music, print_markdown
from validation.components.scenes import coloured_noise, scene
from validation.measuring import timed

SEEDS, LEVELS = range(100), range(-2, 7)  # dB: the burst's amplitude over the noise's standard deviation
LENGTH, SPREAD, CHANNELS = 2000, 40, 4


def with_weak_burst(seed: int, level: float) -> tuple[Array, float, float, Array]:
    """Four channels of noise, a tone and a weak burst; and the burst's time, frequency and phases."""
    rng, t = np.random.default_rng([27, 4, seed]), np.arange(LENGTH)
    when, cycles = LENGTH * rng.uniform(0.2, 0.8), rng.uniform(0.15, 0.45)
    gains = np.exp(2j * np.pi * rng.random((2, CHANNELS)))
    burst = 10 ** (level / 20) * np.exp(-(((t - when) / SPREAD) ** 2) / 2 + 2j * np.pi * cycles * t)
    tone = np.exp(2j * np.pi * rng.uniform(0.02, 0.1) * t)
    return (np.c_[burst, tone] @ gains).real + rng.standard_normal((LENGTH, CHANNELS)), when, cycles, gains[0]


def trial(level: float, seed: int) -> tuple[bool, int, float, float]:
    """Whether the joint solve finds the burst, how many separate ones do, and two errors in phase.

    They are mean squares, and the second is that of a filter which is told the burst's true shape.
    """
    samples, when, cycles, gains = with_weak_burst(seed, level)

    def among(components: list[Component]) -> Component | None:
        near = (each for each in components if abs(each.frequency - cycles) < 0.005)
        return next((each for each in near if each.start <= when <= each.end), None)

    def error(read: Array) -> float:
        turns = read / gains
        return float(np.mean(np.angle(turns[1:] / turns[0], deg=True) ** 2))

    joint, t = among(analyze(samples, joint=True).components()), np.arange(LENGTH)
    apart = sum(among(analyze(channel).components()) is not None for channel in samples.T)
    if joint is None:
        return False, apart, np.nan, np.nan
    matched = np.exp(-(((t - when) / SPREAD) ** 2) / 2 - 2j * np.pi * cycles * t) @ samples
    return True, apart, error(np.exp(1j * np.array(joint.phases))), error(matched)


def gives_a_component(exponent: int, shared: float, seed: int) -> bool:
    """For noise alone, of which all the channels have the share ``shared`` in common."""
    rng = np.random.default_rng([27, 5, seed])
    common, *own = (coloured_noise(rng, LENGTH, exponent) for _ in range(CHANNELS + 1))
    samples = np.transpose(shared**0.5 * common + (1 - shared) ** 0.5 * np.array(own))
    return bool(analyze(samples, joint=True, whiten=exponent > 0).components())


def found() -> None:
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        trials = np.array([list(pool.map(partial(trial, level), SEEDS)) for level in LEVELS], float)
        joint, apart = trials[..., 0], trials[..., 1]
        shares = np.array([joint, apart > 0, apart / CHANNELS, apart == CHANNELS]).mean(axis=2)
        errors = np.sqrt(np.nansum(trials[..., 2:], axis=1) / np.maximum(joint.sum(axis=1), 1)[:, None])
        names = ["joint", "apart: in any", "in a given one", "in all four"]
        print_markdown(
            ["burst (dB)", *names, "phase error (degrees)", "with the true shape"],
            (
                [level, *(f"{s:.0%}" for s in share), *error.round(1)]
                for level, share, error in zip(LEVELS, shares.T, errors, strict=True)
            ),
        )
        for name, share in zip(names, shares, strict=True):
            print(f"{name}: half are found at {np.interp(0.5, np.maximum.accumulate(share), LEVELS):.1f} dB")
        for exponent, shared in [(0, 0), (0, 0.8), (1, 0), (1, 0.8), (2, 0), (2, 0.8)]:
            count = sum(pool.map(partial(gives_a_component, exponent, shared), SEEDS))
            print(
                f"Noise of exponent {exponent}, {shared:.0%} shared: {count} of {len(SEEDS)} give a component"
            )


def recordings(C: int = 8) -> Iterator[tuple[str, Array, dict]]:
    rng = np.random.default_rng(0)

    def heard(sound: Array) -> Array:
        """With a gain, and a delay of up to eight samples, in each channel."""
        delays = np.exp(-2j * np.pi * np.outer(np.fft.rfftfreq(len(sound)), rng.uniform(0, 8, C)))
        return np.fft.irfft(np.fft.rfft(sound)[:, None] * delays * rng.uniform(0.5, 1, C), len(sound), axis=0)

    speech, notes = read(SPEECH).signal, music(2)
    yield "1 s of speech, one window", heard(speech[:16000]), {"window_duration": 512, "depth": 40}
    yield "the same, two windows", heard(speech[:16000]), {"window_duration": [64, 512], "depth": 35}
    yield (
        "2 s of struck notes, three windows",
        heard(notes.signal[: notes.length]),
        {"window_duration": [256, 2048, 8192], "depth": 30},
    )
    sounds = np.transpose([hilbert(truth.signal) for truth in scene(1).truths])
    mixed = (sounds @ np.exp(2j * np.pi * rng.random((sounds.shape[1], C)))).real
    yield (
        "a scene in noise, four windows",
        mixed + 0.05 * rng.standard_normal(mixed.shape),
        {"window_duration": [64, 256, 1024, 4096], "noise": "auto"},
    )
    unrelated = np.transpose([np.roll(speech[4000:20000], 2000 * c) for c in range(C)])
    yield "other words in each channel, two windows", unrelated, {"window_duration": [64, 512], "depth": 30}


def cost() -> None:
    def quickest(samples: Array, **options: object) -> tuple[float, int]:
        runs = [timed(solve, samples, solver="working-set", pad=True, **options) for _ in range(2)]
        return min(seconds for _, seconds in runs), len(runs[0][0].atoms)

    def row(name: str, samples: Array, options: dict) -> list[object]:
        one, atoms = np.mean([quickest(channel, **options) for channel in samples.T], axis=0)
        joint, shared = quickest(samples, joint=True, **options)
        return [name, f"{atoms:.0f}", shared, f"{one:.2f}", f"{joint / one:.1f}"]

    header = ["signal", "atoms in one channel", "in eight", "seconds for one", "times as long for eight"]
    print_markdown(header, (row(*each) for each in recordings()))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["found", "cost"]:
        {"found": found, "cost": cost}[part]()
