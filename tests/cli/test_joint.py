"""--joint, through every reader and every command."""

import csv
import json
from contextlib import chdir

import numpy as np
import pytest
import soundfile
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from anm_cvx import Model, check, load, read, solve
from anm_cvx.io.problems import expansion_to_arrays, problem_to_arrays
from anm_cvx.plot.phasors import plot_phasors
from tests.support import lopsided, noise, refused, run

T = np.arange(400) / 1000
WAVE = np.exp(-(((T - 0.2) / 0.04) ** 2) + 2j * np.pi * 150 * T)
SIGNAL = np.outer(WAVE, [0.8, 0.4j, -0.2]).real + 0.003 * noise(400, 3, real=True)
FLAGS = "--joint --window-duration 0.016,0.128 --depth 25 --pad"


@pytest.fixture(autouse=True)
def folder(tmp_path):
    with chdir(tmp_path):
        soundfile.write("in.wav", SIGNAL, 1000, "DOUBLE")
        np.save("in.npy", SIGNAL)
        np.savez("in.npz", data=SIGNAL.T, fs=1000)
        savemat("in.mat", {"data": SIGNAL, "fs": 1000})
        (tmp_path / "in.json").write_text(json.dumps({"signal": SIGNAL.tolist()}))
        np.savetxt("in.csv", np.c_[T, SIGNAL], delimiter=",", header='time,Z,N,"E, raw"', comments="")
        yield


@pytest.mark.parametrize("name", ["in.wav", "in.npy", "in.npz", "in.mat", "in.json", "in.csv"])
def test_every_reader_supplies_its_channels(name):
    assert_array_equal(read(name, joint=True).signal, SIGNAL)
    assert_array_equal(
        read(name, joint=True, channel=[2, 0], fs=1000, start=0.08).signal, SIGNAL[80:, [2, 0]]
    )
    assert "--joint" in run(f"solve {name}", 2).stderr
    assert "--joint" in run(f"solve {name} --{'column' if 'csv' in name else 'channel'} 1,2", 2).stderr
    assert "has no channel 3" in run(f"solve {name} --joint --channel 0,3", 2).stderr


def test_columns_by_their_headings():
    assert_array_equal(read("in.csv", joint=True, column="n, 1").signal, SIGNAL[:, [1, 0]])
    assert_array_equal(read("in.csv", joint=True, column=["E, raw", "Z"]).signal, SIGNAL[:, [2, 0]])
    assert_array_equal(read("in.csv", joint=True, column="E, raw").signal, SIGNAL[:, [2]])
    assert any("1 ('Z'), 2 ('N'), 3 ('E, raw')" in note for note in read("in.csv", joint=True).notes)
    with refused("no column 'W'"):
        read("in.csv", joint=True, column="Z,W")


@pytest.mark.parametrize("name", ["r.npz", "r.mat", "r.json"])
@pytest.mark.parametrize("more", ["--whiten", "--channel 1", "--depth 0.001 --noise 100"])
def test_a_result_is_stored_judged_and_read_again(name, more):
    report = json.loads(run(f"solve in.wav {FLAGS} {more} -o {name} --json").stdout)
    result = load(name)
    assert result.certificate.upper == pytest.approx(report["upper"]) and result.problem.joint
    assert check(name, solve=False).passed
    again, last = read(name), read(name, channel=result.problem.channel_count - 1)
    assert_array_equal(again.signal, result.problem.signal)
    assert again.penalty == result.problem.penalty and not last.joint
    assert_allclose(last.recorded.signal[:400], SIGNAL[:, 1 if "channel" in more else 2], atol=1e-9)


