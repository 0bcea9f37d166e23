import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from anm_cvx import InputError, algorithm1, solve
from anm_cvx.core.admm import project_psd
from anm_cvx.core.certificate import certify
from anm_cvx.core.prony import decompose
from tests.support import dense_synthesis, noise, tiny


def literal(problem, rho):
    """Algorithm 1, with dense matrices and loops. Yields x, u, nu, Z and Lambda."""
    A, N, J = dense_synthesis(problem.frame), problem.frame.frames, problem.frame.window_length
    Z, Lambda = np.zeros((2, N, J + 1, J + 1), complex)
    u, nu = np.zeros((N, J), complex), np.zeros(N)
    while True:
        v = (Z - Lambda / rho)[:, :J, J].ravel()
        x = (v - np.linalg.pinv(A) @ (A @ v - problem.signal)).reshape(N, J)
        for n in range(N):
            X = Z[n, :J, :J] - (Lambda[n, :J, :J] + np.eye(J) / (2 * J)) / rho
            u[n] = [np.mean(X.diagonal(-k) + X.diagonal(k).conj()) / 2 for k in range(J)]
            nu[n] = (Z[n, J, J] - (Lambda[n, J, J] + 1 / 2) / rho).real
            T = np.array(
                [[u[n, i - j] if i >= j else u[n, j - i].conj() for j in range(J)] for i in range(J)]
            )
            B = np.block([[T, x[n, :, None]], [x[n].conj(), nu[n]]])
            values, vectors = np.linalg.eigh(B + Lambda[n] / rho)
            Z[n] = vectors @ np.diag(np.maximum(values, 0)) @ vectors.conj().T
            Lambda[n] += rho * (B - Z[n])
        yield x, u, nu, Z, Lambda


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("J", [4, 5])
def test_every_state_is_that_of_the_literal_algorithm(real, J):
    problem, states = tiny(real=real, J=J), []
    last = algorithm1(problem, rho=0.7, iterations=8, callback=states.append)
    assert [state.iteration for state in states] == list(range(1, 9))
    assert last is states[-1]
    for state, expected in zip(states, literal(problem, 0.7), strict=False):
        for actual, value in zip((state.x, state.u, state.nu, state.Z, state.Lambda), expected, strict=True):
            assert_allclose(actual, value, rtol=0, atol=1e-12)


@pytest.mark.parametrize("penalty", [None, 0.5])
@pytest.mark.parametrize("missing", [[], [3, 4]])
def test_it_converges_to_the_optimum_and_its_dual_proves_it(penalty, missing):
    signal = np.where(np.isin(range(12), missing), np.nan, noise(12))
    problem = tiny().replace(signal=signal, penalty=penalty, fill_gaps=True)
    state, known = algorithm1(problem, rho=0.2, iterations=500), solve(problem).certificate
    bracket = certify(problem, decompose(state.u, state.x), state.dual)
    assert bracket.overlaps(known)
    assert bracket.gap < 1e-3
    if not penalty:
        assert np.sum(state.u[:, 0].real + state.nu) / 2 == pytest.approx(known.upper, rel=1e-3)


def test_a_run_can_be_continued_and_leaves_its_start_alone():
    first = algorithm1(tiny(), rho=1, iterations=3)
    kept = first.Z.copy(), first.Lambda.copy()
    second = algorithm1(tiny(), rho=1, iterations=4, start=(first.Z, first.Lambda))
    assert_array_equal(second.Z, algorithm1(tiny(), rho=1, iterations=7).Z)
    assert_array_equal((first.Z, first.Lambda), kept)


def test_the_projection_splits_a_matrix_into_orthogonal_definite_parts():
    X = noise(40, 30, 30)  # enough for several groups
    X = X + X.conj().mT
    plus = project_psd(X)
    assert np.linalg.eigvalsh([plus, plus - X]).min() > -1e-12
    assert np.abs(plus @ (plus - X)).max() < 1e-11


@pytest.mark.parametrize("bad", [{"rho": 0}, {"rho": np.nan}, {"iterations": 0}, {"iterations": 2.5}])
def test_a_bad_setting_is_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        algorithm1(tiny(), **{"rho": 1, "iterations": 1} | bad)
