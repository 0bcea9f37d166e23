"""Each of the paper's misprints, as printed and as corrected. See docs/theory/misprints.md."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space

from anm_cvx import algorithm1, check, compare
from anm_cvx.core.admm import project_psd
from anm_cvx.core.toeplitz import block, toeplitz, toeplitz_pinv
from tests.support import atom, dense_synthesis, first_updates, noise, tiny

FRAME = tiny().frame
N, J = FRAME.frames, FRAME.window_length


def test_the_printed_pseudo_inverse_returns_the_conjugate():
    def printed(X):
        sums = [sum(X[k, k + n] + X[k + n, k].conj() for k in range(J - n)) for n in range(J)]
        return np.array(sums) / (2 * (J - np.arange(J)))

    u = np.r_[1, noise(J - 1)]
    assert_allclose(printed(toeplitz(u)), u.conj())
    assert_allclose(printed(toeplitz(u.real)), u.real)  # so a real signal hides it
    assert_allclose(toeplitz_pinv(toeplitz(u)), u)


def test_the_printed_u_update_is_off_by_the_root_of_the_window_length():
    problem = tiny().replace(signal=(3 - 4j) * atom(FRAME, 1, 0.2))  # at the optimum, u_1[0] = nu_1 = |c| = 5
    Z = Lambda = np.zeros((N, J + 1, J + 1))
    for _ in range(300):
        x, u, nu = first_updates(problem, Z - Lambda, rho=1, trace_weight=1)  # I/2, as printed
        Z = project_psd(block(u, x, nu) + Lambda)
        Lambda = Lambda + block(u, x, nu) - Z
    corrected = algorithm1(problem, rho=0.1, iterations=300)

    assert_allclose([corrected.u[1, 0], corrected.nu[1]], [5, 5], rtol=1e-6)
    assert_allclose([u[1, 0], nu[1]], [5 / np.sqrt(J), 5 * np.sqrt(J)], rtol=1e-6)
    assert_allclose(x, corrected.x, atol=1e-6)


@pytest.mark.parametrize("M", [J, 16])
def test_the_canonical_dual_window_goes_only_one_mth_of_the_way(M):
    A, f = dense_synthesis(FRAME), noise(FRAME.length)
    projection = (A.T @ np.linalg.solve(A @ A.T, f)).reshape(N, J)
    assert_allclose(FRAME.dual_window(M) * f[FRAME.indices], projection / M)
    assert_allclose(FRAME.least_norm(f), projection)


def test_the_printed_loop_misses_frame_zero():
    problem = tiny().replace(signal=atom(FRAME, 0, 0.2))  # whose optimum is that one atom, of cost 1
    Z = Lambda = np.zeros((N, J + 1, J + 1))
    for _ in range(200):
        x, u, nu = first_updates(problem, Z - Lambda, rho=1, trace_weight=1 / J)
        Z = project_psd(block(u, x, nu) + Lambda)
        Lambda = Lambda + block(u, x, nu) - Z
        Z[0] = Lambda[0] = 0  # the printed loop starts at n = 1
    printed = check({"x": x, "rho": 1, "centre": Z - Lambda}, problem=problem)
    assert printed.cost_lower > 1.1 and "misprint_loop" in printed.mistakes
    assert check({"x": algorithm1(problem, rho=1, iterations=200).x}, problem=problem)


def test_the_printed_windowed_signal_loses_all_but_the_sample_where_the_window_is_one():
    problem = tiny().replace(window=[0.3, 0.8, 1, 0.6, 0.2])
    frame, f = problem.frame, problem.signal
    x = compare(problem, channels=8)["windowwise"].atoms.two_sided().vectors(frame)
    for n, covered in enumerate(frame.indices):
        W = np.diag(atom(frame, n, 0).real)
        solutions = null_space(np.eye(frame.length) - W)  # of f_n = W_n f_n, as printed
        assert np.flatnonzero(solutions.round(12).any(axis=1)).tolist() == [covered[2]]

        found = np.zeros_like(f)
        found[covered] = frame.window * x[n]
        assert_allclose(found, W @ f, atol=1e-5)  # the window-wise method solves the corrected equation
        assert not np.allclose(found, W @ found, atol=1e-2)
