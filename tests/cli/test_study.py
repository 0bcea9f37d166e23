import csv
import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from click.testing import CliRunner

from anm_cvx.cli.main import main
from validation.common import ROOT

PLAN = """
window_length = 8
hop = 4
seeds = {seeds}
[[signal]]
generator = "two_tones"
length = 32
"""


@pytest.fixture
def arguments(tmp_path):
    def arguments(text):
        (tmp_path / "plan.toml").write_text(text)
        return ["study", str(tmp_path / "plan.toml"), "-o", str(tmp_path / "out")]

    return arguments


def statuses(folder):
    with (folder / "results.csv").open(newline="") as file:
        return [row["status"] for row in csv.DictReader(file)]


def records(folder):
    """When each finished run was written."""
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("runs/[!.]*.json")}


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_a_study_survives_ctrl_c_and_kill_with_no_run_lost_or_repeated(arguments, tmp_path, fatal_signals):
    command, folder = [*arguments(PLAN.format(seeds=30)), "--workers", "2", "--json", "-q"], tmp_path / "out"

    def stopped_midway(stop):
        before = records(folder)
        with subprocess.Popen(
            [sys.executable, "-m", "anm_cvx", *command],
            cwd=ROOT,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as from a terminal
        ) as study:
            try:
                wait_until(lambda: len(records(folder)) >= len(before) + 2)
                workers = psutil.Process(study.pid).children()
                stop(study)
                messages = study.communicate(timeout=60)[1]
            finally:
                study.kill()
        wait_until(lambda: all(map(has_ended, workers)))
        assert before.items() < records(folder).items()
        return study.returncode, messages

    for number in (signal.SIGINT, signal.SIGHUP):
        code, messages = stopped_midway(lambda study, number=number: os.killpg(study.pid, number))
        assert (code, messages) == (130, "Finished runs are kept; the same command resumes.\nInterrupted.\n")
        assert set(statuses(folder)) == {"ok", "pending"}
        assert statuses(folder).count("ok") == len(records(folder))

    assert stopped_midway(lambda study: study.kill())[0] == -signal.SIGKILL
    kept = records(folder)
    resumed = CliRunner().invoke(main, command)
    assert resumed.exit_code == 0
    assert json.loads(resumed.stdout)["computed"] == 30 - len(kept) > 0
    assert kept.items() < records(folder).items()
    assert statuses(folder) == 30 * ["ok"]
    assert len(list((folder / "runs").iterdir())) == 60
    assert (folder / "summary.png").read_bytes().startswith(b"\x89PNG")


def test_the_exit_code_tells_of_unconverged_and_of_failed_runs(arguments, tmp_path):
    plan = PLAN.format(seeds=1) + "time_limit = 1e-9\n"
    assert CliRunner().invoke(main, arguments(plan)).exit_code == 3
    result = CliRunner().invoke(main, arguments(plan + "hop = [4, 9]"))
    assert result.exit_code == 1
    assert "1 failed: With hop 9" in result.stderr
    assert statuses(tmp_path / "out") == ["unconverged", "failed"]


@pytest.mark.parametrize(
    ("addition", "options", "message"),
    [
        ("noize = 1", [], "Did you mean 'noise'?"),
        ("[[signal]]\nfile = 'absent.wav'", [], "absent.wav"),
        ("", ["--workers", "0"], "--workers is 0"),
        ("", ["--workers", "2", "--scheduler", "unused"], "give one of them"),
    ],
)
def test_bad_input_is_refused_before_the_folder_is_made(arguments, tmp_path, addition, options, message):
    result = CliRunner().invoke(main, [*arguments(PLAN.format(seeds=1) + addition), *options])
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


def test_a_large_study_gives_its_count_and_its_progress_before_any_run(arguments, monkeypatch):
    monkeypatch.setattr("anm_cvx.study.plan._MANY_RUNS", 2)
    monkeypatch.setattr("anm_cvx.system.progress._FIRST_SECONDS", 0)
    command = [*arguments(PLAN.format(seeds=2) + "hop = 9"), "--workers", "1"]
    lines = CliRunner().invoke(main, command).stderr.splitlines()
    assert lines[:2] == ["The grid has 2 runs.", "Finding the runs that are still to do: 0%"]
    assert "The grid has" not in CliRunner().invoke(main, [*command, "--quiet"]).stderr
