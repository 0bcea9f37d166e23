import json

import numpy as np
import pytest
from click.testing import CliRunner

from anm_cvx.cli.main import main
from anm_cvx.io.arrays.files import write_arrays
from anm_cvx.oracle.conformance.suite import CASES, conformance_suite


@pytest.fixture
def check(tmp_path):
    def run(name, *options, change=lambda x: x, without=(), **more):
        case = conformance_suite(name)[0]
        arrays = case.arrays | {"x": change(case.solution.expansion.vectors(case.problem.frame))} | more
        write_arrays(tmp_path / "c.mat", {key: arrays[key] for key in arrays if key not in without})
        return CliRunner().invoke(main, ["check", str(tmp_path / "c.mat"), *options])

    return run


def test_a_pass_reports_the_cost_and_the_bracket(check):
    run = check("atom", "--json")
    report = json.loads(run.stdout)
    assert (run.exit_code, report["passed"], report["hints"]) == (0, True, [])
    assert report["lower"] <= 2 <= report["upper"]
    assert report["cost"] == pytest.approx(2) and report["residual"] < 1e-9


def test_a_failure_exits_with_1_and_prints_its_hint(check):
    run = check("atom", change=np.conj)
    assert run.exit_code == 1
    assert "FAILED" in run.stdout and "Hint: The answer is conjugated" in run.stdout


def test_a_diverged_answer_is_still_strict_json(check):
    report = json.loads(check("atom", "--json", change=lambda x: x * np.nan).stdout)
    assert (report["status"], report["residual"], report["cost"]) == ("failed", None, None)


def test_undecided_exits_with_3(check):
    run = check("atom", "--no-solve")
    assert run.exit_code == 3 and "UNDECIDED" in run.stdout


def test_claims_are_printed(check):
    run = check("atom", u=np.zeros((4, 6)), nu=np.zeros(4), objective=1.0)
    assert run.exit_code == 1
    assert all(words in run.stdout for words in ("smallest eigenvalue", "DIMACS", "claims the objective 1"))


@pytest.mark.parametrize(
    ("name", "key", "flags", "code"),
    [("penalty_atom", "penalty", ["--penalty", "0.5"], 1), ("gaps_noise", "fill_gaps", ["--fill-gaps"], 2)],
)
def test_flags_stand_in_for_keys(check, name, key, flags, code):
    assert check(name, without=[key]).exit_code == code
    assert check(name, *flags, without=[key]).exit_code == 0


def test_the_problem_may_be_a_file_of_its_own(check):
    bare, atom = ["signal", "window", "hop"], str(CASES / "atom.npz")
    assert "--problem" in check("atom", without=bare).stderr
    assert check("atom", "--problem", atom, without=bare).exit_code == 0
    assert check("atom", "--problem", atom, "--penalty", "0.5").exit_code == 1
    assert check("atom_negative", "--problem", atom).exit_code == 1


def test_a_file_with_no_answer_exits_with_2(check):
    run = check("atom", without=["x"])
    assert run.exit_code == 2 and "holds no answer" in run.stderr
