"""The two-tone study of docs/evidence/studies.md. It takes a few CPU-minutes, and resumes.

python -m validation.studies.two_tones [OPTIONS OF anm-cvx study]
"""

import csv
import subprocess
import sys
from collections.abc import Iterator

import numpy as np
from PIL import Image

from anm_cvx.core.expansion import Expansion
from anm_cvx.result.atoms import Atoms
from anm_cvx.study.inputs import Inputs
from anm_cvx.study.measures import resolved
from anm_cvx.study.plan import read_plan
from anm_cvx.study.task import Task
from anm_cvx.types import Array
from validation.common import FIGURES, ROOT, print_markdown

PLANS, BUILD = ROOT / "examples" / "studies", ROOT / "build"
METHODS = {"dgt": "spectrogram", "l1": "grid l1", "atomic": "gridless"}

Rows = list[dict[str, str]]


def study(name: str) -> Rows:
    plan, folder = PLANS / f"{name}.toml", BUILD / name
    command = [sys.executable, "-m", "anm_cvx", "study", str(plan), "-o", str(folder), *sys.argv[1:]]
    subprocess.run(command, check=True, stdout=sys.stderr)
    with (folder / "results.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def main() -> None:
    rows, tuned = study("two_tones"), study("two_tones_penalty")
    with Image.open(BUILD / "two_tones" / "summary.png") as picture:
        picture.convert("RGB").quantize(128).save(FIGURES / "two_tones.png", optimize=True)

    print("The separation, times J, from which at least half of the seeds are resolved:\n")
    print_markdown(["J", "noise", *METHODS.values()], limits(rows))
    print("\nSignals resolved by only one of the gridless method and another (gridless : other):\n")
    print_markdown(["noise", "signals", "spectrogram", "grid l1"], disagreements(rows))
    print("\nThe median frequency error, times J, at the widest separation and J = 64:\n")
    print_markdown(["noise", *METHODS.values()], errors(where(rows, window_length="64")))
    print("\nSignals resolved at noise 1 and J = 32, by penalty:\n")
    print_markdown(["penalty", "signals", *METHODS.values()], by_penalty(tuned))


def limits(rows: Rows) -> Iterator[list[str]]:
    for J in values(rows, "window_length"):
        for noise in values(rows, "noise"):
            cells = (limit(where(rows, window_length=J, noise=noise, method=method)) for method in METHODS)
            yield [J, f"{float(noise):g}", *cells]


def limit(rows: Rows) -> str:
    """Where the share that is resolved rises through one half for the last time, by linear interpolation."""
    bins, verdicts = in_bins(rows, "separation"), column(rows, "resolved")
    steps = np.unique(bins)
    shares = np.array([verdicts[bins == step].mean() for step in steps])
    if shares.min() >= 0.5:
        return f"below {steps[0]:g}"
    last = np.flatnonzero(shares < 0.5)[-1]
    if last == len(steps) - 1:
        return f"above {steps[-1]:g}"
    return f"{np.interp(0.5, shares[last : last + 2], steps[last : last + 2]):.2f}"


def disagreements(rows: Rows) -> Iterator[list[object]]:
    """Every method sees the same signals, in the same order."""
    for noise in values(rows, "noise"):
        *others, ours = (column(where(rows, noise=noise, method=method), "resolved") for method in METHODS)
        yield [f"{float(noise):g}", len(ours), *(f"{sum(ours > it)} : {sum(ours < it)}" for it in others)]


def errors(rows: Rows) -> Iterator[list[str]]:
    """A run without atoms has no error; it counts as an infinite one."""
    bins = in_bins(rows, "separation")
    widest = [row for row, width in zip(rows, bins, strict=True) if width == bins.max()]
    for noise in values(rows, "noise"):
        each = (in_bins(where(widest, noise=noise, method=method), "frequency_error") for method in METHODS)
        yield [f"{float(noise):g}", *(f"{np.median(error):.3f}" for error in each)]


def by_penalty(rows: Rows) -> Iterator[list[object]]:
    """On equal terms, the spectrogram's magnitudes are shrunk by the penalty too."""
    plan = read_plan(PLANS / "two_tones_penalty.toml")
    inputs = Inputs(plan)
    tasks = [inputs.task(run) for run in plan.runs if run["method"] == "dgt"]
    yield ["none", len(tasks), int(column(where(rows, method="dgt"), "resolved").sum()), "", ""]
    for penalty in filter(None, values(rows, "penalty")):
        shrunk = sum(resolved_after_shrinking(task, float(penalty)) for task in tasks)
        sparse = (
            column(where(rows, method=method, penalty=penalty), "resolved") for method in ("l1", "atomic")
        )
        yield [f"{float(penalty):g}", len(tasks), shrunk, *(int(each.sum()) for each in sparse)]


def resolved_after_shrinking(task: Task, penalty: float) -> bool:
    size = np.abs(task.problem.frame.dgt(task.problem.target, task.options["channels"]))
    atoms = Atoms.of(task.problem, Expansion.from_grid(np.maximum(size - penalty, 0)))
    return bool(resolved(atoms, *task.truth[:, 0]))


def where(rows: Rows, **wanted: str) -> Rows:
    return [row for row in rows if wanted.items() <= row.items()]


def values(rows: Rows, key: str) -> list[str]:
    return list(dict.fromkeys(row[key] for row in rows))


def column(rows: Rows, key: str) -> Array:
    return np.array([float(row[key] or "inf") for row in rows])


def in_bins(rows: Rows, key: str) -> Array:
    """A frequency in units of 1 / J."""
    return column(rows, key) * column(rows, "window_length")


if __name__ == "__main__":
    main()
