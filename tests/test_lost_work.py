"""Work is deleted only after something better is safely on disk."""

import errno
import json
import os
import re
import shutil
from concurrent.futures import Future
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

import anm_cvx
from anm_cvx.cli.main import main
from anm_cvx.core.certificate import certify
from anm_cvx.solving.blocks.task import BlockTask
from anm_cvx.study.task import Task
from anm_cvx.system.workers.scheduling import WorkerChoice
from anm_cvx.system.workers.store import Store
from tests.support import lopsided, noise

WHOLE = "solve in.npz -o t.npz --csv t.csv --plot t.png"
IN_BLOCKS = f"{WHOLE} --block 32 --tol 1e-2"
STUDY = "study plan.toml -o study"
FILES = ("t.npz", "t.csv", "t.png")


class InProcess:
    def __init__(self, store):
        self.store = store

    def count(self):
        return 0

    def submit(self, task):
        future = Future()
        future.set_result(self.store.keep(task.digest, task.perform()))
        return future

    def collect(self, task, future):
        return future.result()

    def close(self):
        pass


@pytest.fixture(autouse=True)
def performed(tmp_path, monkeypatch):
    """The digests of the blocks and runs that are solved. All are solved here, and no picture is rendered."""
    digests, drawings = [], count()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(WorkerChoice, "start", lambda _, store, tasks: InProcess(store))
    monkeypatch.setattr(Figure, "savefig", lambda _, file, **__: file.write(b"%d" % next(drawings)))
    for kind in (BlockTask, Task):
        perform, known = kind.perform, {}

        def remembered(task, *limit, perform=perform, known=known):
            digests.append(task.digest)
            if task.digest not in known:
                known[task.digest] = perform(task, *limit)
            return known[task.digest]

        monkeypatch.setattr(kind, "perform", remembered)
    np.savez("in.npz", signal=noise(96, real=True), window=lopsided(4), hop=2)
    Path("plan.toml").write_text('method = ["dgt", "atomic"]\n[[signal]]\nfile = "in.npz"\n')
    return digests


def run(line, *codes):
    outcome = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert outcome.exit_code in (codes or (0,)), outcome.output
    return outcome


def contents(*names):
    return [Path(name).read_bytes() for name in names]


class Killed(BaseException):
    """Stands for SIGKILL, after which no file changes."""


class Faults:
    """Counts the calls that make, replace or delete a file, and has the call number ``at`` go wrong."""

    CALLS = (*((Path, name) for name in ("touch", "mkdir", "replace", "unlink", "rmdir")), (os, "fsync"))

    def __init__(self, patch, at=None, kind=None, is_after=False):
        self.calls, self._at, self._kind, self._is_after = 0, at, kind, is_after
        for owner, name in self.CALLS:
            patch.setattr(
                owner, name, self._faulty(getattr(owner, name), is_removal=name in ("unlink", "rmdir"))
            )

    def _faulty(self, function, is_removal):
        def call(*arguments, **keywords):
            number, self.calls = self.calls, self.calls + 1
            if self._kind == "killed" and number >= self._at:
                raise Killed
            if self._kind == "full" and number >= self._at and not is_removal:
                raise OSError(errno.ENOSPC, "No space left on device")
            is_stopped = self._kind == "stopped" and number == self._at
            value = None if is_stopped and not self._is_after else function(*arguments, **keywords)
            if is_stopped:
                raise KeyboardInterrupt
            return value

        return call


def finished_on_disk():
    return {
        path.stem for path in (*Path().glob("t.npz.blocks/[!.]*.npz"), *Path().glob("study/runs/[!.]*.json"))
    }


def changes_since(start):
    """Each path, and whether it is empty and whether it is as it was. Scratch files have random names."""

    def state(path):
        data, old = (each.read_bytes() if each.is_file() else None for each in (path, start / path))
        return re.sub(r"anm-cvx-[\w-]+", "", str(path)), bool(data), data == old

    return tuple(sorted(map(state, Path().rglob("*"))))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "kind"),
    [(WHOLE, "full"), (WHOLE, "stopped"), (IN_BLOCKS, "killed"), (STUDY, "killed"), (STUDY, "full")],
)
def test_a_fault_at_any_write_or_deletion_loses_nothing_that_was_finished(line, kind, performed):
    rng, outputs = (
        np.random.default_rng(0),
        ["study/results.csv", "study/summary.png"] if line == STUDY else FILES,
    )
    run(f"{WHOLE} --penalty 1")  # earlier files, which may be replaced but never be lost or cut short
    shutil.copytree(Path.cwd(), start := Path.cwd().with_name(f"{Path.cwd().name}-start"))

    def attempt(**fault):
        for path in Path().iterdir():
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        shutil.copytree(start, Path.cwd(), dirs_exist_ok=True)
        performed.clear()
        with pytest.MonkeyPatch.context() as patch:
            faults = Faults(patch, **fault)
            try:
                run(line, 0, 2, 130)
            except Killed:
                assert kind == "killed"
        return faults.calls

    calls, tasks = attempt(), len(performed)
    assert calls > 15 and tasks == {WHOLE: 0, IN_BLOCKS: 3, STUDY: 2}[line]
    seen = set()
    for at in range(calls):
        attempt(at=at, kind=kind, is_after=rng.random() < 0.5)
        solved, kept = set(performed), finished_on_disk()
        if (state := (len(solved), changes_since(start))) in seen:
            continue
        seen.add(state)
        assert all(contents(*FILES)) and anm_cvx.load("t.npz").certificate.gap < 1
        has_result = line == IN_BLOCKS and not anm_cvx.load("t.npz").problem.penalty
        if not (has_result and anm_cvx.load("t.npz").converged):
            assert len(solved - kept) <= 1  # the one that was being written

        performed.clear()
        run(line)
        assert not kept & set(performed) and all(contents(*outputs))
        assert anm_cvx.load("t.npz").converged and (line == STUDY or not finished_on_disk())


