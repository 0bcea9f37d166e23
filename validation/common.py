"""What the validation scripts and the tests share: problems, and the printing of tables."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from anm_cvx import Certificate, Problem
from anm_cvx.io.problems import problem_from_arrays, read_problem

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


def print_markdown(header: Sequence[str], rows: Iterable[Sequence[object]] = ()) -> None:
    """A table as the docs hold it. Each row is printed as soon as ``rows`` yields it."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|", flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
