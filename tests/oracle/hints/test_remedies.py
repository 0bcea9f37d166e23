"""Other people's kinds of answer: what each is told, and that following the advice makes it pass."""

import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from anm_cvx import InputError, check
from anm_cvx.cli.main import main
from tests.support import words_of

FILES = Path(__file__).parents[2] / "data" / "candidates"


def judged(name, *flags):
    return json.loads(CliRunner().invoke(main, ["check", str(FILES / name), "--json", *flags]).stdout)


def flags_in(text):
    return words_of(" ".join(re.findall(r"--on-grid|--(?:assume|penalty|tol) \S+", text)))


@pytest.mark.parametrize(
    ("name", "mistakes"),
    [
        ("ast_no_penalty.npz", ["penalty_missing"]),
        ("ast_mean_loss.npz", ["penalty_scaled"]),
        ("ast_other_scale.mat", ["penalty_scaled"]),
        ("grid_lasso.npz", ["coarse_grid"]),
        ("ltfat_lasso.mat", ["window_zero_centred", "phase_from_zero", "coarse_grid"]),
        ("ltfat_basis_pursuit.mat", ["window_zero_centred", "phase_from_zero"]),
        ("not_periodic.npz", ["not_periodic"]),
    ],
)
def test_following_the_hint_gives_a_pass(name, mistakes):
    verdict = judged(name)
    assert (verdict["status"], verdict["mistakes"]) == ("failed", mistakes)
    assert judged(name, *flags_in(verdict["hints"][0]))["passed"]


def test_the_penalty_that_was_left_out_is_found():
    assert check(FILES / "ast_no_penalty.npz").implied_penalty == pytest.approx(1, rel=0.01)


def test_a_pass_on_a_flat_objective_names_a_tolerance_that_exposes_it():
    verdict = judged("double_penalty_60dB.npz")
    assert verdict["passed"] and "2 times the given one" in verdict["notes"][0]
    assert judged("double_penalty_60dB.npz", *flags_in(verdict["notes"][1]))["mistakes"] == ["penalty_scaled"]


def test_a_term_that_is_lost_in_rounding_is_not_called_right():
    verdict = check(FILES / "wrong_sign.npz")
    assert (verdict.status, verdict.mistakes) == ("failed", ())
    assert "cannot tell at this rho" in str(verdict) and "are right." not in str(verdict)


def test_an_eigendecomposition_in_single_precision_passes():
    assert check(FILES / "mixed_precision.npz").passed


@pytest.mark.slow
def test_a_failure_with_no_hint_takes_few_solves_and_is_not_sent_to_admm():
    verdict, bare = (check(FILES / "slow_failure.npz", hints=hints) for hints in (True, False))
    assert verdict.status == bare.status == "failed"
    assert 1 <= bare.solves <= verdict.solves <= bare.solves + 3
    assert "ADMM" not in str(verdict) and "Algorithm 1" not in str(verdict)


def test_hints_can_be_turned_off():
    verdict = judged("ltfat_lasso.mat", "--no-hints")
    assert (verdict["status"], verdict["hints"], verdict["implied_penalty"]) == ("failed", [], None)


@pytest.mark.slow
def test_a_declaration_does_not_pass_an_answer_that_it_does_not_explain():
    assert not check(FILES / "slow_failure.npz", assume="conjugated,scaled", on_grid=True).passed
    assert not check(FILES / "ltfat_lasso.mat", assume="phase_from_zero", on_grid=True).passed


def test_an_unknown_convention_is_refused():
    with pytest.raises(InputError, match="phase_from_zero"):
        check(FILES / "grid_lasso.npz", assume="phase_from_zer")


def test_two_conventions_that_exclude_each_other_may_both_be_declared():
    names = "window_zero_centred,phase_from_zero,window_omitted"
    assert check(FILES / "ltfat_lasso.mat", assume=names, on_grid=True).passed
