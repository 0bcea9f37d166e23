import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from anm_cvx.operators import ring as module
from anm_cvx.operators.ring import Ring
from anm_cvx.operators.waves import Waves
from tests.support import examples, noise, seeds


def filled(size, width, step, seed, diagonal=1e-2):
    """A ring that holds a sum of random blocks, and the same matrix in full."""
    ring, matrix = Ring(size, width, step), diagonal * np.eye(size)
    rows = np.zeros((size, width))  # rows[i, d] is the entry d right of the diagonal
    rows[:, 0] = diagonal
    for first, root in zip(
        range(0, size, step), noise(size // step, width, width, real=True, seed=seed), strict=True
    ):
        block, at = root @ root.T, (first + np.arange(width)) % size
        matrix[np.ix_(at, at)] += block
        for j in range(width):
            rows[at[j], : width - j] += block[j, j:]
    for start, panel in zip(ring.starts, ring.panels, strict=False):
        for i in range(len(panel)):
            panel[i, i : i + width] = rows[start + i]
    return ring, matrix


@examples(25)
@given(seeds, st.integers(1, 12), st.integers(1, 4), st.integers(12, 150))
def test_the_ring_solves_what_a_dense_matrix_does(seed, width, step, frames):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "_SHORTEST_BLOCK", 4)
        ring, matrix = filled(step * frames, width, step, seed)
    ring.factorize()
    right = noise(len(matrix), real=True, seed=seed)
    assert_allclose(matrix @ ring.solve(right), right, atol=1e-9)


def test_a_band_wider_than_one_strip():
    ring, matrix = filled(700, 150, 50, 0)
    ring.factorize()
    assert len(ring.panels) == 4
    assert_allclose(matrix @ ring.solve(np.ones(700)), 1)


def test_a_matrix_that_is_not_definite_is_refused():
    with pytest.raises(np.linalg.LinAlgError):
        filled(20, 4, 2, 0, diagonal=-1e3)[0].factorize()


@examples(20)
@given(seeds, st.integers(1, 70), st.integers(0, 30), st.booleans())
def test_waves_are_the_sinusoids_themselves(seed, J, count, real):
    rng = np.random.default_rng(seed)
    frame, cycles = np.sort(rng.integers(5, size=count)), rng.uniform(-1, 1, count)
    waves, table = Waves(frame, cycles, 5, J), np.exp(2j * np.pi * np.outer(cycles, np.arange(2 * J)))
    rows, weights = noise(5, 2, J, real=real, seed=seed), noise(2, count, seed=seed)
    assert_allclose(
        waves.analyze(rows), np.einsum("ksj,kj->sk", rows[frame], table[:, :J].conj()), atol=1e-11
    )
    sums = np.einsum("nk,sk,kj->nsj", np.arange(5)[:, None] == frame, weights, table)
    assert_allclose(waves.synthesize(weights, real=real, twice=True), sums.real if real else sums, atol=1e-11)
