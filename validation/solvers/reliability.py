"""The interior solver reaches its tolerance on every problem tried. About ten minutes.

python -m validation.solvers.reliability [FOLDER OF WAV FILES ...]

The excerpts come from data/speech.wav and from every WAV file under the folders named. The docs' figures
use those of Debian's pocketsphinx-testdata, under /usr/share/pocketsphinx/test/data.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from anm_cvx import Problem
from anm_cvx.solvers.registry import find_solver
from anm_cvx.solving.running import best_effort
from validation.common import ROOT, SPEECH, print_markdown, reference
from validation.random_problems import random_problem, with_noise_and_gaps


def excerpts(files: list[Path], count: int) -> Iterator[Problem]:
    """1,024 samples at the paper's settings, from each file in turn, at seeded places."""
    rng = np.random.default_rng(0)
    for index in range(count):
        samples, _ = soundfile.read(files[index % len(files)], always_2d=True)
        start = rng.integers(len(samples) - 1024)
        yield Problem(samples[start : start + 1024, 0])


def row(label: str, problems: list[Problem], tol: float) -> tuple[object, ...]:
    results = [best_effort(problem, find_solver("interior"), tol=tol) for problem in problems]
    iterations = [result.iterations for result in results]
    failures = sum(not result.converged for result in results)
    return label, len(results), f"{tol:g}", failures, f"{np.median(iterations):.0f}", max(iterations)


if __name__ == "__main__":
    files = [SPEECH, *sorted(file for folder in sys.argv[1:] for file in Path(folder).rglob("*.wav"))]
    references = [reference(file.stem)[0] for file in sorted((ROOT / "data" / "reference").glob("*.npz"))]
    small = [random_problem(seed) for seed in range(1000)]
    sets = [
        ("reference problems", references, 1e-9),
        ("seeded small problems", small, 1e-7),
        ("the same", small, 1e-9),
        ("with a penalty, gaps or both", list(map(with_noise_and_gaps, small, range(300))), 1e-7),
        (f"excerpts of {len(files)} recordings, paper size", list(excerpts(files, 50)), 1e-7),
    ]
    print_markdown(
        ["problems", "count", "tol", "failures", "median iterations", "most"], (row(*each) for each in sets)
    )
