"""Faults that show only for some shapes of problem, under 50 random cases and the shrinking of a failure.

    python -m validation.oracle.shapes

Each program answers with the optimum, unless its condition holds: then its x is one sample late.
"""

import sys
from collections.abc import Callable

import numpy as np

from anm_cvx import conformance_suite
from anm_cvx.oracle.conformance.process import FinishedProgram
from anm_cvx.oracle.conformance.run_case import Outcome, smallest
from anm_cvx.oracle.conformance.suite import Case
from validation.common import print_markdown

SEEDS = 10
FAULTS: dict[str, Callable[[int, int, int], bool]] = {
    "an odd window": lambda L, J, hop: J % 2 == 1,
    "a hop that does not divide the window": lambda L, J, hop: J % hop > 0,
    "a hop of 1": lambda L, J, hop: hop == 1,
    "no overlap": lambda L, J, hop: hop == J,
    "a window as long as the signal": lambda L, J, hop: J == L,
    "an odd number of frames and an even window": lambda L, J, hop: L // hop % 2 == 1 and J % 2 == 0,
    "a window of over 10 samples": lambda L, J, hop: J > 10,
}


def run(case: Case, fault: str) -> Outcome:
    """Where the fault does not show, the answer is the optimum, which is not solved for."""
    frame, status = case.problem.frame, "passed"
    if FAULTS[fault](frame.length, frame.window_length, frame.hop):
        late = np.roll(case.solution.expansion.vectors(frame), 1, axis=1)
        status = case.check({"x": late}).status
    return Outcome(case, status, (), FinishedProgram(0, 0.0, ""))


def shrunk_length(fault: str, seed: int) -> int | None:
    """That of the smallest failure, or None if all 50 cases pass."""
    cases = sorted(conformance_suite(random=50, seed=seed), key=lambda case: len(case.problem.signal))
    failure = next((outcome for case in cases if (outcome := run(case, fault)).status == "failed"), None)
    return failure and len(smallest(failure, lambda case: run(case, fault)).case.problem.signal)


def main() -> None:
    rows = []
    for fault in FAULTS:
        lengths = [length for seed in range(SEEDS) if (length := shrunk_length(fault, seed))]
        rows.append((fault, len(lengths), max(lengths, default=0)))
    print_markdown(["shows with", f"caught, of {SEEDS} seeds", "most samples after shrinking"], rows)
    if any(caught < SEEDS for _, caught, _ in rows):
        sys.exit("A fault was missed.")


if __name__ == "__main__":
    main()
