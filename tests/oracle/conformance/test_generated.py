from functools import partial

import numpy as np
import pytest

from anm_cvx import conformance_suite
from anm_cvx.io.problems import expansion_to_arrays
from anm_cvx.oracle.candidate_file import read_candidate
from anm_cvx.oracle.conformance.one_rule import pinned_for_all
from anm_cvx.oracle.conformance.process import FinishedProgram
from anm_cvx.oracle.conformance.run_case import Outcome, smallest
from anm_cvx.oracle.rules import Rules
from validation.oracle import shapes


@pytest.mark.parametrize("fault", list(shapes.FAULTS)[:-1])
def test_a_fault_of_some_shapes_is_caught_and_shrunk(fault):
    assert shapes.shrunk_length(fault, seed=100) <= 8


def test_a_seed_repeats_its_cases_and_another_does_not():
    first, again, other = (conformance_suite(random=3, seed=seed)[-1].problem.signal for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize("group", ["exact", "penalty", "gaps", "both", "lines", "joint", "windows"])
def test_random_cases_are_of_the_chosen_kind_and_their_optima_pass(group):
    for case in conformance_suite(group, random=4, seed=7):
        problem = case.problem
        if group == "lines":
            assert problem.frame.frames == 1
        elif group in ("joint", "windows"):
            assert (problem.joint, len(problem.frames)) == ((True, 1) if group == "joint" else (False, 2))
        else:
            assert bool(problem.penalty) == (group in ("penalty", "both"))
        assert case.check(case.solution).passed


def judged(case, change, rules=None):
    """The outcome for a program that answers with the optimum's atoms, changed."""
    arrays = expansion_to_arrays(change(case.solution.expansion, case.problem), case.problem)
    return Outcome.of(
        case, FinishedProgram(0, 0.0, ""), read_candidate(arrays, case.problem), rules or Rules(), 60
    )


@pytest.mark.parametrize("name", ["joint_penalty", "windows_penalty"])
def test_a_failure_of_any_form_shrinks_to_a_small_one_of_that_form(name):
    run = partial(judged, change=lambda atoms, _: atoms.scaled(3))
    large = run(conformance_suite(name)[0])
    small = smallest(large, run)
    assert len(small.case.problem.signal) <= 2 and "scaled" in small.verdict.mistakes
    assert small.case.groups[:2] == large.case.groups[:2]


def test_a_shrunk_failure_is_not_mere_lack_of_convergence():
    def faulty(atoms, problem):
        return atoms.scaled(1.004 if len(problem.signal) < 4 else np.exp(1j * np.arange(len(atoms)) ** 2))

    run = partial(judged, change=faulty)
    assert len(smallest(run(conformance_suite("noise_complex")[0]), run).case.problem.signal) == 4


@pytest.mark.parametrize(
    ("factor", "rule"),
    [
        (lambda frame: frame.length**0.5, "sqrt(L)"),
        (lambda frame: 3 / frame.window_length, "3*1/J"),
        (lambda frame: 2 + frame.length % 5, None),
    ],
)
def test_one_rule_must_fit_all_cases(factor, rule):
    def scaled(atoms, problem):
        return atoms.scaled(factor(problem.frame))

    cases, rules = conformance_suite("noise_real,noise_complex,chirp,cosine"), Rules(assume=("scaled",))
    outcomes = [judged(case, scaled, rules) for case in cases]
    assert all(outcome.verdict for outcome in outcomes)
    one = pinned_for_all(outcomes, rules)
    assert all(judged(case, scaled, one).verdict for case in cases) == bool(rule)
    assert rule is None or one.assume == (f"scaled={rule}",)
