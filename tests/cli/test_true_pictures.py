"""Signals that a default solve misrepresents. Each gets a note, whose flags then give the truth."""

import json
import re
from contextlib import chdir

import numpy as np
import pytest
from click.testing import CliRunner

from anm_cvx import load, read, solve
from anm_cvx.cli.main import main
from anm_cvx.plot.files import titled_axes
from validation.common import ROOT

SIGNALS = ROOT / "tests" / "data" / "signals"


@pytest.fixture
def run(tmp_path):
    def run(command, name, flags):
        path = SIGNALS / name if (SIGNALS / name).exists() else name
        outcome = CliRunner().invoke(main, [command, str(path), *flags.split()], catch_exceptions=False)
        assert outcome.exit_code == 0, outcome.output
        return outcome

    with chdir(tmp_path):
        yield run


def strongest(path, count):
    atoms = load(path).atoms
    return atoms[np.argsort(-atoms.level)[:count]]


@pytest.mark.parametrize(
    ("name", "duration", "tones"),
    [
        ("tone_220.wav", 0.012, [220]),
        ("tone_440.wav", 0.012, [440]),
        ("two_partials.wav", 0.04, [5100, 5330]),
    ],
)
def test_a_window_that_is_too_short_gets_flags_that_give_the_tones(run, name, duration, tones):
    first = run("solve", name, f"--duration {duration} --tol 0.1 --json")
    (told,) = (text for text in json.loads(first.stdout)["notes"] if "too short" in text)
    assert told in first.stderr
    flags = told[told.index("--window-duration") :]
    quick = "--resample 5000" * (tones[0] < 1000)
    second = run("solve", name, f"--duration {duration} {quick} {flags} --tol 1e-2 -o out.npz")
    assert "too short" not in second.stderr and "which resolves about" in second.stdout
    distance = np.abs(strongest("out.npz", 2 * len(tones)).frequency[:, None] - tones)
    assert distance.min(axis=0).max() < 8 and distance.min(axis=1).max() < 15


@pytest.mark.parametrize("flag", ["", "--pad"])
def test_a_knock_at_time_0_is_at_the_start(run, flag):
    assert ("add --pad" in run("solve", "impact.npz", f"{flag} --tol 1e-3 -o out.npz").stderr) == (not flag)
    assert np.abs(strongest("out.npz", 20).time).max() < 0.04


@pytest.mark.slow
def test_noise_that_becomes_tracks_is_told_of_and_can_be_left_out(run):
    assert "--noise auto" in run("solve", "noisy_modes.npz", "--tol 1e-4 -o out.npz").stderr
    assert "--noise auto" in run("synth", "out.npz", "--tracks --csv tracks.csv").stderr
    run("solve", "noisy_modes.npz", "--noise auto --tol 1e-4 -o out.npz")
    assert "noise" not in run("synth", "out.npz", "--tracks --csv tracks.csv").stderr
    assert set(np.genfromtxt("tracks.csv", delimiter=",", names=True)["track"]) == {1, 2}


@pytest.mark.parametrize(
    "flags", ["--hop 32", "--window hann --window-length 32 --hop 4", "--window-duration 48 --pad"]
)
def test_a_cosine_of_amplitude_3_reads_3(run, flags):
    run("solve", "amplitude_3.npy", f"{flags} --tol 1e-4 -o out.npz")
    run("synth", "out.npz", "--tracks --strongest 1 --csv tracks.csv")
    table = np.genfromtxt("tracks.csv", delimiter=",", names=True)
    assert table.dtype.names == ("track", "time_samples", "frequency_cycles", "amplitude")
    np.testing.assert_allclose(table["amplitude"], 3, rtol=0.01)
    np.testing.assert_allclose(table["frequency_cycles"], 0.125, rtol=1e-3)


def test_nanoseconds_need_no_multiplier():
    figure, ax = titled_axes("")
    solve(read(SIGNALS / "nanoseconds.csv"), tol=0.1).plot(ax)
    figure.draw_without_rendering()
    assert (ax.get_xlabel(), ax.xaxis.get_offset_text().get_text()) == ("Time (ns)", "")
    assert "100" in [label.get_text() for label in ax.get_xticklabels()]


@pytest.mark.slow
def test_a_zoom_beside_the_spectrogram(run, tmp_path):
    run(
        "solve",
        "impact.npz",
        "--window-duration auto --tol 1e-2 -o out.npz --plot a.png --spectrogram --band 100:",
    )
    run("plot", "out.npz", "-o b.pdf --time :0.05 --band 100:300 --spectrogram")
    assert (tmp_path / "b.pdf").stat().st_size < 3e5

    figure, ax = titled_axes("", wide=True)
    dots = load("out.npz").plot(ax, time=(None, 0.05), band=(100, 300), spectrogram=True).get_offsets()
    assert dots[:, 0].max() <= 0.05 and 100 <= dots[:, 1].min() < dots[:, 1].max() <= 300
    (image,) = figure.axes[1].images
    row = np.unravel_index(image.get_array().argmax(), image.get_array().shape)[0]
    assert np.linspace(*image.get_extent()[2:], len(image.get_array()))[row] == pytest.approx(200, abs=15)


def test_python_gets_the_notes_in_its_own_words():
    problem = read(SIGNALS / "two_partials.wav", duration=0.04)
    (told,) = (text for text in problem.notes if "too short" in text)
    assert re.search(r"Try window_duration=[\d.]+, pad=True$", told)
    assert told in solve(problem, tol=0.5).notes
    assert not any("too short" in text for text in problem.replace(hop=8).notes)
