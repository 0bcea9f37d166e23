"""How many coefficients each method needs, and whether the counts hold still as the gap closes."""

import numpy as np

from anm_cvx import Problem
from anm_cvx.baselines.grid_l1 import PAPER_CHANNELS
from anm_cvx.baselines.representation import Representation
from validation.common import print_markdown
from validation.paper.runs import SPEECH, THREE, run, run_all

HEADINGS = ("-40 dB", "-60 dB", "-80 dB", "99%", "99.99%")
SIGNALS = {"three components": THREE, "speech": SPEECH}


def counts(each: Representation) -> list[int]:
    return [*map(each.count_above, (-40, -60, -80)), *map(each.count_holding, (0.99, 0.9999))]


def l1_in_its_favour(problem: Problem, channels: int = PAPER_CHANNELS) -> tuple[int, int]:
    """The l1 coefficients above the gridless method's -40 dB, and the lines: runs of neighbouring channels.

    l1 may split its largest coefficient between two channels, which lowers its own 0 dB and raises its count.
    """
    atoms = run(problem, "l1", channels=channels).atoms.two_sided()
    atoms = atoms[np.abs(atoms.coefficient) >= 0.01 * np.abs(run(problem, "atomic").atoms.coefficient).max()]
    joined = (np.diff(atoms.frame) == 0) & (np.diff(atoms.cycles) < 1.5 / channels)
    return len(atoms), len(atoms) - int(joined.sum())


def report() -> None:
    print_markdown(
        ("signal", "method", *HEADINGS, "certified gap"),
        (
            (name, method, *(f"{count:,}" for count in counts(each)), _gap(each))
            for name, problem in SIGNALS.items()
            for method, each in run_all(problem).items()
        ),
    )
    print("\nThe three components at other tolerances:\n")
    tolerances = [("l1", 1e-2), ("l1", 1e-4), ("atomic", 1e-2), ("atomic", 1e-4), ("atomic", 1e-9)]
    runs = (run(THREE, method, tol=tol) for method, tol in tolerances)
    print_markdown(
        ("method", "certified gap", *HEADINGS),
        ((each.method, _gap(each), *(f"{count:,}" for count in counts(each))) for each in runs),
    )


def _gap(each: Representation) -> str:
    return f"{each.certificate.gap:.0e}" if each.certificate else ""
