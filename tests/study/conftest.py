from concurrent.futures import Future

import numpy as np
import pytest

from anm_cvx.study.folder import Folder
from anm_cvx.study.inputs import Inputs
from anm_cvx.study.plan import read_plan
from anm_cvx.study.study import Study


class InProcess:
    """Workers without processes, which remember what they were given."""

    def __init__(self, store):
        self.store, self.tasks = store, []

    def count(self):
        return 1

    def submit(self, task):
        self.tasks.append(task)
        future = Future()
        future.set_result(task.perform())
        return future

    def collect(self, task, future):
        return self.store.keep(task.digest, future.result())


@pytest.fixture
def home(tmp_path):
    """The plan's folder, which is not the current one. It holds a signal and a window."""
    home = tmp_path / "home"
    home.mkdir()
    np.save(home / "signal.npy", np.random.default_rng(0).standard_normal(40))
    np.savetxt(home / "window.txt", [1, 2, 4, 5, 5, 3, 2, 1])
    return home


@pytest.fixture
def plan_of(home):
    def plan_of(text):
        (home / "plan.toml").write_text(text, encoding="utf-8")
        return read_plan(home / "plan.toml")

    return plan_of


@pytest.fixture
def study_of(home, plan_of):
    def study_of(text, folder="out", **options):
        plan, folder = plan_of(text), Folder(home / folder)
        with folder.claimed(plan):
            return Study(plan, Inputs(plan), folder, **options)

    return study_of


@pytest.fixture
def finished(study_of):
    """Run a plan to its end. Returns the rows, and the tasks that were performed."""

    def finished(text, **options):
        study = study_of(text, **options)
        workers = InProcess(study.folder.store)
        list(study.run(workers))
        study.publish()
        return study.rows, workers.tasks

    return finished
