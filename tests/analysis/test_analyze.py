import csv
import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

import anm_cvx
from anm_cvx.analysis import defaults
from anm_cvx.analysis.defaults import ladder
from anm_cvx.cli.main import main
from anm_cvx.recording.preparation import prepared
from tests.support import words_of

T = np.arange(600) / 1000
SOUND = 0.5 * np.cos(2 * np.pi * 100 * T) + 0.3 * np.exp(-(((T - 0.3) / 0.03) ** 2)) * np.cos(
    2 * np.pi * 300 * T
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("a b.wav", SOUND, 1000)
    soundfile.write("stereo.wav", np.c_[SOUND, 0 * SOUND], 1000)
    np.save("offset.npy", np.where(abs(T - 0.1) < 0.01, np.nan, 50 + SOUND))


def run(words, code=0):
    outcome = CliRunner().invoke(main, words_of(words), catch_exceptions=False)
    assert outcome.exit_code == code, outcome.output
    return outcome


def test_the_ladder():
    assert [ladder(length) for length in (1, 400, 3000)] == [
        [16],
        [16, 64, 256, 1024],
        [32, 128, 512, 2048, 8192],
    ]
    assert ladder(10**7) == [64, 256, 1024, 4096, 16384]


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        '"a b.wav"',
        "stereo.wav --chirps 0",
        "offset.npy --fs 1000 --chirps 1",
        '"a b.wav" --start 0.05 --resample 800 --window "kaiser,12" --depth 30 --chirps 0',
        '"a b.wav" --window-duration 0.1 --penalty 0.05 --solver sliding',
        '"a b.wav" --window-length 64 --hop 16 --depth 25 --block 0.3 --workers 1',
    ],
)
def test_it_finds_both_sounds_and_prints_a_command_that_repeats_it(words):
    report = json.loads(run(f"analyze {words} --json").stdout)
    found = [(row["frequency"], row["amplitude"]) for row in report["components"]]
    assert np.array(found) == pytest.approx(np.array([(100, 0.5), (300, 0.3)]), rel=0.05)
    again = json.loads(run(report["command"].removeprefix("anm-cvx ") + " --json").stdout)
    assert (again["penalty"], again["tol"]) == (report["penalty"], 1e-4)
    assert again["upper"] == pytest.approx(report["upper"], rel=1e-4)


@pytest.mark.slow
def test_the_table_the_picture_and_the_sounds_agree():
    printed = run("analyze stereo.wav -o r.npz --csv c.csv --plot p.svg")
    assert "several channels" in printed.stderr and "frequency (Hz)" in printed.stdout
    with Path("c.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["component"], round(float(row["frequency_hz"]))) for row in rows] == [("1", 100), ("2", 300)]
    picture = Path("p.svg").read_text()
    assert (
        "Spectrogram" in picture and picture.count("fill: #0060a0") == 4
    )  # the two numbers, each with an outline
    run("synth r.npz --tracks --refit -o part.npy")
    for number, component in enumerate(anm_cvx.load("r.npz").components(), 1):
        np.testing.assert_allclose(np.load(f"part-{number}.npy"), component.signal(), atol=1e-9)


@pytest.mark.slow
def test_python_takes_a_file_a_problem_or_samples_and_says_what_it_chose():
    results = [anm_cvx.analyze(each, chirps=0) for each in ("stereo.wav", anm_cvx.read("a b.wav"), SOUND)]
    assert [len(result.problem.frames) for result in results] == [4] * 3
    assert "window_duration=[16, 64, 256, 1024], depth=40" in " ".join(results[2].notes)
    own = anm_cvx.analyze(anm_cvx.read("a b.wav", window_duration=0.1, penalty=0.05)).problem
    assert (own.frame.window_length, own.penalty) == (100, 0.05)


def test_chirps_are_added_only_to_its_own_windows_and_where_they_are_quick():
    def chosen(samples, **given):
        return defaults.recording_defaults(given, lambda options: prepared(samples, options))

    assert chosen(SOUND)["chirps"] == 3
    assert chosen(SOUND, chirps=1).keys() == chosen(SOUND).keys() - {"chirps"}
    assert "chirps" not in chosen(SOUND, window_duration=100) | chosen(np.tile(SOUND, 100)) | chosen(
        SOUND, penalty=0
    )


def test_a_long_signal_is_solved_in_blocks(monkeypatch):
    monkeypatch.setattr(defaults, "_LONG", 500)
    assert "--block" in json.loads(run('analyze "a b.wav" --chirps 0 --json').stdout)["command"]


@pytest.mark.parametrize("samples", [[1.0], [1.0, -1.0, 2.0], np.zeros(50), np.ones(300)])
def test_odd_signals_get_an_answer(samples):
    np.save("odd.npy", samples)
    run("analyze odd.npy --plot p.png --csv c.csv")


@pytest.mark.parametrize(
    ("words", "message"),
    [("none.wav", "none.wav"), ("stereo.wav --channel 2", "channel"), ("stereo.wav --csv c.xls", ".csv")],
)
def test_bad_input_is_refused(words, message):
    assert message in run(f"analyze {words}", 2).stderr
