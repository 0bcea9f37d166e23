from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from anm_cvx.errors import InputError
from anm_cvx.io.time_axis import find_clock
from tests.support import examples, seeds

SAVED = [(44100, "%.6f"), (44100, "%g"), (360, "%.3f"), (1000, "%.3f"), (4096, "%.18e"), (142857, "%.9f")]


def rate_of(times):
    clock = find_clock(times, 1.0, None, "The times", "")
    clock.rows_of(0, clock.length)
    return clock.fs


def absent(times):
    """The samples that no row holds."""
    clock = find_clock(times, 1.0, None, "The times", "")
    return np.setdiff1d(np.arange(clock.length), clock.rows_of(0, clock.length)[1]).tolist()


def saved(times, form):
    return np.array([float(form % time) for time in times])


@pytest.mark.parametrize(("fs", "form"), SAVED)
def test_rounded_times_give_the_exact_rate(fs, form):
    assert rate_of(saved(np.arange(3000) / fs, form)) == fs


@pytest.mark.parametrize(("fs", "form"), SAVED)
@pytest.mark.parametrize(("length", "lost"), [(40, 1), (40, 2), (3000, 1), (3000, 1500), (3000, 2998)])
def test_rounding_never_hides_a_missing_row(fs, form, length, lost):
    assert absent(saved(np.delete(np.arange(length), lost) / fs, form)) == [lost]


@pytest.mark.parametrize(("fs", "form"), SAVED)
@pytest.mark.parametrize("lost", [1, 2])
def test_three_times_show_a_missing_row_or_are_refused(fs, form, lost):
    with suppress(InputError):
        assert absent(saved(np.delete(np.arange(4), lost) / fs, form)) == [lost]


def test_errors_of_arithmetic_are_allowed():
    assert rate_of(np.cumsum(np.full(10_000, 0.001))) == 1000
    assert rate_of((np.arange(48_000) / 48_000).astype(np.float32)) == 48_000
    assert rate_of(1_126_259_446 + np.arange(4096) / 4096) == 4096


def test_a_rate_that_is_not_round_is_kept():
    assert rate_of(np.array([0, 0.003, 0.006])) == pytest.approx(1000 / 3, rel=1e-13)


def test_slow_drift_is_refused():
    with pytest.raises(InputError):
        rate_of(np.linspace(1, 1.0001, 1000).cumsum())


@pytest.mark.parametrize("seed", range(20))
def test_jitter_is_allowed_but_hides_neither_a_missing_row_nor_a_change_of_rate(seed):
    jitter = np.random.default_rng(seed).uniform(-0.15, 0.15, 500)
    assert rate_of((np.arange(500) + jitter) / 250) == 250
    assert rate_of((1 + jitter / 10).cumsum() / 250) == pytest.approx(250, rel=2e-3)
    assert absent((np.delete(np.arange(501), 1 + 25 * seed) + jitter) / 250) == [1 + 25 * seed]
    with pytest.raises(InputError, match="not evenly spaced"):
        rate_of((np.repeat([1, 1.1], 250).cumsum() + jitter) / 250)


def test_the_rounding_of_the_last_time_does_not_decide_the_rate():
    assert rate_of(saved(1709632800.123 + np.arange(60) / 256, "%.3f")) == 256


@pytest.mark.parametrize("seed", range(10))
def test_a_late_row_is_no_gap(seed):
    times = np.arange(10_000) + np.random.default_rng(seed).normal(0, 0.1, 10_000)
    times[5000] = times[4999] + 0.8 * (times[5001] - times[4999])
    assert np.diff(times).max() > 1.5 and rate_of(times / 100) == 100
    assert absent(np.delete(times, 7000) / 100) == [7000]


@examples(150)
@given(seeds, st.sampled_from(SAVED[:5]), st.sampled_from([0.002, 0.05, 0.3]), st.integers(0, 3000))
def test_rows_that_are_absent_from_a_grid_are_found_exactly(seed, saving, share, hole):
    (fs, form), is_kept = saving, np.random.default_rng(seed).random(600 + hole) > share
    is_kept[300 : 300 + hole], is_kept[[0, -1]] = False, True
    times = saved(np.flatnonzero(is_kept) / fs, form)
    assert (rate_of(times), absent(times)) == (fs, np.flatnonzero(~is_kept).tolist())


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        (np.random.default_rng(0).uniform(0.7, 1.3, 1200), "stray from the nearest even grid"),
        (np.random.default_rng(0).exponential(1, 1200), "stray from the nearest even grid"),
        (np.tile([0.8, 1.2], 600), "a pattern that repeats"),
        (1 + 0.05 * np.sin(np.arange(1200) / 3), "a pattern that repeats"),
        (np.r_[np.ones(600), 7.4, np.ones(600)], "not on one grid"),
    ],
)
def test_times_that_would_give_false_frequencies_are_refused(steps, cause):
    with pytest.raises(InputError, match=cause):
        rate_of(steps.cumsum() / 123)


@pytest.mark.parametrize("fs", [600, 750])
def test_milliseconds_that_round_a_fast_rate_are_no_gaps(fs):
    assert rate_of(times := saved(np.arange(3000) / fs, "%.3f")) == fs and absent(times) == []


@examples(20)
@given(seeds)
def test_an_exact_grid_may_lack_most_of_its_rows(seed):
    is_kept = np.r_[True, np.random.default_rng(seed).random(600) < 0.35, True]
    assert absent(saved(np.flatnonzero(is_kept) / 100, "%.2f")) == np.flatnonzero(~is_kept).tolist()


@examples(200)
@given(seeds, st.sampled_from([40, 400]), st.sampled_from([0, 0.02, 0.1]), st.sampled_from([0.15, 0.3, 0.45]))
def test_jitter_gives_the_true_grid_or_a_refusal(seed, length, share, jitter):
    rng = np.random.default_rng(seed)
    is_kept = np.r_[True, rng.random(length) >= share, True]
    times = (np.flatnonzero(is_kept) + rng.uniform(-jitter, jitter, is_kept.sum())) / 100
    try:
        found = absent(times)
    except InputError:
        assert jitter > 0.15
    else:
        doubt = 1 if jitter > 0.4 else 0  # a row beside a gap then lies about halfway between two places
        assert found == pytest.approx(np.flatnonzero(~is_kept).tolist(), abs=doubt)
