import itertools
import signal
import sys
import threading
import time

import cvxpy as cp
import numpy as np
import pytest
from click.testing import CliRunner
from cvxpy.reductions.solvers.conic_solvers.scs_conif import SCS
from threadpoolctl import threadpool_limits

from anm_cvx import InputError, Model, NotConvergedError, solve
from anm_cvx.cli.main import main
from anm_cvx.solvers.conic.backends import StoppableClarabel
from anm_cvx.solvers.conic.reduced import SolverSdp
from anm_cvx.solvers.conic.solver_call import check_mosek
from anm_cvx.solvers.registry import find_solver
from anm_cvx.solving.estimates import memory_needed
from anm_cvx.system.interrupts import signals_as_ctrl_c
from tests.support import EXACT_SOLVERS, process_unchanged, tiny
from validation.common import reference


def is_licensed():
    """Skips the test if the mosek package is missing."""
    pytest.importorskip("mosek")
    try:
        check_mosek()
    except InputError:
        return False
    return True


@pytest.fixture(params=["no valid licence", "not installed"])
def without_mosek(request, monkeypatch):
    if request.param == "not installed":
        monkeypatch.setitem(sys.modules, "mosek", None)
    elif is_licensed():
        pytest.skip("MOSEK has a licence here")
    return request.param


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("reduced", [False, True])
@pytest.mark.parametrize("penalty", [None, 0.5])
def test_the_model_compiles_for_mosek(real, reduced, penalty):
    pytest.importorskip("mosek")
    data, _, _ = (
        SolverSdp(tiny(real=real, penalty=penalty), reduced=reduced).program().get_problem_data("MOSEK")
    )
    sides = {(True, False): [6], (False, False): [12], (True, True): [4, 3], (False, True): [7]}[
        real, reduced
    ]
    assert sorted(data["K_dir"]["PSD" if "PSD" in data["K_dir"] else "s"]) == sorted(6 * sides)


def test_without_mosek_the_message_is_clear_and_the_other_solvers_work(without_mosek):
    for attempt in (lambda: solve(tiny(), solver="mosek"), lambda: Model(tiny()).solve("mosek")):
        with pytest.raises(InputError, match=f"{without_mosek}.*solver='clarabel'"):
            attempt()
    assert all(solve(tiny(real=True), solver=solver).converged for solver in EXACT_SOLVERS)


@pytest.mark.parametrize(
    "command", ["solve --solver mosek -o out.npz", "crosscheck --solvers interior,mosek"]
)
def test_without_mosek_the_exit_code_is_2(without_mosek, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("in.npz", signal=np.arange(8.0), window=[1, 2, 1], hop=2)
    run = CliRunner().invoke(main, [*command.split(), "in.npz"], catch_exceptions=False)
    assert (run.exit_code, run.stdout, run.stderr.count("\n")) == (2, "", 1)
    assert without_mosek in run.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["in.npz"]


@pytest.mark.parametrize("name", ["small_real", "noise_odd_asymmetric"])
def test_a_licensed_mosek_reaches_its_tolerance(name):
    if not is_licensed():
        pytest.skip("MOSEK has no licence here")
    problem, known = reference(name)
    bracket = solve(problem, solver="mosek").certificate
    assert bracket.gap <= 1e-5
    assert bracket.overlaps(known)


@pytest.mark.parametrize("solver", ["scs", "clarabel"])
def test_a_solver_is_silent_unless_verbose(solver, capfd):
    model = Model(tiny(real=True))
    for verbose in (False, True, False):
        model.solve(solver, verbose=verbose)
        output = capfd.readouterr().out.lower()
        assert solver in output if verbose else output == ""


def test_the_ctrl_c_that_scs_takes_for_itself_still_interrupts(monkeypatch):
    monkeypatch.setattr(SCS, "solve_via_data", lambda *_, **__: {"info": {"status_val": -5}})
    with pytest.raises(KeyboardInterrupt) as caught:
        solve(tiny(), solver="scs")
    assert caught.value.result.stopped == "interrupted"


def test_ctrl_c_stops_scs_itself_and_leaves_no_thread(monkeypatch):
    answers, solve_via_data = [], SCS.solve_via_data

    def endless(self, data, warm_start, verbose, options, cache):
        threading.Timer(0.3, signal.raise_signal, (signal.SIGINT,)).start()
        never = {"eps_abs": 0, "eps_rel": 0, "max_iters": 10**9, "time_limit_secs": 60}
        answers.append(solve_via_data(self, data, warm_start, verbose, options | never, cache))
        return answers[0]

    monkeypatch.setattr(SCS, "solve_via_data", endless)
    with process_unchanged(), pytest.raises(KeyboardInterrupt):
        solve(tiny(), solver="scs")
    assert answers[0]["info"]["status"] == "interrupted"


def press_during_clarabel(monkeypatch, iteration):
    iterations, should_stop = itertools.count(), StoppableClarabel._should_stop

    def asked(self, info):
        if next(iterations) == iteration:
            signal.raise_signal(signal.SIGINT)
            while not self.call.is_interrupted:  # the main thread hears it
                time.sleep(0.001)
        return should_stop(self, info)

    monkeypatch.setattr(StoppableClarabel, "_should_stop", asked)


def test_the_command_line_does_not_wait_for_clarabels_first_iteration(monkeypatch, fatal_signals):
    press_during_clarabel(monkeypatch, 0)
    with signals_as_ctrl_c(), pytest.raises(KeyboardInterrupt) as caught:
        solve(tiny(), solver="clarabel")
    assert (caught.value.result.stopped, caught.value.result.iterations) == ("interrupted", 0)


def test_ctrl_c_stops_clarabel_between_iterations_and_keeps_its_iterate(monkeypatch):
    press_during_clarabel(monkeypatch, 5)
    with pytest.raises(KeyboardInterrupt) as caught:
        solve(tiny(), solver="clarabel", tol=1e-8)
    result = caught.value.result
    assert result.iterations == 5 and 1e-8 < result.certificate.gap < 0.05
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    "options", [{"real": True}, {}, {"penalty": 0.02}, {"real": True, "penalty": 1.2, "J": 4}]
)
def test_scs_takes_the_reduced_blocks_for_a_large_problem_and_says_so(options, monkeypatch):
    problem = tiny(**options)
    assert solve(problem, solver="scs").form == "literal"
    monkeypatch.setattr("anm_cvx.solvers.costs._SMALL", 0)
    result = solve(problem, solver="scs")
    assert result.form == "reduced" and result.certificate.overlaps(solve(problem).certificate)


