import numpy as np
import pytest
from numpy.testing import assert_allclose

from anm_cvx import Model, NotConvergedError, Problem, read, solve, three_components
from anm_cvx.io.problems import problem_from_arrays
from anm_cvx.solvers.registry import AUTO, solvers_in_turn
from anm_cvx.solvers.working_set import method
from tests.support import assert_holds, atom, noise, refused
from validation.common import ROOT, SPEECH
from validation.random_problems import random_problem, with_noise_and_gaps, with_several_windows


def reference(name):
    with np.load(ROOT / "tests" / "data" / "reference" / f"{name}.npz") as arrays:
        return problem_from_arrays(arrays), float(arrays["optimum"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, solver",
    [
        *(("two_windows", solver) for solver in ("auto", "working-set", "clarabel", "scs")),
        *(("two_windows_exact_complex", solver) for solver in ("auto", "scs")),
    ],
)
def test_the_reference_optima(name, solver):
    problem, optimum = reference(name)
    bracket = solve(problem, solver=solver).certificate
    assert bracket.lower <= optimum * (1 + 2e-7) and optimum <= bracket.upper * (1 + 2e-7)


@pytest.mark.slow
@pytest.mark.parametrize("reduced", [False, True])
def test_the_model_has_blocks_for_each_window_and_can_be_changed(reduced):
    problem, optimum = reference("two_windows")
    model = Model(problem, reduced=reduced)
    assert [x.shape for x in model.x] == [(24, 6), (12, 20)] and model.toeplitz(24).shape == (20, 20)
    assert model.solve().certificate.upper == pytest.approx(optimum, rel=1e-5)
    model.constraints.append(model.x[0] == 0)
    alone = solve(problem.replace(window=problem.frames[1].window, hop=4))
    changed = model.solve()
    assert set(changed.atoms.select(above_db=-60).window) == {1}
    assert changed.certificate.upper == pytest.approx(alone.certificate.upper, rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_small_problems_agree_with_cvxpy(seed):
    problem = with_several_windows(seed, small=True)
    assert solve(problem, solver="working-set").certificate.overlaps(
        solve(problem, solver="clarabel").certificate
    )


@pytest.mark.parametrize("seed", range(16))
def test_awkward_problems_agree_with_the_sliding_solver(seed):
    problem = with_noise_and_gaps(random_problem(seed, longest_window=16), seed)
    ours = solve(problem.replace(penalty=None), depth=25, solver="working-set")
    assert ours.certificate.overlaps(solve(ours.problem, solver="sliding").certificate)


@pytest.mark.parametrize("J", [64, 65_536])
def test_one_atom_is_shrunk_by_the_penalty_and_refitted(J):
    empty = Problem(
        np.zeros(2 * J),
        window_length=[J // 8, J],
        bandwidth=[min(41 / J, 0.4), 5.12 / J],
        hop=[J // 32, J // 8],
    )
    result = solve(empty.replace(signal=3j * atom(empty.frames[1], 13, 0.7123)), penalty=1)
    assert_holds(result, 2.5)
    strong = result.atoms.select(above_db=-40)
    assert (strong.window.tolist(), strong.frame.tolist(), result.solver) == ([1], [13], "working-set")
    assert_allclose(strong.refit().signal(), result.problem.signal, atol=1e-3)


def test_a_click_takes_the_short_window_and_a_tone_the_long_one():
    tone, click = np.cos(0.9 * np.arange(1024)) * np.hanning(1024), 6 * np.eye(1024)[500]
    atoms = solve(tone + click, window_duration=[16, 256], depth=35).atoms.refit()
    for window, truth in enumerate((click, tone)):
        assert np.linalg.norm(atoms[atoms.window == window].signal() - truth) < 0.15 * np.linalg.norm(truth)


@pytest.mark.slow
@pytest.mark.parametrize("gap", [False, True])
def test_blocks_agree_with_the_whole(gap, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    signal = read(SPEECH, start=0.3, duration=0.25).signal.copy()
    signal[1990:2010] = np.nan if gap else 0
    settings = {"window_duration": [24, 100], "depth": 25, "fill_gaps": True, "pad": True}
    whole, pieces = solve(signal, **settings), solve(signal, block=1400, **settings)
    assert pieces.certificate.overlaps(whole.certificate) and pieces.solver == "working-set"
    assert set(pieces.atoms.window) == {0, 1}


def test_limits_and_interrupts_keep_true_bounds():
    problem = read(SPEECH, start=0.3, duration=0.1, window_duration="0.004,0.016", depth=30)
    seen, optimum = [], solve(problem).certificate
    with pytest.raises(NotConvergedError, match="iteration limit") as limited:
        solve(problem, max_iter=4, progress=seen.append)
    assert [(each.iteration, each.solver) for each in seen] == [(k, "working-set") for k in range(5)]

    def interrupt(progress):
        if progress.iteration == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as interrupted:
        solve(problem, progress=interrupt)
    for result in (limited.value.result, interrupted.value.result):
        assert len(result.atoms) and result.certificate.overlaps(optimum) and not result.converged


@pytest.mark.slow
def test_auto_takes_it_for_sparse_problems_only_and_keeps_seven_digits():
    def first(problem):
        return solvers_in_turn(AUTO, problem)[0].name

    excerpt = {"start": 0.3, "duration": 0.3, "window_duration": 0.032, "pad": True}
    assert first(read(SPEECH, **excerpt)) == first(read(SPEECH, depth=120, **excerpt)) == "sliding"
    result = solve(read(SPEECH, depth=20, **excerpt))
    assert (result.solver, result.tol) == ("working-set", 1e-7)


def test_auto_hands_over_when_it_makes_no_progress(monkeypatch):
    monkeypatch.setattr(method, "stepped", lambda state, *_: state)
    problem = read(SPEECH, start=0.4, duration=0.06, window_duration=0.016, depth=10)
    assert solvers_in_turn(AUTO, problem)[0].name == "working-set"
    assert solve(problem).solver == "sliding"


@pytest.mark.parametrize(
    "settings, remedy",
    [
        ({"solver": "working-set"}, "without a penalty; use --solver sliding.*--depth 40"),
        (
            {"solver": "sliding", "window_duration": [8, 32], "depth": 9},
            "several windows; use --solver working-set",
        ),
        (
            {"solver": "interior", "window_duration": [8, 32]},
            "several windows; use --solver admm.*--depth 40",
        ),
        (
            {"solver": "interior", "window_duration": 8192, "depth": 9},
            "over 4800 samples; use --solver working-set",
        ),
        ({"window_duration": 8192}, "no penalty.*--depth 40.*--resample"),
        ({"window_duration": [64, 512]}, "several windows and no penalty.*--depth 40"),
        (
            {"window_duration": [64, 512], "solver": "clarabel"},
            "clarabel solver needs.*up to 512.*--depth 40",
        ),
        ({"window_duration": [8, 32], "window": np.ones(8), "depth": 9}, "give it by name"),
        (
            {"window_duration": [8, 32], "hop": [1, 2, 4], "depth": 9},
            "one for each value of --window-duration",
        ),
        ({"window_duration": 65_537, "depth": 9}, "limit is 65536"),
    ],
)
def test_what_a_solver_cannot_take_is_refused_with_what_can(settings, remedy):
    with refused(remedy):
        solve(three_components(64) + noise(64, real=True), **settings)


def test_a_penalty_that_is_lost_in_rounding_ends_with_true_bounds():
    problem = Problem(noise(12, real=True), window=[1, 2, 3, 2], hop=2, penalty=1e-90)
    with pytest.raises(NotConvergedError, match="stalled") as caught:
        solve(problem, solver="working-set")
    assert (
        caught.value.result.certificate.lower
        <= 1e-90 * solve(problem.replace(penalty=None)).certificate.upper
    )
