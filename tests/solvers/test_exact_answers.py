"""Optima that are known in closed form, and changes that leave an optimum as it is."""

from itertools import product

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from anm_cvx import Problem, solve
from tests.support import (
    DEFAULT_TOL,
    EXACT_SOLVERS,
    SOLVERS,
    assert_holds,
    atom,
    examples,
    noise,
    seeds,
    tiny,
)
from validation.random_problems import random_problem

every_solver = pytest.mark.parametrize("solver", SOLVERS)
every_solver_and_term = pytest.mark.parametrize(
    ("solver", "term"),
    [*product(EXACT_SOLVERS, ["exact"]), *product(SOLVERS, ["penalty", "epsilon"])],
)
FRAME = tiny().frame


def loosened(problem, optimum, term):
    """For a signal that is its own dual, whose answer under any data term is therefore a multiple of it."""
    norm = np.linalg.norm(problem.target)
    if term == "penalty":
        return problem.replace(penalty=0.2 * norm**2 / optimum), (0.2 - 0.2**2 / 2) * norm**2
    return (problem.replace(epsilon=0.2 * norm), 0.8 * optimum) if term == "epsilon" else (problem, optimum)


def impulse(frame, l, height):
    """The problem, and its optimum."""
    problem = Problem(height * np.eye(frame.length)[l], window=frame.window, hop=frame.hop)
    return problem, abs(height) / max(abs(atom(frame, n, 0)[l]) for n in range(frame.frames))


@every_solver_and_term
def test_one_atom_costs_its_coefficient(solver, term):
    problem, optimum = loosened(tiny().replace(signal=(3 - 4j) * atom(FRAME, 5, 0.7123)), 5, term)
    result = solve(problem, solver=solver)
    assert_holds(result, optimum)
    assert (result.solver, result.tol) == (solver, DEFAULT_TOL[solver])


@pytest.mark.slow
@examples(25)
@given(seeds, st.floats(0, 1))
def test_one_atom_costs_its_coefficient_for_any_window_and_frequency(seed, w):
    problem = random_problem(seed, longest_window=12)
    signal = (3 - 4j) * atom(problem.frame, seed % problem.frame.frames, w)
    assert_holds(solve(problem.replace(signal=signal)), 5)


@every_solver_and_term
@pytest.mark.parametrize("height", [-2, 1 + 1j])
def test_an_impulse_costs_one_over_the_largest_window_value_on_it(solver, term, height):
    problem, optimum = loosened(*impulse(FRAME, 1, height), term)
    assert_holds(solve(problem, solver=solver), optimum)


@examples(25)
@given(seeds, st.sampled_from([1, 1j]))
def test_an_impulse_costs_that_for_any_window_and_position(seed, height):
    frame = random_problem(seed, longest_window=12).frame
    problem, optimum = impulse(frame, seed % frame.length, height)
    assert_holds(solve(problem), optimum)


@pytest.mark.slow
@examples(6)
@given(st.integers(3, 8), st.integers(1, 11), seeds, st.booleans())
def test_shifts_conjugation_modulation_and_phase_leave_the_optimum_unchanged(J, k, seed, real):
    problem = tiny(J=J, seed=seed, real=real)
    f, bracket = problem.signal, solve(problem, tol=1e-9).certificate
    for same in (np.roll(f, 2 * k), f.conj(), f * np.exp(2j * np.pi * k * np.arange(12) / 12), f * 1j**0.3):
        assert solve(problem.replace(signal=same), tol=1e-9).certificate.overlaps(bracket)


@pytest.mark.parametrize("M", [5, 8, 64])
def test_the_optimum_on_a_grid_is_no_lower_and_only_a_little_higher(M):
    problem, c = tiny(), cp.Variable(6 * M, complex=True)
    dictionary = np.transpose([atom(FRAME, n, m / M) for n in range(6) for m in range(M)])
    on_grid = cp.Problem(cp.Minimize(cp.norm1(c)), [dictionary @ c == problem.signal]).solve("CLARABEL")
    bracket = solve(problem).certificate
    assert bracket.upper < on_grid < bracket.lower / np.cos(np.pi * (5 - 1) / (2 * M))


@every_solver
@pytest.mark.parametrize("penalty", [2, 1e-7])
def test_a_penalty_shrinks_one_atom_by_itself(solver, penalty):
    energy, c = np.sum(FRAME.window**2), 3 - 4j
    result = solve(tiny().replace(signal=c * atom(FRAME, 2, 0.3)), penalty=penalty, solver=solver)
    size = abs(c) - penalty / energy
    assert_holds(result, penalty**2 / energy / 2 + penalty * size)
    if solver == "interior":
        assert result.expansion.coefficient.sum() == pytest.approx(c * size / abs(c), rel=1e-3)


@every_solver
@pytest.mark.parametrize("real", [True, False])
def test_there_are_atoms_exactly_when_the_penalty_is_below_the_peak_of_q(solver, real):
    problem = tiny(real=real)
    peak = np.abs(FRAME.dgt(problem.signal, 4096)).max()
    above = solve(problem, penalty=1.001 * peak, solver=solver)
    assert_holds(above, np.linalg.norm(problem.signal) ** 2 / 2)
    assert len(above.atoms) == 0
    assert len(solve(problem, penalty=0.9 * peak, solver=solver, tol=1e-4).atoms) > 0


@every_solver_and_term
def test_one_known_sample_costs_what_an_impulse_does(solver, term):
    problem, optimum = impulse(FRAME, 4, 2j)
    signal = np.where(problem.signal, problem.signal, np.nan)
    problem, optimum = loosened(problem.replace(signal=signal, fill_gaps=True), optimum, term)
    assert_holds(solve(problem, solver=solver), optimum)


@every_solver
@pytest.mark.parametrize("excess", [1, 1.5])
def test_a_ball_that_holds_the_signal_needs_no_atoms(solver, excess):
    result = solve(tiny(), epsilon=excess * np.linalg.norm(tiny().signal) * (1 + 1e-14), solver=solver)
    assert (len(result.atoms), result.certificate.upper) == (0, 0)


def test_a_gap_in_one_atom_is_filled_with_that_atom():
    problem = tiny(J=12, hop=6, L=24)
    signal = 2j * atom(problem.frame, 1, 0.31)
    result = solve(
        problem.replace(signal=np.where(np.isin(range(24), [9, 13]), np.nan, signal), fill_gaps=True)
    )
    assert_holds(result, 2)
    np.testing.assert_allclose(result.atoms.signal(), signal, atol=1e-5)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize(("penalty", "missing"), [(1e-8, []), (0.4, range(2, 9))])
def test_all_solvers_agree_with_a_tiny_penalty_or_a_long_gap(real, penalty, missing):
    signal = np.where(np.isin(range(12), missing), np.nan, 30 * noise(12, real=real))
    problem = tiny().replace(signal=signal, penalty=penalty and 30 * penalty, fill_gaps=True)
    solvers = SOLVERS if penalty == 0.4 else EXACT_SOLVERS  # a depth of 170 dB is all but exact
    results = [solve(problem, solver=solver) for solver in solvers]
    assert max(r.certificate.lower for r in results) <= min(r.certificate.upper for r in results)
    assert not any(result.dual[list(missing)].any() for result in results)
