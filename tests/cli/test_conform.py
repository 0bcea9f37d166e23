import json
import os
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import psutil
import pytest
from click.testing import CliRunner

from anm_cvx import conformance_suite
from anm_cvx.cli.commands import conform as module
from anm_cvx.cli.main import main
from anm_cvx.io.arrays.files import read_arrays, write_arrays
from anm_cvx.oracle.conformance.junit import write_junit
from anm_cvx.oracle.conformance.process import FinishedProgram
from anm_cvx.oracle.conformance.run_case import Outcome
from anm_cvx.oracle.conformance.suite import CASES
from tests.support import words_of

COPY = "import shutil, sys; shutil.copy(sys.argv[3], sys.argv[2])"


def conform(*options, code=COPY, answer=CASES / "atom.npz"):
    program = [sys.executable, "-S", "-c", code, "{problem}", "{candidate}", str(answer)]
    return CliRunner().invoke(main, ["conform", *map(str, options), "--", *program])


def test_a_right_answer_passes():
    run = conform("--cases", "atom")
    assert run.exit_code == 0
    assert "1 passed" in run.stdout


def test_an_answer_is_judged_on_the_suites_problem_not_on_its_own(tmp_path):
    run = conform("--cases", "atom,atom_negative", "--json", "--junit", tmp_path / "junit.xml")
    report = json.loads(run.stdout)
    assert (run.exit_code, report["passed"], report["counts"]) == (1, False, {"passed": 1, "failed": 1})
    assert "mirrored" in report["cases"]["atom_negative"]["mistakes"]
    suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["2", "1", "0"]
    assert "mirrored" in suite.find("testcase[@name='atom_negative']/failure").text


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_the_problem_file_holds_nothing_of_the_answer(tmp_path, suffix):
    conform("--cases", "penalty_atom", "--format", suffix, "--keep", tmp_path / "kept")
    problem = read_arrays(tmp_path / "kept" / f"penalty_atom.problem.{suffix}")
    assert problem.keys() == {"signal", "window", "hop", "penalty"}


@pytest.mark.parametrize(
    ("code", "status"),
    [
        (COPY + r"; print('\x1b[31m<&\0'); sys.exit(5)", "crashed"),
        ("import os; os.kill(os.getpid(), 9)", "crashed"),
        ("import time; time.sleep(60)", "timed out"),
        ("pass", "no candidate"),
        ("import sys; open(sys.argv[2], 'w').write('# not an array')", "unreadable"),
        ("import shutil, sys; shutil.copy(*sys.argv[1:3])", "unreadable"),
    ],
)
def test_it_survives_a_program_that_gives_no_answer(tmp_path, code, status):
    limit = 0.2 if status == "timed out" else 60
    run = conform(
        "--cases", "atom,cosine", "--time-limit", limit, "--json", "--junit", tmp_path / "j.xml", code=code
    )
    assert (run.exit_code, json.loads(run.stdout)["counts"]) == (1, {status: 2})
    assert len(ElementTree.parse(tmp_path / "j.xml").findall(f".//error[@type='{status}']")) == 2


def test_a_crash_shows_the_end_of_the_programs_output():
    assert "| ZeroDivisionError" in conform("--cases", "atom", code="1 / 0").stdout


def test_cases_that_went_wrong_alike_are_reported_once():
    run = conform("--cases", "atom,cosine", code="import sys; print(sys.argv[1]); open(sys.argv[2], 'w')")
    assert "atom, cosine:" in run.stdout and run.stdout.count("| problem.npz") == 1


def test_matlab_users_are_reminded_of_the_format(tmp_path):
    for options, reminded in ([], True), (["--format", "mat"], False):
        run = CliRunner().invoke(main, ["conform", *options, "--", str(tmp_path / "matlab")])
        assert ("Add --format mat" in run.stderr) == reminded


