"""Each of the paper's misprints, as printed and as corrected. See docs/theory/misprints.md."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from anm_cvx import algorithm1, check
from anm_cvx.operators.toeplitz import block, toeplitz, toeplitz_pinv
from anm_cvx.solvers.admm.plain import project_psd
from tests.support import atom, dense_synthesis, first_updates, noise, tiny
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


def test_the_printed_windowed_signal_has_no_solution_but_zero():
    """The windowed signals must add up to the signal, under the dual window. The printed ones cannot."""
    f, windows = noise(FRAME.length), [np.diag(atom(FRAME, n, 0).real) for n in range(N)]
    printed = [np.linalg.solve(np.eye(FRAME.length) - W, 0 * f) for W in windows]  # f_n = W_n f_n
    for windowed, total in ((printed, 0 * f), ([W @ f for W in windows], f)):
        assert_allclose(
            sum(W @ f_n for W, f_n in zip(windows, windowed, strict=True)) / FRAME.diagonal, total
        )
    assert_allclose((windows[1] @ f)[FRAME.indices[1]], FRAME.analyze(f)[1])


def test_the_docs_name_each_of_these_tests():
    named = re.findall(r"`(test_\w+)`", (ROOT / "docs" / "misprints.md").read_text(encoding="utf-8"))
    assert named == [name for name in globals() if name.startswith("test_")][:-1]
