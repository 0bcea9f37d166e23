import math
import re
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anm_cvx import InputError, Problem, algorithm1, solve
from anm_cvx.io.arrays.files import write_arrays
from anm_cvx.io.problems import expansion_to_arrays, problem_to_arrays
from anm_cvx.oracle.check import assert_optimal, check
from anm_cvx.oracle.conformance.suite import conformance_suite
from tests.oracle.planted import Planter, random_problem
from validation.oracle.verdicts import candidates

TINY = conformance_suite("all", skip="small,medium,paper")


@pytest.fixture(scope="module")
def planter():
    return Planter(random_problem(1))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 5, 6], ids=["real", "complex", "gaps", "penalty"])
def test_correct_candidates_pass_and_planted_faults_fail_with_their_hint(seed):
    for trial in Planter(random_problem(seed)).trials():
        verdict = check(trial.arrays)
        assert verdict.status == ("passed" if trial.correct else "failed"), (trial.label, verdict)
        assert trial.is_hinted_rightly(verdict), (trial.label, trial.mistake, verdict)
        if remedy := re.search(r"--assume (\S+)", " ".join(verdict.hints)):
            assert check(trial.arrays, assume=remedy[1]), (trial.mistake, verdict)


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".json"])
@pytest.mark.parametrize("name", ["small_real", "atom", "gaps_noise", "penalty_no_atoms", "both_small"])
def test_a_result_file_passes_without_a_solve(tmp_path, name, suffix):
    conformance_suite(name)[0].solution.save(tmp_path / f"result{suffix}")
    verdict = check(tmp_path / f"result{suffix}", tol=1e-8)
    assert (verdict.passed, verdict.solves) == (True, 0)


@pytest.mark.parametrize("tol", [1e-2, 1e-3, 1e-6])
def test_a_result_passes_at_the_tolerance_it_was_solved_to(tol):
    for case in conformance_suite("noise_real,chirp,gaps_noise,penalty_noise"):
        assert check(solve(case.problem, tol=tol), tol=tol), case


@pytest.mark.parametrize("name", ["small_real", "small_complex", "impulse", "gaps_small", "penalty_small"])
def test_x_with_a_good_dual_passes_without_u_and_without_a_solve(name):
    case = conformance_suite(name)[0]
    x = case.solution.expansion.vectors(case.problem.frame)
    assert check(case.arrays | {"x": x, "dual": case.solution.dual}, solve=False).passed


def test_what_is_not_proved_either_way_is_undecided(planter):
    verdict = check(planter.file(x=planter.x), solve=False)
    assert (verdict.status, verdict.passed, verdict.hints) == ("undecided", False, ())
    assert verdict.lower <= planter.result.certificate.upper <= verdict.upper


def test_a_tolerance_below_rounding_is_undecided_not_failed():
    case = conformance_suite("atom")[0]
    exact = {"atom_frame": [1], "atom_frequency": [0.2], "atom_coefficient": [1.2 - 1.6j]}
    assert check(case.arrays | exact, tol=1e-16).status == "undecided"


def test_a_problem_too_large_to_solve_is_undecided_and_says_why(planter, monkeypatch):
    monkeypatch.setattr("anm_cvx.solving.estimates.memory_available", lambda: 1000)
    verdict = check(planter.atoms())
    assert verdict.status == "undecided"
    assert "memory" in verdict.reasons[-1]


def test_the_cost_of_x_is_the_sum_of_its_atomic_norms():
    x = np.array([3 * np.exp(0.7j * np.arange(5)), 2j * np.eye(5)[1]])  # an atom, and an impulse
    verdict = check({"signal": np.ones(6), "window": np.ones(5), "hop": 3, "x": x})
    assert verdict.cost_lower <= 5 <= verdict.cost <= verdict.cost_lower * (1 + 1e-7)


def test_a_small_residual_cannot_hide_an_expensive_sample():
    problem = {"signal": [1, 1e-4], "window": [1, 1e-6], "hop": 2}  # the second sample costs 100
    verdict = check(problem | {"x": [[1, 0]]})
    assert verdict.residual < 1e-3 and verdict.cost < verdict.lower / 50
    assert verdict.status == "failed"