def test_scs_stopped_at_once_has_met_its_iteration_limit():
    for attempt in (
        lambda: solve(tiny(), solver="scs", max_iter=3),
        lambda: Model(tiny()).solve("scs", max_iters=3),
    ):
        with pytest.raises(NotConvergedError, match="iteration limit") as caught:
            attempt()
        assert caught.value.result.certificate.overlaps(solve(tiny()).certificate)


def test_mosek_fits_the_papers_size():
    assert 2.1e9 < memory_needed(reference("paper_real")[0], find_solver("mosek")) < 3e9


@pytest.fixture
def mosek(monkeypatch):
    """The library, with its licence check and its optimiser replaced. ``tasks`` has what was asked of it."""
    library = pytest.importorskip("mosek")
    monkeypatch.setattr(library.Env, "checkoutlicense", lambda *_: None)
    monkeypatch.setattr(library, "tasks", [], raising=False)

    def optimize(task):
        library.tasks.append(
            (
                task.getnumcon(),
                task.getintparam(library.iparam.num_threads),
                task.getdouparam(library.dparam.optimizer_max_time),
            )
        )
        return library.rescode.trm_max_iterations

    monkeypatch.setattr(library.Task, "optimize", optimize)
    return library


def test_mosek_gets_its_share_of_the_cores_and_the_time_that_compiling_leaves(mosek):
    with (
        threadpool_limits(1),
        pytest.warns(match="Compiling for MOSEK took"),
        pytest.raises(NotConvergedError),
    ):
        solve(tiny(real=True), solver="mosek", time_limit=0.01)
    assert mosek.tasks == [(6 * (2 * 5 + 1), 1, 1e-3)]


def test_mosek_at_its_iteration_limit_has_not_converged(mosek):
    with pytest.raises(NotConvergedError, match="iteration limit"):
        Model(tiny()).solve("mosek", mosek_params={"MSK_IPAR_INTPNT_MAX_ITERATIONS": 0})


def test_an_error_of_mosek_is_bad_input_with_its_cause(mosek, monkeypatch):
    def fail(_):
        raise mosek.Error(mosek.rescode.err_space, "Out of space.")

    monkeypatch.setattr(mosek.Task, "optimize", fail)
    for attempt in (lambda: solve(tiny(), solver="mosek"), lambda: Model(tiny()).solve("mosek")):
        with pytest.raises(InputError, match=r"MOSEK failed.*Out of space"):
            attempt()


def test_sigterm_while_mosek_runs_keeps_its_answer(mosek, monkeypatch, fatal_signals):
    def optimize(task):
        signal.raise_signal(signal.SIGTERM)
        time.sleep(0.1)
        return mosek.rescode.ok

    def unpack(program, *_):  # what a licensed MOSEK would have found
        monkeypatch.undo()
        program.solve("CLARABEL")

    monkeypatch.setattr(mosek.Task, "optimize", optimize)
    monkeypatch.setattr(cp.Problem, "unpack_results", unpack)
    with signals_as_ctrl_c(), pytest.raises(KeyboardInterrupt) as caught:
        solve(tiny(real=True), solver="mosek")
    assert caught.value.result.stopped == "interrupted" and caught.value.result.certificate.gap < 1e-3
