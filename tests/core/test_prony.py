import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from anm_cvx.core.expansion import sinusoids
from anm_cvx.core.prony import decompose
from anm_cvx.core.toeplitz import toeplitz
from tests.support import circular_distance, examples, noise, seeds


def decomposed(u, x):
    """One frame's atoms, which must add up to x."""
    atoms = decompose(u[None], x[None])
    assert_allclose(
        atoms.coefficient @ sinusoids(atoms.cycles, len(x)), x, rtol=0, atol=1e-9 * np.abs(x).max()
    )
    return atoms


@examples(40)
@given(st.integers(2, 24), seeds, st.integers(-30, 30))
def test_a_low_rank_matrix_gives_back_its_atoms_at_any_scale(J, seed, exponent):
    rng = np.random.default_rng(seed)
    K = rng.integers(1, J // 2 + 1)
    cycles = (rng.random() + (np.arange(K) + rng.uniform(0, 0.4, K)) / K) % 1
    c = np.exp(2j * np.pi * rng.random(K)) * 10 ** rng.uniform(-2, 0, K)
    atoms = decomposed(10.0**exponent * np.abs(c) @ sinusoids(cycles, J), c @ sinusoids(cycles, J))
    distance = circular_distance(cycles[:, None], atoms.cycles)
    assert distance.min(axis=1).max() < 1e-8
    assert_allclose((distance < 1e-8) @ atoms.coefficient, c, atol=1e-7)
    assert atoms.cost == pytest.approx(np.abs(c).sum(), rel=1e-7)


@examples(30)
@given(st.integers(1, 16), seeds, st.booleans())
def test_a_definite_matrix_gives_atoms_no_dearer_than_it_promises(J, seed, real):
    weights, x = np.random.default_rng(seed).random((2, 2 * J)), noise(J, real=real, seed=seed)
    u = weights[0] @ sinusoids(weights[1], J) + 0.1 * np.eye(J)[0]
    u = u.real if real else u
    promise = np.sqrt(u[0].real * np.vdot(x, np.linalg.solve(toeplitz(u), x)).real)
    assert decomposed(u, x).cost <= promise * (1 + 1e-10)


@pytest.mark.parametrize("disturbance", [0, 1e-300, 1e-17, 1e-15, 1e-13, 1e-11])
@pytest.mark.parametrize("real", [True, False])
def test_an_impulse_costs_one_when_t_is_the_identity_but_for_rounding(disturbance, real):
    u = np.eye(16)[0] + disturbance * noise(16, real=real)
    assert decomposed(u, np.eye(16)[5]).cost == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize("u", [np.zeros(8), -np.ones(8), noise(8)], ids=["zero", "negative", "indefinite"])
def test_a_useless_matrix_still_gives_atoms_that_add_up(u):
    x = noise(8, seed=1)
    assert decomposed(u, x).cost <= np.linalg.norm(x) * 1.01  # what the DFT promises


def test_frames_are_decomposed_apart_and_keep_their_order_across_groups():
    cycles = np.linspace(0.05, 0.95, 40)
    atoms = decompose(sinusoids(cycles, 32), 2j * sinusoids(cycles, 32))
    strong = atoms[np.abs(atoms.coefficient) > 1e-6]
    assert strong.frame.tolist() == list(range(40))
    assert_allclose(strong.cycles, cycles, atol=1e-9)
