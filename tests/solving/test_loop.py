import logging
import pickle
import signal
from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose

from anm_cvx import InputError, NotConvergedError, solve
from anm_cvx.solvers.registry import Solver
from anm_cvx.solving import loop
from tests.support import EXACT_SOLVERS, lopsided, noise, tiny

every_solver = pytest.mark.parametrize("solver", EXACT_SOLVERS)
PROBLEM = tiny()


@pytest.fixture(scope="module")
def truth():
    return solve(PROBLEM, tol=1e-9).certificate


def shortfall(message, **options):
    with pytest.raises(NotConvergedError, match=message) as caught:
        solve(PROBLEM, **options)
    assert not caught.value.result.converged
    return caught.value.result


def test_keywords_make_the_problem_or_override_it():
    expected = solve(tiny(hop=3, fs=100, penalty=0.5))
    for result in (
        solve(noise(12), window=lopsided(5), hop=3, fs=100, penalty=0.5),
        solve(PROBLEM, hop=3, fs=100, penalty=0.5, solver="Interior"),
    ):
        assert (result.certificate, result.problem.fs) == (expected.certificate, 100)


@every_solver
def test_a_loose_tolerance_gives_a_wide_bracket_that_still_holds(solver, truth):
    bracket = solve(PROBLEM, solver=solver, tol=0.2).certificate
    assert bracket.lower < truth.lower < truth.upper < bracket.upper
    assert bracket.gap <= 0.2


@every_solver
@pytest.mark.parametrize("limit", [1, 5])
def test_an_iteration_limit_raises_with_a_true_bracket(solver, limit, truth):
    result = shortfall("iteration limit.*Raise max_iter", solver=solver, max_iter=limit, tol=1e-6)
    assert (result.stopped, result.iterations) == ("iteration limit", limit)
    assert result.certificate.lower < truth.lower < truth.upper < result.certificate.upper


@every_solver
def test_a_time_limit_raises_with_a_true_bracket(solver, truth):
    result = shortfall("time limit.*Raise time_limit", solver=solver, time_limit=1e-9, tol=1e-12)
    assert result.stopped == "time limit"
    assert result.certificate.overlaps(truth)


@every_solver
def test_enormous_limits_are_no_limits(solver):
    assert solve(tiny(real=True), solver=solver, max_iter=10**30, time_limit=1e300).stopped == "tolerance"


def test_an_answer_that_needs_no_solver_can_still_miss_a_tolerance_below_rounding():
    assert shortfall("larger tol", penalty=1e3, tol=1e-16).stopped == "stalled"


def test_the_error_can_cross_between_processes():
    with pytest.raises(NotConvergedError) as caught:
        solve(PROBLEM, max_iter=1)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.result.certificate) == (str(caught.value), caught.value.result.certificate)


@pytest.mark.parametrize("solver", ["sliding", "interior", "admm"])
def test_ctrl_c_keeps_what_a_limit_at_that_iteration_would(solver):
    def press(progress):
        if progress.iteration == 4:
            signal.default_int_handler(signal.SIGINT, None)

    with pytest.raises(KeyboardInterrupt) as caught:
        solve(PROBLEM, solver=solver, progress=press)
    result = caught.value.result
    assert (result.stopped, result.iterations) == ("interrupted", 4)
    assert result.certificate == shortfall("limit", solver=solver, max_iter=4).certificate


def test_progress_sees_every_iteration_and_the_history_only_tightens():
    seen = []
    result = solve(PROBLEM, certify_every=2, progress=seen.append)
    assert [progress.iteration for progress in seen] == list(range(1, result.iterations + 1))
    assert seen[-1].gap <= result.certificate.gap
    assert result.history[:3, 0].tolist() == [2, 4, 6]
    assert (np.diff(result.history, axis=0) * [1, 1, 1, -1] >= 0).all()


def test_the_dual_polynomial_meets_each_atom_with_its_phase():
    result = solve(PROBLEM, tol=1e-10)
    atoms, segments = result.expansion, PROBLEM.frame.analyze(result.dual)
    atoms = atoms[np.abs(atoms.coefficient) > 1e-2]
    Q = np.sum(segments[atoms.frame] * np.exp(-2j * np.pi * np.outer(atoms.cycles, range(5))), axis=1)
    assert_allclose(Q, atoms.coefficient / np.abs(atoms.coefficient), atol=1e-4)


