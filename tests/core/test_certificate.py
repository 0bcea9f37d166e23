import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anm_cvx import Certificate, Problem
from anm_cvx.core.certificate import certify, lower_bound, upper_bound
from anm_cvx.core.expansion import Expansion
from anm_cvx.oracle.conformance.suite import conformance_suite
from validation.certificate.fifty_digits import FAMILIES, exact_lower, margins
from validation.common import ROOT

TINY = conformance_suite("all", skip="small,medium,paper")


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", [0, 3])
def test_the_bounds_lie_just_outside_their_values_at_50_digits(family, seed):
    lower, upper = margins(*FAMILIES[family](seed))
    assert 0 <= lower < 1e-12
    assert 0 <= upper < 1e-11


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.sampled_from(TINY), st.integers(0, 10**6), st.integers(-12, 1))
def test_any_atoms_and_any_dual_bracket_the_optimum(case, seed, exponent):
    rng, best = np.random.default_rng(seed), case.solution

    def disturbed(values):
        return values * (1 + 10.0**exponent * rng.standard_normal(len(values)))

    atoms = Expansion(
        best.expansion.frame, disturbed(best.expansion.cycles), disturbed(best.expansion.coefficient)
    )
    assert certify(case.problem, atoms, disturbed(best.dual)).overlaps(case.certificate)


@pytest.mark.parametrize("factor", [1e-300, 1e-20, 1e300])
def test_only_the_direction_of_the_dual_matters(factor):
    best = conformance_suite("noise_complex")[0].solution
    assert lower_bound(best.problem, factor * best.dual)[0] == pytest.approx(
        best.certificate.lower, rel=1e-13
    )


def test_a_single_precision_dual_is_not_summed_in_single_precision():
    for seed in range(8):
        f = np.random.default_rng(seed).standard_normal(6)
        problem, dual = Problem(f, window=[1, 0.5], hop=1, penalty=100), f.astype(np.float32)
        assert lower_bound(problem, dual)[0] <= exact_lower(problem, dual)


@pytest.mark.parametrize(("size", "penalty"), [(1e-100, 1.2e-223), (1e99, 3.3e-322)])
def test_underflow_cannot_round_the_lower_bound_up(size, penalty):
    for k in range(1, 9):
        problem = Problem([k * size, 0], window=[1 + k / 7], hop=1, penalty=penalty)
        assert lower_bound(problem, problem.signal)[0] <= exact_lower(problem, problem.signal)


@pytest.mark.parametrize("value", [0, math.nan, math.inf])
def test_a_useless_dual_proves_zero(value):
    assert lower_bound(TINY[0].problem, np.full(TINY[0].problem.frame.length, value))[0] == 0


@pytest.mark.parametrize("penalty", [None, 1.0])
@pytest.mark.parametrize("size", [1e154, 1e308, math.inf, math.nan])
def test_enormous_atoms_give_a_true_bound_and_no_error(penalty, size):
    problem = Problem([1, math.nan, 2, 3], window=[1, 1], hop=2, penalty=penalty, fill_gaps=True)
    atoms = Expansion(np.array([0, 1]), np.zeros(2), np.full(2, size, complex))
    assert upper_bound(problem, atoms) >= 1e154


def test_a_dual_is_ignored_at_missing_samples():
    best = conformance_suite("gaps_noise")[0].solution
    dual = np.where(best.problem.observed, best.dual, 1e6)
    assert lower_bound(best.problem, dual)[0] == best.certificate.lower


def test_gap_and_overlap():
    assert Certificate(0, 0).gap == 0
    assert Certificate(3, 4).gap == 0.25
    assert Certificate(1, 2).overlaps(Certificate(2, 3))
    assert not Certificate(1, 2).overlaps(Certificate(2.5, 3))


@pytest.mark.parametrize("name", ["small_complex", "speech_small", "gaps_small", "both_small"])
def test_the_recomputation_in_the_docs_agrees(name, monkeypatch):
    code = re.search(
        r"```python\n(.*?)```", (ROOT / "docs" / "theory" / "certificate.md").read_text(), re.DOTALL
    )[1]
    best, names = conformance_suite(name)[0].solution, {}
    monkeypatch.chdir(ROOT)
    exec(code.replace("small_complex", name), names)
    assert names["upper"] == pytest.approx(best.certificate.upper, rel=1e-11)
    assert names["lower"] == pytest.approx(best.certificate.lower, rel=2e-7)
    assert names["lower"] <= best.certificate.upper
