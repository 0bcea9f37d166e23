"""The window's duration, the advice on it, resampling and padding."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from anm_cvx import InputError, Problem, read, solve, three_components
from anm_cvx.recording.advice import advice
from anm_cvx.recording.preparation import prepared
from anm_cvx.recording.resolution import Survey
from tests.support import examples, noise
from validation.common import SPEECH

T = np.arange(4000)


def made(signal, **options):
    return prepared(signal, options)


def test_a_duration_sets_the_papers_window_at_another_length():
    assert_allclose(
        made(noise(300), fs=16000, window_duration=0.008).frame.window, Problem(noise(300)).frame.window
    )
    frame = made(noise(900), fs=16000, window_duration=0.032).frame
    assert (frame.window_length, frame.hop) == (512, 64)
    assert_allclose(frame.window, Problem(noise(900), window_length=512, bandwidth=0.01).frame.window)
    frame = made(noise(900), window_duration=100, window="hann", hop=25).frame
    assert (frame.window_length, frame.hop, frame.window[0]) == (100, 25, 0)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"window_duration": 0.032}, "counts samples"),
        ({"window_duration": "long"}, "or auto"),
        ({"window_duration": 1, "fs": 48000}, "resample"),
        ({"window_duration": 20, "window_length": 20}, "give one"),
        ({"resample": 100}, "no sample rate"),
    ],
)
def test_what_cannot_be_meant_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        solve(noise(50), **options)


@pytest.mark.slow
def test_auto_follows_the_signal_and_says_what_it_chose():
    clicks, chirp = (T % 700 == 300) * 1.0, np.cos(2 * np.pi * (0.05 * T + 5e-5 * T**2))
    assert Survey.of(clicks).best_length() < 32
    assert 200 < Survey.of(chirp).best_length() < 800  # within an octave of the matched Gaussian's 400
    speech = read(SPEECH, window_duration="auto")
    assert 512 <= speech.frame.window_length <= 1024 and any("chosen" in text for text in speech.notes)
    assert not any("too short" in text for text in speech.notes)


@pytest.mark.parametrize(
    "signal", [three_components(), np.cos(0.9 * T), np.exp(1j * (0.1 * T + 2e-4 * T**2)), 0 * T]
)
def test_a_window_that_suits_the_signal_gets_no_note(signal):
    assert advice(Problem(signal)) == ()


@examples(20)
@given(st.sampled_from([44100, 48000, 360]), st.sampled_from([0.05, 1 / 6, 0.4, 2]), st.integers(0, 5000))
def test_resampling_keeps_times_frequencies_and_amplitudes(fs, ratio, offset):
    def tone(seconds, hertz):
        return np.cos(2 * np.pi * hertz * seconds + 1)

    t, low = (offset + T) / fs, 0.3 * min(ratio, 1) * fs
    aliased = tone(t, 0.6 * ratio * fs) if ratio < 1 else 0
    new = made(Problem(5 + tone(t, low) + aliased, fs=fs, offset=offset), resample=ratio * fs)
    times = (new.offset + np.arange(new.length)) / new.fs
    assert new.fs == pytest.approx(ratio * fs) and abs(times[0] - t[0]) < 1 / new.fs
    assert_allclose(new.signal[: new.length][50:-50], 5 + tone(times, low)[50:-50], atol=3e-3)


def test_a_gap_stays_a_gap_when_resampled():
    signal = np.where(abs(T - 2000) < 100, np.nan, np.cos(0.05 * T))
    missing = np.flatnonzero(~made(signal, fs=1000, fill_gaps=True, resample=250).observed)
    assert set(range(476, 525)) <= set(missing) <= set(range(451, 550))  # the gap, and the filter's reach
    scattered = np.where(T % 20 == 7, np.nan, np.cos(0.05 * T))
    bridged = made(scattered, fs=1000, fill_gaps=True, resample=250).signal[:1000]
    assert_allclose(bridged[30:-30], np.cos(0.05 * T[::4])[30:-30], atol=2e-3)


def test_padding_outlives_a_file_and_a_change_of_window(tmp_path):
    result = solve(noise(40, real=True), window_duration=8, pad=True, tol=1e-2)
    assert result.problem.is_padded and len(result.atoms.signal()) == 40
    assert sorted(result.problem.centres) == list(np.arange(48) - 3.5)
    result.save(tmp_path / "padded.npz")
    assert read(tmp_path / "padded.npz").frame.length == result.problem.frame.length
    assert read(tmp_path / "padded.npz", window_duration=16).is_padded
    assert (
        made(result.problem, window_duration=16).is_padded and not made(result.problem, pad=False).is_padded
    )


@pytest.mark.parametrize("real", [True, False])
def test_a_tracks_curve_follows_a_chirp_that_swells(real):
    t = T[:600]
    amplitude, frequency = 2 + t / 300, 0.1 + 3e-4 * t
    signal = amplitude * np.exp(2j * np.pi * (0.1 * t + 1.5e-4 * t**2))
    curve = (
        solve(signal.real if real else signal, window_duration=64, pad=True, tol=1e-3)
        .atoms.tracks()[0]
        .curve()
    )
    inner = (curve.time > 20) & (curve.time < 580)
    assert inner.sum() > 60
    assert_allclose(curve.amplitude[inner], np.interp(curve.time, t, amplitude)[inner], rtol=0.01)
    assert_allclose(curve.frequency[inner], np.interp(curve.time, t, frequency)[inner], atol=2e-4)


@pytest.mark.parametrize("rate", [250, 2000])
@pytest.mark.parametrize("level", [0.3, "auto"])
def test_the_penalty_for_noise_follows_it_through_resampling(rate, level):
    problem = made(0.3 * noise(4000, real=True), fs=1000, resample=rate, noise=level)
    peak = np.abs(problem.frame.dgt(problem.signal, 512)).max()
    assert 0.6 < peak / problem.penalty < 1  # the level that noise alone seldom reaches, and nearly does


@pytest.mark.parametrize(
    ("w", "options"),
    [(0.015, {"window_duration": 64}), (0.1037, {"window": "flattop", "window_length": 32, "hop": 8})],
    ids=["near 0", "with side tracks"],
)
def test_no_track_of_one_cosine_claims_more_than_its_share(w, options):
    tracks = solve(3 * np.cos(2 * np.pi * w * T[:400] + 0.4), tol=1e-4, **options).atoms.tracks()
    curves = [track.curve() for track in tracks]
    assert max(curve.amplitude.max() for curve in curves) < 4.5
    assert sum(np.median(curve.amplitude) > 2.5 for curve in curves) <= 1
