import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from anm_cvx.operators.banded import CyclicBand, strip
from tests.support import examples, noise, seeds


@examples(60)
@given(
    st.integers(1, 4), st.integers(0, 8), st.integers(0, 9), st.sampled_from([0, 0.7]), st.booleans(), seeds
)
def test_the_banded_solution_is_the_dense_one(step, overlap, spare, diagonal, gaps, seed):
    width = step + overlap
    count = -(-width // step) + spare
    n, rng = count * step, np.random.default_rng(seed)
    roots = rng.standard_normal((count, width, width + 2))
    blocks, dense = roots @ roots.mT, diagonal * np.eye(n)
    for index, block in enumerate(blocks):
        covered = (index * step + np.arange(width)) % n
        dense[np.ix_(covered, covered)] += block
    active, right, cut = rng.random(n) > 0.3 * gaps, rng.standard_normal(n), rng.integers(count)

    band = CyclicBand(active, width)
    pieces = [(0, blocks[:cut]), (cut * step, blocks[cut:])]
    band.factorize([(first, strip(piece, step)) for first, piece in pieces if len(piece)], diagonal=diagonal)
    expected = np.zeros(n)
    expected[active] = np.linalg.solve(dense[np.ix_(active, active)], right[active])
    assert_allclose(band.solve(right), expected, rtol=1e-9, atol=1e-11)


def test_a_system_that_rounding_made_indefinite_is_still_solved():
    root = noise(1, 6, 3, real=True)
    matrix, band = root @ root.mT - 1e-13 * np.eye(6), CyclicBand(np.ones(6, bool), 6)
    band.factorize([(0, strip(matrix, 6))])
    assert_allclose(matrix[0] @ band.solve(root[0, :, 0]), root[0, :, 0], atol=1e-9)


def test_an_indefinite_system_is_an_error():
    with pytest.raises(np.linalg.LinAlgError, match="not positive definite"):
        CyclicBand(np.ones(2, bool), 2).factorize([(0, strip(np.array([[[1.0, 2], [2, 1]]]), 2))])
