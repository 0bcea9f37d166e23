"""The interior solver's speed and growth: the tables of docs/performance.md. It needs an idle machine.

    python -m validation.solvers.performance [speed] [growth] [windows] [denoising]

It exits with 1 if a target is missed.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from anm_cvx import Problem, solve
from anm_cvx.problem.noise import with_noise
from anm_cvx.solvers.registry import find_solver
from anm_cvx.solving.estimates import memory_needed, seconds_expected
from validation.common import print_markdown, reference, speech
from validation.measuring import alone, timed, unit_seconds
from validation.restoration.common import SIGNALS, add_noise

Target = tuple[str, float, float]  # what was measured, its value, and the most that it may be


@dataclass(frozen=True)
class Run:
    iterations: int
    seconds: float
    units: float
    added_bytes: float
    peak_bytes: float


def measure(label: str, problem: Problem, *, tol: float | None = None, repeats: int = 1) -> Run:
    """The quickest of some solves, each in a new process, printed as a row."""
    unit = unit_seconds()
    runs = [alone(timed, solve, problem, tol=tol) for _ in range(repeats)]
    (result, seconds), before, peak = min(runs, key=lambda run: run[0][1])
    run = Run(result.iterations, seconds, seconds / min(unit, unit_seconds()), peak - before, peak)
    solver = find_solver("interior")
    expected = f"{seconds_expected(problem, solver):.0f} s, {memory_needed(problem, solver) / 1e6:.0f} MB"
    gap, added = f"{result.certificate.gap:.0e}", f"{run.added_bytes / 1e6:.0f}"
    cells = label, gap, run.iterations, f"{seconds:.1f}", f"{run.units:.0f}", added, expected
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    return run


def speed() -> Iterator[Target]:
    for name, most in (("paper_real", 80), ("paper_complex", 300)):
        run = measure(f"`{name}`", reference(name)[0], tol=1e-9, repeats=3)
        yield f"`{name}` to 1e-9, in units", run.units, most


def growth() -> Iterator[Target]:
    """The short excerpts are the ten tenths of the long one, so both are the same speech."""
    tenths = [measure(f"speech, tenth {k + 1}", speech(0.2 + 0.064 * k)) for k in range(10)]
    whole = measure("speech, 10,240 samples", speech(0.2, 10240))
    yield "time for ten times the samples", whole.seconds / np.mean([run.seconds for run in tenths]), 13
    yield "memory for the same", whole.added_bytes / np.mean([run.added_bytes for run in tenths]), 11
    second = measure("speech, 1 s", speech(0.2, 16000))
    yield "peak memory of the process for 1 s of speech, in GB", second.peak_bytes / 1e9, 2


def windows() -> Iterator[Target]:
    """64 frames each, with the paper's overlap and time-bandwidth product."""
    for J in (256, 512):
        measure(f"speech, J = {J}", speech(0.45, 8 * J, window_length=J, hop=J // 8, bandwidth=5.12 / J))
    yield from ()


def denoising() -> Iterator[Target]:
    for name, clean in SIGNALS.items():
        noisy, sigma = add_noise(clean, 10, 1)
        exact = min(
            measure(f"{name}, {kind}", Problem(signal), repeats=2).seconds
            for kind, signal in (("clean", clean), ("noisy, exact", noisy))
        )
        run = measure(f"{name}, denoised", with_noise(Problem(noisy), sigma), repeats=2)
        yield f"time to denoise {name}, over the quicker exact solve", run.seconds / exact, 1.5


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, growth, windows, denoising)}
    print(f"One unit: {1e3 * unit_seconds():.0f} ms\n")
    print_markdown(["problem", "gap", "iterations", "seconds", "units", "MB added", "estimate beforehand"])
    targets = [target for name in sys.argv[1:] or parts for target in parts[name]()]
    print()
    print_markdown(
        ["quantity", "measured", "target"], ((what, f"{x:.3g}", most) for what, x, most in targets)
    )
    sys.exit(int(any(value > most for _, value, most in targets)))
