import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from anm_cvx import AtomicNorm, InputError, Model, Problem, atomic_norm, three_components
from tests.support import examples, noise
from validation.common import reference

J = 12


def waves(cycles, length=J):
    return np.exp(2j * np.pi * np.outer(np.arange(length), cycles))


def minimised(norm, *constraints, solver="CLARABEL"):
    return cp.Problem(cp.Minimize(norm.cost), [*norm.constraints, *constraints]).solve(solver=solver)


@examples(12)
@given(st.integers(0, 999), st.integers(1, 10), st.booleans())
def test_the_cost_is_the_atomic_norm_and_the_atoms_attain_it(seed, length, real):
    x = noise(length, real=real, seed=seed)
    norm, optimum = AtomicNorm(x), atomic_norm(x).certificate.upper
    assert minimised(norm) == pytest.approx(optimum, rel=1e-5)
    atoms = norm.atoms()
    assert atoms.two_sided().cost == pytest.approx(optimum, rel=3e-3)
    assert np.linalg.norm(atoms.signal() - x) <= 1.001e-3 * np.linalg.norm(x)


@pytest.mark.parametrize("solver", ["CLARABEL", "SCS"])
@pytest.mark.parametrize("real", [True, False])
def test_separated_tones_come_back_and_nothing_else(solver, real):
    x = waves([0, 0.21, 0.38], 24) @ [0.5, 1j, -0.7]
    variable = cp.Variable(24, complex=not real)
    norm = AtomicNorm(2 * variable)
    minimised(norm, 2 * variable == (x.real if real else x), solver=solver)
    assert np.sort(norm.atoms().frequency) == pytest.approx([0, 0.21, 0.38], abs=1e-4)
    assert np.sort(np.abs(norm.atoms().coefficient)) == pytest.approx(
        [0.35, 0.5, 0.5] if real else [0.5, 0.7, 1], abs=1e-3
    )


def test_a_t_of_full_rank_gives_atoms_that_cost_the_norm():
    norm = AtomicNorm(waves([0.2, 0.22], 16) @ [1, -1])
    cost = minimised(norm)
    assert norm.atoms().two_sided().cost == pytest.approx(cost, rel=2e-3) and cost < 1.7


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("channels", [1, 3])
def test_columns_share_their_frequencies(real, channels):
    c = noise(2, channels)
    x = waves([0.12, 0.35], 20) @ c
    norm = AtomicNorm(x.real if real else x)
    assert minimised(norm) == pytest.approx(np.linalg.norm(c, axis=1).sum(), rel=1e-5)
    atoms = norm.atoms()
    assert atoms.frequency == pytest.approx([0.12, 0.35], abs=1e-4)
    np.testing.assert_allclose(atoms.coefficient, c / (1 + real), atol=3e-3)
    np.testing.assert_allclose(atoms.select(above_db=-40).signal(), x.real if real else x, atol=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["small_real", "noise_odd_asymmetric"])
def test_the_papers_problem_in_five_lines(name):
    problem, bracket = reference(name)
    x = cp.Variable((problem.frame.frames, problem.frame.window_length), complex=not problem.is_real)
    norms = [AtomicNorm(row) for row in x]
    cones = [each for norm in norms for each in norm.constraints]
    match = problem.frame.matrix() @ cp.vec(x, order="C") == problem.signal
    program = cp.Problem(cp.Minimize(sum(norm.cost for norm in norms)), [*cones, match])
    assert program.solve(solver="CLARABEL") == pytest.approx(bracket.upper, rel=1e-5)


@pytest.mark.parametrize("real", [True, False])
def test_parameters_need_no_second_compilation(real, monkeypatch):
    f, weight = cp.Parameter(J, complex=not real), cp.Parameter(nonneg=True)
    residual = cp.Variable(J, complex=not real)
    norm = AtomicNorm(f - residual)
    program = cp.Problem(cp.Minimize(cp.sum_squares(residual) / 2 + weight * norm.cost), norm.constraints)
    assert program.is_dcp(dpp=True)
    for seed, penalty in enumerate([0.5, 2.0]):
        f.value, weight.value = noise(J, real=real, seed=seed), penalty
        optimum = atomic_norm(f.value, penalty=penalty).certificate.upper
        assert program.solve(solver="CLARABEL", enforce_dpp=True) == pytest.approx(optimum, rel=1e-5)
        monkeypatch.setattr(program, "_construct_chain", None)


@pytest.mark.parametrize("real", [True, False])
def test_the_multiplier_holds_the_dual_vector(real):
    x = noise(J, real=real)
    norm = AtomicNorm(x)
    cost = minimised(norm)
    q = norm.constraints[-1].dual_value
    assert np.vdot(q, x).real == pytest.approx(cost, rel=1e-4)
    assert np.abs(np.fft.fft(q, 4096)).max() == pytest.approx(1, rel=1e-3)


def test_the_atoms_obey_a_limit_on_t():
    norm = AtomicNorm(np.cos(2 * np.pi * 0.1 * np.arange(8)))
    T = norm.toeplitz
    minimised(norm, np.cos(2 * np.pi * 0.2) * T[1:, 1:] - (T[1:, :-1] + T[:-1, 1:]) / 2 >> 0)
    assert norm.atoms().frequency.min() > 0.199


@pytest.mark.parametrize("shape", [(5,), (5, 2)])
def test_zero_has_no_atoms(shape):
    norm = AtomicNorm(cp.Variable(shape))
    minimised(norm)
    assert len(norm.atoms()) == 0 and not norm.atoms().signal().any()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: AtomicNorm(cp.abs(cp.Variable(4))), "not affine"),
        (lambda: AtomicNorm(cp.Variable()), "shape"),
        (lambda: AtomicNorm(cp.Variable((1, 4))), "down its columns"),
        (lambda: AtomicNorm([1, np.nan]), "finite"),
        (lambda: AtomicNorm([cp.Variable(), 1]), "hstack"),
        (lambda: AtomicNorm(cp.Variable(4)).atoms(), "no values"),
        (lambda: Model(np.ones(8), penalty=cp.Parameter(nonneg=True)), "model.misfit"),
        (lambda: Problem(np.ones(8), penalty=cp.Parameter()), "give a finite number"),
    ],
)
def test_misuse_is_named(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_a_models_multiplier_is_minus_its_dual():
    model = Model(three_components(16), window="hann", window_length=8, hop=4)
    np.testing.assert_allclose(model.solve().dual, -model.reconstruction.dual_value, atol=1e-5)


def test_a_concave_objective_is_not_blamed_on_minimize():
    model = Model(three_components(16), window="hann", window_length=8, hop=4)
    model.objective = cp.sum(cp.sqrt(model.norms))
    with pytest.raises(InputError, match="concave") as refusal:
        model.solve()
    assert "Minimize" not in str(refusal.value)


def test_a_model_that_is_too_large_is_offered_only_what_it_takes(monkeypatch):
    monkeypatch.setattr("anm_cvx.solving.estimates.memory_available", lambda: 2e9)
    with pytest.raises(InputError, match=r"solver='scs' or Model\(\.\.\., reduced=True\)") as refusal:
        Model(three_components(256)).solve()
    assert "interior" not in str(refusal.value)
