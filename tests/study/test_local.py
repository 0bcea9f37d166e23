import os
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import pytest

from anm_cvx.study.inputs import Inputs
from anm_cvx.system.parallel import thread_count
from anm_cvx.system.workers import local
from anm_cvx.system.workers.local import LocalWorkers
from anm_cvx.system.workers.scheduling import complete

PLAN = (
    'method = "dgt"\nwindow_length = 8\nhop = 4\nseeds = 6\n[[signal]]\ngenerator = "two_tones"\nlength = 24'
)


class Poison(int):
    """Ends the process that unpickles it, as a crash would."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.mark.slow
def test_a_run_that_kills_its_worker_fails_alone_and_workers_use_one_thread(study_of, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    study = study_of(PLAN)
    tasks = list(map(Inputs(study.plan).task, study.plan.runs))
    tasks[1] = replace(tasks[1], options={"channels": Poison(8)})

    with closing(LocalWorkers(study.folder.store, 1)) as workers:
        done = list(complete(workers, tasks))
        assert len(done) == len(tasks)
        records = [dict(done)[task] for task in tasks]
        assert [record["status"] for record in records] == ["ok", "failed", "ok", "ok", "ok", "ok"]
        assert "worker died" in records[1]["reason"]
        assert [study.folder.store.find(task.digest) for task in tasks] == records

        workers.submit(tasks[0]).result()
        assert workers._pool.submit(thread_count).result() == 1


def test_workers_start_with_one_thread_and_windows_gets_no_more_than_it_allows(tmp_path, monkeypatch):
    class Pool:
        def __init__(self, processes, *_):
            self.shutdown = lambda: None
            self.submit = lambda *_: (processes, os.environ["VECLIB_MAXIMUM_THREADS"])

    monkeypatch.setattr(local, "ProcessPoolExecutor", Pool)
    monkeypatch.setattr(local, "sys", SimpleNamespace(platform="win32"))
    before = dict(os.environ)
    with closing(LocalWorkers(tmp_path, 64)) as workers:
        assert workers.submit(None) == (61, "1")
    assert dict(os.environ) == before
