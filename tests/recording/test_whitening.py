import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, lfilter, sosfilt, welch

from anm_cvx import InputError, Problem, analyze, check, load, read, solve
from anm_cvx.recording.advice import on_noise
from anm_cvx.recording.noise_spectrum import NoiseSpectrum
from anm_cvx.recording.preparation import prepared
from tests.support import examples, noise
from validation.components.scenes import coloured_noise


def coloured(length, exponent, seed=0):
    return coloured_noise(np.random.default_rng(seed), length, exponent)


@examples(10)
@given(st.integers(0, 999), st.integers(128, 3000), st.floats(0, 3), st.booleans())
def test_the_filter_has_an_exact_inverse(seed, length, exponent, real):
    signal = coloured(length, exponent, seed) + (0 if real else 1j * coloured(length, exponent, seed + 1))
    problem = prepared(signal, {"whiten": True})
    np.testing.assert_allclose(problem.recorded.signal[:length], signal, atol=1e-8 * np.abs(signal).max())


@pytest.mark.parametrize("exponent", [0, 1, 2])
def test_the_noise_becomes_white_with_no_click_at_the_start(exponent):
    white = prepared(coloured(8000, exponent), {"whiten": True}).signal
    power = welch(white, nperseg=64, detrend=False)[1][1:-1] / 2
    assert power.min() > 0.55 and power.max() < 1.25 and np.abs(white).max() < 5


def test_a_line_and_an_event_leave_the_estimate_alone():
    t, hiss = np.arange(8000), noise(8000, real=True)
    loud = 100 * np.cos(0.7 * t) + 300 * np.exp(-(((t - 3000) / 10) ** 2)) * np.cos(2 * t)
    alone, mixed = NoiseSpectrum.of(hiss), NoiseSpectrum.of(hiss + loud)
    assert (mixed.power / alone.power).max() < 2


def test_an_empty_band_is_not_blown_up_and_is_told_of():
    dull = sosfilt(butter(24, 0.4, output="sos"), noise(8000, real=True))
    assert "whiten" in on_noise(prepared(dull, {"noise": "auto"})).options
    cycles, power = welch(prepared(dull, {"whiten": True}).signal, nperseg=128)
    assert power[cycles > 0.35].max() < 1e-4 * power[cycles < 0.15].min()
    assert analyze(dull[:3000], whiten=True).components() == []


@pytest.mark.parametrize("exponent", [1, 2])
def test_a_burst_in_coloured_noise_reads_in_the_recordings_units(exponent):
    t, background = np.arange(1500), 1e-6 * coloured(1500, exponent)
    height = 1e-5 * 0.13 ** (-exponent / 2)
    burst = height * np.exp(-(((t - 600) / 40) ** 2) / 2) * np.cos(2 * np.pi * 0.13 * t)
    (row,) = analyze(background + burst, whiten=True).components()
    assert (row.amplitude, row.frequency, row.peak) == pytest.approx((height, 0.13, 600), rel=0.05)


@pytest.mark.parametrize("suffix", ["npz", "mat", "json"])
def test_a_result_keeps_its_filter(suffix, tmp_path):
    signal, path = coloured(160, 2), tmp_path / f"r.{suffix}"
    solve(signal, window_duration=16, whiten=True).save(path)
    np.testing.assert_allclose(load(path).atoms.signal(), signal, atol=1e-4)
    np.testing.assert_allclose(read(path, whiten=True).recorded.signal, signal)
    assert check(path).passed


def test_white_noise_and_single_events_are_not_called_coloured():
    t = np.arange(3000)
    for event in (0 * t, (abs(t - 1500) < 60) * np.cos(0.4 * t), np.cos(5e-4 * t**2)):
        assert on_noise(prepared(event + 0.003 * noise(3000, real=True), {"noise": "auto"})) is None


@pytest.mark.parametrize(
    ("signal", "options", "words"),
    [(noise(100), {}, "128 samples"), (np.ones(300), {}, "must vary"), (noise(300), {"noise": 0.1}, "auto")],
)
def test_what_cannot_be_whitened_is_refused(signal, options, words):
    with pytest.raises(InputError, match=words):
        solve(Problem(signal), whiten=True, **options)


