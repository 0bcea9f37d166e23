import numpy as np
import pytest

import anm_cvx
from anm_cvx.solvers.admm.accelerated import adapted_rho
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
    assert rho == pytest.approx(3 * 0.4 / 4)


def test_rho_stays_when_nothing_has_moved():
    state = np.ones(3), np.ones(3)
    assert adapted_rho(0.3, state, state) == 0.3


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
