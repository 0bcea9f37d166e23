"""Each data term's parts agree with one another, and with CVXPY's reading of it."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from anm_cvx import solve
from anm_cvx.core.data_terms import LOOSE_TERMS, Exact
from anm_cvx.core.program import normalised
from anm_cvx.recording.problem import changed
from tests.support import examples, noise, seeds, tiny

kinds = pytest.mark.parametrize("kind", [Exact, *LOOSE_TERMS.values()])
keywords = pytest.mark.parametrize("term", [{}, *({name: 0.4} for name in LOOSE_TERMS)], ids=str)


def of_kind(kind, seed):
    return kind(noise(6, seed=seed), 0 if kind is Exact else 10 ** np.random.default_rng(seed).uniform(-1, 1))


def minimum(objective, constraints):
    return cp.Problem(cp.Minimize(objective), constraints).solve("CLARABEL")


@kinds
@examples(5)
@given(seeds)
def test_the_conjugate_is_the_supremum_and_its_residual_attains_it(kind, seed):
    term, y, r = of_kind(kind, seed), noise(6, seed=seed + 1), cp.Variable(6, complex=True)
    misfit, constraints = term.in_cvxpy(r)
    supremum, best = -minimum(misfit - cp.real(y.conj() @ r), constraints), term.residual_for(y)
    assert [supremum, np.vdot(y, best).real - term.misfit(best)] == pytest.approx(
        [term.conjugate(y)] * 2, abs=1e-6
    )


@kinds
@examples(5)
@given(seeds)
def test_the_residual_of_the_x_update_is_the_minimiser(kind, seed):
    term, r0, r = of_kind(kind, seed), noise(6, seed=seed + 1), cp.Variable(6, complex=True)
    D, (misfit, constraints) = np.exp(noise(6, real=True, seed=seed)), term.in_cvxpy(r)
    minimum(misfit / term.weight + cp.sum_squares((r - r0) / np.sqrt(D)), constraints)
    assert_allclose(term.residual_near(r0, D), r.value, atol=1e-3)


@keywords
def test_the_objective_and_its_dual_meet_at_the_optimum(term):
    result = solve(tiny(**term), tol=1e-9)
    problem, term, y = result.problem, result.problem.data_term, result.dual
    values = [
        term.value(result.expansion.cost, term.residual(problem.dictionary.synthesize(result.expansion))),
        np.vdot(y, problem.signal).real - term.conjugate(y),
        term.weight * term.unit_dual_value(y / term.weight),
    ]
    assert values == pytest.approx([result.certificate.upper] * 3, rel=1e-7)


@keywords
def test_the_normalised_problem_has_the_same_atoms_in_its_own_unit(term):
    problem = tiny(**term)
    problem = changed(problem, data_term=replace(problem.data_term, signal=10 * problem.signal))
    scaled, unit = normalised(problem)
    assert (np.mean(np.abs(scaled.signal) ** 2), scaled.dictionary.gain) == pytest.approx((1, 1))
    cost = solve(changed(problem, dictionary=scaled.dictionary, data_term=scaled.data_term)).expansion.cost
    assert unit * cost == pytest.approx(solve(problem).expansion.cost, rel=1e-5)