def test_the_keys_of_the_file_prove_its_bounds():
    run("solve in.wav --joint --window-duration 0.064 --depth 25 -o r.npz")
    with np.load("r.npz") as file:
        f, g, a, y, penalty = (file[key] for key in ("signal", "window", "hop", "dual", "penalty"))
        n, w, c = (file[f"atom_{key}"] for key in ("frame", "frequency", "coefficient"))
        assert (file["joint"], file["format_version"], y.shape, c.shape) == (1, 2, (400, 3), (len(n), 3))
        lower, upper = file["lower"], file["upper"]
    frames, r = (a * np.arange(400 // a)[:, None] + np.arange(64)) % 400, f.astype(complex)
    np.subtract.at(r, frames[n], (g * np.exp(2j * np.pi * np.outer(w, range(64))))[..., None] * c[:, None])
    assert np.vdot(r, r).real / 2 + penalty * np.linalg.norm(c, axis=1).sum() == pytest.approx(upper)
    assert np.linalg.norm(np.fft.fft(g[:, None] * y[frames], 4096, axis=1), axis=2).max() <= penalty
    assert np.vdot(f, y) - np.vdot(y, y) / 2 == pytest.approx(lower)


@pytest.mark.slow
def test_the_tables_and_the_picture_of_analyze():
    report = json.loads(
        run("analyze in.csv --joint --chirps 0 --json --csv c.csv --plot c.png --time 0.1:0.3").stdout
    )
    (row,) = report["components"]
    assert row["amplitudes"] == pytest.approx([0.8, 0.4, 0.2], rel=0.04)
    assert np.abs(row["phases"]) == pytest.approx([0, np.pi / 2, np.pi], abs=0.03) and row["phases"][1] > 0
    with open("c.csv") as file:  # noqa: PTH123
        (cells,) = csv.DictReader(file)
    assert (float(cells["amplitude_2"]), float(cells["phase_1_rad"])) == (
        row["amplitudes"][2],
        row["phases"][1],
    )
    again = json.loads(run(report["command"].removeprefix("anm-cvx ") + " --json --csv a.csv").stdout)
    assert again["upper"] == pytest.approx(report["upper"])
    atoms = np.genfromtxt("a.csv", delimiter=",", names=True)
    assert_allclose(
        sum(atoms[f"{part}_{c}"] ** 2 for part in ("real", "imag") for c in range(3)), atoms["magnitude"] ** 2
    )
    assert "at 90 deg" in run(f"analyze in.wav {FLAGS}").stdout
    assert "--joint" in run("analyze in.wav --window-duration 0.1").stderr


def test_the_arrows_point_along_the_phases():
    ax = Figure().subplots()
    plot_phasors(solve(SIGNAL, joint=True, depth=25).components(), ax)
    arrows = ax.collections[-1]
    assert_allclose((arrows.U + 1j * arrows.V) / arrows.U[0], [1, 0.5j, -0.25], atol=0.03)
    assert arrows.scale > 0 and (arrows.units, arrows.angles) == (
        "inches",
        "uv",
    )  # whichever way the axes run


@pytest.mark.slow
def test_synth_and_plot():
    run(f"solve in.wav {FLAGS} -o r.npz")
    for name in ("out.wav", "out.npy", "out.mat", "out.csv", "out.flac"):
        run(f"synth r.npz --refit -o {name}")
        assert_allclose(read(name, joint=True).signal, SIGNAL, atol=0.03)
    assert "cannot hold 3 channels" in run("synth r.npz -o out.mp3 --fs 8000", 2).stderr
    run("synth r.npz --refit --tracks -o part.npy --csv curves.csv --plot tracks.svg")
    assert_allclose(np.load("part-1.npy") + np.load("part-rest.npy"), np.load("out.npy"), atol=1e-12)
    result = load("r.npz")
    curve = result.plot_dual(Figure().subplots())
    assert curve.get_ydata().max() == pytest.approx(result.problem.penalty, rel=1e-3)


def test_the_other_commands():
    np.savez("p.npz", signal=noise(12, 14, real=True), window=lopsided(4), hop=2, penalty=4, joint=1)
    report = json.loads(run("crosscheck p.npz --channel 0,5,13 --json").stdout)
    assert report["agree"] and list(report["solvers"]) == ["working-set", "clarabel", "admm", "scs"]
    assert read("p.npz").signal.shape == (12, 14)


@pytest.mark.slow
@pytest.mark.parametrize("penalty", [None, 1])
def test_separate_solves_fail_the_check_and_a_models_x_passes(penalty):
    model = Model(noise(8, 2), window=lopsided(4), hop=2, penalty=penalty, joint=True)
    result, problem = model.solve(), problem_to_arrays(model.problem)
    for claims in ({}, {"dual": result.dual}, {"u": model.u.value, "nu": model.nu.value}):
        assert check(problem | claims | {"x": model.x.value}).passed
    assert not check(problem | {"x": model.x.value, "u": model.u.value, "nu": model.nu.value / 2})

    apart = [solve(each, window=lopsided(4), hop=2, penalty=penalty) for each in model.problem.signal.T]
    x = np.stack([each.expansion.vectors(model.problem.frame) for each in apart], axis=-1)
    assert "above the optimum" in check(problem | {"x": x}).reasons[0]
    with refused("give \\(4, 4, 2\\)"):
        check(problem | {"x": x[1:]})


def test_a_line_spectrum_of_several_snapshots_is_judged():
    c, cycles = noise(2, 3), np.array([0.1, 0.6])
    signal = np.exp(2j * np.pi * np.outer(range(12), cycles)) @ c
    answer = {"signal": signal, "joint": 1, "atom_frequency": cycles, "atom_coefficient": c}
    assert check(answer).passed and not check(answer | {"atom_coefficient": c.conj()})
    with refused("a column for each of the 3 channels"):
        check(answer | {"atom_coefficient": c.T})
    with refused("store joint = 1"):
        check(answer | {"joint": 0})


@pytest.mark.slow
def test_declared_conventions_and_a_noise_ball():
    result = solve(noise(12, 2), window=lopsided(4), hop=2, penalty=1, joint=True, tol=1e-7)
    atoms = expansion_to_arrays(result.expansion)
    answer = problem_to_arrays(result.problem) | atoms
    doubled = answer | {"atom_coefficient": 2 * atoms["atom_coefficient"]}
    assert not check(doubled, assume="radians", on_grid=True) and check(doubled, assume="scaled")
    assert check(answer | {"penalty": 3}, assume="penalty_scaled")
    radius = np.linalg.norm(result.problem.signal - result.atoms.signal())
    assert check(answer | {"penalty": 0, "epsilon": radius})
    assert not check(answer | {"penalty": 0, "epsilon": 1.2 * radius})


def test_what_would_spoil_a_stored_filter_is_refused():
    run(f"solve in.wav {FLAGS} --whiten -o r.npz")
    for flags in ("--start 0.1", "--remove-mean", "--resample 500"):
        assert "the recording itself" in run(f"solve r.npz {flags}", 2).stderr
    assert_allclose(read("r.npz", duration=0.3).recorded.signal[:300], SIGNAL[:300], atol=1e-9)


@pytest.mark.slow
def test_a_doubt_about_the_axis_of_time_is_told():
    np.save("wide.npy", noise(200, 256, real=True))
    assert any("gives 200 channels" in note for note in read("wide.npy", joint=True).notes)
    assert not any("longer axis" in note for note in read("in.npy", joint=True).notes)
