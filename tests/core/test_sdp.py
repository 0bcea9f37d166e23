import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from anm_cvx import solve
from anm_cvx.core import sdp
from anm_cvx.core.toeplitz import block
from anm_cvx.solvers.conic.backends import run
from anm_cvx.solvers.conic.reduced import SolverSdp
from tests.support import dense_synthesis, noise, tiny

real_and_complex = pytest.mark.parametrize("real", [True, False])


def solved(problem, **options):
    model = SolverSdp(problem, **options)
    run(model.program(), "CLARABEL", {})
    return model


@real_and_complex
def test_the_expressions_equal_the_numpy_operators(real):
    u, x, nu = np.r_[2, noise(4, real=real)], noise(5, real=real, seed=1), np.array(3.0)
    assert_array_equal(sdp.block(*map(cp.Constant, (u, x, nu))).value, block(u, x, nu))
    assert_array_equal(tiny().frame.matrix().toarray(), dense_synthesis(tiny().frame))


@real_and_complex
@pytest.mark.parametrize("J", [1, 2, 4, 5])
def test_the_reduced_form_has_the_literal_optimum_and_its_answer_is_feasible_for_the_paper(real, J):
    problem = tiny(real=real, J=J, hop=min(J, 2), L=6)
    models = solved(problem), solved(problem, reduced=True)
    assert models[1].objective.value == pytest.approx(models[0].objective.value, rel=1e-7)
    assert models[0].objective.value == pytest.approx(solve(problem, tol=1e-9).certificate.upper, rel=1e-7)
    for model in models:
        u, x, y = model.u.value, model.x.value, model.iterate(0).dual
        assert np.linalg.eigvalsh(block(u, x, model.nu.value)).min() > -1e-7
        assert_allclose(u[:, 0].imag, 0, atol=1e-7)
        assert_allclose(problem.frame.synthesize(x), problem.signal, atol=1e-7)
        assert np.vdot(y, problem.signal).real == pytest.approx(model.objective.value, rel=1e-6)
        assert np.abs(problem.frame.dgt(y, 2048)).max() == pytest.approx(1, rel=1e-5)


@real_and_complex
def test_the_reduced_form_allows_the_same_nu_for_any_u_and_x(real):
    problem = tiny(real=real, J=4, hop=4, L=4)
    u, x = np.r_[6, noise(3, real=real, seed=2)], problem.signal / problem.frame.window
    least_nu = np.vdot(x, np.linalg.solve(block(u, x, np.array(0))[:4, :4], x)).real
    for reduced in (False, True):
        model = SolverSdp(problem, reduced=reduced)
        model.constraints.append(model.u[0] == u)
        run(model.program(), "CLARABEL", {})
        assert model.nu.value[0] == pytest.approx(least_nu, rel=1e-6)


@real_and_complex
def test_with_a_penalty_the_dual_is_the_residual(real):
    problem = tiny(real=real, penalty=0.5)
    model = solved(problem)
    assert model.objective.value == pytest.approx(solve(problem, tol=1e-9).certificate.upper, rel=1e-6)
    assert_allclose(
        model.iterate(0).dual, problem.signal - problem.frame.synthesize(model.x.value), atol=1e-6
    )
