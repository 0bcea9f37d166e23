"""Small signals whose atoms are right, but from which wrong conclusions are easily drawn."""

import numpy as np
import pytest

from anm_cvx import analyze, compare, read, solve
from validation.common import ROOT

SIGNALS = ROOT / "tests" / "data" / "inputs"
TONES = {
    "close_tones.npz": {100: 1, 108: 1},
    "two_tones.npz": {10: 1, 20: 1},
    "bell.wav": {1052: 0.24, 2885: 0.1, 3444: 0.063, 5534: 0.5},
    "octave.wav": {832: 0.5, 1667: 0.083},
}


def followed(name, words, **given):
    """The result of following the one note that has these words, which must then go."""
    (note,) = (text for text in read(SIGNALS / name, **given).notes if words in text)
    advised = {name: value for name, value in note.options.items() if value is not None}
    result = solve(read(SIGNALS / name, **given | advised), tol=1e-3)
    assert not any(words in text for text in result.notes)
    return result


def assert_tones(rows, tones):
    found = np.array(sorted((row.frequency, row.amplitude) for row in rows))
    np.testing.assert_allclose(found[:, 0], list(tones), rtol=0.005)
    np.testing.assert_allclose(found[:, 1], list(tones.values()), rtol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("name", TONES)
def test_analyze_gives_the_tones(name):
    assert_tones(analyze(SIGNALS / name, chirps=0).components(), TONES[name])


@pytest.mark.slow
@pytest.mark.parametrize("name", TONES)
def test_a_window_that_merges_tones_gets_a_note_that_gives_them(name):
    result = followed(name, "anm_cvx.analyze needs no choice")
    assert_tones(result.components()[: len(TONES[name])], TONES[name])


@pytest.mark.slow
def test_close_tones_do_not_cross():
    tracks = solve(
        read(SIGNALS / "close_tones.npz", window_duration="auto", pad=True), tol=1e-4
    ).atoms.tracks()
    curves = sorted((track.curve() for track in tracks), key=lambda curve: curve.frequency[0])
    for curve, frequency in zip(curves, (100, 108), strict=True):
        assert np.abs(curve.frequency - frequency).max() < 0.5 and np.abs(curve.amplitude - 1).max() < 0.1


@pytest.mark.parametrize("find", [analyze, solve])
def test_two_bursts_are_two_tracks_of_their_full_height(find):
    result = find(read(SIGNALS / "bursts.npz"), tol=1e-4)
    found = sorted((row.peak, row.frequency, row.amplitude) for row in result.components())
    np.testing.assert_allclose(found, [(3, 13, 1), (7, 13, 1)], rtol=0.02)
    assert [track.curve().amplitude.max() for track in result.atoms.tracks()] == pytest.approx(
        [1, 1], abs=0.02
    )


def test_a_track_of_noise_is_no_louder_than_the_noise():
    result = solve(read(SIGNALS / "tone_in_noise.npy", window_duration=128, pad=True), tol=1e-4)
    _, *others = result.atoms.tracks(above_db=-50)
    assert others and max(track.curve().amplitude.max() for track in others) < 0.12


@pytest.mark.slow
def test_a_low_note_is_not_called_noisy_and_keeps_its_harmonics():
    assert not any(
        "noise" in text
        for text in read(SIGNALS / "clean_low_note.wav", window_duration="auto", pad=True).notes
    )
    harmonics = sorted(row.frequency for row in analyze(SIGNALS / "clean_low_note.wav").components())
    np.testing.assert_allclose(harmonics, 87.4 * np.arange(1, 22), atol=1)


def test_pink_noise_gets_a_note_after_which_it_has_no_component():
    assert followed("pink.npz", "coloured", noise="auto").components() == []


@pytest.mark.slow
def test_a_long_hole_gets_a_note_that_fills_it():
    result = followed("hole.csv", "near silence", fill_gaps=True, pad=True)
    t = np.arange(1000) / 1000
    waves = np.hstack([f(2 * np.pi * np.outer(t, [100, 230])) for f in (np.cos, np.sin)])
    known = result.problem.observed[:1000]
    truth = waves @ np.linalg.lstsq(waves[known], result.problem.signal[:1000][known])[0]
    assert np.abs(result.atoms.signal() - truth).max() < 0.1


@pytest.mark.slow
def test_compare_agrees_with_solve():
    problem = read(SIGNALS / "decay.npy", window_duration=256, pad=True)
    (ours,) = compare(problem, methods=["atomic"], time_limit=60).values()
    assert ours.certificate == solve(problem).certificate
