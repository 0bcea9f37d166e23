"""What the validation scripts and the tests share: problems, and the printing of tables."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from anm_cvx import Certificate, Problem
from anm_cvx.io.problems import problem_from_arrays
from anm_cvx.io.read import read_problem

ROOT = Path(__file__).parents[1]
FIGURES = ROOT / "docs" / "figures"
SPEECH = ROOT / "data" / "speech.wav"


def reference(name: str) -> tuple[Problem, Certificate]:
    """A problem of data/reference, and the bracket that a separate code found for it."""
    with np.load(ROOT / "data" / "reference" / f"{name}.npz") as arrays:
        return problem_from_arrays(arrays), Certificate(float(arrays["lower"]), float(arrays["upper"]))


def speech(start: float = 0.45, samples: int = 1024, **settings: float) -> Problem:
    """An excerpt of data/speech.wav; by default the README's."""
    return read_problem(SPEECH, start=start, duration=samples / 16000, **settings)[0]


def music(seconds: float) -> Problem:
    """Struck notes with decaying, slightly stretched partials, as 16-bit audio at 44.1 kHz; J = 1024."""
    rng, t = np.random.default_rng(0), np.arange(round(44100 * seconds)) / 44100
    sound = np.zeros_like(t)
    for onset in np.arange(0, seconds, 0.12):
        pitch, age = 262 * 2 ** (rng.integers(24) / 12), np.maximum(t - onset, 0)
        for k in range(1, 13):
            sound += np.exp(-(3 + 2 * k) * age) * np.sin(2 * np.pi * pitch * k * (1 + 2e-4 * k**2) * age) / k
    samples = np.round(2e4 * sound / np.abs(sound).max() + rng.standard_normal(len(t))) / 2**15
    return Problem(samples, window_length=1024, bandwidth=0.005, hop=128, fs=44100)


def print_markdown(header: Sequence[str], rows: Iterable[Sequence[object]] = ()) -> None:
    """A table as the docs hold it. Each row is printed as soon as ``rows`` yields it."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|", flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
