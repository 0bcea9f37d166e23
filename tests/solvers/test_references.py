"""Every solver against the brackets that a separate code found."""

import numpy as np
import pytest

from anm_cvx import solve
from tests.support import DEFAULT_TOL, SMALL_REFERENCES, SOLVERS
from validation.common import reference


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", SMALL_REFERENCES)
def test_the_bracket_holds_the_reference_optimum(name, solver):
    problem, known = reference(name)
    result = solve(problem, solver=solver, tol=1e-9 if solver == "interior" else None)
    tol = 1e-9 if solver == "interior" else DEFAULT_TOL[solver]
    assert result.certificate.gap <= result.tol == tol
    assert result.certificate.overlaps(known)
    assert np.linalg.norm(result.atoms.signal() - problem.signal) <= tol * np.linalg.norm(problem.signal)
