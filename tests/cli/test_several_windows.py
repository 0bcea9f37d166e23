"""Several windows and --depth, through every command."""

import json
from contextlib import chdir

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from anm_cvx import Problem, check, load, read, solve
from anm_cvx.recording.preparation import prepared
from tests.support import noise, refused, run
from validation.common import ROOT

SIGNAL = np.cos(0.9 * np.arange(500)) * np.hanning(500) + 4 * np.eye(500)[250]
FLAGS = "--fs 1000 --window-duration 0.016,0.1 --depth 30 --pad"


@pytest.fixture(autouse=True)
def folder(tmp_path):
    with chdir(tmp_path):
        np.save("in.npy", SIGNAL)
        yield


@pytest.mark.parametrize("name", ["r.npz", "r.mat", "r.json"])
def test_a_result_is_stored_judged_and_solved_again(name):
    report = json.loads(run(f"solve in.npy {FLAGS} -o {name} --json").stdout)
    result = load(name)
    assert (result.certificate.upper, result.tol) == (pytest.approx(report["upper"]), 1e-5)
    assert [(each.window_length, each.hop) for each in result.problem.frames] == [(16, 2), (100, 12)]
    assert "PASSED" in run(f"check {name}").output
    assert json.loads(run(f"solve {name} --json").stdout)["upper"] == pytest.approx(report["upper"], rel=1e-5)
    assert (
        read(name, window_duration=0.05).frame.window_length
        == read(name, window_length=50).frame.window_length
    )
    assert read(name, depth=10).penalty == pytest.approx(10 * report["penalty"])


@pytest.mark.slow
def test_the_file_holds_what_its_bounds_need_and_one_window_keeps_version_1():
    run(f"solve in.npy {FLAGS} -o r.npz --csv r.csv")
    file = dict(np.load("r.npz"))
    windows, r = np.split(file["window"], file["window_lengths"][:1]), file["signal"].astype(complex)
    for s, n, w, c in zip(
        *(file[f"atom_{key}"] for key in ("window", "frame", "frequency", "coefficient")), strict=True
    ):
        j = np.arange(len(windows[s]))
        r[(file["hop"][s] * n + j) % len(r)] -= c * windows[s] * np.exp(2j * np.pi * w * j)
    upper = np.vdot(r, r).real / 2 + file["penalty"] * np.abs(file["atom_coefficient"]).sum()
    assert file["format_version"] == 2 and upper == pytest.approx(file["upper"])
    table = np.genfromtxt("r.csv", delimiter=",", names=True)
    assert np.abs(table["time_s"][table["window"] == 0] - 0.25).max() < 0.01

    assert check(file | {"atom_coefficient": 1.3 * file["atom_coefficient"]}).status == "failed"
    assert check({key: file[key] for key in file if key != "dual"}).status == "passed"
    for changes, cause in [
        ({"atom_window": file["atom_window"] + 1}, "atom_window must hold"),
        ({"window_lengths": [16, 99]}, "end to end"),
        ({"x": np.ones(3)}, "end to end"),
    ]:
        with refused(cause):
            check(file | changes)
    assert (
        "within each window" in check(file | {"atom_frame": file["atom_frame"] + 100}, hints=False).reasons[0]
    )

    run("solve in.npy --depth 20 --solver working-set -o one.npz")
    assert np.load("one.npz")["format_version"] == 1 and "atom_window" not in np.load("one.npz")


@pytest.mark.parametrize("refit", ["", "--refit"])
def test_the_windows_shares_add_up_to_the_whole(refit):
    run(f"solve in.npy {FLAGS} -o r.npz")
    run(f"synth r.npz -o all.npy {refit}")
    run(f"synth r.npz -o part.npy --by-window {refit}")
    attack, tone = np.load("part-window0.npy"), np.load("part-window1.npy")
    assert_allclose(attack + tone, np.load("all.npy"), atol=1e-12)
    assert attack[250] > 2.5 and np.abs(attack[:230]).max() < 1e-9 and np.abs(tone).max() < 1.2


@pytest.mark.slow
def test_pictures_draw_each_atom_with_its_windows_shape():
    run(f"solve in.npy {FLAGS} -o r.npz --plot a.png --spectrogram")
    run("plot r.npz -o d.png --kind dual")
    dots = load("r.npz").plot(Figure().subplots())
    shapes = [path.get_extents(dots.get_transform()).size for path in dots.get_paths()]
    assert {bool(width > height) for width, height in shapes} == {False, True}


@pytest.mark.slow
def test_crosscheck_chooses_solvers_that_take_several_windows():
    report = json.loads(run(f"crosscheck {ROOT}/tests/data/reference/two_windows.npz --json").stdout)
    assert report["agree"] and list(report["solvers"]) == ["working-set", "clarabel", "admm", "scs"]


def test_depth_is_below_the_highest_peak_and_yields_to_louder_noise():
    def penalty(**options):
        return prepared(SIGNAL, dict(window_duration=[16, 100], **options)).penalty

    assert len(solve(SIGNAL, window_duration=[16, 100], penalty=penalty(depth=20) * 10.001).atoms) == 0
    assert len(solve(SIGNAL, window_duration=[16, 100], penalty=penalty(depth=20) * 9.9).atoms) > 0
    assert penalty(depth=20, noise=1e-6) == penalty(depth=20) < penalty(depth=20, noise=1) == penalty(noise=1)
    assert len(solve(np.full(1000, 0.1), window_duration=[8, 32], depth=40, remove_mean=True).atoms) == 0


def test_noise_alone_gives_no_atoms_under_several_windows():
    counts = [
        len(solve(noise(600, real=True, seed=seed), window_duration=[8, 64], noise=1).atoms)
        for seed in range(30)
    ]
    assert counts.count(0) >= 28


def test_durations_get_hops_that_need_little_padding():
    problem = prepared(np.ones(20000), {"window_duration": "0.37,0.005,0.046", "fs": 44100})
    assert [each.hop for each in problem.frames] == [2016, 28, 252] and len(problem.signal) == 20160


@pytest.mark.parametrize(
    "flags, cause",
    [
        ("--depth -40", "--depth is -40"),
        ("--depth 40 --penalty 1", "--depth and --penalty both"),
        ("--depth 40 --window-duration 16,auto", "auto stands alone"),
        ("--depth 40 --window-duration 16,16", "two are equal"),
        ("--depth 40 --window-duration 16,", "give a number above 0"),
    ],
)
def test_bad_flags(flags, cause):
    assert cause in run(f"solve in.npy {flags}", 2).stderr


def test_bad_lists():
    with refused("--hop has 2 values for 3 windows"):
        Problem(SIGNAL, window_length=[8, 16, 32], hop=[2, 4])
    with refused("each divides the next"):
        Problem(SIGNAL, window="hann", window_length=[1000, 2000], hop=[499, 997])
    assert Problem(SIGNAL, window=[[1], [2], [3]], hop=1).frame.window.tolist() == [1, 2, 3]
