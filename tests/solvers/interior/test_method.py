from itertools import count

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from anm_cvx import NotConvergedError, solve
from anm_cvx.core.toeplitz import toeplitz
from anm_cvx.solvers.interior.method import CentralPath
from tests.support import examples, tiny
from validation.common import reference
from validation.random_problems import random_problem, with_noise_and_gaps


@pytest.mark.slow
@examples(20)
@given(st.integers(0, 999))
@example(307)  # its T is so near the identity that rounding hides the structure Prony's method needs
def test_awkward_problems_reach_the_default_tolerance(seed):
    problem = random_problem(seed)
    result = solve(problem, solver="interior")
    assert (result.solver, result.stopped) == ("interior", "tolerance")
    assert result.certificate.gap <= 1e-7
    assert np.linalg.norm(result.atoms.signal() - problem.signal) <= 1e-7 * np.linalg.norm(problem.signal)


@pytest.mark.slow
@examples(30)
@given(st.integers(0, 999))
def test_awkward_problems_with_a_penalty_and_gaps_reach_it_too(seed):
    assert (
        solve(
            with_noise_and_gaps(random_problem(seed, longest_window=16), seed), solver="interior"
        ).certificate.gap
        <= 1e-7
    )


@pytest.mark.slow
def test_nine_digits_where_frames_are_grouped_and_step_lengths_estimated():
    problem, known = reference("medium_real")
    assert solve(problem, solver="interior", tol=1e-9).certificate.overlaps(known)


@pytest.mark.parametrize("real", [True, False])
def test_the_path_stays_feasible_while_its_gap_falls(real):
    problem = tiny(real=real)
    path, gaps = CentralPath(problem), []
    for _ in range(6):
        path.advance()
        gaps.append(path.gap)
        assert_allclose(problem.frame.synthesize(path.x), problem.signal, atol=1e-10)
        assert np.linalg.eigvalsh(toeplitz(path.u)).min() > 0
        assert np.abs(problem.frame.dgt(path.y, 256)).max() < np.sqrt(5)  # |Q| < 1, in the balanced form
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < 1e-2


@pytest.mark.parametrize("steps", [0, 5])
@pytest.mark.parametrize("value", [-1, np.nan, np.inf], ids=["indefinite", "NaN", "overflow"])
def test_a_breakdown_keeps_the_best_certified_iterate(steps, value, monkeypatch):
    truth, advance, calls = solve(tiny(), certify_every=1), CentralPath.advance, count()

    def break_down(path):
        if next(calls) < steps:
            return advance(path)
        path.y = path.y + (np.linalg.cholesky([[value]]) if value < 0 else value)
        return 1.0

    monkeypatch.setattr(CentralPath, "advance", break_down)
    with pytest.raises(NotConvergedError, match="stalled") as caught:
        solve(tiny())
    result = caught.value.result
    assert result.iterations == steps
    assert result.certificate.overlaps(truth.certificate)
    assert result.certificate.gap < (1.02 * (1 - truth.history[4, 2] / truth.history[4, 3]) if steps else 1)
    assert_allclose(result.atoms.signal(), tiny().signal, atol=1e-6)


def test_a_tolerance_below_rounding_ends_with_the_best_digits():
    with pytest.raises(NotConvergedError, match="stalled") as caught:
        solve(tiny(), tol=1e-16)
    assert 0 < caught.value.result.certificate.gap < 1e-9
