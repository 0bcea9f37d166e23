"""Rows against sounds whose truth is known, and what must hold of them for any signal."""

from dataclasses import asdict, astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from anm_cvx import analyze, load, solve
from tests.support import examples, noise
from validation.components.scenes import scene
from validation.components.scoring import score, stands_out

T = np.arange(1000)


def cosine(cycles, phase=0.0):
    return np.cos(2 * np.pi * np.cumsum(cycles + 0 * T) + phase)


def bell(centre, width):
    return np.exp(-(((T - centre) / width) ** 2) / 2)


def test_a_decaying_tone_in_seconds_and_hertz():
    (row,) = analyze(2 * (T >= 200) * np.exp(-(T - 200) / 150) * cosine(0.2), fs=100).components()
    assert (row.start, row.peak) == pytest.approx((2, 2), abs=0.1)
    assert row.end == pytest.approx(2 + 1.5 * np.log(10), abs=0.2)
    assert (row.frequency, row.share) == pytest.approx((20, 1), abs=0.02)
    assert (row.amplitude, row.decay) == pytest.approx((2, 20 / np.log(10) / 1.5), rel=0.07)


def test_a_glide_has_its_sweep_for_a_bandwidth():
    (row,) = analyze(cosine(0.1 + 2e-4 * T)).components()
    assert (row.frequency, row.bandwidth, row.amplitude) == pytest.approx((0.2, 0.9 * 0.2, 1), rel=0.02)


def test_clicks_are_told_from_the_tone_beneath_them():
    rows = analyze(0.3 * cosine(0.1) + 5 * (T == 300) - 3 * (T == 700)).components()
    assert [row.amplitude for row in rows] == pytest.approx([0.3, 5, 3], rel=0.05)
    assert [(row.peak, row.bandwidth > 0.4) for row in rows[1:]] == [(300, True), (700, True)]


def test_a_note_that_is_struck_again_is_two_components():
    strikes = sum((start <= T) * np.exp(-np.abs(T - start) / 100) for start in (100, 550))
    assert sorted(row.peak for row in analyze(strikes * cosine(0.2)).components()) == pytest.approx(
        [100, 550], abs=20
    )


def test_a_complex_signal_keeps_the_sign_of_its_frequencies():
    rows = analyze(np.exp(-0.4j * np.pi * T) + 0.5 * bell(400, 30) * np.exp(0.998j * np.pi * T)).components()
    assert np.array([(row.frequency, row.amplitude) for row in rows]) == pytest.approx(
        np.array([(-0.2, 1), (0.499, 0.5)]), rel=0.02
    )


@pytest.mark.parametrize("signal", [bell(500, 40), 0.3 + cosine(0.25, np.pi / 4), cosine(0.003)])
def test_slow_waves_and_missed_peaks_read_their_true_height(signal):
    assert analyze(signal, chirps=0).components()[0].amplitude == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize(
    "signal", [0 * T, noise(3000, real=True), noise(700)], ids=["silence", "real", "complex"]
)
def test_silence_and_white_noise_have_none(signal):
    assert analyze(signal).components() == []


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "chirps"), [(3001, 0), (3003, 0), (3004, 3)])
def test_a_seeded_scene_is_found(seed, chirps):
    made = scene(seed)
    result = analyze(made.signal, chirps=chirps)
    tally = score(
        result.components(), made.truths, [stands_out(each, result.problem) for each in made.truths]
    )
    kinds = {truth.kind for truth in made.truths}
    assert tally["false"] == 0 and sum(tally[kind] for kind in kinds) >= 3
    assert all(tally[kind, "found"] == tally[kind] for kind in kinds)


@pytest.mark.slow
@examples(6)
@given(st.integers(0, 999), st.booleans(), st.booleans(), st.sampled_from([[8, 32], 16]), st.booleans())
def test_components_and_the_rest_add_up_and_each_is_its_own_signal(seed, real, pad, windows, whiten):
    rng = np.random.default_rng(seed)
    signal = (bell(rng.integers(160), 12) * cosine(0.2) + cosine(rng.random() / 2))[:160]
    signal = signal + 0.1 * noise(160, real=real, seed=seed)
    result = solve(signal, window_duration=windows, depth=25, pad=pad, whiten=whiten, tol=1e-3)
    rows, whole = result.components(), result.atoms.refit()
    rest = whole.without(*(row.atoms for row in rows))
    assert len(rest) + sum(len(row.atoms) for row in rows) == len(whole)
    np.testing.assert_allclose(sum(row.signal() for row in rows) + rest.signal(), whole.signal(), atol=1e-9)
    assert rows and [row.share for row in rows] == sorted((row.share for row in rows), reverse=True)
    for row in rows:
        assert row.share == pytest.approx(
            np.linalg.norm(row.signal()) ** 2 / np.linalg.norm(signal) ** 2, rel=0.02
        )
        assert 0 <= row.start <= row.peak <= row.end < 160
        assert row.amplitude <= 1.42 * np.abs(row.signal()).max()


@pytest.mark.slow
def test_rows_scale_with_the_signal_and_outlive_a_file(tmp_path):
    signal = cosine(0.1) + bell(600, 20) * cosine(0.3)
    result = analyze(1e-19 * signal, chirps=0)
    result.save(tmp_path / "r.mat")
    for small, large in zip(
        load(tmp_path / "r.mat").components(), analyze(signal, chirps=0).components(), strict=True
    ):
        assert (small.frequency, 1e19 * small.amplitude) == pytest.approx(
            (large.frequency, large.amplitude), rel=1e-3
        )
    row = result.components()[0]
    assert " ".join(asdict(row)) == "start end peak frequency bandwidth amplitude decay share"
    assert all(type(value) is float for value in astuple(row))


def test_a_faint_click_beside_a_steady_line_is_no_skirt_of_it():
    t = np.arange(2048)
    click = 4.5 * np.exp(-(((t - 1000) / 8) ** 2)) * np.cos(2 * np.pi * 0.15 * (t - 1000))
    found = solve(4 * np.cos(2 * np.pi * 0.06 * t) + click, window_duration=[32, 2048], noise=1).components()
    assert [round(each.frequency, 2) for each in found] == [0.06, 0.15]
