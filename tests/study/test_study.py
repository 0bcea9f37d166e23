import csv
import json
import shutil

import numpy as np
import pytest

import anm_cvx
from anm_cvx import InputError
from anm_cvx.baselines.compare import METHODS, compare
from anm_cvx.io.problems import expansion_from_arrays, problem_from_arrays
from anm_cvx.recording.noise import penalty_for_noise
from anm_cvx.study.folder import Folder
from anm_cvx.study.inputs import Inputs
from anm_cvx.study.measures import MEASURES

PLAN = """
method = "dgt"
channels = 16
window = "window.txt"
hop = [2, 4]
[[signal]]
file = "signal.npy"
"""
TONES = 'window_length = 8\nhop = 4\nchannels = 32\n[[signal]]\ngenerator = "two_tones"\nlength = 24\n'


def table(home):
    with (home / "out" / "results.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("real", ["true", "false"])
def test_rows_and_files_agree_with_compare(finished, home, real):
    rows, tasks = finished(f"method = {list(METHODS)}\n{TONES}real = {real}")
    comparison = compare(tasks[0].problem, channels=32)
    assert [row["method"] for row in rows] == list(METHODS)
    for row in rows:
        expected, file = comparison[row["method"]], home / "out" / row["result"]
        assert (row["status"], row["above_40db"]) == ("ok", expected.count_above(-40))
        assert row.get("upper") == (expected.certificate and pytest.approx(expected.certificate.upper))
        with np.load(file) as arrays:
            atoms = expansion_from_arrays(arrays, problem_from_arrays(arrays))
        assert atoms.cost == pytest.approx(expected.atoms.two_sided().cost)
    assert anm_cvx.load(file).certificate.gap <= 1e-7
    assert set(MEASURES) - {"input_snr_db"} <= rows[-1].keys()
    assert [row["method"] for row in rows if row.get("snr_db", 0) > 100] == ["dgt", "l1", "atomic"]


def test_a_finished_study_does_nothing_again_even_when_moved(finished, home):
    first, _ = finished(PLAN)
    shutil.move(home / "out", home / "elsewhere")
    assert finished(PLAN, folder="elsewhere") == (first, [])


def test_a_wider_plan_does_only_what_is_new_and_a_narrower_one_drops_rows(finished, home):
    finished(PLAN)
    _, tasks = finished(PLAN.replace("[2, 4]", "[1, 4]") + "name = 'renamed'")
    assert [task.problem.frame.hop for task in tasks] == [1]
    assert [(row["signal"], row["hop"]) for row in table(home)] == [("renamed", "1"), ("renamed", "4")]


@pytest.mark.parametrize(
    "change",
    [
        "start = 1",
        "duration = 39",
        "fs = 100",
        "noise = 0.1",
        "channels = 32",
        "method = 'reassignment'",
        "window = 'slepian'",
    ],
)
def test_a_changed_setting_never_reuses_a_result(study_of, change):
    changed = study_of(PLAN + change).pending
    assert len(changed) == 2
    assert not changed.keys() & study_of(PLAN).pending.keys()


def test_each_value_of_each_key_gives_its_own_task(study_of):
    grid = "tol = [1e-3, 1e-4]\ntime_limit = [1, 2]\nsolver = ['admm', 'scs']\npenalty = [0, 1]\nseeds = 2\n"
    study = study_of(grid + TONES + "separation = [0.1, 0.2]\nreal = [true, false]")
    assert len(study.pending) == len(study.rows) == 2**7


@pytest.mark.parametrize("name", ["signal.npy", "window.txt"])
def test_a_changed_file_never_reuses_a_result(finished, home, name):
    finished(PLAN)
    content = (home / name).read_bytes()
    position = 0 if name == "window.txt" else -8  # the first digit; the last bit of the last sample
    changed = bytearray(content)
    changed[position] ^= 2
    (home / name).write_bytes(changed)
    assert len(finished(PLAN)[1]) == 2
    (home / name).write_bytes(content)
    assert finished(PLAN)[1] == []


def test_a_file_that_changes_during_a_study_does_not_reach_it(plan_of, home):
    plan = plan_of(PLAN)
    inputs, before = Inputs(plan), np.load(home / "signal.npy")
    np.save(home / "signal.npy", before[::-1])
    assert np.array_equal(inputs.task(plan.runs[0]).problem.signal, before)


@pytest.mark.parametrize("name", ["NUMERICS_VERSION", "FORMAT_VERSION"])
def test_another_version_never_reuses_a_result(finished, monkeypatch, name):
    finished(PLAN)
    monkeypatch.setattr(f"anm_cvx.study.task.{name}", 99)
    assert len(finished(PLAN)[1]) == 2


@pytest.mark.parametrize("suffix", [".npz", ".json"])
@pytest.mark.parametrize("content", [None, b"", b"[1]"])
def test_a_lost_or_damaged_file_is_made_again(finished, home, suffix, content):
    rows, _ = finished(PLAN)
    file = (home / "out" / rows[1]["result"]).with_suffix(suffix)
    file.unlink() if content is None else file.write_bytes(content)
    assert [task.digest for task in finished(PLAN)[1]] == [file.stem]


def test_equal_runs_are_done_once(finished):
    rows, tasks = finished("seeds = 3\nnoise = [0, 1]" + PLAN)
    assert (len(rows), len(tasks)) == (12, 8)


@pytest.mark.parametrize("real", ["true", "false"])
def test_methods_share_a_seeds_noise_and_those_that_can_denoise_do(plan_of, real):
    plan = plan_of(f"noise = 0.3\nmethod = ['dgt', 'atomic']\n{TONES.replace('24', '4000')}real = {real}")
    dgt, atomic = map(Inputs(plan).task, plan.runs)
    assert np.array_equal(dgt.problem.signal, atomic.problem.signal)
    assert np.std(dgt.problem.signal - dgt.clean) == pytest.approx(0.3, rel=0.05)
    assert dgt.problem.penalty is None
    assert atomic.problem.penalty == penalty_for_noise(dgt.problem, 0.3)


def test_a_penalty_replaces_the_rule_and_zero_asks_for_an_exact_fit(plan_of):
    plan = plan_of("noise = 0.3\npenalty = [0, 2]\n" + TONES)
    assert [Inputs(plan).task(run).problem.penalty for run in plan.runs] == [None, 2]


def test_each_failure_is_a_row_with_its_reason(finished, home):
    finished(PLAN + "hop = [4, 9]\nchannels = [4, 16]")
    rows = table(home)
    assert [row["status"] for row in rows] == ["failed", "ok", "failed", "failed"]
    assert "channels" in rows[0]["reason"]
    assert "uncovered" in rows[2]["reason"]
    assert [bool(row["result"]) for row in rows] == [False, True, False, False]


def test_a_failure_is_remembered_until_it_is_retried(finished, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(anm_cvx.GaborFrame, "dgt", lambda *_, **__: 1 / 0)
        rows, _ = finished(PLAN)
    assert rows[0]["reason"] == "ZeroDivisionError: division by zero"
    assert finished(PLAN) == (rows, [])
    assert [row["status"] for row in finished(PLAN, retry_failed=True)[0]] == ["ok", "ok"]
    assert finished(PLAN, retry_failed=True)[1] == []


def test_a_run_that_misses_its_tolerance_keeps_its_best_result(finished, home):
    (row,), _ = finished("time_limit = 1e-9\n" + TONES)
    assert row["status"] == "unconverged"
    assert anm_cvx.load(home / "out" / row["result"]).certificate.gap == pytest.approx(row["gap"])


def test_silence_gives_empty_cells_and_no_nan(finished, home):
    np.save(home / "signal.npy", np.zeros(16))
    finished(f"{PLAN}hop = 4\nmethod = {list(METHODS)}")
    assert {(row["status"], row["above_40db"], row["snr_db"]) for row in table(home)} == {("ok", "0", "")}


def test_a_name_stays_text_in_a_spreadsheet(finished, home):
    finished(PLAN + """name = '=SUM(1,"é")'""")
    assert table(home)[0]["signal"] == """'=SUM(1,"é")"""


def test_a_second_study_is_kept_out_until_the_first_ends(plan_of, study_of, home):
    with Folder(home / "out").claimed(plan_of(PLAN)), pytest.raises(InputError, match="Another study"):
        study_of(PLAN)
    assert len(study_of(PLAN).pending) == 2


@pytest.mark.parametrize("name", ["results.csv", "summary.png", "study.json", "runs"])
def test_a_users_own_file_is_never_overwritten(study_of, home, name):
    (home / name).write_text("mine")
    with pytest.raises(InputError, match="in the way"):
        study_of(PLAN, folder=".")
    assert (home / name).read_text() == "mine"


def test_a_folder_of_a_later_format_is_refused(study_of, home):
    study_of(PLAN)
    (home / "out" / "study.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match="format 2"):
        study_of(PLAN)


def test_a_file_is_prepared_as_solve_prepares_it_and_its_padding_gets_no_noise(finished, home):
    settings = {"fs": 100, "resample": 50, "window_duration": 0.16, "remove_mean": True, "pad": True}
    lines = "".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items())
    _, tasks = finished(f'method = "dgt"\nnoise = [0, 1]\n[[signal]]\nfile = "signal.npy"\n{lines}')
    clean, noisy = (task.problem for task in tasks)
    assert np.array_equal(clean.signal, anm_cvx.read(home / "signal.npy", **settings).signal)
    assert noisy.length == 20 and noisy.frame.window_length == 8
    assert np.flatnonzero(noisy.signal - clean.signal).tolist() == list(range(20))
