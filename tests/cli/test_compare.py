import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from anm_cvx import three_components
from anm_cvx.baselines import compare as comparing
from anm_cvx.cli.main import main
from anm_cvx.solving.loop import best_effort
from validation.common import ROOT, reference

METHODS = ["dgt", "reassignment", "l1", "windowwise", "atomic"]
SMALL = ["signal.npy", "--window", "hann", "--window-length", "8", "--hop", "4", "--channels", "16"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("signal.npy", three_components(32))


def compare(*arguments):
    return CliRunner().invoke(main, ["compare", *arguments], catch_exceptions=False)


def test_json_has_counts_for_all_and_bounds_for_those_that_optimise():
    run = compare(str(ROOT / "data" / "reference" / "small_real.npz"), "--channels", "64", "--json")
    methods, (problem, optimum) = json.loads(run.stdout)["methods"], reference("small_real")
    assert (run.exit_code, list(methods)) == (0, METHODS)
    assert [name for name in methods if {"lower", "upper"} <= methods[name].keys()] == METHODS[2:]
    assert methods["atomic"]["lower"] <= optimum.upper < methods["l1"]["lower"]
    assert optimum.lower <= methods["atomic"]["upper"]

    energy = np.sort(np.abs(problem.frame.dgt(problem.signal, 64, dual=True)).ravel() ** 2)[::-1]
    assert methods["dgt"]["above_40db"] == np.sum(energy >= 1e-4 * energy[0])
    assert methods["dgt"]["energy_99"] == 1 + np.sum(np.cumsum(energy) < 0.99 * energy.sum())


@pytest.mark.slow
def test_the_table_and_the_picture_show_the_same_counts():
    run = compare(*SMALL, "--plot", "five.svg", "--zoom", "8", "24", "0", "0.25", "--dynamic-range", "40")
    rows = [line.split() for line in run.stdout.splitlines()[1:6]]
    assert (run.exit_code, [row[0] for row in rows]) == (0, METHODS)
    picture = Path("five.svg").read_text(encoding="utf-8")
    assert all(f"{row[1]} above" in picture for row in rows)


def test_it_says_which_methods_ignore_noise_and_gaps():
    np.save("signal.npy", np.where(np.arange(32) == 9, np.nan, three_components(32)))
    run = compare(*SMALL, "--fill-gaps", "--penalty", "0.1")
    assert run.exit_code == 0
    assert "take no penalty" in run.stderr
    assert "missing samples as zeros" in run.stderr


def test_a_missed_tolerance_is_exit_3_with_the_table():
    run = compare(*SMALL, "--time-limit", "1e-9", "--json")
    assert run.exit_code == 3
    stopped = json.loads(run.stdout)["methods"]["l1"]
    assert (stopped["converged"], stopped["above_40db"]) == (False, None)
    assert "l1 method stopped" in run.stderr


def test_ctrl_c_keeps_the_methods_that_finished(monkeypatch):
    def ctrl_c(progress):
        raise KeyboardInterrupt

    monkeypatch.setattr(comparing, "best_effort", lambda *given, **_: best_effort(*given, progress=ctrl_c))
    run = compare(*SMALL, "--json")
    assert (run.exit_code, list(json.loads(run.stdout)["methods"])) == (130, METHODS[:3])
    assert "windowwise, atomic did not finish" in run.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--channels", "4"], "--channels 8 or more"),
        (["--channels", "10000000000000"], "memory"),
        (["--plot", "five.jpg"], ".png, .pdf or .svg"),
        (["--plot", "nowhere/five.png"], "no folder"),
        (["--plot", "five.png", "--zoom", "100", "200", "0", "1"], "within 0 to 32 samples"),
        (["--plot", "five.png", "--dynamic-range", "-60"], "above 0"),
        (["--zoom", "8", "24", "0", "0.25"], "add --plot"),
        (["--methods", "l1,l2"], "no method 'l2'"),
        (["--solver", "working-set"], "without a penalty"),
        (["--tol", "2"], "below 1"),
    ],
)
def test_bad_options_are_refused_before_any_method_runs(options, message, monkeypatch):
    monkeypatch.delattr(comparing.MethodRunner, "run")
    run = compare(*SMALL, *options)
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr


def test_only_the_chosen_methods_run_with_the_chosen_solver():
    run = compare(*SMALL, "--methods", "atomic,threshold", "--solver", "admm", "--json", "--plot", "two.png")
    methods = json.loads(run.stdout)["methods"]
    assert list(methods) == ["threshold", "atomic"] and 1e-6 < methods["atomic"]["gap"] <= 1e-2


def test_the_atomic_method_alone_takes_several_windows():
    flags = ["signal.npy", "--window-duration", "4,16", "--depth", "20"]
    assert compare(*flags, "--methods", "atomic", "--plot", "one.png").exit_code == 0
    assert "cannot take several windows; use --methods atomic" in compare(*flags).stderr
