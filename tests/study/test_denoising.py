"""A denoising study in one plan."""

import csv

import pytest
from click.testing import CliRunner

from anm_cvx.cli.main import main
from anm_cvx.study.picture import study_figure

SIGNAL = '[[signal]]\ngenerator = "two_tones"\nlength = 512\nseparation = 0.1\n'


def studied(folder, settings, code=0):
    (folder / "plan.toml").write_text(settings + SIGNAL)
    outcome = CliRunner().invoke(
        main, ["study", str(folder / "plan.toml"), "-o", str(folder / "out"), "--workers", "1"]
    )
    assert outcome.exit_code == code, outcome.output
    return outcome.stderr


@pytest.mark.slow
def test_refitted_atoms_and_thresholding_beat_the_input(tmp_path):
    methods = 'method = ["dgt", "threshold", "atomic"]\n'
    studied(tmp_path, methods + "window_duration = [[32, 128]]\nsnr = 10\nrefit = [false, true]\n")
    with (tmp_path / "out" / "results.csv").open() as file:
        rows = list(csv.DictReader(file))
    gain = {
        (row["method"], row["window_length"], row["refit"]): float(row["snr_db"]) - float(row["input_snr_db"])
        for row in rows
    }
    assert len(rows) == 6 and float(rows[0]["input_snr_db"]) == pytest.approx(10, abs=1)
    assert gain["dgt", "128", ""] == pytest.approx(0, abs=1e-9) and gain["threshold", "128", ""] > 4
    assert gain["atomic", "32,128", "True"] > max(gain["atomic", "32,128", "False"], 0) + 3


@pytest.mark.slow
def test_a_depth_sets_the_penalty_and_a_missing_refit_is_told_of(tmp_path):
    assert "refit = true" in studied(tmp_path, "window_duration = 32\nnoise = 0.01\ndepth = [10, 20]\n")
    with (tmp_path / "out" / "results.csv").open() as file:
        shallow, deep = (float(row["snr_db"]) for row in csv.DictReader(file))
    assert deep - shallow == pytest.approx(10, abs=2)


@pytest.mark.parametrize(
    "settings",
    ["snr = 3\nnoise = 1\n", "depth = 3\npenalty = 1\n", 'snr = "a"\n', 'window_duration = [[8, "auto"]]\n'],
)
def test_settings_that_clash_are_refused(settings, tmp_path):
    assert "give" in studied(tmp_path, settings, 2)


def test_the_untouched_input_is_drawn_as_such():
    common = {"status": "ok", "noise": 0.1, "input_snr_db": 27.0}
    rows = [common | {"method": "dgt", "snr_db": 27.0}, common | {"method": "atomic", "snr_db": 18.0}]
    (legend,) = study_figure(rows, ["noise", "method"], y="snr_db").legends
    assert [text.get_text() for text in legend.texts] == ["atomic", "input"]
