import numpy as np
import pytest
from hypothesis import given

import anm_cvx
from anm_cvx.certificate.bounds import lower_bound
from anm_cvx.solvers.admm.accelerated import adapted_rho
from anm_cvx.solvers.admm.clipping import clip_dual
from tests.support import examples, noise, seeds, tiny
from validation.common import reference
from validation.solvers.warm_start import drift, interior_solution


@pytest.mark.parametrize("name", ["small_real", "small_complex", "close_tones"])
def test_it_needs_few_iterations_and_stops_at_the_first_good_certificate(name):
    result = anm_cvx.solve(reference(name)[0], solver="admm")
    _, _, lower, upper = result.history.T
    assert result.iterations <= 150
    assert list(1 - lower / upper <= 1e-2) == [False] * (len(lower) - 1) + [True]


@pytest.mark.parametrize("rho", [1e-6, 1e6])
def test_rho_settles_at_the_same_value_from_either_side(rho):
    now, before = (np.array([4.0]), np.array([0.4])), (np.array([3.0]), np.array([0.3]))
    assert 0.5 <= adapted_rho(rho, now, before) / rho <= 2
    for _ in range(100):
        rho = adapted_rho(rho, now, before)
    assert rho == pytest.approx(1.5 * 0.4 / 4)


def test_rho_stays_when_nothing_has_moved():
    state = np.ones(3), np.ones(3)
    assert adapted_rho(0.3, state, state) == 0.3


@examples(10)
@given(seeds)
def test_clipping_comes_nearer_to_every_feasible_dual_and_keeps_the_gaps_empty(seed):
    signal = noise(12, real=bool(seed % 2), seed=seed)
    signal[seed % 12] = np.nan
    problem = tiny().replace(signal=signal, fill_gaps=True)
    feasible = lower_bound(problem, problem.observed * noise(12, real=problem.is_real, seed=seed + 1))[1]
    y = 10 * problem.target
    clipped = clip_dual(problem, y)
    assert np.linalg.norm(clipped - feasible) < np.linalg.norm(y - feasible)
    assert clipped[seed % 12] == 0 and clipped.dtype == y.dtype
    np.testing.assert_array_equal(clip_dual(problem, 0.99 * feasible), 0.99 * feasible)


def test_clipping_wins_back_what_one_overshoot_would_cost():
    problem, optimum = reference("small_real")
    y = anm_cvx.solve(problem).dual + 0.3 * (np.arange(64) == 20)
    lost, still_lost = (optimum.lower - lower_bound(problem, dual)[0] for dual in (y, clip_dual(problem, y)))
    assert still_lost < lost / 3


@pytest.mark.parametrize("name", ["small_real", "small_complex", "noise_odd_asymmetric"])
def test_the_plain_algorithm_stays_at_the_interior_solvers_solution(name):
    problem, optimum = reference(name)
    moved, bracket = drift(problem, 50)
    assert max(moved, bracket.gap) < 1e-6 and bracket.overlaps(optimum)


def test_it_leaves_a_point_that_is_feasible_but_not_optimal():
    problem = reference("small_real")[0]
    Z, Lambda = interior_solution(problem, gap=1e-1)
    state = anm_cvx.algorithm1(problem, rho=1e-3, iterations=50, start=(Z, Lambda))
    assert np.linalg.norm(state.Z - Z) > 1e-2 * np.linalg.norm(Z)