def test_what_is_saved_on_the_residual_cannot_be_wasted_elsewhere():
    problem = {"signal": [1, 0, 0, 1e-4], "window": [1, 1e-3], "hop": 2}  # the optimum is 1 + 0.1
    atoms = {"atom_frame": [0, 0, 0, 0], "atom_frequency": [0, 0.5, 0.3, 0.3]}
    verdict = check(problem | atoms | {"atom_coefficient": [0.5, 0.5, 0.05, -0.05]})
    assert verdict.residual < 1e-3 and verdict.cost == pytest.approx(verdict.upper)
    assert verdict.status == "failed"


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.sampled_from(TINY), st.floats(-7, -1), st.sampled_from([0.9, 1.1]))
def test_the_verdict_turns_at_the_tolerance(case, exponent, share):
    tol, atoms = 10**exponent, case.solution.expansion
    waste = share * tol / (1 - tol) * case.certificate.upper / (case.problem.penalty or 1) / 2
    extra = {"atom_frame": [0, 0], "atom_frequency": [0.3, 0.3], "atom_coefficient": [waste, -waste]}
    verdict = case.check(
        {key: np.r_[old, extra[key]] for key, old in expansion_to_arrays(atoms).items()}, tol=tol
    )
    assert verdict.status == ("passed" if share < 1 else "failed")


def test_stored_bounds_are_not_believed(planter):
    problem = planter.problem
    x = problem.frame.least_norm(problem.target)
    assert check(planter.file(x=x, lower=1e99, upper=1e99, dual=1e9 * problem.target)).status == "failed"


def test_the_blocks_are_reported_with_their_dimacs_errors(planter):
    f, optimum = planter.problem.target, planter.result.certificate.upper
    shift = 1e-4 * np.abs(f).max()
    u = planter.u - shift * np.eye(planter.J)[0]
    verdict = check(planter.file(x=planter.x, u=u, nu=planter.nu - shift, dual=planter.result.dual))
    assert verdict.min_eigenvalue == pytest.approx(-shift, rel=1e-6)
    assert verdict.dimacs["err1"] == pytest.approx(
        verdict.residual * np.linalg.norm(f) / (1 + np.abs(f).max())
    )
    assert verdict.dimacs["err2"] == pytest.approx(shift / (1 + np.abs(f).max()), rel=1e-6)
    assert verdict.dimacs["err5"] == pytest.approx(-len(u) * shift / (1 + 2 * optimum), rel=1e-2)


@pytest.mark.parametrize("key", ["x", "u", "nu", "objective"])
@pytest.mark.parametrize("value", [math.nan, math.inf, 1e300])
def test_a_diverged_answer_fails(planter, key, value):
    answer = {"x": planter.x, "u": planter.u, "nu": planter.nu, "objective": planter.nu.sum()}
    assert check(planter.file(**answer | {key: np.full(np.shape(answer[key]), value)})).status == "failed"


@pytest.mark.parametrize("key", ["dual", "u", "nu"])
def test_a_claim_that_is_not_finite_fails_even_alone(planter, key):
    values = {"dual": planter.result.dual, "u": planter.u, "nu": planter.nu}[key]
    verdict = check(planter.file(x=planter.x, **{key: values * math.nan}))
    assert verdict.status == "failed" and key in verdict.reasons[0]


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ({"nu": 0}, "nu were ignored"),
        ({"Dual": 1}, "ignored: 'Dual'"),
        ({"rho": 1}, "needs Z_previous, Lambda_previous, u, nu, Z, Lambda"),
        ({"dual": 1}, "proves only"),
    ],
)
def test_nothing_is_ignored_in_silence(planter, extra, words):
    shapes = {"nu": planter.nu.shape, "dual": planter.result.dual.shape}
    verdict = check(planter.file(x=planter.x, **{k: np.full(shapes.get(k, ()), v) for k, v in extra.items()}))
    assert verdict.passed and words in str(verdict)


def test_a_problem_that_is_set_aside_is_mentioned(planter):
    same = check(planter.file(x=planter.x), problem=planter.problem)
    other = check(planter.file(x=planter.x, hop=1), problem=planter.problem)
    assert same.notes == () and "own hop was ignored" in other.notes[0]


