import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from anm_cvx.solvers.operators import sparse_cholesky
from anm_cvx.solvers.operators.sparse_cholesky import SparseCholesky


def factorised(count, b, seed, diagonal):
    """A matrix of shuffled pieces, and its factor."""
    rng = np.random.default_rng(seed)
    place = rng.random(count) * count / 2
    mask = np.kron(np.abs(place[:, None] - place) < 1.5, np.ones((b, b)))
    dense = mask * rng.uniform(-1, 1, mask.shape)
    matrix = sparse.bsr_array(dense + dense.T, blocksize=(b, b))
    matrix.sort_indices()
    rows, own = (
        np.repeat(np.arange(count), np.diff(matrix.indptr)),
        np.tile(diagonal * np.eye(b), (count, 1, 1)),
    )
    return dense + dense.T + diagonal * np.eye(b * count), SparseCholesky(
        rows, matrix.indices, matrix.data, own, 1e-6
    )


@pytest.mark.parametrize("count, b", [(1, 3), (7, 2), (300, 3)])
def test_it_solves_to_single_precision(count, b):
    dense, factor = factorised(count, b, count, 20)
    right = 1e-60 * np.random.default_rng(0).normal(size=(count, b))
    assert_allclose(dense @ factor.solve(right).ravel(), right.ravel(), atol=1e-64)


@pytest.mark.parametrize("entries", [1 << 26, 2000])
def test_an_indefinite_or_cut_matrix_still_gives_a_positive_definite_inverse(entries, monkeypatch):
    monkeypatch.setattr(sparse_cholesky, "_MOST_ENTRIES", entries)
    dense, factor = factorised(80, 3, 0, 0.1)
    inverse = np.array([factor.solve(row.reshape(-1, 3)).ravel() for row in np.eye(240)])
    assert np.linalg.eigvalsh(dense)[0] < 0 < np.linalg.eigvalsh(inverse + inverse.T)[0]