@pytest.mark.parametrize("taps", [[1, 2], [0, 1], [1, np.nan], [1, 0.5j]])
def test_a_stored_filter_without_a_stable_inverse_is_refused(taps, tmp_path):
    np.savez(tmp_path / "p.npz", signal=noise(200), whitening_filter=taps)
    with pytest.raises(InputError, match="stable inverse"):
        read(tmp_path / "p.npz")


@pytest.mark.slow
@pytest.mark.parametrize(("pole", "level"), [(0.97, 0.1), (0.9, 0.02), (0.999, 0.01)])
def test_tones_that_sound_from_the_start_get_no_transient(pole, level):
    t = np.arange(4000)
    tones = 0.5 * np.cos(2 * np.pi * 0.055 * t) + 0.1 * np.cos(2 * np.pi * 0.3125 * t)
    result = analyze(tones + level * lfilter([1], [1, -pole], noise(4000, real=True)), whiten=True, chirps=0)
    found = np.array([(row.frequency, row.amplitude) for row in result.components()])
    assert found == pytest.approx(np.array([(0.055, 0.5), (0.3125, 0.1)]), rel=0.15)
    for atoms, allowed in ((result.atoms, 0.4), (result.atoms.refit(), 0.15)):
        assert np.std(atoms.signal() - tones) < allowed * np.std(tones)


@pytest.mark.slow
@pytest.mark.parametrize("level", [0, 0.01])
def test_whitening_a_clean_signal_does_no_harm(level):
    t = np.arange(1000)
    signal = 2 * np.exp(-2j * np.pi * t / 8) + np.exp(2j * np.pi * 3 * t / 8) + level * noise(1000)
    assert [
        row.amplitude for row in analyze(signal, whiten=True, chirps=0).components()[:2]
    ] == pytest.approx([2, 1], rel=0.05)


@examples(5)
@given(st.integers(0, 999), st.booleans())
def test_the_adjoint(seed, real):
    whitening = prepared(coloured(200, 2, seed), {"whiten": True}).whitening
    x, y = noise(2, 200, real=real, seed=seed)
    assert np.vdot(whitening.apply(x), y) == pytest.approx(np.vdot(x, whitening.adjoint(y)))


def test_clicks_in_silence_and_long_holes_are_not_called_coloured():
    t = np.arange(4000)
    clicks, holed = 1.0 * (t % 1000 == 500), np.where(abs(t - 2000) < 1300, np.nan, np.cos(0.3 * t))
    for signal in (clicks, holed):
        assert on_noise(prepared(signal, {"depth": 40, "fill_gaps": True})) is None
    with pytest.raises(InputError, match="unbroken excerpt"):
        analyze(holed, whiten=True)


def test_resampling_leaves_no_click_for_the_whitening_to_magnify():
    rumble = 1e4 * sosfilt(butter(6, 0.01, output="sos"), noise(9000, real=True))[1000:]
    signal = rumble + noise(8000, real=True, seed=1) + 10 * np.cos(1.6 * np.arange(8000))
    assert np.abs(prepared(signal, {"fs": 4000, "resample": 1000, "whiten": True}).signal).max() < 5


@examples(10)
@given(st.integers(0, 999), st.floats(0.04, 0.3), st.sampled_from([30, 300]))
def test_a_loud_event_in_a_short_recording_leaves_the_estimate_alone(seed, cycles, height):
    t, background = np.arange(1000), coloured(1000, 1, seed)
    burst = height * background.std() * np.exp(-(((t - 400) / 20) ** 2) / 2) * np.cos(2 * np.pi * cycles * t)
    without, beside = (
        NoiseSpectrum.of(each).at(np.array([cycles])) for each in (background, background + burst)
    )
    assert beside < 4 * without


def test_the_drift_of_a_random_walk_stays_under_the_penalty():
    options = {"whiten": True, "noise": "auto", "window_duration": [128, 2048], "pad": True}
    problems = (prepared(noise(1000, real=True, seed=seed).cumsum(), options) for seed in range(12))
    assert max(each.dictionary.sampled_peak(each.target) / each.penalty for each in problems) < 1
