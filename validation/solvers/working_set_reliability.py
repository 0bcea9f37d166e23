"""The working-set solver on 1,000 seeded problems, and on 50 excerpts of the recordings that are named.

python -m validation.solvers.working_set_reliability [FILE ...]

Its bracket is held against CVXPY's on the small problems, and against the sliding solver's with one window.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from anm_cvx import Problem
from anm_cvx.recording.preparation import prepared
from validation.common import print_markdown
from validation.random_problems import with_several_windows
from validation.solvers.working_set import attempt, first_channel

SEEDS, EXCERPTS, EVERY_SMALL = range(5000, 6000), 50, 5
LONGEST_COMPARED = 128


def outcome(problem: Problem, peer: str | None) -> tuple[float, int, bool | None]:
    """The gap, the iterations, and whether the bracket meets the ``peer``'s."""
    with threadpool_limits(1):
        result = attempt(problem)
        other = attempt(problem, solver=peer) if peer else None
    meets = result.certificate.overlaps(other.certificate) if other and other.converged else None
    return result.certificate.gap, result.iterations, meets


def seeded(seed: int) -> tuple[float, int, bool | None]:
    is_small = seed % EVERY_SMALL == 0
    problem = with_several_windows(seed, small=is_small)
    return outcome(problem, "clarabel" if is_small else "sliding" if len(problem.frames) == 1 else None)


def excerpt(paths: list[str], seed: int) -> tuple[float, int, bool | None]:
    """From 2,000 to 8,000 samples, under one to three windows, at 20 to 40 dB."""
    rng, whole = np.random.default_rng(seed), first_channel(paths[seed % len(paths)])
    samples = whole.signal[rng.integers(max(whole.length - 8000, 1)) :][: rng.integers(2000, 8000)]
    lengths = (rng.choice([64, 128]) * 4 ** np.arange(1 + seed % 3)).tolist()
    problem = prepared(
        samples, {"window_duration": lengths, "depth": rng.uniform(20, 40), "pad": True, "remove_mean": True}
    )
    return outcome(problem, "sliding" if max(lengths) <= LONGEST_COMPARED else None)


def row(name: str, outcomes: list[tuple[float, int, bool | None]]) -> tuple[object, ...]:
    gaps, iterations, meets = zip(*outcomes, strict=True)
    if missed := {index: f"{gap:.0e}" for index, gap in enumerate(gaps) if gap > 1e-5}:
        print(f"Missed, by their places in the run: {missed}", file=sys.stderr)
    overlaps = f"{meets.count(True)} of {len(meets) - meets.count(None)}"
    return (
        name,
        f"{len(gaps) - len(missed)} of {len(gaps)}",
        f"{np.median(iterations):.0f}",
        max(iterations),
        overlaps,
    )


if __name__ == "__main__":
    runs = {"seeded": (seeded, SEEDS)}
    if sys.argv[1:]:
        runs = {"excerpts": (partial(excerpt, sys.argv[1:]), range(EXCERPTS))} | runs
    with ProcessPoolExecutor() as pool:
        rows = (row(name, list(pool.map(*run))) for name, run in runs.items())
        print_markdown(["problems", "reach 1e-5", "median iterations", "most", "brackets that overlap"], rows)
