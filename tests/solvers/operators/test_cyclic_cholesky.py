import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from anm_cvx.solvers.operators import cyclic_cholesky
from anm_cvx.solvers.operators.cyclic_cholesky import CyclicCholesky
from tests.support import examples, noise, seeds


def factorized(roots, step, *, diagonal=1e-2, active=None):
    """The factorisation of a sum of blocks root root^T, ``step`` apart; and that matrix in full."""
    size, width = step * len(roots), roots.shape[1]
    matrix, rows = diagonal * np.eye(size), np.zeros((size, width))  # rows[i, d] is d right of the diagonal
    for first, block in zip(range(0, size, step), roots @ roots.mT, strict=True):
        at = (first + np.arange(width)) % size
        matrix[np.ix_(at, at)] += block
        for j in range(width):
            rows[at[j], : width - j] += block[j, j:]

    def add_rows(start, panel):
        for i in range(len(panel)):
            panel[i, i : i + width] += rows[start + i]

    cholesky = CyclicCholesky(np.ones(size, bool) if active is None else active, width, step)
    cholesky.factorize(add_rows, diagonal)
    return cholesky, matrix


@examples(60)
@given(seeds, st.integers(1, 12), st.integers(1, 4), st.integers(0, 100), st.sampled_from([0, 0.3]))
def test_the_solution_is_the_dense_one(seed, width, step, spare, missing):
    frames, rng = -(-width // step) + spare, np.random.default_rng(seed)
    active, right = rng.random(frames * step) >= missing, rng.standard_normal(frames * step)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cyclic_cholesky, "_SHORTEST_BLOCK", 4)
        cholesky, matrix = factorized(rng.standard_normal((frames, width, width)), step, active=active)
    expected = np.zeros_like(right)
    expected[active] = np.linalg.solve(matrix[np.ix_(active, active)], right[active])
    assert_allclose(cholesky.solve(right), expected, rtol=1e-9, atol=1e-10)


def test_a_band_wider_than_one_strip():
    cholesky, matrix = factorized(noise(14, 150, 150, real=True), 50)
    assert_allclose(matrix @ cholesky.solve(np.ones(700)), 1)


def test_a_system_that_rounding_made_indefinite_is_still_solved():
    root = noise(1, 6, 3, real=True)
    cholesky, matrix = factorized(root, 6, diagonal=-1e-13)
    assert_allclose(matrix @ cholesky.solve(root[0, :, 0]), root[0, :, 0], atol=1e-9)


def test_a_matrix_that_is_not_definite_is_refused():
    with pytest.raises(np.linalg.LinAlgError, match="not positive definite"):
        factorized(noise(10, 4, 4, real=True), 2, diagonal=-1e3)
