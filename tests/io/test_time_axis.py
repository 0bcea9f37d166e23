import numpy as np
import pytest

from anm_cvx.errors import InputError
from anm_cvx.io.time_axis import find_clock

SAVED = [(44100, "%.6f"), (44100, "%g"), (360, "%.3f"), (1000, "%.3f"), (4096, "%.18e"), (142857, "%.9f")]


def rate_of(times):
    clock = find_clock(times, 1.0, None, "The times", "")
    clock.rows_of(0, clock.length)
    return clock.fs


def saved(times, form):
    return np.array([float(form % time) for time in times])


@pytest.mark.parametrize(("fs", "form"), SAVED)
def test_rounded_times_give_the_exact_rate(fs, form):
    assert rate_of(saved(np.arange(3000) / fs, form)) == fs


@pytest.mark.parametrize(("fs", "form"), SAVED)
@pytest.mark.parametrize(("length", "lost"), [(4, 1), (4, 2), (3000, 1), (3000, 1500), (3000, 2998)])
def test_rounding_never_hides_a_missing_row(fs, form, length, lost):
    with pytest.raises(InputError, match="not evenly spaced"):
        rate_of(saved(np.delete(np.arange(length), lost) / fs, form))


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
    for times in (
        np.delete(np.arange(501), 1 + 25 * seed) + jitter,
        np.repeat([1, 1.1], 250).cumsum() + jitter,
    ):
        with pytest.raises(InputError, match="not evenly spaced"):
            rate_of(times / 250)


def test_the_rounding_of_the_last_time_does_not_decide_the_rate():
    assert rate_of(saved(1709632800.123 + np.arange(60) / 256, "%.3f")) == 256


@pytest.mark.parametrize("seed", range(10))
def test_a_late_row_is_no_gap(seed):
    times = np.arange(10_000) + np.random.default_rng(seed).normal(0, 0.1, 10_000)
    times[5000] = times[4999] + 0.8 * (times[5001] - times[4999])
    assert np.diff(times).max() > 1.5 and rate_of(times / 100) == 100
    with pytest.raises(InputError, match="at sample 7000, which is a gap"):
        rate_of(np.delete(times, 7000) / 100)