def test_running_out_of_memory_is_a_message(monkeypatch):
    monkeypatch.setattr(Solver, "iterates", lambda *_: np.empty(2**59))
    with pytest.raises(InputError, match=r"ran out of memory.*shorter signal"):
        solve(PROBLEM)


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        ([1, np.nan, 2], {}, "Sample 1 .* NaN.*fill_gaps=True"),
        ([], {}, "signal is empty"),
        (np.ones(32), {"window": "hann", "window_length": 16, "hop": 16}, "uncovered.*8 works"),
        *[(PROBLEM, {"hop": hop}, "hop is .*whole number") for hop in (0, -2, 2.5, "2")],
        (
            PROBLEM,
            {"solver": "gurobi"},
            "no solver 'gurobi'; choose auto, working-set, sliding, interior, admm, scs",
        ),
        *[(PROBLEM, {"tol": tol}, "tol is .*below 1") for tol in (0, 1, np.nan)],
        (PROBLEM, {"max_iter": 0}, "max_iter is 0"),
        (PROBLEM, {"time_limit": -1}, "time_limit is -1"),
        (PROBLEM, {"certify_every": 0}, "certify_every is 0"),
        (PROBLEM, {"progress": True}, "progress is True; give a function"),
        (PROBLEM, {"penalty": 1, "noise": 1}, "give one"),
    ],
)
def test_bad_input_raises_a_value_error_with_one_clear_message(samples, options, message):
    with pytest.raises(ValueError, match=message) as caught:
        solve(samples, **options)
    assert caught.type is InputError


def test_auto_takes_the_quicker_solver_but_the_interior_one_for_an_iteration_limit():
    larger = tiny(J=32, hop=8, L=192, real=True)
    assert [solve(PROBLEM).solver, solve(larger).solver, solve(larger, max_iter=99).solver] == [
        "interior",
        "sliding",
        "interior",
    ]


def test_auto_falls_back_and_keeps_the_best_bounds_of_both(monkeypatch):
    iterates, seen = Solver.iterates.fget, []
    cut_short = property(lambda s: lambda *a: islice(iterates(s)(*a), 6 if s.name == "sliding" else 99))
    monkeypatch.setattr(Solver, "iterates", cut_short)
    result = solve(tiny(J=32, hop=8, L=192, real=True), certify_every=1, progress=seen.append)
    assert result.solver == "interior" and [each.solver for each in seen[5:7]] == ["sliding", "interior"]
    assert (np.diff(result.history, axis=0) * [1, 1, 1, -1] >= 0).all() and seen[6].gap == seen[5].gap


def test_a_time_limit_that_no_iteration_fits_is_refused_before_the_first(monkeypatch):
    monkeypatch.setattr(loop, "seconds_to_finish", lambda *_: 60)
    monkeypatch.setattr(Solver, "iterates", pytest.fail)
    result = shortfall("Not even one iteration", time_limit=3)
    assert (result.iterations, len(result.atoms), result.certificate.lower) == (0, 0, 0)


def test_a_time_limit_leaves_room_for_the_certificate(monkeypatch):
    monkeypatch.setattr(loop, "seconds_to_finish", lambda *_: 1000)
    assert shortfall("time limit", time_limit=1000).iterations == 1


@pytest.mark.parametrize("solver", ["sliding", "interior", "admm"])
@pytest.mark.parametrize("iteration", [1, 6])
def test_after_ctrl_c_the_iterate_is_kept_however_long_that_takes(solver, iteration, monkeypatch, caplog):
    def press(progress):
        if progress.iteration == iteration:
            raise KeyboardInterrupt

    monkeypatch.setattr(loop, "seconds_to_finish", lambda *_: 60)
    with caplog.at_level(logging.WARNING), pytest.raises(KeyboardInterrupt) as caught:
        solve(PROBLEM, solver=solver, progress=press)
    result = caught.value.result
    assert result.certificate.lower > 0 and result.certificate.overlaps(solve(PROBLEM).certificate)
    assert_allclose(result.atoms.signal(), PROBLEM.signal, atol=0.2)
    is_cut_short = solver == "admm" or (solver, iteration) == ("interior", 1)  # by the DFT of a poor x
    assert ("takes about 60 s" in caplog.text) != is_cut_short
