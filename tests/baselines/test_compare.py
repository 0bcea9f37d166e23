import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anm_cvx import Atoms, InputError, NotConvergedError, Problem, three_components
from anm_cvx.baselines.compare import MethodRunner, compare
from anm_cvx.baselines.representation import Representation
from anm_cvx.core.expansion import Expansion
from validation.common import reference
from validation.random_problems import random_problem, with_noise_and_gaps

SMALL = {"window": "hann", "window_length": 8, "hop": 4, "channels": 16}


@pytest.mark.parametrize("name", ["small_real", "small_complex"])
def test_the_five_methods_on_a_reference_problem(name):
    problem, optimum = reference(name)
    comparison = compare(problem, channels=64)
    assert list(comparison) == ["dgt", "reassignment", "l1", "windowwise", "atomic"]
    assert [each.certificate is None for each in comparison.values()] == [True, True, False, False, False]
    assert comparison["atomic"].certificate.overlaps(optimum)
    for method in ("dgt", "l1", "atomic"):
        np.testing.assert_allclose(comparison[method].atoms.signal(), problem.signal, atol=1e-5)

    least_cost = [comparison[method].atoms.two_sided().cost for method in ("atomic", "l1", "dgt")]
    least_energy = {m: np.linalg.norm(comparison[m].atoms.two_sided().coefficient) for m in ("dgt", "l1")}
    assert least_cost == sorted(least_cost)
    assert least_energy["dgt"] < least_energy["l1"]
    assert min(comparison, key=lambda method: comparison[method].count_above(-40)) == "atomic"


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=12)
@given(seed=st.integers(0, 10**6), damaged=st.booleans())
def test_awkward_problems_give_five_finite_answers_and_the_grid_never_wins(seed, damaged):
    problem = random_problem(seed, longest_window=10)
    comparison = compare(with_noise_and_gaps(problem, seed) if damaged else problem, channels=25)
    assert comparison["atomic"].certificate.lower <= comparison["l1"].certificate.upper
    for each in comparison.values():
        assert np.isfinite(each.energies).all()
        assert each.count_holding(0.99) <= each.count_holding(0.9999) <= each.count_above(-np.inf)


def test_silence_has_no_coefficients():
    for each in compare(np.zeros(16), **SMALL).values():
        assert (each.count_above(-40), each.count_holding(0.99), each.converged) == (0, 0, True)


def test_counts_do_not_depend_on_scale():
    signal = three_components(32)
    small, large = (compare(scale * signal, **SMALL) for scale in (1e-19, 1e9))
    assert [each.count_above(-40) for each in small.values()] == [
        each.count_above(-40) for each in large.values()
    ]


@pytest.mark.parametrize(
    ("real", "above", "holding"), [(False, [1, 2, 3], [1, 2]), (True, [2, 3, 4], [2, 3])]
)
def test_a_real_signals_pairs_count_twice_but_not_its_dc_and_nyquist(real, above, holding):
    problem = Problem(np.ones(8, float if real else complex), window=np.ones(4), hop=2)
    rows = Expansion(np.zeros(3, int), np.array([0, 0.2, 0.5]), np.array([0.5, 10j, -0.005]))
    each = Representation("l1", Atoms(problem, rows), None, None, 0.0)
    assert [each.count_above(db) for db in (0, -40, -80)] == above
    assert [each.count_holding(share) for share in (0.99, 0.9999)] == holding
    with pytest.raises(InputError, match="like -40"):
        each.count_above(40)
    with pytest.raises(InputError, match="below 1"):
        each.count_holding(99)


def test_noise_chooses_one_penalty_for_the_optimising_methods():
    comparison = compare(np.random.default_rng(0).standard_normal(32), noise=1, **SMALL)
    assert [len(each.atoms) == 0 for each in comparison.values()] == [False, False, True, True, True]


def test_a_missed_tolerance_raises_an_error_that_holds_all_five():
    with pytest.raises(NotConvergedError, match=r"l1 method .* windowwise method .* atomic method") as caught:
        compare(three_components(32), time_limit=1e-9, **SMALL)
    comparison = pickle.loads(pickle.dumps(caught.value)).result
    assert [each.converged for each in comparison.values()] == [True, True, False, False, False]


@pytest.mark.parametrize(("length", "channels"), [(16, 1024), (128, 1024), (256, 2048)])
def test_the_default_grid_is_never_coarser_than_the_papers(length, channels):
    assert MethodRunner(Problem(np.ones(256), window_length=length)).channels == channels


@pytest.mark.parametrize("option", [{"channels": 7}, {"channels": 0}, {"tol": 0}, {"time_limit": -1}])
def test_bad_options_are_refused(option):
    with pytest.raises(InputError, match=next(iter(option))):
        compare(three_components(32), **SMALL | option)
