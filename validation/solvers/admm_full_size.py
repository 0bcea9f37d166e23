"""ADMM at paper size: the iterations to gaps of 1e-2 and 1e-3, and its memory. About half an hour.

python -m validation.solvers.admm_full_size
"""

import sys

import anm_cvx
from anm_cvx.solving.running import Progress
from validation.common import print_markdown, reference
from validation.measuring import alone


def report(progress: Progress) -> None:
    if progress.iteration % 100 == 0:
        print(f"iteration {progress.iteration}: gap {progress.gap:.2e}", file=sys.stderr)


def row(name: str) -> tuple[object, ...]:
    problem, optimum = reference(name)
    result, _, peak = alone(anm_cvx.solve, problem, solver="admm", tol=1e-3, progress=report)
    iteration, _, lower, upper = result.history.T
    fast = anm_cvx.solve(problem, tol=1e-9).certificate
    assert (lower <= min(optimum.lower, fast.lower)).all() and (max(optimum.upper, fast.upper) <= upper).all()
    assert peak <= 1e9
    first = [int(iteration[1 - lower / upper <= gap][0]) for gap in (1e-2, 1e-3)]
    bracket = f"{result.certificate.lower:.3f} to {result.certificate.upper:.3f}"
    return f"`{name}`", *first, bracket, f"{fast.lower:.6f}", f"{peak / 1e9:.2f} GB"


if __name__ == "__main__":
    print_markdown(
        ["problem", "iterations to 1e-2", "to 1e-3", "last bracket", "interior solver", "peak memory"],
        map(row, ["paper_real", "paper_complex"]),
    )
