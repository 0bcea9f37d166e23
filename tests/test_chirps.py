"""Complex windows, and the chirped ones among them."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import anm_cvx
from anm_cvx import GaborFrame, Problem, read, solve
from anm_cvx.core.windows import chirp_rate, chirped
from anm_cvx.recording.preparation import prepared
from anm_cvx.study.inputs import Inputs
from anm_cvx.study.plan import read_plan
from tests.support import assert_holds, atom, examples, lopsided, noise, refused, run, seeds
from validation.common import ROOT

DATA = Path(__file__).parent / "data"
WINDOW = chirped(lopsided(6), 0.07)


@pytest.fixture(scope="module")
def glide():
    """From 100 Hz upwards, at 400 Hz in each second."""
    t = np.arange(500) / 1000
    signal = np.hanning(500) * np.cos(2 * np.pi * (100 * t + 200 * t**2))
    return solve(signal, fs=1000, window_duration=0.256, chirps=3, depth=25, pad=True)


@pytest.mark.parametrize(
    ("name", "solver"),
    [("chirped_exact_complex", "clarabel")]
    + [
        (name, solver)
        for name in ("chirped_pair", "chirped_unpaired")
        for solver in ("clarabel", "working-set")
    ],
)
def test_the_references(name, solver):
    path = DATA / f"reference/{name}.npz"
    bracket, optimum = solve(read(path), solver=solver).certificate, np.load(path)["optimum"]
    assert bracket.lower <= optimum * (1 + 2e-7) and optimum <= bracket.upper * (1 + 2e-7)


@examples(10)
@given(seeds)
def test_the_transforms_are_those_of_the_atoms(seed):
    frame, y = GaborFrame(noise(5, seed=seed), 2, 8), noise(8, seed=seed + 1)
    atoms = np.array([[atom(frame, n, m / 6) for n in range(4)] for m in range(6)])
    assert_allclose(frame.dgt(y, 6), atoms.conj() @ y)
    assert_allclose(frame.idgt(frame.dgt(y, 6, dual=True)), y)
    assert_allclose(frame.matrix() @ frame.matrix().conj().T.toarray(), np.diag(frame.diagonal), atol=1e-12)


@pytest.mark.parametrize("solver", ["clarabel", "admm"])
def test_one_chirped_atom_costs_its_coefficient(solver):
    signal = (0.6 - 0.8j) * atom(GaborFrame(WINDOW, 2, 12), 4, 0.31)
    assert_holds(solve(signal, window=WINDOW, hop=2, solver=solver), 1)


@examples(4)
@given(seeds, st.booleans())
def test_conjugating_the_signal_and_the_windows_changes_nothing(seed, is_joint):
    signal, windows = noise(12, *[2] * is_joint, seed=seed), [WINDOW, lopsided(3)]
    one, other = (
        solve(turn(signal), window=list(map(turn, windows)), hop=[2, 3], penalty=0.7, joint=is_joint)
        for turn in (np.asarray, np.conj)
    )
    assert one.certificate.overlaps(other.certificate)


def test_a_real_signal_is_a_real_problem_only_with_conjugate_windows():
    signal = noise(12, real=True) + 2  # whose mean needs atoms near the frequency 0
    alone = Problem(signal, window=WINDOW, hop=2, penalty=0.5)
    paired = alone.replace(window=[WINDOW, WINDOW.conj()])
    assert not alone.is_real and "lacks its conjugate" in alone.notes[0] and paired.is_real
    result = solve(paired)
    assert result.certificate.overlaps(solve(paired.replace(signal=signal + 0j)).certificate)
    assert 2 * len(result.atoms) == len(result.expansion)
    assert_allclose(result.atoms.signal(), paired.dictionary.synthesize(result.expansion), atol=1e-12)


def test_a_glide_is_a_line_of_few_atoms(glide):
    strong = glide.atoms.select(above_db=-15)
    assert len(glide.atoms) < len(solve(glide.problem, chirps=0).atoms)
    assert_allclose(strong.frequency, 100 + 400 * strong.time, atol=2)
    assert_allclose(strong.chirp, 400, rtol=0.2)
    assert np.std(glide.atoms.refit().signal() - glide.problem.signal[:500]) < 0.02


@pytest.mark.slow
def test_a_curving_glide_is_one_component():
    (row,) = anm_cvx.analyze(np.cos(2 * np.pi * np.cumsum(0.02 * 20 ** np.linspace(0, 1, 1000)))).components()
    assert row.amplitude == pytest.approx(1, rel=0.1) and row.atoms.chirp.max() > 0


def test_each_atom_is_drawn_along_its_slope(glide):
    x, y = glide.plot(Figure().subplots()).get_paths()[-1].vertices.T  # in seconds and hertz
    assert np.polyfit(x, y, 1)[0] == pytest.approx(glide.atoms.chirp[0], rel=0.05)


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".json"])
def test_a_file_has_version_3_and_gives_it_all_back(glide, suffix, tmp_path):
    glide.save(path := tmp_path / f"a{suffix}")
    assert_allclose(anm_cvx.load(path).atoms.chirp, glide.atoms.chirp)
    assert anm_cvx.check(path).passed
    assert len(read(path, chirps=1).frames) == 3 and len(read(path, window="hann").frames) == 1
    assert suffix != ".npz" or np.load(path)["format_version"] == 3


def test_ball_arithmetic_proves_its_bounds(tmp_path):
    pytest.importorskip("flint")
    solve(noise(12, real=True), window=[WINDOW, WINDOW.conj()], hop=2).save(tmp_path / "a.npz")
    runpy.run_path(str(ROOT / "examples/verify.py"))["verify"](tmp_path / "a.npz")


def test_the_rates_are_evenly_spaced_and_none_is_too_steep():
    problem = prepared(np.ones(256), {"window_duration": [16, 128], "chirps": 2})
    rates = [chirp_rate(frame.window) * 16**2 for frame in problem.frames]
    assert rates == pytest.approx([0, 0, 0.35, -0.35, 0.7, -0.7], rel=0.1)
    assert "too short for chirps" in prepared(np.ones(64), {"window_duration": 16, "chirps": 2}).notes[0]
    for count in (-1, 1.5, 17):
        with refused("--chirps"):
            prepared(np.ones(64), {"chirps": count})


def test_whitening_keeps_a_glides_amplitude(glide):
    noisy = (
        glide.problem.signal[:500]
        + 0.02 * np.cumsum(noise(500, real=True)) / 5
        + 0.01 * noise(500, real=True, seed=1)
    )
    atoms = solve(noisy, fs=1000, window_duration=0.256, chirps=3, whiten=True, noise="auto", pad=True).atoms
    for each in (atoms, atoms.refit()):
        assert np.std(each.signal() - glide.problem.signal[:500]) < 0.15 * np.std(glide.problem.signal[:500])


def test_the_flag_and_a_plans_key(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", np.cos(0.002 * np.arange(200) ** 2))
    assert "at 2 chirp rates" in run("solve a.npy --fs 100 --chirps 1 --depth 15 --csv a.csv").stdout
    assert "chirp_hz_per_s" in Path("a.csv").read_text()
    Path("plan.toml").write_text('chirps = [0, 1]\ndepth = 15\n[[signal]]\nfile = "a.npy"')
    plan = read_plan(Path("plan.toml"))
    assert [len(Inputs(plan).task(each).problem.frames) for each in plan.runs] == [1, 3]
