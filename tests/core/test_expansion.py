import numpy as np
import pytest
from numpy.testing import assert_allclose

from anm_cvx.core import expansion
from anm_cvx.core.expansion import Expansion, sinusoids, wrap
from tests.support import atom, noise, tiny

FRAME = tiny().frame


@pytest.mark.parametrize("J", [1, 2, 15, 16, 17, 4096])
def test_sinusoids_equal_their_definition(J):
    cycles = np.random.default_rng(0).random((2, 3))
    assert_allclose(
        sinusoids(cycles, J), np.exp(2j * np.pi * cycles[..., None] * np.arange(J)), atol=2e-15 * J
    )


@pytest.mark.parametrize("count", [0, 1, 40])
@pytest.mark.parametrize("batch", [15, 1 << 17])
def test_the_signal_is_the_papers_sum_in_any_order_and_any_batches(count, batch, monkeypatch):
    monkeypatch.setattr(expansion, "_BATCH", batch)
    rng = np.random.default_rng(0)
    n, w, c = rng.integers(FRAME.frames, size=count), rng.random(count), noise(count)
    expected = sum((c[k] * atom(FRAME, n[k], w[k]) for k in range(count)), np.zeros(FRAME.length))
    assert_allclose(Expansion(n, w, c).signal(FRAME), expected, atol=1e-13)


def test_a_grid_gives_its_nonzero_atoms():
    grid = noise(7, FRAME.frames) * (noise(7, FRAME.frames, real=True, seed=1) > 0)
    atoms = Expansion.from_grid(grid)
    assert (len(atoms), atoms.cost) == (np.count_nonzero(grid), pytest.approx(np.abs(grid).sum()))
    assert_allclose(atoms.signal(FRAME), FRAME.idgt(grid), atol=1e-13)


def test_mirroring_makes_a_real_signal_and_leaves_zero_and_nyquist_single():
    atoms = Expansion(np.array([1, 1, 1]), np.array([0.5, 0.25, 0]), np.array([2, 1j, 3])).mirrored()
    assert atoms.cycles.tolist() == [0, 0.25, 0.5, 0.75]
    assert_allclose(atoms.signal(FRAME).imag, 0, atol=1e-14)


def test_wrap_never_returns_one():
    assert wrap(np.array([-1e-20, 1, -0.25, 2.5])).tolist() == [0, 0, 0.75, 0.5]
