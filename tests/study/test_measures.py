import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anm_cvx import Atoms, Problem
from anm_cvx.baselines.compare import MethodRunner
from anm_cvx.core.expansion import Expansion
from anm_cvx.study.generators import two_tones
from anm_cvx.study.measures import frequency_error, resolved, snr_db

LOW, HIGH = 0.2, 0.3
FRAME = {"window": np.hanning(17)[:-1], "hop": 4}


def lines(sizes, frame=0):
    """Atoms of one frame, from frequency to |c|."""
    atoms = Expansion(
        np.full(len(sizes), frame, int), np.array(list(sizes)), np.array([*sizes.values()], complex)
    )
    return Atoms.of(Problem(np.ones(64), **FRAME), atoms)


def found(method, signal):
    return MethodRunner(Problem(signal, **FRAME), channels=256, tol=1e-3).run(method).atoms


@pytest.mark.parametrize(
    ("sizes", "verdict"),
    [
        ({LOW: 1, HIGH: 1}, True),
        ({LOW + 0.024: 1, HIGH + 0.024: 0.51}, True),
        ({LOW: 1, HIGH: 1, 0.25: 0.89}, True),
        ({LOW: 1, HIGH: 1, 0.45: 0.7}, True),
        ({LOW: 1, HIGH: 1, 0.25: 0.91}, False),  # too shallow a dip
        ({LOW: 1, HIGH: 1, 0.45: 0.71}, False),  # a third tone
        ({LOW: 1, HIGH: 0.49}, False),  # one tone and its leakage
        ({LOW - 0.026: 1, HIGH: 1}, False),  # in the wrong place
        (dict.fromkeys(np.linspace(0, 0.5, 11), 1), False),  # a flood that hits both tones
        ({}, False),
    ],
)
def test_what_counts_as_resolved(sizes, verdict):
    assert resolved(lines(sizes), LOW, HIGH) is verdict


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.floats(0.05, 0.45), st.floats(0.03, 0.2), st.integers(0, 1000))
def test_no_spectrogram_of_one_tone_or_of_noise_is_resolved(cycles, separation, seed):
    rng = np.random.default_rng(seed)
    for signal in (np.cos(2 * np.pi * cycles * np.arange(96) + seed), rng.standard_normal(96)):
        assert not resolved(found("dgt", signal), 0.25 - separation / 2, 0.25 + separation / 2)


@pytest.mark.parametrize("method", ["dgt", "l1", "atomic"])
@pytest.mark.parametrize("real", [True, False])
def test_distant_tones_are_resolved_and_one_of_them_alone_is_not(method, real):
    signal, truth = two_tones(np.random.default_rng(1), length=48, real=real, separation=0.2)
    assert resolved(found(method, signal), *truth[:, 0])
    assert not resolved(found(method, np.cos(2 * np.pi * truth[0] * np.arange(48))), *truth[:, 0])


def test_frames_that_wrap_round_are_not_scored():
    assert resolved(lines({LOW: 1, HIGH: 1}, frame=12), LOW, HIGH)
    assert not resolved(lines({LOW: 1, HIGH: 1}, frame=13), LOW, HIGH)
    assert resolved(found("dgt", np.ones(15)), LOW, HIGH) is None


def test_the_frequency_error_weighs_by_energy_and_follows_a_chirp():
    truth = np.array([np.full(64, 0.1), 0.3 + np.arange(64) / 1000])  # 0.3115 at the centre of frame 1
    assert frequency_error(lines({0.11: 1, 0.3115: 3}, frame=1), truth) == pytest.approx(0.001)
    assert frequency_error(lines({}), truth) is None


def test_the_snr_skips_missing_samples():
    assert snr_db(np.array([10, np.nan]), np.array([11, 5])) == pytest.approx(20)
