import runpy

import cvxpy as cp
import numpy as np
import pytest

from anm_cvx import InputError, check, solve
from anm_cvx.oracle.conformance.suite import conformance_suite
from anm_cvx.oracle.frames import FullLengthFrame, with_frames
from tests.support import tiny
from validation.common import ROOT


def full_length(problem):
    return with_frames(problem, FullLengthFrame)


def as_printed(problem):
    """The paper's SDP, typed in with blocks of side L + 1: its optimum, x, u and nu."""
    frame, L = problem.frame, problem.frame.length
    g = np.pad(frame.window, (0, L - frame.window_length))
    blocks = [cp.Variable((L + 1, L + 1), hermitian=True) for _ in range(frame.frames)]
    synthesis = sum(cp.multiply(np.roll(g, frame.hop * n), B[:L, L]) for n, B in enumerate(blocks))
    cost = sum(cp.real(cp.trace(B[:L, :L]) / (2 * L) + B[L, L] / 2) for B in blocks)
    constraints = [c for B in blocks for c in (B >> 0, B[: L - 1, : L - 1] == B[1:L, 1:L])]
    misfit = (synthesis - problem.target)[problem.observed]
    if problem.penalty:
        cost = cp.sum_squares(misfit) / 2 + problem.penalty * cost
    optimum = cp.Problem(cp.Minimize(cost), constraints + [misfit == 0] * (not problem.penalty)).solve(
        "CLARABEL"
    )
    B = np.array([B.value for B in blocks])
    return optimum, {"x": B[:, :L, L], "u": B[:, :L, 0], "nu": B[:, L, L].real}


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("options", [{}, {"real": True, "seed": 2}, {"penalty": 0.3}, {"J": 6, "seed": 1}])
def test_the_sdp_as_printed_passes_on_its_own_optimum(options):
    problem = tiny(**{"J": 4, "L": 6} | options)
    optimum, answer = as_printed(problem)
    verdict = check(answer | {"objective": optimum}, problem=problem)
    assert verdict.passed and verdict.form == "full-length"
    assert verdict.upper == pytest.approx(optimum, rel=1e-5)
    assert solve(problem).certificate.upper != pytest.approx(optimum, rel=1e-3)
    assert not check({"x": 1.01 * answer["x"]}, problem=problem, tol=1e-5)


def test_the_two_forms_agree_where_no_frame_wraps():
    problem = tiny(J=4, hop=4)
    assert solve(full_length(problem)).certificate.overlaps(solve(problem).certificate)


def test_a_solver_that_cannot_take_the_form_names_one_that_can():
    with pytest.raises(
        InputError, match=r"sliding solver cannot take .* the full-length form's; use solver='interior'"
    ):
        solve(full_length(tiny()), solver="sliding")


def test_a_case_of_the_suite_does_not_use_its_stored_optimum():
    case = conformance_suite("noise_complex")[0]
    printed = solve(full_length(case.problem))
    x = printed.expansion.vectors(printed.problem.frame)
    verdict = case.check({"x": x})
    assert verdict.passed and verdict.upper == pytest.approx(4.454520, abs=1e-6)
    assert case.check({"x": x.T}).mistakes == ("transposed",)
    atoms = dict(
        zip(
            ("atom_frame", "atom_frequency", "atom_coefficient"),
            vars(printed.expansion).values(),
            strict=True,
        )
    )
    assert "full_length" in case.check(atoms).mistakes


@pytest.mark.slow
def test_the_one_page_example_passes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / "paper_sdp.py"))
    verdict = check("answer.npz")
    assert verdict.passed and verdict.form == "full-length"
