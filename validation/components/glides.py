"""What chirped windows gain: the distance from true curves, and the cost of recordings.

python -m validation.components.glides [FILE ...]

The recordings are those files, and half a second of the project's speech.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from anm_cvx import Atoms, Problem, compare, read, solve
from anm_cvx.types import RealArray
from validation.common import SPEECH, print_markdown

L, SEEDS, SNR_DB, SHOWN_DB = 512, range(10), 10, -20
WINDOWS = [64, 128, 256, 512]
T = np.linspace(0, 1, L)
COURSES = {  # in cycles per sample
    "two crossing glides": [0.1 + 0.3 * T, 0.4 - 0.3 * T],
    "three close glides": [start + 0.3 * T for start in (0.08, 0.1, 0.12)],
    "a vibrato": [0.25 + 0.02 * np.sin(16 * np.pi * T)],
    "two steady tones": [0.2 + 0 * T, 0.22 + 0 * T],
}


def distance(atoms: Atoms, courses: list[RealArray]) -> float:
    """From each strong coefficient to the nearest curve, in units of 1 / L: the mean, weighted by energy."""
    atoms = atoms.select(above_db=SHOWN_DB)
    apart = [np.abs(atoms.frequency - np.interp(atoms.time, np.arange(L), course)) for course in courses]
    return L * float(np.average(np.min(apart, axis=0), weights=np.abs(atoms.coefficient) ** 2))


def distances(courses: list[RealArray], seed: int) -> list[float]:
    """Of the spectrogram and its reassignment under each window, and then of level and of chirped atoms."""
    rng = np.random.default_rng(seed)
    clean = np.sin(np.pi * T) * sum(np.cos(2 * np.pi * (each.cumsum() + rng.random())) for each in courses)
    noise = clean.std() * 10 ** (-SNR_DB / 20)
    signal = clean + noise * rng.standard_normal(L)
    found = [
        compare(signal, window_duration=J, hop=2, channels=2048, pad=True, methods=[method])[method].atoms
        for method in ("dgt", "reassignment")
        for J in (32, *WINDOWS)
    ]
    found += [solve(signal, window_duration=WINDOWS, chirps=K, noise=noise, pad=True).atoms for K in (0, 8)]
    return [distance(atoms, courses) for atoms in found]


def scenes() -> Iterator[list[str]]:
    for name, courses in COURSES.items():
        means = np.mean([distances(courses, seed) for seed in SEEDS], axis=0)
        yield [name, *(f"{each:.2f}" for each in (*means[:-2].reshape(2, -1).min(axis=1), *means[-2:]))]


def costs(name: str, recording: Problem) -> list[object]:
    """Both solves have the penalty that gives the level atoms a depth of 30 dB."""
    level = solve(
        recording, window_duration=[J / (recording.fs or 1) for J in (32, 128, 512)], depth=30, pad=True
    )
    chirped = solve(level.problem, chirps=3)
    change = chirped.expansion.cost / level.expansion.cost - 1
    return [
        name,
        len(level.atoms),
        len(chirped.atoms),
        f"{change:+.0%}",
        f"{chirped.seconds / level.seconds:.1f}",
    ]


if __name__ == "__main__":
    print_markdown(["signal", "spectrogram", "reassigned", "level atoms", "chirped atoms"], scenes())
    print()
    recordings = {Path(path).name: read(path) for path in sys.argv[1:]}
    recordings["speech"] = read(SPEECH, start=0.2, duration=0.5)
    header = ["recording", "level atoms", "chirped atoms", "change in the sum of sizes", "times as long"]
    print_markdown(header, (costs(*each) for each in recordings.items()))
