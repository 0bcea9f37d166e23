import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anm_cvx.core.peak import peak_bound
from validation.certificate.fifty_digits import exact_peak, plateau


def assert_tight(rows):
    exact = exact_peak(rows.tolist())
    assert exact <= peak_bound(rows) <= exact * (1 + 1e-12)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(1, 12), st.booleans(), st.integers(-300, 300))
def test_the_bound_is_above_the_peak_and_tight_at_any_scale(seed, N, J, real, exponent):
    a, b = np.random.default_rng(seed).standard_normal((2, N, J))
    assert_tight(10.0**exponent * (a if real else a + 1j * b))


@pytest.mark.parametrize("w", [0.5 / 128, 0.25 / 128, 0.5, 1 - 1e-9, 0.123456789])
def test_a_sinusoid_peaks_at_its_length_wherever_it_lies(w):
    assert_tight(np.exp(2j * np.pi * w * np.arange(8))[None])


def test_a_peak_between_grid_points_beats_a_slightly_lower_one_on_the_grid():
    off_grid = np.exp(2j * np.pi * 0.5 / 128 * np.arange(8))
    assert peak_bound(np.array([np.ones(8), (1 + 1e-10) * off_grid])) >= 8 * (1 + 0.999e-10)


@pytest.mark.parametrize("row", [np.eye(7)[3], np.eye(7)[0] + 1e-13, plateau(6), plateau(12)])
def test_flat_polynomials_and_plateaus(row):
    assert_tight(row[None] * np.exp(0.77j * np.arange(len(row))))


def test_every_batch_of_rows_is_searched():
    rows = np.zeros((40, 128))
    rows[:, 0], rows[-1] = 1, 0.008
    assert peak_bound(rows) == pytest.approx(128 * 0.008, rel=1e-12)


def test_single_precision_rows_are_bounded_in_double_precision():
    assert_tight(np.random.default_rng(0).standard_normal((2, 9)).astype(np.float32))


@pytest.mark.parametrize(("value", "bound"), [(0.0, 0.0), (math.nan, math.inf), (math.inf, math.inf)])
def test_rows_with_no_peak_to_search_for(value, bound):
    assert peak_bound(np.full((2, 4), value)) == bound


@pytest.mark.parametrize("J", [63, 1000, 65_536])
@pytest.mark.parametrize("real", [True, False])
def test_screening_keeps_a_peak_whose_samples_are_lower_than_a_rivals(J, real):
    """The higher peak lies on the edge between two cells, and the rival at the centre of one."""
    cells, j = 1 << int(np.ceil(np.log2(4 * J))), np.arange(J)
    higher, rival = (np.exp(2j * np.pi * (cells // 5 + offset) / cells * j) for offset in (0.5, 0))
    rows = np.array([higher.real, rival.real] if real else [higher, rival])
    heights = np.abs([rows[0] @ higher.conj(), rows[1] @ rival.conj()])
    rows *= np.array([[1.01], [1]]) / heights[:, None]
    assert np.abs(np.fft.fft(rows, cells)).max(axis=1).argmax() == 1
    for floor in (0, 1.005):
        assert 1.01 <= peak_bound(rows, floor) < 1.011
    assert peak_bound(rows, 2) == 2
