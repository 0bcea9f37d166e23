import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anm_cvx import InputError
from anm_cvx.solving.atomic_norm import atomic_norm

CYCLES, COEFFICIENTS = np.array([0.1234, 0.3, -0.2]), np.array([1, 0.5j, -2 + 1j])
LINES = np.exp(2j * np.pi * np.outer(np.arange(33), CYCLES)) @ COEFFICIENTS


@pytest.mark.parametrize("missing", [[], [0, 7, 8, 20, 31]])
def test_separated_lines_are_recovered_exactly_even_with_gaps(missing):
    vector = LINES.copy()
    vector[missing] = np.nan
    result = atomic_norm(vector, fs=1000, fill_gaps=True)
    lines = result.atoms.select(above_db=-80)
    assert result.certificate.lower <= np.abs(COEFFICIENTS).sum() <= result.certificate.upper
    np.testing.assert_allclose(lines.frequency, 1000 * CYCLES, atol=1e-3)
    np.testing.assert_allclose(lines.coefficient, COEFFICIENTS, atol=1e-4)


@pytest.mark.parametrize(
    ("vector", "norm"), [([0, 0, 0], 0), ([-3], 3), ([0, 2j, 0, 0], 2), (3 * np.cos(0.9 * np.arange(20)), 3)]
)
def test_exact_norms(vector, norm):
    bracket = atomic_norm(vector).certificate
    assert bracket.lower <= norm <= bracket.upper
    assert bracket.gap <= 1e-7


def test_a_penalty_shrinks_one_line_by_lambda_over_its_length():
    lines = atomic_norm(2 * np.exp(1j * np.arange(16)), penalty=8, tol=1e-9).atoms.select(above_db=-60)
    np.testing.assert_allclose(lines.coefficient, [1.5], atol=1e-4)


@settings(derandomize=True, deadline=None, max_examples=10)
@given(seed=st.integers(0, 10**6), length=st.integers(1, 12))
def test_it_is_a_norm_between_the_largest_sample_and_the_euclidean_norm(seed, length):
    rng = np.random.default_rng(seed)
    x, y = rng.standard_normal((2, length)) + 1j * rng.standard_normal((2, length))
    of_x, of_y, of_sum = (atomic_norm(vector).certificate for vector in (x, y, x + y))
    assert np.abs(x).max() <= of_x.upper
    assert of_x.lower <= np.linalg.norm(x)
    assert of_sum.lower <= of_x.upper + of_y.upper


@pytest.mark.parametrize(
    ("vector", "message"),
    [
        ([], "vector is empty"),
        (np.eye(3), "single row"),
        ([1, np.nan], "fill_gaps"),
        (np.ones(5000), "use solve"),
    ],
)
def test_bad_vectors_are_refused(vector, message):
    with pytest.raises(InputError, match=message):
        atomic_norm(vector)
