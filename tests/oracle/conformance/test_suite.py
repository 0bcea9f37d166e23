import numpy as np
import pytest

from anm_cvx import InputError, algorithm1
from anm_cvx.io.arrays.files import read_arrays
from anm_cvx.io.problems import problem_from_arrays
from anm_cvx.oracle.conformance.suite import ITERATES, conformance_suite
from validation.common import ROOT, reference
from validation.oracle.suite import recipes

ALL = {case.name: case for case in conformance_suite("all")}


def names(*arguments, **options):
    return {case.name for case in conformance_suite(*arguments, **options)}


@pytest.mark.parametrize("case", ALL.values(), ids=str)
def test_the_stored_arrays_prove_nine_digits(case):
    assert 0 <= case.certificate.gap <= 1e-9
    if case.closed_form is not None:
        assert case.certificate.lower <= case.closed_form <= case.certificate.upper


def test_the_optima_agree_with_those_of_a_separate_code():
    for path in (ROOT / "data" / "reference").glob("*.npz"):
        assert ALL[path.stem].certificate.overlaps(reference(path.stem)[1])


def test_the_files_are_what_the_recipes_make():
    made = {name: problem for name, _, problem, _ in recipes()}
    assert made.keys() == ALL.keys()
    for name, problem in made.items():
        stored = ALL[name].problem
        assert (stored.frame.hop, stored.penalty, stored.fs) == (
            problem.frame.hop,
            problem.penalty,
            problem.fs,
        )
        np.testing.assert_allclose(stored.signal, problem.signal, atol=1e-12 * np.abs(problem.target).max())
        np.testing.assert_allclose(stored.frame.window, problem.frame.window, atol=1e-12)


def test_the_stored_iterates_are_those_of_algorithm_1():
    stored, states = read_arrays(ITERATES), []
    algorithm1(
        problem_from_arrays(stored), rho=stored["rho"], iterations=len(stored["x"]), callback=states.append
    )
    assert stored["u"].imag.any()
    for key in ("x", "u", "nu", "Z", "Lambda", "dual"):
        np.testing.assert_allclose(stored[key], [getattr(state, key) for state in states], atol=1e-11)


def test_penalties_and_gaps_come_only_when_asked_for():
    assert len(names()) >= 30
    assert {ALL[name].kind for name in names() | names("tiny,speech")} == {"exact"}
    assert names(["exact", "penalty", "gaps,both"]) == ALL.keys()


def test_cases_are_chosen_by_name_pattern_and_group():
    assert names("impulse*, cosine") == {"impulse", "impulse_complex", "cosine"}
    assert names("paper", skip="real") == {"paper_complex"}
    assert names("gaps", skip="tiny,speech") == {"gaps_small"}


@pytest.mark.parametrize("choice", [{"cases": "tinny"}, {"skip": "tinny"}, {"cases": ""}, {"skip": "all"}])
def test_a_misspelt_or_empty_choice_is_refused(choice):
    with pytest.raises(InputError, match="suite --cases all"):
        conformance_suite(**choice)


def test_a_case_judges_atoms_without_solving():
    verdicts = [ALL["atom"].check(ALL[name].solution) for name in ("atom", "atom_negative")]
    assert [(verdict.status, verdict.solves) for verdict in verdicts] == [("passed", 0), ("failed", 0)]
