"""Every solver against the brackets that a separate code found."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest

from anm_cvx import read, solve
from tests.support import DEFAULT_TOL, EXACT_SOLVERS, SMALL_REFERENCES
from validation.common import reference

SLOW_IN_CVXPY = {("close_tones", "clarabel"), ("small_complex", "scs")}  # each has another complex case


@pytest.mark.parametrize(
    ("name", "solver"),
    [pair for pair in product(SMALL_REFERENCES, EXACT_SOLVERS) if pair not in SLOW_IN_CVXPY],
)
def test_the_bracket_holds_the_reference_optimum(name, solver):
    problem, known = reference(name)
    result = solve(problem, solver=solver, tol=1e-9 if solver == "interior" else None)
    tol = 1e-9 if solver == "interior" else DEFAULT_TOL[solver]
    assert result.certificate.gap <= result.tol == tol
    assert result.certificate.overlaps(known)
    assert np.linalg.norm(result.atoms.signal() - problem.signal) <= tol * np.linalg.norm(problem.signal)


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[1] / "data/reference").glob("*.npz")), ids=lambda path: path.stem
)
def test_admm_certifies_three_digits_for_several_or_complex_windows_joint_channels_and_a_ball(path):
    bracket, optimum = solve(read(path), solver="admm", tol=1e-3).certificate, np.load(path)["optimum"]
    assert bracket.gap <= 1e-3 and bracket.lower <= optimum <= bracket.upper
