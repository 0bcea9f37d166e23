import json
import signal
import subprocess
import sys
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import anm_cvx
from anm_cvx import three_components
from anm_cvx.cli import progress
from anm_cvx.cli.commands import crosscheck
from anm_cvx.cli.main import main
from anm_cvx.cli.report import bound
from anm_cvx.recording.preparation import prepared
from anm_cvx.solvers.registry import AUTO, find_solver, solvers_in_turn
from tests.support import DEFAULT_TOL, EXACT_SOLVERS, SOLVERS, lopsided, noise
from validation.common import SPEECH

KEYS = {"solver", "converged", "lower", "upper", "gap", "atoms", "seconds"}


@pytest.fixture
def run(tmp_path):
    def run(line, code=0):
        outcome = CliRunner().invoke(main, line.split(), catch_exceptions=False)
        assert outcome.exit_code == code, outcome.output
        return outcome

    with chdir(tmp_path):
        np.savez("in.npz", signal=noise(11, real=True), window=lopsided(5), hop=2)
        np.save("nan.npy", [1, 2, np.nan, 4])
        np.save("empty.npy", [])
        Path("speech.wav").write_bytes(SPEECH.read_bytes())
        yield run


def test_an_excerpt_of_speech_gives_a_result_a_table_and_a_picture(run):
    excerpt = "speech.wav --start 0.45 --duration 0.004 --window-length 16 --hop 4"
    report = json.loads(run(f"solve {excerpt} -o out.npz --csv out.csv --plot out.png --json").stdout)
    result = anm_cvx.load("out.npz")
    assert report.keys() >= KEYS and report["converged"] and report["solver"] == "interior"
    assert (report["lower"], report["upper"]) == (result.certificate.lower, result.certificate.upper)
    assert report["atoms"] == len(result.expansion)
    table = np.genfromtxt("out.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(table["frequency_hz"], result.atoms.frequency)
    assert 0.45 <= table["time_s"].min() < table["time_s"].max() <= 0.454
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_the_printed_bracket_is_rounded_outwards_and_padding_is_told(run):
    outcome = run("solve in.npz -o out.mat")
    bracket = anm_cvx.load("out.mat").certificate
    lower, upper = (float(line.split()[-1]) for line in outcome.stdout.splitlines() if " bound" in line)
    assert lower <= bracket.lower <= bracket.upper <= upper < lower * (1 + 1e-7)
    assert "Padded with zeros from 11 to 12" in outcome.stderr
    assert (bound(2 / 3, upper=False), bound(1 / 3, upper=True)) == ("0.666666666666", "0.333333333334")


@pytest.mark.parametrize(
    ("limit", "remedy"), [("--max-iter 2", "--max-iter"), ("--time-limit 1e-9", "--time-limit")]
)
def test_a_missed_tolerance_exits_with_3_and_still_writes(run, limit, remedy):
    assert f"Raise {remedy}" in run(f"solve in.npz -o out.npz {limit}", 3).stderr
    assert not anm_cvx.load("out.npz").converged


def test_a_long_solve_says_what_to_expect_and_shows_the_gap(run, monkeypatch):
    monkeypatch.setattr(progress, "_LONG", 0)
    monkeypatch.setattr(progress, "_LOG_INTERVAL", 0)
    told = run("solve in.npz").stderr
    assert "Expect about" in told and "interior: iteration 1, " in told
    assert "iteration" not in run("solve in.npz --quiet").stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve nan.npy", "Sample 2 (counting from 0) is NaN"),
        ("solve empty.npy", "empty"),
        ("solve absent.wav", "absent.wav"),
        ("solve in.npz --window hann --window-length 4 --hop 4", "hop"),
        ("solve in.npz --hop 0", "hop is 0"),
        ("solve in.npz --solver cplex", "no solver 'cplex'"),
        ("solve in.npz --tol 2", "tol is 2"),
        ("solve in.npz --noise loud", "standard deviation"),
        ("solve in.npz --noise 1 --penalty 1", "give one"),
        ("solve in.npz -o in.npz", "input"),
        ("solve in.npz -o absent/out.npz", "absent"),
        ("solve in.npz -o out.txt", ".npz"),
        ("solve in.npz --plot out.gif", ".png"),
        ("solve in.npz --csv atoms.npz", ".csv"),
        ("crosscheck in.npz --solvers admm,admm", "two or more"),
    ],
)
def test_bad_input_gets_one_line_before_any_solve(run, line, message, monkeypatch):
    monkeypatch.setattr("anm_cvx.solving.loop.BestBounds", None)
    outcome = run(line, 2)
    *_, error = outcome.stderr.splitlines()
    assert error.startswith("Error: ") and message in error and not outcome.stdout


