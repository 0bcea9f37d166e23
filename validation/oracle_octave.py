"""The Octave example under conform, as it is and with each misprint: python -m validation.oracle_octave

It needs Octave: sudo apt-get install octave
"""

import json
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from anm_cvx.io.arrays import read_arrays
from validation.common import ROOT, print_markdown

EXAMPLE = ROOT / "examples" / "octave" / "anm_admm.m"
CASES, MISPRINTED_CASES = "tiny,small", "tiny,small_real,small_complex"

# The hint that each misprint should get, and the edit that puts it back.
MISPRINTS = {
    "T† as printed": ("misprint_pinv", "C(1:J, 1:J, :)", "conj(C(1:J, 1:J, :))"),
    "I/2 for I/(2J)": ("misprint_trace", "1 / (2 * J * rho)", "1 / (2 * rho)"),
    "canonical dual window, M = J": ("misprint_dual_window", "v(:)) ./ D", "v(:)) ./ (J * D)"),
    "n = 1..N, skipping frame 0": ("misprint_loop", "for n = 1:N", "for n = 2:N"),
    "n = 1..N, shifting every frame": ("frames_from_1", "hop * (0:N-1)", "hop * (1:N)"),
}


@dataclass(frozen=True)
class Answer:
    """What conform said of one case, and the program's x and u side by side."""

    status: str
    mistakes: list[str]
    arrays: np.ndarray

    def differs_from(self, other: "Answer") -> bool:
        return not np.linalg.norm(self.arrays - other.arrays) <= 1e-6 * np.linalg.norm(other.arrays)


def run_octave(cases: str, misprint: str | None = None) -> dict[str, Answer]:
    source = EXAMPLE.read_text()
    with TemporaryDirectory() as folder:
        script = Path(folder, EXAMPLE.name)
        script.write_text(source.replace(*MISPRINTS[misprint][1:]) if misprint else source)
        conform = [sys.executable, "-m", "anm_cvx", "conform", "--json", "--quiet", "--format", "mat"]
        program = ["octave-cli", str(script), "{problem}", "{candidate}"]
        report = subprocess.run(
            [*conform, "--cases", cases, "--keep", folder, "--", *program], stdout=subprocess.PIPE, cwd=ROOT
        )
        answers = {}
        for name, case in json.loads(report.stdout)["cases"].items():
            if "mistakes" not in case:
                sys.exit(f"{name}: {case['status']}\n{case['output']}")
            arrays = read_arrays(Path(folder, f"{name}.candidate.mat"))
            answers[name] = Answer(case["status"], case["mistakes"], np.c_[arrays["x"], arrays["u"]])
        return answers


def main() -> None:
    if not shutil.which("octave-cli"):
        sys.exit("Octave is not installed: sudo apt-get install octave")
    correct = run_octave(CASES)
    wrong = [f"{name}: {answer.status}" for name, answer in correct.items() if answer.status != "passed"]
    rows: list[tuple[object, ...]] = [("none", len(correct), "", len(correct) - len(wrong), len(wrong), "")]
    for misprint, (hint, _, _) in MISPRINTS.items():
        answers = run_octave(MISPRINTED_CASES, misprint)
        changed = {name for name, answer in answers.items() if answer.differs_from(correct[name])}
        passed = {name for name, answer in answers.items() if answer.status == "passed"}
        failed = {name for name, answer in answers.items() if answer.status == "failed"}
        hinted = {name for name in failed if hint in answers[name].mistakes}
        rows.append((misprint, *map(len, (answers, changed, passed, failed, hinted))))
        for name in sorted(changed ^ hinted):
            wrong.append(f"{misprint}, {name}: {answers[name].status} {answers[name].mistakes}")
    print_markdown(
        ["misprint put back", "cases", "result changed", "passed", "failed", "with the right hint"], rows
    )
    if wrong:
        sys.exit("\n".join(wrong))


if __name__ == "__main__":
    main()
