"""How often pure noise gives an atom, and how well "auto" estimates: docs/evidence/restoration.md.

There are no atoms exactly when max |Q| is at most the penalty, so nothing is solved.
Run with ``python -m validation.restoration.noise_rule``.
"""

from collections.abc import Iterator

import numpy as np

from anm_cvx import Problem
from anm_cvx.core.peak import peak_bound
from anm_cvx.recording.noise import estimate_noise, penalty_for_noise
from anm_cvx.types import Array
from validation.common import print_markdown
from validation.restoration.common import add_noise
from validation.restoration.gap_filling import SIGNALS

DRAWS = 4000
AUTO_DRAWS = 500
FRAMES = {
    "the paper's, L = 1024": (1024, {}),
    "Hann, J = 64, hop 32, L = 1024": (1024, {"window": "hann", "window_length": 64, "hop": 32}),
    "boxcar, J = 16, hop 16, L = 256": (256, {"window": "boxcar", "window_length": 16, "hop": 16}),
    "Hann, J = 32, hop 1, L = 128": (128, {"window": "hann", "window_length": 32, "hop": 1}),
}


def white(rng: np.random.Generator, length: int, *, real: bool) -> Array:
    """Of unit variance."""
    return rng.standard_normal(length) if real else rng.standard_normal(2 * length).view(complex) / np.sqrt(2)


def gives_an_atom(segments: Array, penalty: float) -> bool:
    """Four samples a bin see at least cos(pi / 8) of the peak, so few frames need the exact bound."""
    coarse = np.abs(np.fft.fft(segments, 4 * segments.shape[1])).max(axis=1)
    suspects = segments[coarse > np.cos(np.pi / 8) * penalty]
    return bool(len(suspects)) and peak_bound(suspects) > penalty


def false_alarms(length: int, settings: dict, *, real: bool, auto: bool, draws: int) -> float:
    """The share of noise signals that give any atom."""
    rng = np.random.default_rng(0)
    problem = Problem(white(rng, length, real=real), **settings)
    penalty, count = penalty_for_noise(problem, 1), 0
    for _ in range(draws):
        noise = white(rng, length, real=real)
        sigma = estimate_noise(problem.replace(signal=noise)) if auto else 1
        count += gives_an_atom(problem.frame.analyze(noise), sigma * penalty)
    return count / draws


def alarm_rows() -> Iterator[list[str]]:
    for name, (length, settings) in FRAMES.items():
        for real in (True, False):
            penalty = penalty_for_noise(Problem(np.ones(length, float if real else complex), **settings), 1)
            known = false_alarms(length, settings, real=real, auto=False, draws=DRAWS)
            auto = false_alarms(length, settings, real=real, auto=True, draws=AUTO_DRAWS)
            yield [name, "real" if real else "complex", f"{penalty:.2f}", f"{known:.1%}", f"{auto:.1%}"]


def estimate_rows() -> Iterator[list[str]]:
    l, three, rng = np.arange(1024), SIGNALS["three components"], np.random.default_rng(0)

    def tones(count: int) -> Array:
        cycles = (np.arange(count) + 0.5) / (2 * count)
        return np.cos(2 * np.pi * (np.outer(l, cycles) + rng.random(count))).sum(axis=1)

    cases = {
        "almost pure noise (-40 dB)": (three, -40, False),
        "three components, 20 dB": (three, 20, False),
        "speech, 20 dB": (SIGNALS["speech"], 20, False),
        "three components, 20 dB, 30% missing": (three, 20, rng.random(l.size) < 0.3),
        "three components, 20 dB, four gaps of 64": (three, 20, l % 256 // 64 == 2),
        "20 tones across the band, 20 dB": (tones(20), 20, False),
        "50 tones across the band, 20 dB": (tones(50), 20, False),
    }
    for name, (clean, snr_db, missing) in cases.items():
        ratios = [
            estimate_noise(Problem(np.where(missing, np.nan, noisy), fill_gaps=True)) / sigma
            for noisy, sigma in (add_noise(clean, snr_db, seed) for seed in range(1, 41))
        ]
        yield [name, f"{np.mean(ratios):.2f} ± {np.std(ratios, ddof=1):.2f}"]


def main() -> None:
    print_markdown(
        ["frame", "noise", "penalty / sigma", "any atom, sigma known", "any atom, `auto`"], alarm_rows()
    )
    print()
    print_markdown(["signal", "estimate / sigma"], estimate_rows())


if __name__ == "__main__":
    main()
