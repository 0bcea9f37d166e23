"""Excerpts, resampling, gaps, the mean and padding, in combination, on signals known in closed form."""

import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import anm_cvx
from anm_cvx.recording.noise_floor import noise_floor
from anm_cvx.recording.preparation import prepared
from anm_cvx.recording.resampling import passband
from tests.support import examples, noise, seeds

FS = 1000


def stated(pattern, problem):
    found = re.search(pattern, " ".join(problem.notes))
    return complex(found[1]) if found else 0


@pytest.mark.slow
@examples(30)
@given(
    seed=seeds,
    rate=st.sampled_from([None, 125, 262.5, 441, 500, 999, 1500, 4000]),
    gaps=st.lists(st.sampled_from([1, 1, 2, 12, 60]), max_size=3),
    switches=st.fixed_dictionaries(
        {name: st.booleans() for name in ("excerpt", "real", "remove_mean", "pad")}
    ),
)
def test_every_known_sample_is_true_to_one_percent_or_a_note_says_where_not(
    seed, rate, gaps, switches, tmp_path_factory
):
    rng, path = np.random.default_rng(seed), tmp_path_factory.getbasetemp() / "prepared.npz"
    highest = passband(min(rate or FS, FS))
    hertz, glide = highest * rng.choice([1, rng.random(), rng.random() / 20], 2), rng.uniform(0, 0.3)
    weights, level = noise(2, seed=seed), rng.choice([0, 40])

    def truth(t):
        tones = np.exp(2j * np.pi * np.outer(t - glide * t**2 / 4, hertz)) @ weights
        return level + (tones.real if switches["real"] else tones)

    samples = truth(np.arange(2000) / FS)
    for size in gaps:
        samples[rng.integers(-size // 2, 2000) :][:size] = np.nan
    np.savez(path, signal=samples, fs=FS)
    first, count = (rng.integers(700), rng.integers(1000, 1300)) if switches["excerpt"] else (0, 2000)
    options = {"resample": rate, "remove_mean": switches["remove_mean"], "pad": switches["pad"]}
    problem = anm_cvx.read(path, start=first / FS, duration=count / FS, fill_gaps=True, **options)

    t = (problem.offset + np.arange(problem.length)) / problem.fs
    assert (
        0 <= t[0] - first / FS + 1e-12 < 1 / problem.fs
        and 0 < (first + count) / FS - t[-1] < 1.001 / problem.fs
    )
    assert not problem.signal[problem.length :].any() and problem.is_padded == switches["pad"]
    error = np.abs(
        problem.signal[: problem.length] + stated(r"The mean, (\S+), is subtracted", problem) - truth(t)
    )
    ends = int(stated(r"Up to (\d+) samples at each end", problem).real)
    allowed = 0.01 * np.abs(weights).sum() if rate else 1e-7
    assert np.nanmax(error[ends : len(error) - ends]) <= allowed

    reach = 25 / min(rate or FS, FS)  # the filter's, beyond which no sample may be given up
    lost = first / FS + np.flatnonzero(np.isnan(samples[first:][:count])) / FS
    assert ends <= reach * problem.fs + 1
    assert (np.abs(t[np.isnan(error), None] - lost).min(axis=1, initial=9) <= reach).all()


def test_the_known_samples_beside_a_gap_are_within_one_percent():
    path = Path(__file__).parents[1] / "data" / "inputs" / "tone_with_gap.npz"
    problem = anm_cvx.read(path, fill_gaps=True, resample=4000)
    error = np.abs(problem.signal - np.cos(2 * np.pi * 1300 * np.arange(400) / 4000))
    assert np.nanmax(error[24:-24]) < 0.01 and 6 <= np.isnan(error).sum() < 50


@pytest.mark.parametrize("rate", [2620, 4000, 11025, 0.0251])
def test_the_stated_passband_is_rounded_down_far_enough(rate):
    tone = np.exp(2j * np.pi * passband(rate) * np.arange(3000) / (3 * rate))
    problem = prepared(tone, {"fs": 3 * rate, "resample": rate})
    assert np.abs(np.abs(problem.signal[50:950]) - 1).max() < 0.003


@pytest.mark.parametrize(
    "options",
    [{"noise": "auto"}, {"resample": 441, "remove_mean": True, "pad": True, "noise": "auto"}],
    ids=str,
)
def test_the_memory_grows_by_a_few_copies_of_the_signal(options, monkeypatch):
    monkeypatch.setattr("anm_cvx.recording.noise_floor._STRETCHES", 1)
    monkeypatch.setattr("anm_cvx.recording.noise_floor._FILLING_ROUNDS", 2)
    samples = noise(2**20, real=True)
    samples[1000:1010] = np.nan
    prepared(samples[:2000], dict(fs=FS, fill_gaps=True, **options))  # which loads the libraries
    tracemalloc.start()
    try:
        prepared(samples, dict(fs=FS, fill_gaps=True, **options))
        assert tracemalloc.get_traced_memory()[1] < 10 * samples.nbytes
    finally:
        tracemalloc.stop()


def test_the_noise_of_a_long_signal_is_read_from_all_through_it_but_not_from_silence():
    l = np.arange(600_000)
    samples = 0.1 * noise(len(l), real=True) + np.cos(0.3 * l)
    samples[:200_000] += 3 * noise(200_000, real=True, seed=1)
    samples[300_000:500_000] = 0
    assert noise_floor(samples) == pytest.approx(0.1, rel=0.05)


class Quantity:
    """As pint's: it turns into an array without its mask."""

    def __init__(self, magnitude):
        self.magnitude = magnitude

    def __array__(self, dtype=None, copy=None):
        return np.asarray(self.magnitude)


@pytest.mark.parametrize("wrap", [Quantity, lambda row: [row], list])
def test_a_mask_is_kept_inside_a_quantity_or_a_list(wrap):
    samples = wrap(np.ma.masked_equal([1, -999, 3], -999))
    assert anm_cvx.Problem(samples, fill_gaps=True).observed[:3].tolist() == [True, False, True]
