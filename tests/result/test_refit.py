import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import butter, lfilter

from anm_cvx import Atoms, Problem, solve
from anm_cvx.core.expansion import Expansion
from anm_cvx.recording.preparation import prepared
from anm_cvx.solvers.operators.transform import Transform
from tests.support import noise

WINDOW = np.hanning(15)[1:-1] * np.linspace(1, 2, 13)


def random_atoms(seed, count, *, real, missing=0.0, scale=1.0, gain=1.0):
    """Atoms with arbitrary coefficients, one at frequency 0 and one at 1/2, on a signal of noise."""
    rng = np.random.default_rng(seed)
    signal = rng.standard_normal(48) if real else rng.standard_normal(96).view(complex)
    signal[rng.random(48) < missing] = np.nan
    problem = Problem(scale * signal, window=gain * WINDOW, hop=4, fill_gaps=True)
    cycles = np.r_[0, 0.5, rng.uniform(0, 0.5 if real else 1, count - 2)]
    coefficient = np.r_[1, -1, rng.standard_normal(2 * count - 4).view(complex)] * scale / gain
    return Atoms(problem, Expansion(rng.integers(0, 12, count), cycles, coefficient))


@pytest.mark.slow
@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 999), st.sampled_from([2, 5, 10, 150]), st.booleans(), st.sampled_from([0, 0.2]))
def test_the_refit_is_least_squares_wherever_the_samples_determine_it(seed, count, real, missing):
    atoms = random_atoms(seed, count, real=real, missing=missing)
    problem, both, seen = atoms.problem, atoms.two_sided(), atoms.problem.observed
    units = Expansion(both.frame, both.cycles, np.ones(len(both), complex))
    matrix = np.transpose([units[k : k + 1].signal(problem.frame) for k in range(len(both))])
    directions, singular, _ = np.linalg.svd(matrix[seen] / np.linalg.norm(WINDOW), full_matrices=False)

    fitted = atoms.refit()
    before, after = (directions.conj().T @ (problem.target - each.signal())[seen] for each in (atoms, fitted))
    assert after[singular > 0.2] == pytest.approx(0, abs=1e-5)
    assert np.all(np.abs(after) <= np.abs(before) + 1e-9)
    assert np.array_equal(fitted.frame, atoms.frame)
    assert np.array_equal(fitted.frequency, atoms.frequency)


@pytest.mark.parametrize("real", [True, False])
def test_the_true_coefficients_come_back_and_fill_a_gap(real):
    true = random_atoms(1, 8, real=real)
    damaged = np.where(np.arange(48) // 3 == 7, np.nan, true.signal())
    fitted = Atoms(true.problem.replace(signal=damaged, fill_gaps=True), true.rows.scaled(0.3)).refit()
    assert fitted.coefficient == pytest.approx(true.coefficient, abs=1e-7)
    assert fitted.signal() == pytest.approx(true.signal(), abs=1e-7)


def test_the_refit_undoes_the_shrinkage_and_leaves_the_result_alone():
    window, signal = WINDOW / np.linalg.norm(WINDOW), np.zeros(48, complex)
    signal[8:21] = 5j * window * np.exp(2j * np.pi * 0.2 * np.arange(13))
    result = solve(signal, window=window, hop=4, penalty=2, tol=1e-9)
    assert result.atoms.refit().coefficient == pytest.approx([5j], abs=1e-3)
    assert result.atoms.coefficient == pytest.approx([3j], abs=1e-3)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize(("scale", "gain"), [(1e-19, 1), (1e9, 1e-12)])
def test_the_refit_scales(scale, gain, real):
    plain = random_atoms(2, 8, real=real).refit()
    scaled = random_atoms(2, 8, real=real, scale=scale, gain=gain).refit()
    assert scaled.coefficient * gain / scale == pytest.approx(plain.coefficient)


def test_what_the_samples_do_not_determine_stays_as_it_was():
    signal = np.r_[np.full(16, np.nan), np.zeros(32)].astype(complex)
    problem = Problem(signal, window=WINDOW, hop=4, fill_gaps=True)
    hidden_and_twins = Expansion(np.array([0, 6, 6]), np.full(3, 0.2), np.array([7j, 3, 1]))
    assert Atoms(problem, hidden_and_twins).refit().coefficient == pytest.approx([7j, 1, -1], abs=1e-4)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize(
    ("frame", "cycles"), [([6, 6], [0.2, 0.20001]), ([0], [0.2])], ids=["near twins", "nearly hidden"]
)
def test_atoms_that_the_samples_barely_determine_do_not_grow_to_fit_noise(frame, cycles, real):
    noise = 0.01 * np.random.default_rng(0).standard_normal(48).astype(float if real else complex)
    window = np.r_[WINDOW[:-1], 1e-4]
    problem = Problem(np.where(np.arange(48) < 12, np.nan, noise), window=window, hop=4, fill_gaps=True)
    atoms = Atoms(problem, Expansion(np.array(frame), np.array(cycles), np.zeros(len(frame), complex)))
    assert np.abs(atoms.refit().coefficient).max() < 0.01


def test_an_ill_conditioned_refit_ends_after_few_products_and_still_gains(monkeypatch):
    """Crowded atoms under a whitening filter that spans 100 dB are far from their preconditioner."""
    signal = lfilter(*butter(6, 0.1), noise(128, real=True)) + 1e-5 * noise(128, real=True, seed=1)
    problem = prepared(signal, {"whiten": True, "window": WINDOW, "hop": 2})
    rng = np.random.default_rng(0)
    atoms = Atoms(
        problem, Expansion(rng.integers(0, 64, 150), rng.uniform(0, 0.5, 150), np.zeros(150, complex))
    )
    products, moments = [], Transform.moments
    monkeypatch.setattr(Transform, "moments", lambda *given: products.append(1) or moments(*given))
    left = problem.whitening.apply(signal - atoms.refit().signal())
    assert 300 < len(products) <= 520 and np.linalg.norm(left) < np.linalg.norm(problem.signal)
