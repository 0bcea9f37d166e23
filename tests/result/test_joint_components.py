"""What is read from joint channels: amplitudes, phases, and the notes on channels that are unlike."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from anm_cvx import Problem, analyze, solve
from anm_cvx.recording.advice import advice
from anm_cvx.recording.noise import FALSE_ALARMS, penalty_for_noise
from anm_cvx.recording.preparation import prepared
from tests.support import examples, noise, refused, seeds
from validation.components.scenes import coloured_noise

T = np.arange(800)
GAINS = np.array([1, 0.5j, -0.8])
QUICK = {"joint": True, "window_duration": [32, 256]}


def burst(gains, *, at=400, cycles=0.2, real=True):
    wave = np.outer(np.exp(-(((T - at) / 40) ** 2) / 2 + 2j * np.pi * cycles * T), gains)
    return wave.real if real else wave


def assert_reads(component, gains, tolerance=0.06):
    turned = gains * np.sign(gains[np.argmax(component.amplitudes)]).conj()
    read = np.multiply(component.amplitudes, np.exp(1j * np.array(component.phases)))
    assert_allclose(read, turned, atol=tolerance * np.abs(gains).max())


@pytest.mark.slow
@examples(6)
@given(seeds, st.booleans(), st.integers(2, 5))
def test_a_burst_has_its_amplitude_and_phase_in_each_channel(seed, real, C):
    gains = noise(C, seed=seed)
    (found,) = analyze(
        burst(gains, real=real) + 0.02 * noise(800, C, real=real, seed=seed), **QUICK
    ).components()
    assert_reads(found, gains)
    assert found.amplitude == pytest.approx(np.linalg.norm(gains), rel=0.05)
    assert found.frequency == pytest.approx(0.2, abs=1e-3) and found.coherence > 0.99
    assert found.signal().shape == (800, C)


def test_sounds_from_two_directions_are_two_components():
    first, second = burst([1, 1], at=330), burst([0.8, -0.8], at=450)
    one, other = analyze(first + second, **QUICK, depth=30).components()
    assert (one.peak, other.peak) == pytest.approx((330, 450), abs=20)
    assert (one.phases[0] - one.phases[1], abs(other.phases[0] - other.phases[1])) == pytest.approx(
        (0, np.pi), abs=0.05
    )


@pytest.mark.parametrize("solver", ["auto", "blocks"])
def test_each_channel_is_whitened_and_read_in_its_own_units(solver):
    rng, units = np.random.default_rng(0), np.array([1, 1e6, 1e-6])
    noises = np.column_stack([0.02 * 0.2 ** (k / 2) * coloured_noise(rng, 800, k) for k in (0, 1, 2)])
    samples = np.c_[(burst(GAINS) + noises) * units, 0 * T]
    limits = {"block": 450, "window_duration": [16, 64]} if solver == "blocks" else {}
    result = analyze(samples, whiten=True, **QUICK | limits)
    (found,) = result.components()
    assert_allclose(found.amplitudes, [*np.abs(GAINS) * units, 0], rtol=0.06)
    assert_allclose(np.exp(1j * np.array(found.phases)), [1, 1j, -1, 1], atol=0.06)
    assert_allclose(result.problem.recorded.signal[:800, :3] / units, samples[:, :3] / units, atol=1e-8)
    assert_allclose(result.atoms.signal()[:, :3] / units, burst(GAINS), atol=0.15)
    assert any("Dead" in note and "channel 3" in note for note in result.notes)


def test_options_in_combination():
    samples = burst(GAINS, cycles=0.05) + np.array([50, -20, 0]) + 0.01 * noise(800, 3, real=True)
    samples[390:394, 1] = np.nan
    samples = np.c_[samples, np.full(800, np.nan)]
    result = analyze(samples, fs=1000, resample=500, joint=True, window_duration=[0.032, 0.256])
    assert_reads(result.components()[0], np.r_[GAINS, 0])
    assert result.components()[0].frequency == pytest.approx(50, abs=0.5)


def test_a_constant_channel_passes_through_resampling_and_whitening():
    samples = np.c_[noise(800, real=True), np.full(800, 0.1)]
    problem = prepared(samples, {"fs": 2, "resample": 1, "whiten": True, "joint": True})
    assert_allclose(problem.recorded.signal[:400, 1], 0.1)


def test_exact_blocks_agree_with_the_whole():
    problem = Problem(noise(64, 2, real=True), window=np.hamming(3), hop=2, joint=True)
    assert solve(problem, block=32, tol=1e-3).certificate.overlaps(solve(problem).certificate)


@pytest.mark.parametrize(
    "mixing",
    [np.eye(4), np.ones((1, 3)), np.diag([1, 0, 1]), np.diag([1, 10, 0.1]), np.eye(4) + 1, np.eye(24)],
    ids=["independent", "repeated", "dead", "unequal", "correlated", "many"],
)
def test_noise_alone_stays_just_under_the_penalty(mixing):
    options, shares = {"joint": True, "window_duration": 64, "noise": "auto"}, []
    for seed in range(6):
        problem = prepared(noise(1024, len(mixing), real=True, seed=seed) @ mixing, options)
        shares.append(problem.dictionary.sampled_peak(problem.target) / problem.penalty)
    assert np.mean(shares) > 0.7 and max(shares) < 1


@pytest.mark.slow
@pytest.mark.parametrize("real", [True, False])
def test_the_rate_of_false_alarms(real, monkeypatch):
    monkeypatch.setattr("anm_cvx.recording.noise.FALSE_ALARMS", rate := 30 * FALSE_ALARMS)
    problem = Problem(noise(256, 4, real=real), window="hann", window_length=16, hop=15, joint=True)
    penalty, signals = penalty_for_noise(problem, 1), noise(300, 270, 4, real=real) / (1 if real else 2**0.5)
    alarms = np.mean([problem.dictionary.peak_bound(each) > penalty for each in signals])
    assert alarms == pytest.approx(1 - np.exp(-rate), abs=0.08)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: x, None),
        (lambda x: x * [1, 0, 1], "Dead, with constant or missing samples throughout: channel 1."),
        (lambda x: x[:, [0, 1, 0]] * [1, 1, -2], "Channel 2 repeats channel 0"),
        (
            lambda x: np.c_[x, T == 9],
            "Constant for a long stretch, as a marker or a stuck sensor is: channel 3",
        ),
        (lambda x: x * [1, 1e4, 1], "Channel 1 has over 3 times the noise of channels 0, 2"),
        (lambda x: x + burst([0, 0, 300]), "Channel 2 has over 10 times the size of channels 0, 1"),
    ],
)
def test_channels_that_are_unlike_are_named(change, words):
    samples = change(burst(GAINS) + 0.1 * noise(800, 3, real=True))
    notes = advice(prepared(samples, dict(**QUICK, noise="auto", pad=True)))
    assert [note[: len(words or "")] for note in notes] == ([words] if words else [])


@pytest.mark.parametrize(
    ("channel", "words"),
    [
        (T % 500 == 9, "Once whitened, channel 3 has over 10 times the size"),
        (T % 500 == 9, "above the noise's and is used in its place. For weaker sounds, raise depth."),
        (1e3 + 0.1 * noise(800, real=True, seed=1), "The mean, 1000, outweighs the rest of channel 3"),
        (10 * noise(800, real=True, seed=1), "its own amplitudes may be mostly noise"),
        (np.full(800, np.nan), "Dead, with constant or missing samples throughout: channel 3"),
    ],
)
def test_whitening_hides_no_fault_of_a_channel(channel, words):
    samples = np.c_[burst(GAINS) + 0.1 * noise(800, 3, real=True), channel]
    problem = prepared(samples, dict(**QUICK, whiten=True, noise="auto", depth=40, fill_gaps=True))
    assert sum(words in note for note in (*problem.notes, *advice(problem))) == 1


@pytest.mark.parametrize("channel", [100 * noise(800, real=True, seed=1), np.full(800, np.nan)])
def test_once_whitened_a_useless_channel_changes_no_row(channel):
    samples = burst(GAINS) + 0.05 * noise(800, 3, real=True)
    (alone,), (beside,) = (
        analyze(each, whiten=True, **QUICK).components() for each in (samples, np.c_[samples, channel])
    )
    assert (beside.start, beside.end) == pytest.approx((alone.start, alone.end), abs=5)
    assert_allclose(beside.amplitudes[:3], alone.amplitudes, rtol=0.02)
    assert_allclose(np.exp(1j * np.array(beside.phases[:3])), np.exp(1j * np.array(alone.phases)), atol=0.02)


def test_a_channel_that_cannot_be_whitened_is_named():
    for channel, words in [
        (T == 9, "Channel 1 cannot be whitened"),
        (np.where(T == 9, np.nan, T), "Channel 1 has missing"),
    ]:
        with refused(words):
            analyze(np.c_[noise(800, real=True), channel], whiten=True, joint=True)
