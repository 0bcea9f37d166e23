import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from anm_cvx.solvers.operators.nudft import Nudft
from tests.support import examples, noise, seeds


@examples(20)
@given(seeds, st.integers(1, 70), st.integers(0, 30), st.booleans())
def test_it_applies_the_sinusoids_themselves(seed, J, count, real):
    rng = np.random.default_rng(seed)
    frame, cycles = np.sort(rng.integers(5, size=count)), rng.uniform(-1, 1, count)
    nudft, table = Nudft(frame, cycles, 5, J), np.exp(2j * np.pi * np.outer(cycles, np.arange(2 * J)))
    rows, weights = noise(5, 2, J, real=real, seed=seed), noise(2, count, seed=seed)
    assert_allclose(
        nudft.analyze(rows), np.einsum("ksj,kj->sk", rows[frame], table[:, :J].conj()), atol=1e-11
    )
    sums = np.einsum("nk,sk,kj->nsj", np.arange(5)[:, None] == frame, weights, table)
    assert_allclose(nudft.synthesize(weights, real=real, twice=True), sums.real if real else sums, atol=1e-11)
