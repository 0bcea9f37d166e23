"""The optimum for joint channels: references, invariances, and the agreement of the solvers."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import ortho_group, unitary_group

import anm_cvx
from anm_cvx import AtomicNorm, Model, Problem, solve
from anm_cvx.core.certificate import certify
from anm_cvx.core.expansion import Expansion
from anm_cvx.core.peak import peak_bound
from anm_cvx.io.problems import problem_from_arrays
from anm_cvx.solvers.operators.gram import Gram
from anm_cvx.solvers.operators.transform import Layers
from anm_cvx.solvers.working_set.model import LocalModel
from anm_cvx.solvers.working_set.subproblem import JointSubproblem
from anm_cvx.system.parallel import serial
from tests.support import assert_holds, atom, examples, lopsided, noise, refused, seeds
from validation.common import ROOT


def small(seed=0, *, real=True, C=3, L=12, **options):
    settings = {"window": lopsided(5), "hop": 2, "joint": True} | options
    return Problem(noise(L, C, real=real, seed=seed), **settings)


@pytest.mark.parametrize(
    ("name", "solver"),
    [("joint", "clarabel"), ("joint", "scs"), ("joint", "working-set"), ("joint_exact_complex", "auto")],
)
def test_the_references(name, solver):
    with np.load(ROOT / "tests/data/reference" / f"{name}.npz") as arrays:
        bracket, optimum = solve(problem_from_arrays(arrays), solver=solver).certificate, arrays["optimum"]
    assert bracket.lower <= optimum * (1 + 1e-7) and optimum * (1 - 1e-7) <= bracket.upper


@pytest.mark.slow
@examples(4)
@given(seeds, st.booleans(), st.integers(2, 4), st.booleans(), st.booleans())
def test_the_working_set_agrees_with_cvxpy(seed, real, C, has_gaps, has_two_windows):
    windows = {"window": [lopsided(3), lopsided(6)], "hop": [2, 4]} if has_two_windows else {}
    problem = small(seed, real=real, C=C, penalty=1.5, **windows)
    if has_gaps:
        is_missing = np.random.default_rng(seed).random(problem.signal.shape) < 0.2
        problem = problem.replace(signal=np.where(is_missing, np.nan, problem.signal), fill_gaps=True)
    ours, theirs = (solve(problem, solver=name) for name in ("working-set", "clarabel"))
    assert ours.certificate.overlaps(theirs.certificate)
    assert ours.dual.shape == (12, C) and ours.atoms.coefficient.shape == (len(ours.atoms), C)


@pytest.mark.slow
@examples(6)
@given(seeds, st.booleans(), st.booleans())
def test_a_unitary_mixture_has_the_same_optimum(seed, real, is_orthogonal):
    problem, mixing = small(seed, real=real, L=40, penalty=2), ortho_group if is_orthogonal else unitary_group
    mixed = problem.replace(signal=problem.signal @ mixing.rvs(3, random_state=seed))
    assert solve(problem).certificate.overlaps(solve(mixed).certificate)


@pytest.mark.parametrize(
    ("solver", "penalty"), [("auto", None), ("admm", None), ("working-set", 1), ("scs", 1)]
)
def test_one_channel_gives_the_plain_answer(solver, penalty):
    problem = small(C=1, penalty=penalty)
    joint, plain = (solve(each, solver=solver) for each in (problem, problem.replace(joint=False)))
    assert (joint.solver, joint.certificate) == (plain.solver, plain.certificate)
    assert_allclose(joint.atoms.coefficient, plain.atoms.coefficient[:, None])
    assert joint.atoms.signal().shape == joint.dual.shape == (12, 1)


@pytest.mark.parametrize("solver", ["working-set", "clarabel"])
def test_a_dead_channel_changes_nothing_and_a_repeat_only_the_scale(solver):
    plain = small(C=1, penalty=1, joint=False)
    both = plain.replace(signal=np.outer(plain.signal, [0.6, 0, -0.8]), joint=True)
    result = solve(both, solver=solver)
    assert result.certificate.overlaps(solve(plain).certificate)
    assert np.abs(result.atoms.coefficient[:, 1]).max() < 1e-6


@pytest.mark.parametrize("solver", ["working-set", "clarabel"])
def test_one_shared_atom_is_shrunk_along_itself(solver):
    c, frame = np.array([3, 4j, 0]), anm_cvx.GaborFrame(np.ones(8) / 8**0.5, 8, 16)
    result = solve(
        np.outer(atom(frame, 1, 0.31), c), window=frame.window, hop=8, penalty=1, joint=True, solver=solver
    )
    assert_holds(result, 1 / 2 + 4)
    assert_allclose(result.atoms.select(above_db=-40).coefficient, [0.8 * c], atol=0.02)


@examples(20)
@given(seeds, st.booleans(), st.integers(1, 40), st.integers(1, 5), st.sampled_from([1e-150, 1, 1e150]))
def test_the_peak_of_the_norm_is_bounded_tightly(seed, real, J, C, scale):
    rows = noise(3, J, C, real=real, seed=seed)
    sampled = np.linalg.norm(np.fft.fft(rows, 512 * J, axis=1), axis=2).max()
    assert sampled <= peak_bound(scale * rows) / scale <= sampled * (1 + 1e-5)


@pytest.mark.slow
@examples(10)
@given(seeds, st.booleans(), st.sampled_from([None, 1.5]))
def test_any_atoms_and_any_dual_give_a_true_bracket(seed, real, penalty):
    problem, rng = small(1, real=real, C=2, L=6, penalty=penalty), np.random.default_rng(seed)
    atoms = Expansion(rng.integers(0, 3, 4), rng.random(4), noise(4, 2, seed=seed))
    bracket = certify(problem, atoms, problem.signal + 0.1 * noise(6, 2, real=real, seed=seed))
    assert bracket.lower > 0 and bracket.overlaps(solve(problem).certificate)


@pytest.mark.parametrize("real", [True, False])
def test_the_sparse_products_are_the_exact_ones(real):
    problem = anm_cvx.Problem(noise(256, 3, real=real), window_length=32, bandwidth=0.16, hop=4, joint=True)
    layers, rng = Layers(problem, serial), np.random.default_rng(0)
    atoms = Expansion(rng.integers(0, 64, 90), rng.random(90) / 2, noise(90, 3)).sorted()
    model, v = LocalModel.at(layers, atoms, problem.target, problem.target), noise(90, 7, real=True)
    assert np.vdot(model.synthesize(v), problem.target).real == pytest.approx(np.vdot(v, model.correlation))
    subproblem = JointSubproblem(model, Gram(layers), 1)
    assert_allclose(subproblem._sparse_times(v), subproblem._exact_times(v), atol=0.01)


@pytest.mark.parametrize("real", [True, False])
def test_the_model_its_reduced_form_and_the_term_state_one_problem(real):
    problem = small(real=real, C=2, L=8)
    literal, reduced = (Model(problem, reduced=each).solve() for each in (False, True))
    assert literal.certificate.overlaps(reduced.certificate)

    x = [cp.Variable((5, 2), complex=not real) for _ in range(4)]
    norms = [AtomicNorm(each) for each in x]
    rules = [
        problem.frame.matrix() @ cp.vstack(x) == problem.signal,
        *(c for n in norms for c in n.constraints),
    ]
    cost = cp.Problem(cp.Minimize(sum(each.cost for each in norms)), rules).solve("SCS", eps=1e-7)
    assert cost == pytest.approx(literal.certificate.upper, rel=1e-5)


def test_a_changed_model_returns_its_own_atoms():
    model = Model(small(penalty=0.5))
    model.constraints.append(model.x[3] == 0)
    model.objective = model.misfit + np.linspace(0.3, 1, 6) @ model.norms
    result = model.solve()
    assert 3 not in result.atoms.select(above_db=-60).frame
    assert_allclose(result.expansion.vectors(model.problem.frame).reshape(6, 15), model.x.value, atol=1e-4)


def test_snapshots_of_a_line_spectrum():
    c = noise(2, 20)
    result = anm_cvx.atomic_norm(
        np.exp(2j * np.pi * np.outer(range(16), [0.1, 0.35])) @ c, penalty=1e-2, joint=True
    )
    assert_allclose(result.atoms.select(above_db=-40).frequency, [0.1, 0.35], atol=1e-4)


@pytest.mark.parametrize("solver", ["interior", "sliding"])
def test_the_other_solvers_name_those_that_can(solver):
    with refused("cannot take joint channels; use --solver working-set"):
        solve(small(penalty=1), solver=solver)


def test_what_cannot_take_them_says_so():
    with refused("joint channels and no penalty.*--depth 40"):
        solve(noise(1024, 2), joint=True)
    with refused("shape \\(300, 2\\).*use --joint"):
        solve(noise(300, 2))
    with refused("a row for each sample.*Transpose"):
        solve(noise(2, 300), joint=True)
    with refused("Sample 4 of channel 1"):
        Problem(np.where(np.arange(20).reshape(10, 2) == 9, np.nan, 1), joint=True)
