"""Candidates from programs that the oracle was not designed round. They are in tests/data/candidates."""

import numpy as np
import pytest

from anm_cvx import algorithm1, assert_optimal, check, conformance_suite, read, solve
from validation.common import ROOT

FOLDER = ROOT / "tests" / "data" / "candidates"


@pytest.mark.parametrize(
    ("name", "status", "words", "mistakes", "step"),
    [
        ("nu_zero", "failed", "not positive semidefinite", (), None),
        ("nu_negative", "failed", "not positive semidefinite", (), None),
        ("nan_claims", "failed", "u and dual hold NaN", (), None),
        ("honest_objective", "passed", "", (), None),
        ("diverged", "failed", "has diverged", ("diverged",), None),
        ("transpose_for_adjoint", "failed", "has diverged", ("diverged",), None),
        ("overlap_not_added", "failed", "x-update differs", (), "x"),
        ("wrong_u_update", "failed", "u-update differs", (), "u"),
        ("full_length", "passed", "as printed", (), None),
        ("full_length_cropped", "failed", "full-length SDP", ("full_length",), None),
        ("ltfat_fir_window", "failed", "LTFAT", ("window_zero_centred", "phase_from_zero"), None),
        ("rfft_grid", "failed", "one-sided", ("one_sided",), None),
    ],
)
def test_the_verdict(name, status, words, mistakes, step):
    verdict = check(FOLDER / f"{name}.npz")
    assert (verdict.status, verdict.mistakes, verdict.first_wrong_step) == (status, mistakes, step)
    assert words in str(verdict)


def test_the_objective_of_its_own_blocks_changes_nothing():
    arrays = dict(np.load(FOLDER / "honest_objective.npz"))
    assert check(arrays).status == check(arrays | {"objective": None}).status


@pytest.mark.parametrize(
    ("name", "rules", "status", "mistakes", "words"),
    [
        ("garbage_u_nu_objective", {"assume": "scaled"}, "failed", (), "claims the objective -123"),
        ("identity_passes", {"assume": "scaled,penalty_scaled"}, "failed", ("penalty_ignored",), "its input"),
        ("near_identity_passes", {"assume": "penalty_scaled"}, "failed", ("penalty_ignored",), "its input"),
        ("ball_scaled_false_fail", {"assume": "scaled"}, "passed", (), "divided by 5.657."),
        ("ball_scaled_false_fail", {}, "failed", ("scaled",), "scaled=sqrt(L)"),
        ("joint_conjugated_ignored", {"assume": "conjugated"}, "passed", (), ""),
        ("windows_radians_ignored", {"assume": "radians"}, "passed", (), ""),
        ("joint_penalty_no_hint", {}, "failed", ("penalty_scaled",), "4 times"),
        ("false_hint_reversed", {}, "failed", (), "fails most at sample 0"),
        ("twice_penalty_passes", {"strict": True}, "failed", ("penalty_scaled",), "penalty_scaled=2"),
        ("unshrunk_passes", {"strict": True}, "failed", ("refitted",), "differs from the optimum's"),
        ("boxcar_recipe", {"strict": True}, "passed", (), "4.43878"),
        ("ball_zero_optimum", {"strict": True}, "passed", (), ""),
        ("nomp_no_hint", {}, "failed", ("hertz", "one_sided"), "hertz,one_sided"),
        ("astlinespec_debiased", {}, "failed", ("refitted", "penalty_scaled"), "5.657 times"),
        ("sfw_stalled", {}, "failed", (), "1.5 times the penalty, at frequency 0.2313. No atom stands"),
        ("celer_re_im", {}, "failed", (), "22 degrees off"),
    ],
)
def test_the_verdict_under_rules(name, rules, status, mistakes, words):
    verdict = check(next(FOLDER.glob(f"{name}.*")), **rules)
    assert (verdict.status, verdict.mistakes) == (status, mistakes)
    assert words in str(verdict)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("twice_penalty_passes", "2 times the given one|objective is flat"),
        ("unshrunk_passes", "objective is flat"),
        ("zero_passes", "no atoms, but the optimum has some"),
        ("ball_below_optimum", "9.44% below the optimum"),
    ],
)
def test_what_the_tolerance_leaves_open_is_a_warning(name, words):
    with pytest.warns(UserWarning, match=words):
        assert_optimal(FOLDER / f"{name}.npz")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", ["twice_penalty_passes", "zero_passes", "ball_below_optimum", "ball_zero_optimum"]
)
def test_the_true_optimum_of_such_a_problem_gets_no_warning(name):
    problem = read(FOLDER / f"{name}.npz", lines=name != "ball_zero_optimum")
    assert_optimal({"x": solve(problem).expansion.vectors(problem.frame)}, problem=problem, strict=True)


def test_a_candidate_is_solved_as_the_guide_says():
    assert solve(read(FOLDER / "boxcar_recipe.npz", lines=True)).certificate.upper == pytest.approx(
        4.43878, 1e-6
    )


def test_right_updates_on_a_real_signal_come_with_a_caution():
    problem = conformance_suite("noise_real")[0].problem
    before = algorithm1(problem, rho=1, iterations=5)
    after = algorithm1(problem, rho=1, iterations=1, start=(before.Z, before.Lambda))
    arrays = vars(after) | {"rho": 1, "Z_previous": before.Z, "Lambda_previous": before.Lambda}
    assert "real signal hides a missing conjugate" in check(arrays, problem=problem).hints[0]
