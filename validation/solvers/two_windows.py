"""ADMM against the working set, at the paper's size under two windows. Their brackets must overlap.

python -m validation.solvers.two_windows
"""

from anm_cvx import solve, three_components
from validation.common import print_markdown

if __name__ == "__main__":
    results = [
        solve(three_components(1024), window_duration=[32, 128], depth=30, solver=solver, tol=tol)
        for solver, tol in (("working-set", 1e-5), ("admm", 1e-3))
    ]
    print_markdown(
        ["solver", "lower", "upper", "seconds"],
        (
            (r.solver, f"{r.certificate.lower:.6f}", f"{r.certificate.upper:.6f}", f"{r.seconds:.1f}")
            for r in results
        ),
    )
    assert results[0].certificate.overlaps(results[1].certificate)