def test_every_form_of_answer_in_a_file_is_judged(planter):
    assert check(planter.atoms(x=planter.x))
    assert check(planter.atoms(x=2 * planter.x)).status == "failed"
    assert check(planter.atoms(c=2 * planter.c, x=planter.x)).status == "failed"


def test_u_alone_is_judged_and_imaginary_parts_count(planter):
    x, u, nu = planter.x, planter.u, planter.nu
    assert check(planter.file(x=x, u=u))
    for claims in ({"u": -u}, {"u": u, "nu": nu * (1 + 1j)}, {"objective": nu.sum() * (1 + 1j)}):
        assert check(planter.file(x=x, **claims)).status == "failed"


@pytest.mark.slow
@pytest.mark.parametrize("seed", (1, 2, 6, 9))
def test_verdicts_whose_truth_is_known_by_construction(seed):
    for kind, truth, arrays, tol in candidates(seed):
        assert check(arrays, tol=tol).status == ("passed" if truth else "failed"), kind


@pytest.mark.parametrize("name", ["noise_complex", "cosine", "penalty_noise", "gaps_noise"])
def test_an_honest_admm_passes_with_everything_that_it_knows(name):
    case = conformance_suite(name)[0]
    before = algorithm1(case.problem, rho=0.3, iterations=600)
    state = algorithm1(case.problem, rho=0.3, iterations=1, start=(before.Z, before.Lambda))
    arrays = {key: getattr(state, key) for key in ("x", "u", "nu", "Z", "Lambda", "dual")}
    assert case.check(arrays | {"rho": 0.3, "Z_previous": before.Z, "Lambda_previous": before.Lambda})


def test_silence_needs_exactly_nothing():
    silence = problem_to_arrays(Problem(np.zeros(4), window=[1, 1], hop=2))
    assert check(silence | {"x": np.zeros((2, 2)), "u": np.zeros((2, 2)), "nu": [0, 0]}).passed
    assert check(silence | {"x": np.full((2, 2), 1e-9)}).status == "failed"


def test_every_layout_of_matlab_is_read(planter, tmp_path):
    write_arrays(tmp_path / "rows.mat", planter.file(x=planter.x, u=planter.u, nu=planter.nu[None], dual=[]))
    write_arrays(tmp_path / "stacked.mat", planter.file(x=planter.x.ravel()))
    assert check(tmp_path / "rows.mat") and check(str(tmp_path / "stacked.mat"))


@pytest.mark.slow
def test_a_given_problem_replaces_the_candidates_own(planter):
    assert check({"x": planter.x}, problem=planter.problem)
    assert not check(planter.result, problem=planter.problem.replace(signal=planter.problem.signal[::-1]))


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({}, "holds no answer"),
        ({"x": np.ones((2, 3))}, r"x has shape \(2, 3\)"),
        ({"x": [[1, 2], [3]]}, "different lengths"),
        ({"x": "text"}, "real or complex numbers"),
        ({"coefficients": np.ones((3, 3))}, "a column for each frame"),
        ({"atom_frame": [0]}, "lacks atom_frequency"),
        ({"atom_frame": [0.5], "atom_frequency": [0], "atom_coefficient": [1]}, "whole numbers"),
        ({"atom_frame": [0], "atom_frequency": [0, 0], "atom_coefficient": [1]}, "differ in length"),
        ({"x": np.ones((2, 2)), "dual": [1, 2]}, "one for each sample"),
        ({"x": np.ones((2, 2)), "format_version": 99}, "format version 99"),
    ],
)
def test_what_cannot_be_read_is_bad_input(arrays, message):
    with pytest.raises(InputError, match=message):
        check({"signal": np.ones(4), "window": [1, 1], "hop": 2} | arrays)


def test_a_struct_is_refused_with_the_way_to_save_it():
    with pytest.raises(InputError, match="save -struct"):
        check({"r.signal": [1], "r.window": [1], "r.hop": 1, "r.x": [1]})


def test_bad_arguments_are_bad_input(planter):
    for call in (partial(check, planter.x), partial(check, planter.result, tol=0)):
        with pytest.raises(InputError):
            call()


def test_assert_optimal_raises_with_the_hint(planter):
    assert assert_optimal(planter.result).passed
    with pytest.raises(AssertionError, match="Hint: x is transposed"):
        assert_optimal(planter.file(x=planter.x.T))
