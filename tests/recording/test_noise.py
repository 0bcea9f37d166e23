import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anm_cvx import Problem, solve, three_components
from anm_cvx.core.peak import peak_bound
from anm_cvx.recording.noise import FALSE_ALARMS, estimate_noise, penalty_for_noise, with_noise
from tests.support import refused

SMALL = {"window": "hann", "window_length": 16, "hop": 8}


def white(shape, *, real=True, seed=0):
    a, b = np.random.default_rng(seed).standard_normal((2, *np.atleast_1d(shape)))
    return a if real else (a + 1j * b) / np.sqrt(2)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("window", [np.ones(8), 5 * np.hanning(18)[1:-1] * np.linspace(1, 2, 16)])
def test_noise_passes_the_penalty_as_often_as_the_rule_says(window, real):
    noise = 3 * white((20_000, 16), real=real)
    problem = Problem(noise[0], window=window, hop=8)
    peaks = np.abs(np.fft.fft(window * noise[:, problem.frame.indices], 128)).max(axis=(1, 2))
    assert np.mean(peaks > penalty_for_noise(problem, 3)) == pytest.approx(FALSE_ALARMS, rel=0.25)


@pytest.mark.parametrize("real", [True, False])
def test_there_are_no_atoms_exactly_when_the_peak_is_below_the_penalty(real):
    problem = Problem(white(64, real=real), **SMALL)
    peak = peak_bound(problem.frame.analyze(problem.signal))
    assert len(solve(problem, penalty=1.01 * peak).atoms) == 0
    assert len(solve(problem, penalty=0.99 * peak).atoms) == 1


def test_a_tone_in_noise_gives_atoms_at_the_tone_alone():
    atoms = solve(4 * np.cos(2 * np.pi * 0.25 * np.arange(256)) + white(256), noise="auto", **SMALL).atoms
    assert len(atoms) >= 16
    assert np.abs(atoms.frequency - 0.25).max() < 0.03


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("amplitude", [0, 3, 300])
def test_the_estimate_sees_through_a_signal(amplitude, real):
    signal = amplitude * three_components(4096, real=real) + white(4096, real=real)
    assert estimate_noise(Problem(signal)) == pytest.approx(1, rel=0.06)


def test_the_estimate_sees_between_tones_that_the_window_does_not_resolve():
    tones = np.cos(np.outer(np.arange(4096), np.linspace(0.05, 3.1, 40)) + white(40, seed=1)).sum(axis=1)
    assert estimate_noise(Problem(10 * tones + white(4096), **SMALL)) == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize(
    "missing",
    [white(2048, seed=1) > 0.5, np.arange(2048) % 400 > 250, np.arange(2048) > 900],
    ids=["scattered", "gaps", "tail"],
)
def test_missing_samples_neither_raise_nor_lower_the_estimate(missing, real):
    signal = np.where(missing, np.nan, 10 * three_components(2048, real=real) + white(2048, real=real))
    assert estimate_noise(Problem(signal, fill_gaps=True)) == pytest.approx(1, rel=0.12)


def test_padding_and_digital_silence_are_not_taken_for_quiet_noise():
    noise = white(600)
    alone = estimate_noise(Problem(noise))
    assert estimate_noise(Problem(noise, window_length=2048)) == alone
    assert estimate_noise(Problem(np.pad(noise, 3000))) == alone
    assert estimate_noise(Problem(np.insert(noise, 300, np.zeros(3000)))) == pytest.approx(alone, rel=0.1)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(40, 300), st.floats(0, 0.2), st.integers(-90, 90), st.booleans())
def test_the_penalty_scales_with_the_signal_and_the_window(length, missing, exponent, real):
    signal = white(length, real=real, seed=length)
    signal[np.random.default_rng(0).permutation(length)[: int(missing * length)]] = np.nan
    window, scale = np.linspace(1, 2, 11), 10.0**exponent
    plain = with_noise(Problem(signal, window=window, hop=3, fill_gaps=True), "auto")
    scaled = with_noise(Problem(scale * signal, window=window / 8, hop=3, fill_gaps=True), "auto")
    assert scaled.penalty / scale == pytest.approx(plain.penalty / 8, rel=1e-6)


@pytest.mark.parametrize("signal", [np.zeros(200), np.eye(200)[50], white(20)])
def test_too_little_to_estimate_from_is_refused(signal):
    with refused("Give --noise a number"):
        estimate_noise(Problem(signal))


@pytest.mark.parametrize("noise", [0, -1, np.nan, np.inf, True, "loud", [1, 2]])
def test_a_bad_noise_level_is_refused(noise):
    with refused("noise is"):
        with_noise(Problem(white(64), **SMALL), noise)


def test_a_noise_level_that_overflows_is_refused_without_a_warning():
    with refused("finite"):
        with_noise(Problem(white(64), **SMALL), 1e308)


def test_a_penalty_and_a_noise_level_exclude_each_other():
    with refused("give one"):
        solve(white(64), penalty=1, noise=1, **SMALL)
