import numpy as np
import pytest
from hypothesis import given

import anm_cvx
from anm_cvx.core.certificate import lower_bound
from anm_cvx.solving.clipping import ascend_dual, clip_dual
from tests.support import examples, noise, seeds, tiny
from validation.common import reference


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


@pytest.mark.parametrize("options", [{}, {"real": True}, {"penalty": 0.3}])
def test_the_climb_wins_back_what_clipping_gave_up(options):
    problem = tiny(L=24, **options)
    result = anm_cvx.solve(problem)
    rough = result.dual / (problem.penalty or 1) + 0.02 * noise(24, real=problem.is_real, seed=1)
    clipped = clip_dual(problem, rough)
    lost, still_lost = (
        result.certificate.upper - lower_bound(problem, y)[0]
        for y in (clipped, ascend_dual(problem, clipped, 100))
    )
    assert still_lost < lost / 2
