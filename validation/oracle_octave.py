"""The Octave example under conform, as it is and with each misprint: python -m validation.oracle_octave

It needs Octave: sudo apt-get install octave
"""

import shutil
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from anm_cvx.oracle.conform import Outcome, run_case
from anm_cvx.oracle.suite import Case, conformance_suite
from validation.common import ROOT, print_markdown

EXAMPLE = ROOT / "examples" / "octave" / "anm_admm.m"

# The hint that each misprint should get, and the edit that puts it back.
MISPRINTS = {
    "T† as printed": ("misprint_pinv", "C(1:J, 1:J, :)", "conj(C(1:J, 1:J, :))"),
    "I/2 for I/(2J)": ("misprint_trace", "1 / (2 * J * rho)", "1 / (2 * rho)"),
    "canonical dual, M = J": ("misprint_dual_window", "v(:)) ./ D", "v(:)) ./ (J * D)"),
    "n = 1..N": ("frames_from_1", "hop * (0:N-1)", "hop * (1:N)"),
}


def run_octave(cases: list[Case], misprint: str | None = None) -> list[Outcome]:
    source = EXAMPLE.read_text()
    if misprint:
        _, right, wrong = MISPRINTS[misprint]
        assert source.count(right) == 1, f"The example no longer has {right!r}."
        source = source.replace(right, wrong)
    with TemporaryDirectory() as folder:
        script = Path(folder, EXAMPLE.name)
        script.write_text(source)
        command = ["octave-cli", str(script), "{problem}", "{candidate}"]
        return [run_case(case, command, tol=1e-3, time_limit=600, suffix=".mat") for case in cases]


def row(cases: list[Case], misprint: str | None) -> tuple[object, ...]:
    outcomes = run_octave(cases, misprint)
    statuses, expected = Counter(outcome.status for outcome in outcomes), misprint and MISPRINTS[misprint][0]
    hinted = [o for o in outcomes if o.verdict is not None and expected in o.verdict.mistakes]
    for outcome in outcomes:
        if outcome.status != ("failed" if misprint else "passed") or (misprint and outcome not in hinted):
            print(f"{misprint}, {outcome.case}: {outcome.status}", *outcome.explanation, file=sys.stderr)
    return misprint or "none", len(cases), statuses["passed"], statuses["failed"], len(hinted)


def main() -> None:
    if not shutil.which("octave-cli"):
        sys.exit("Octave is not installed: sudo apt-get install octave")
    runs = [("tiny,small", None), *(("tiny", misprint) for misprint in MISPRINTS)]
    print_markdown(
        ["misprint put back", "cases", "passed", "failed", "with the right hint"],
        (row(conformance_suite(cases), misprint) for cases, misprint in runs),
    )


if __name__ == "__main__":
    main()