def test_ctrl_c_while_the_files_are_written_only_delays_them(monkeypatch):
    replace, calls = Path.replace, count()

    def interrupted(path, target):
        if next(calls) == 0:
            raise KeyboardInterrupt
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    run(WHOLE, 130)
    assert anm_cvx.load("t.npz").converged and all(contents(*FILES))


@pytest.mark.parametrize("limit", ["--max-iter 2", "--block 32 --max-iter 1"])
def test_a_worse_result_goes_beside_a_better_one_with_its_table_and_picture(limit):
    run(WHOLE)
    before = contents(*FILES)
    for tag in ("stopped", "stopped-2"):
        outcome = run(f"{WHOLE} {limit} --json", 3)
        names = [name.replace(".", f".{tag}.") for name in FILES]
        assert contents(*FILES) == before and all(contents(*names))
        assert f"It is in {', '.join(names)}." in json.loads(outcome.stdout)["notes"][-1] in outcome.stderr
        assert anm_cvx.load(names[0]).certificate.upper == json.loads(outcome.stdout)["upper"]


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".json"])
def test_a_result_replaces_a_worse_one_and_one_for_another_problem(suffix):
    for flags, is_replaced in (("2", True), ("4", True), ("3", False), ("1 --penalty 0.1", True)):
        report = json.loads(run(f"solve in.npz -o t{suffix} --json --max-iter {flags}", 3).stdout)
        assert (anm_cvx.load(f"t{suffix}").iterations == report["iterations"]) == is_replaced


def test_without_a_result_file_to_judge_by_an_earlier_table_stays():
    run("solve in.npz --csv t.csv")
    before = contents("t.csv")
    run("solve in.npz --csv t.csv --max-iter 2", 3)
    assert contents("t.csv") == before and Path("t.stopped.csv").exists()


def test_an_empty_result_replaces_nothing_not_even_another_problems_result(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(BlockTask, "perform", interrupted)
    run(f"{WHOLE} --penalty 1")
    before = contents(*FILES)
    assert "t.npz is left as it was" in run(IN_BLOCKS, 130).stderr
    assert contents(*FILES) == before and not Path("t.npz.blocks").exists()


def test_a_result_that_cannot_be_written_is_rescued_and_its_blocks_stay(monkeypatch):
    replace = Path.replace

    def full(path, target):
        if target == Path.cwd() / "t.npz":
            raise OSError(errno.ENOSPC, "No space left on device")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", full)
    message = run(IN_BLOCKS, 2).stderr
    assert "Make room" in message and len(finished_on_disk()) == 3
    assert anm_cvx.load(message.split("it is in ")[1].split(". Wrote")[0]).converged
    assert all(contents("t.csv", "t.png"))  # which the failure did not hold up


def test_a_block_that_cannot_be_written_is_not_told_to_be_shorter(monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    message = run(IN_BLOCKS, 2).stderr
    assert "Make room" in message and "shorter" not in message


@pytest.mark.slow
@pytest.mark.parametrize("penalty", [None, 0.3])
def test_a_stopped_solve_has_the_atoms_of_its_finished_blocks_and_their_true_bounds(penalty):
    def stop(progress):
        if progress.iteration == 8:
            raise KeyboardInterrupt

    problem = anm_cvx.Problem(noise(288, real=True), window=lopsided(4), hop=2, penalty=penalty)
    with pytest.raises(KeyboardInterrupt) as caught:
        anm_cvx.solve(problem, block=32, progress=stop)
    result = caught.value.result
    assert set(result.expansion.frame // 16) == set(range(8)) and result.certificate.gap < 0.5
    assert result.certificate == certify(problem, result.expansion, result.dual)
    assert result.certificate.overlaps(anm_cvx.solve(problem).certificate)


@pytest.mark.parametrize("moment", range(8))
def test_an_equal_solve_that_ends_at_any_moment_does_not_stop_this_one(moment, monkeypatch):
    """The other one deletes every block, and the folder, between two of this one's reads."""
    read, calls = Store.read, count()

    def overtaken(store, digest):
        if next(calls) == moment:
            shutil.rmtree(store.folder)
        return read(store, digest)

    monkeypatch.setattr(Store, "read", overtaken)
    assert anm_cvx.solve(anm_cvx.read("in.npz"), block=32, tol=1e-2).converged


def test_without_a_cache_nothing_is_promised_and_nothing_is_left(monkeypatch, caplog):
    def stop(_):
        raise KeyboardInterrupt

    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("in.npz").absolute()))
    with pytest.raises(KeyboardInterrupt):
        anm_cvx.solve(anm_cvx.read("in.npz"), block=32, progress=stop)
    assert "will start afresh" in caplog.text and "resumes" not in caplog.text
    assert not list(Path().glob("anm-cvx-*"))


def test_a_study_keeps_its_table_and_picture_until_there_are_new_ones(monkeypatch):
    run(STUDY)
    before = contents("study/results.csv", "study/summary.png")

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    run(STUDY, 2)
    assert contents("study/results.csv", "study/summary.png") == before
