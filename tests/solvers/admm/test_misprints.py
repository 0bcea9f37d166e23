"""Each of the paper's misprints, as printed and as corrected. See docs/misprints.md."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from anm_cvx import algorithm1, solve
from anm_cvx.operators.toeplitz import block, toeplitz, toeplitz_pinv
from anm_cvx.solvers.admm.plain import minimise_lagrangian, project_psd
from tests.support import atom, dense_synthesis, noise, tiny
from validation.common import ROOT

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
        x, u, nu, _ = minimise_lagrangian(problem, Z - Lambda, rho=1, trace_weight=1)  # I/2, as printed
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
    problem = tiny().replace(signal=atom(FRAME, 0, 0.2))
    assert solve(problem).atoms.frame.tolist() == [0]

    def updated(frames):
        """The first pass's Z, if the loop visits these frames."""
        Z = np.zeros((N, J + 1, J + 1), complex)
        x, u, nu, _ = minimise_lagrangian(problem, Z, rho=10, trace_weight=1 / J)
        for n in frames:
            Z[[n]] = project_psd(block(u, x, nu)[[n]])
        return Z

    with pytest.raises(IndexError):
        updated(range(1, N + 1))
    assert updated(range(N))[0].any()
    assert_allclose(updated(range(N)), algorithm1(problem, rho=10, iterations=1).Z, atol=1e-14)


def test_the_printed_windowed_signal_has_no_solution_but_zero():
    f, W = noise(FRAME.length), np.diag(atom(FRAME, 1, 0).real)
    assert np.linalg.matrix_rank(np.eye(FRAME.length) - W) == FRAME.length  # f_n = W_n f_n forces f_n = 0
    assert_allclose((W @ f)[FRAME.indices[1]], FRAME.analyze(f)[1])


def test_the_docs_name_each_of_these_tests():
    named = re.findall(r"`(test_\w+)`", (ROOT / "docs" / "misprints.md").read_text(encoding="utf-8"))
    assert named == [name for name in globals() if name.startswith("test_")][:-1]
