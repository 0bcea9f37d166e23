"""SCS and ADMM at the paper's size: the time to gaps of 1e-2 and 1e-3. It needs an idle machine.

python -m validation.solvers.first_order [scs] [admm]
"""

import sys

from anm_cvx import solve
from validation.common import print_markdown, reference, speech
from validation.measuring import alone, unit_seconds

RUNS = [
    ("scs", "paper_real", 1e-3),
    ("scs", "speech", 1e-2),
    ("scs", "paper_complex", 1e-2),
    ("admm", "paper_real", 1e-3),
    ("admm", "speech", 1e-2),
    ("admm", "paper_complex", 1e-2),
]


def row(solver: str, name: str, tol: float) -> tuple[object, ...]:
    """Every bracket on the way must hold the interior solver's. The times include compiling and pruning."""
    problem, unit = speech() if name == "speech" else reference(name)[0], unit_seconds()
    result, _, peak = alone(solve, problem, solver=solver, tol=tol)
    iteration, seconds, lower, upper = result.history.T
    known = solve(problem, tol=1e-6).certificate
    assert (lower <= known.upper).all() and (known.lower <= upper).all()
    cells = ["", ""]
    for column, gap in enumerate((1e-2, 1e-3)):
        for first in (1 - lower / upper <= gap).nonzero()[0][:1]:
            units = (seconds[first] + result.seconds - seconds[-1]) / unit
            cells[column] = f"{units:.0f} ({iteration[first]:.0f})"
    return solver, f"`{name}`", *cells, f"{peak / 1e9:.1f}"


if __name__ == "__main__":
    print(f"One unit: {1e3 * unit_seconds():.0f} ms\n")
    print_markdown(
        ["solver", "problem", "units (iterations) to 1e-2", "to 1e-3", "peak GB"],
        (row(*run) for run in RUNS if run[0] in sys.argv[1:] or not sys.argv[1:]),
    )