def test_a_large_mean_is_pointed_out_and_can_be_removed(run):
    np.save("offset.npy", 1013 + np.cos(2 * np.pi * 0.3 * np.arange(30)))
    line = "solve offset.npy --window hann --window-length 12 --hop 4 -o out.npz"
    assert "--remove-mean subtracts it" in run(line).stderr
    assert "The mean, 1013, is subtracted" in run(f"{line} --remove-mean").stderr
    atoms = anm_cvx.load("out.npz").atoms
    assert np.median(atoms.select(above_db=-6).frequency) == pytest.approx(0.3, abs=0.01)
    assert atoms.problem.length == 30 and not atoms.problem.signal[30:].any()
    assert "mean" not in run("solve in.npz").stderr


def test_a_stored_penalty_gives_way_to_zero_or_to_a_noise_level(run):
    run("solve in.npz --penalty 7 -o out.npz")
    penalties = [
        json.loads(run(f"solve {line} --json").stdout)["penalty"]
        for line in ("out.npz", "out.npz --penalty 0", "out.npz --noise 1", "in.npz --noise 1")
    ]
    assert penalties[:2] == [7, None] and penalties[2] == penalties[3]
    assert anm_cvx.solve(anm_cvx.load("out.npz").problem, noise=1).problem.penalty == penalties[3]


def test_a_duration_without_a_rate_is_explained(run):
    assert "--duration counts samples" in run("solve in.npz --duration 1").stderr


def test_ctrl_c_is_answered_at_once_and_still_writes(run, monkeypatch):
    monkeypatch.setattr(progress, "_LOG_INTERVAL", 0)
    monkeypatch.setattr(progress, "_line", lambda *_: signal.raise_signal(signal.SIGINT))
    assert "Stopping, and certifying" in run("solve in.npz -o out.npz", 130).stderr
    assert anm_cvx.load("out.npz").stopped == "interrupted"


def test_crosscheck_runs_every_solver_that_can_on_a_small_problem(run):
    report = json.loads(run("crosscheck in.npz --json").stdout)
    assert report["agree"] and set(report["solvers"]) == set(EXACT_SOLVERS)
    assert all(each.keys() >= KEYS and each["converged"] for each in report["solvers"].values())


def test_crosscheck_tells_a_missed_tolerance_from_a_disagreement(run, monkeypatch):
    assert "brackets overlap" in run("crosscheck in.npz --solvers interior,admm --max-iter 2", 3).stdout

    def wrong_admm(problem, solver, **options):
        scale = 2 if solver.name == "admm" else 1
        result = progress.watched_solve(problem.replace(signal=scale * problem.signal), solver, **options)
        return replace(result, problem=problem)

    monkeypatch.setattr(crosscheck, "watched_solve", wrong_admm)
    assert "do NOT overlap" in run("crosscheck in.npz --solvers interior,admm", 1).stdout


def test_help_and_import_load_neither_cvxpy_nor_matplotlib():
    command = [sys.executable, "-X", "importtime", "-m", "anm_cvx", "--help"]
    outcome = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in outcome.stderr.splitlines()}
    assert "numpy" in loaded and not {"cvxpy", "matplotlib"} & loaded
    assert "crosscheck" in outcome.stdout


def test_a_solve_that_never_began_replaces_no_file(run, monkeypatch):
    run("solve in.npz -o out.npz")
    before = Path("out.npz").read_bytes()
    monkeypatch.setattr("anm_cvx.solving.loop.seconds_to_first", lambda *_: 60)
    assert (
        "out.npz is left as it was" in run("solve in.npz --time-limit 1 -o out.npz --csv new.csv", 3).stderr
    )
    assert Path("out.npz").read_bytes() == before and Path("new.csv").exists()


def test_a_chosen_window_that_covers_most_of_the_signal_is_pointed_out(run):
    np.save("tone.npy", np.cos(np.arange(24)))
    assert "give a shorter --window-duration" in run("solve tone.npy --window-duration auto --pad").stderr


@pytest.mark.parametrize("solver", SOLVERS)
def test_crosscheck_finds_a_solver_that_reports_a_wrong_objective(run, monkeypatch, solver):
    """Its atoms and its dual are right, so all the brackets overlap."""
    faulty, error = find_solver(solver), 3 * DEFAULT_TOL[solver]

    def planted(*arguments, honest=faulty.iterates):
        for each in honest(*arguments):
            yield replace(each, objective=each.objective and each.objective * (1 + error))

    monkeypatch.setattr("anm_cvx.solvers." + faulty.function.replace(":", "."), planted)
    other = "sliding" if solver == "interior" else "interior"
    outcome = run(f"crosscheck in.npz --penalty 0.5 --solvers {other},{solver} --json", 1)
    assert json.loads(outcome.stdout)["agree"] is False
    assert f"The objective of {solver}, " in outcome.stderr and "overlap" not in outcome.stderr


@pytest.mark.parametrize(
    "options",
    [{}, {"window_duration": [32, 128], "depth": 20}, {"window_duration": 5000, "depth": 9}],
    ids=str,
)
def test_crosscheck_starts_with_the_solver_that_solve_picks(options):
    problem = prepared(three_components(1024), options)
    assert crosscheck._usable(problem, None)[0] is solvers_in_turn(AUTO, problem)[0]
