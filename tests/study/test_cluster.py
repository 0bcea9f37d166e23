"""Against a real Dask scheduler and two workers, which these tests start on the loopback interface."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import pytest
from click.testing import CliRunner

from anm_cvx import InputError, solve
from anm_cvx.cli.main import main
from anm_cvx.system.workers.cluster import ClusterWorkers
from tests.support import tiny
from validation.common import ROOT

distributed = pytest.importorskip("distributed")

PLAN = """
window = "window.txt"
hop = 4
noise = 0.1
seeds = 8
method = ["l1", "atomic"]
channels = 16
[[signal]]
file = "signal.npy"
"""
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
NO_SHARED_DISK = """
import sys
def refuse(event, arguments):
    if event == "open" and str(arguments[0]).startswith({home!r}):
        raise PermissionError("this worker has another disk")
sys.addaudithook(refuse)
"""


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def cluster(tmp_path, home):
    """The address, the scheduler's process and the workers'. Dask is told to give up on a run at once."""
    (tmp_path / "disk.py").write_text(NO_SHARED_DISK.format(home=str(home)))
    contact = tmp_path / "scheduler.json"
    environment = os.environ | {"PYTHONPATH": str(ROOT), "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}

    with ExitStack() as stack:

        def start(program, *options):
            command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *LOOPBACK, *options]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, env=environment))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(contact))
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        options = ["--no-nanny", "--nthreads", "1", "--preload", "disk.py", "--local-directory", "."]
        yield address, scheduler, [start("worker", address, *options) for _ in range(2)]


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_and_no_mishap_loses_a_run(
    cluster, study_of, finished, home, monkeypatch
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(home))
    address, scheduler, processes = cluster
    expected, _ = finished(PLAN, folder="local")
    command = ["study", str(home / "plan.toml"), "-o", str(home / "out"), "--scheduler", address, "--json"]

    # One of the two workers is killed midway.
    study = study_of(PLAN)
    with closing(ClusterWorkers(study.folder.store, address, print)) as workers:
        wait_until(lambda: workers.count() == 2)
        for done, _ in enumerate(study.run(workers), 1):
            if done == 5:
                processes[0].kill()
        wait_until(lambda: workers.count() == 1)
    assert done == 16
    for row, local in zip(study.rows, expected, strict=True):
        assert (row["status"], row["result"]) == ("ok", local["result"])
        assert row["upper"] == pytest.approx(local["upper"], rel=1e-6)

    # Blocks use the same workers.
    pieces = solve(tiny(L=160, J=8, hop=4), block=80, scheduler=address)
    assert pieces.converged and pieces.certificate.overlaps(solve(pieces.problem).certificate)
    pieces = solve(pieces.problem, window_duration=[4, 16], depth=10, block=80, scheduler=address)
    assert pieces.solver == "working-set" and pieces.certificate.overlaps(solve(pieces.problem).certificate)

    # A worker of another version stops the study, and leaves no failed rows behind.
    study_of(PLAN + "seeds = 9")
    with distributed.Client(address) as client:
        client.run(exec, "from anm_cvx import version; version.__version__ += '.old'")
        refused = CliRunner().invoke(main, command)
        client.run(exec, "from anm_cvx import version, __version__; version.__version__ = __version__")
    assert refused.exit_code == 2
    assert ".old. Install anm_cvx" in refused.stderr
    counts = json.loads(CliRunner().invoke(main, command).stdout)
    assert counts == {"runs": 18, "computed": 2, "ok": 18, "unconverged": 0, "failed": 0}

    # So does the scheduler's death.
    study = study_of(PLAN + "seeds = 20")
    with closing(ClusterWorkers(study.folder.store, address, print, patience=1)) as workers:
        records = study.run(workers)
        next(records)
        scheduler.kill()
        with pytest.raises(InputError, match="broke off"):
            list(records)
    assert {row["status"] for row in study.rows} == {"ok", "pending"}


def test_an_address_without_a_scheduler_is_named(study_of):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"Cannot reach a Dask scheduler at '{address}'"):
            ClusterWorkers(study_of(PLAN).folder.store, address, print, patience=0.2)


@pytest.mark.parametrize("address", ["", "scheduler", ":8786"])
def test_an_incomplete_address_is_never_completed_by_guessing(study_of, monkeypatch, address):
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: pytest.fail("it tried to connect"))
    with pytest.raises(InputError, match="lacks a host or a port"):
        ClusterWorkers(study_of(PLAN).folder.store, address, print)


def test_without_dask_the_message_names_the_extra(study_of, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"anm-cvx\[cluster\]"):
        ClusterWorkers(study_of(PLAN).folder.store, "unused", print)