def test_arguments_reach_the_program_untouched_but_for_the_placeholders():
    words = ["--in={problem}", "$HOME; {other} *", "{candidate}"]
    program = [sys.executable, "-S", "-c", "import sys; print(*sys.argv[1:], sep='|')", *words]
    run = CliRunner().invoke(main, ["conform", "--cases", "atom", "--json", "--", *program])
    problem, untouched, candidate = json.loads(run.stdout)["cases"]["atom"]["output"].split("|")
    assert problem.startswith("--in=") and problem.endswith("problem.npz")
    assert (untouched, candidate[-13:]) == (words[1], "candidate.npz")


def test_an_interruption_reports_the_cases_so_far(monkeypatch):
    def run_case(case, *arguments, real=module.run_case, **options):
        if case.name == "cosine":
            raise KeyboardInterrupt
        return real(case, *arguments, **options)

    monkeypatch.setattr(module, "run_case", run_case)
    run = conform("--cases", "atom,cosine", "--json")
    report = json.loads(run.stdout)
    assert (run.exit_code, report["passed"], list(report["cases"])) == (130, False, ["atom"])


def test_a_tolerance_beyond_what_can_be_proved_is_undecided(tmp_path):
    write_arrays(
        tmp_path / "exact.npz", {"atom_frame": 1, "atom_frequency": 0.2, "atom_coefficient": 1.2 - 1.6j}
    )
    assert conform("--cases", "atom", "--tol", 1e-16, answer=tmp_path / "exact.npz").exit_code == 3


@pytest.mark.parametrize(
    "options", [("--cases", "tinny"), ("--tol", 2), ("--time-limit", 0), ("--junit", "no/j.xml")]
)
def test_bad_options_exit_with_2_before_anything_runs(tmp_path, options):
    run = conform(*options, code=f"open({str(tmp_path / 'ran')!r}, 'w')")
    assert run.exit_code == 2 and not (tmp_path / "ran").exists()


def test_output_that_the_terminal_cannot_show_loses_no_report(tmp_path):
    program = [sys.executable, "-S", "-c", "import os; os.write(1, chr(955).encode()); os._exit(1)"]
    options = ["--cases", "atom", "--junit", str(tmp_path / "j.xml")]
    run = CliRunner(charset="cp1252").invoke(main, ["conform", *options, "--", *program])
    assert run.exit_code == 1 and r"| \u03bb" in run.stdout
    assert chr(955) in (tmp_path / "j.xml").read_text("utf-8")


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM"])
def test_a_signal_stops_the_program_too(tmp_path, name, fatal_signals):
    code = (
        f"import os, signal, time; print(os.getpid(), file=open({str(tmp_path / 'pid')!r}, 'w'), flush=True);"
        f"time.sleep(0.1); os.kill(os.getppid(), signal.{name}); time.sleep(60)"
    )
    assert conform("--cases", "atom", code=code).exit_code == 130
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))


def test_a_random_failure_is_shrunk_and_its_command_repeats_it(tmp_path):
    run = conform("--random", 2, "--seed", 5, "--keep", tmp_path, "--json", code="raise SystemExit(1)")
    report = json.loads(run.stdout)
    assert (run.exit_code, report["seed"], report["smallest"]["length"]) == (1, 5, 1)
    assert len(np.atleast_1d(read_arrays(tmp_path / "smallest.npz")["signal"])) == 1
    command = words_of((tmp_path / "smallest.txt").read_text())
    assert CliRunner().invoke(main, command[1:]).exit_code == 1


def test_the_users_own_problem_replaces_the_suite():
    run = conform("--problem", CASES / "atom.npz", "--json")
    assert json.loads(run.stdout)["counts"] == {"passed": 1}


def test_a_declared_convention_holds_for_every_case():
    assert conform("--cases", "atom_negative", "--assume", "mirrored").exit_code == 0


def test_a_control_character_in_a_name_leaves_the_report_well_formed(tmp_path):
    case = replace(conformance_suite("atom")[0], name="bell\a")
    write_junit(tmp_path / "a.xml", [Outcome(case, "crashed", ("\0",), FinishedProgram(1, 0.1, "\x1b"))])
    assert ElementTree.parse(tmp_path / "a.xml").find("*/testcase").get("name") == "bell\ufffd"
