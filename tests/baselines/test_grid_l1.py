from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anm_cvx import InputError, Problem
from anm_cvx.baselines.grid_l1 import solve_grid
from anm_cvx.core.certificate import lower_bound, upper_bound
from anm_cvx.core.expansion import Expansion
from tests.support import grid_coefficients
from validation.common import reference
from validation.random_problems import random_problem, with_noise_and_gaps

WINDOW = np.array([0.3, 0.9, 1.0, 0.7, -0.2, 0.4])


def dictionary(frame, M):
    """(L, M N): the paper's matrix G_g, one atom at a time."""
    G, j = np.zeros((frame.length, M, frame.frames), complex), np.arange(frame.window_length)
    for m, n in np.ndindex(M, frame.frames):
        G[(frame.hop * n + j) % frame.length, m, n] = frame.window * np.exp(2j * np.pi * m * j / M)
    return G.reshape(frame.length, -1)


def cvxpy_optimum(problem, M):
    import cvxpy as cp

    G, f = dictionary(problem.frame, M)[problem.observed], problem.signal[problem.observed]
    c = cp.Variable(G.shape[1], complex=True)
    if problem.penalty:
        program = cp.Problem(cp.Minimize(cp.sum_squares(f - G @ c) / 2 + problem.penalty * cp.norm1(c)))
    else:
        program = cp.Problem(cp.Minimize(cp.norm1(c)), [G @ c == f])
    return program.solve(solver="CLARABEL")


def noise(*, real, gaps=False, penalty=None):
    rng = np.random.default_rng(1)
    signal = rng.standard_normal(12) + (0 if real else 1j * rng.standard_normal(12))
    signal[[3, 4, 11] if gaps else []] = np.nan
    return Problem(signal, window=WINDOW, hop=2, penalty=penalty, fill_gaps=gaps)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize(
    ("channels", "gaps", "penalty"),
    [(6, False, None), (7, False, None), (16, True, None), (12, False, 0.8), (9, True, 0.3)],
)
def test_the_optimum_is_cvxpys(real, channels, gaps, penalty):
    problem = noise(real=real, gaps=gaps, penalty=penalty)
    bracket = solve_grid(problem, channels=channels, tol=1e-8).certificate
    assert bracket.gap <= 1e-8
    assert bracket.upper == pytest.approx(cvxpy_optimum(problem, channels), rel=1e-7)


@pytest.mark.parametrize("real", [True, False])
def test_the_arrays_prove_the_bracket_with_the_literal_matrix(real):
    problem = noise(real=real)
    solution, G = solve_grid(problem, channels=11, tol=1e-8), dictionary(problem.frame, 11)
    coefficients = grid_coefficients(problem, 11, tol=1e-8)
    np.testing.assert_allclose(G @ coefficients.ravel(), problem.signal, atol=1e-5)
    np.testing.assert_allclose(solution.atoms.signal(), problem.signal, atol=1e-5)
    assert np.abs(G.conj().T @ solution.dual).max() <= 1
    assert np.vdot(solution.dual, problem.signal).real == pytest.approx(solution.certificate.lower, rel=1e-12)
    assert np.abs(coefficients).sum() == pytest.approx(solution.certificate.upper, rel=1e-6)


@pytest.mark.slow
def test_the_optimum_at_paper_size():
    solution = solve_grid(reference("paper_real")[0])
    assert solution.certificate.gap <= 1e-6
    assert solution.certificate.lower == pytest.approx(429.0436, abs=5e-4)


@pytest.mark.parametrize(
    "name", ["small_real", "small_complex", "noise_odd_asymmetric", "dc_and_nyquist_hann"]
)
def test_finer_grids_fall_to_the_gridless_optimum_within_the_bound(name):
    problem, gridless = reference(name)
    J, coarser = problem.frame.window_length, np.inf
    for M in (J, 4 * J, 16 * J):
        grid = solve_grid(problem, channels=M).certificate
        assert gridless.lower <= grid.upper
        assert grid.lower <= min(coarser, gridless.upper / np.cos(np.pi * (J - 1) / (2 * M)))
        coarser = grid.upper


def test_an_atom_on_the_grid_is_found_alone_and_at_its_own_sign_of_frequency():
    frame = noise(real=False).frame
    atom = Expansion(np.array([5]), np.array([13 / 16]), np.array([2 - 1j]))
    atoms = solve_grid(Problem(atom.signal(frame), window=WINDOW, hop=2), channels=16).atoms.select(
        above_db=-80
    )
    assert (list(atoms.frame), list(atoms.frequency)) == ([5], [-3 / 16])
    assert atoms.coefficient[0] == pytest.approx(2 - 1j, rel=1e-5)


def test_the_upper_bound_does_not_borrow_frequencies_that_the_grid_lacks():
    problem = Problem(np.exp(2j * np.pi * np.arange(4) / 4), window=np.ones(4), hop=4)
    nothing, optimum = np.zeros((6, 1)), cvxpy_optimum(problem, 6)
    assert (
        upper_bound(problem, Expansion.from_grid(nothing)) < 0.9 * optimum
    )  # one atom at 1/4, off this grid
    assert upper_bound(solve_grid(problem, channels=6).problem, Expansion.from_grid(nothing)) >= optimum


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=40)
@given(seed=st.integers(0, 10**6), spare=st.integers(0, 40), damaged=st.booleans())
def test_awkward_problems_are_certified_and_no_other_point_contradicts_them(seed, spare, damaged):
    problem, rng = random_problem(seed, longest_window=16), np.random.default_rng(seed)
    problem = with_noise_and_gaps(problem, seed) if damaged else problem
    M = problem.frame.window_length + spare
    solution = solve_grid(problem, channels=M)
    assert 0 <= solution.certificate.gap <= 1e-6
    assert not solution.dual[~problem.observed].any()

    atoms = solution.expansion
    assert np.abs(atoms.cycles * M - np.rint(atoms.cycles * M)).max(initial=0) < 1e-12
    worse = replace(atoms, coefficient=atoms.coefficient * rng.uniform(0, 1.2, len(atoms)))
    assert upper_bound(solution.problem, worse) >= solution.certificate.lower
    other = solution.dual * rng.uniform(0.9, 1.1, solution.dual.shape)
    assert lower_bound(solution.problem, other)[0] <= solution.certificate.upper


def test_silence_and_an_overwhelming_penalty_give_no_atoms():
    for problem in (Problem(np.zeros(12), window=WINDOW, hop=2), noise(real=True, penalty=100)):
        solution = solve_grid(problem, channels=8)
        assert len(solution.atoms) == 0
        assert solution.certificate.upper == pytest.approx(np.sum(problem.signal**2) / 2)


def test_a_solver_stopped_at_once_gives_a_wide_bracket_round_the_optimum():
    problem = noise(real=False)
    early = solve_grid(problem, channels=7, tol=1e-6, time_limit=1e-9)
    assert early.iterations == 1
    assert early.certificate.lower < cvxpy_optimum(problem, 7) < early.certificate.upper


def test_a_tolerance_beyond_rounding_ends_with_the_best_solution():
    solution = solve_grid(noise(real=True), channels=8, tol=1e-16)
    assert solution.stopped == "stalled" and solution.certificate.gap < 1e-9


@pytest.mark.parametrize(
    ("channels", "message"), [(5, "channels=6 or more"), (6.5, "whole number"), (10**13, "GB of memory")]
)
def test_bad_channels_are_refused(channels, message):
    with pytest.raises(InputError, match=message):
        solve_grid(noise(real=True), channels=channels)
