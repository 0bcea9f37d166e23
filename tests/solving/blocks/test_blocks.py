import json
from contextlib import chdir

import numpy as np
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

from anm_cvx import InputError, NotConvergedError, Problem, check, load, solve
from anm_cvx.cli.main import main
from anm_cvx.core import frame
from anm_cvx.core.certificate import certify
from anm_cvx.solving.blocks import layout
from anm_cvx.solving.blocks.task import BlockTask
from tests.support import noise, tiny


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "anm-cvx" / "blocks"


@pytest.fixture
def performed(monkeypatch):
    blocks, perform = [], BlockTask.perform
    monkeypatch.setattr(
        BlockTask, "perform", lambda task, *limit: blocks.append(task.block) or perform(task, *limit)
    )
    return blocks


def long(*, gaps=False, **options):
    problem = tiny(L=240, J=8, hop=4, **options)
    missing = np.isin(range(240), [*range(76, 86), 200]) & gaps  # across a seam
    return problem.replace(signal=np.where(missing, np.nan, problem.signal), fill_gaps=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"real": True}, {}, {"penalty": 0.5}, {"real": True, "gaps": True}], ids=str
)
def test_blocks_give_an_ordinary_result_for_the_whole_problem(options, cache):
    problem = long(**options)
    result = solve(problem, block=80)
    assert result.tol == 1e-4 and result.certificate.overlaps(solve(problem).certificate)
    assert result.certificate == certify(problem, result.expansion, result.dual)
    assert check(result, solve=False) and not cache.exists()


def test_only_the_blocks_beside_a_poor_seam_are_solved_again(performed, monkeypatch):
    monkeypatch.setattr(layout, "_MARGIN", 1)
    signal = np.where(abs(np.arange(240) - 120) < 25, noise(240, real=True), 0)  # silent at the other seams
    result = solve(long().replace(signal=signal), block=40)
    assert len(result.history) > 1 and {block.first for block in performed[6:]} <= {10, 20, 30, 40}
    assert len({block.first for block in performed[6:]}) >= 2


def test_a_tolerance_out_of_reach_raises_with_the_true_gap(monkeypatch):
    monkeypatch.setattr(layout, "_MARGIN", 1)
    monkeypatch.setattr(layout, "_WIDEST_MARGIN", 1)
    with pytest.raises(NotConvergedError, match="stalled") as caught:
        solve(long(), block=80, tol=1e-8)
    assert caught.value.result.certificate.overlaps(solve(long()).certificate)


@pytest.mark.slow
def test_a_stopped_run_resumes_but_never_from_other_samples_or_settings(performed, cache):
    def stop_after_two(progress):
        assert progress.blocks == 3 and progress.seconds_left >= 0
        if progress.iteration == 2:
            raise KeyboardInterrupt

    for problem, tol in ((long(), 1e-2), (long(seed=1), 1e-2), (long(), 2e-2), (long(penalty=1), 1e-2)):
        with pytest.raises(KeyboardInterrupt):
            solve(problem, block=80, tol=tol, progress=stop_after_two)
    assert len(performed) == len(list(cache.glob("*.npz"))) == 8

    damaged = cache / f"{BlockTask.of(long(), performed[0], 'sliding', None).digest}.npz"
    damaged.write_bytes(damaged.read_bytes()[:-40])
    assert solve(long(), block=80, tol=1e-2).converged
    assert [block.first for block in performed[8:]] == [0, 40]


@pytest.mark.slow
def test_two_processes_from_the_command_line(tmp_path):
    with chdir(tmp_path):
        np.save("in.npy", long(real=True).signal)
        flags = "in.npy --window-duration 8 --block 60 --workers 2 -o out.npz --json"
        run = CliRunner().invoke(main, ["solve", *flags.split()], catch_exceptions=False)
        assert run.exit_code == 0 and "4 of 4 blocks done" in run.stderr
        assert load("out.npz").certificate.upper == json.loads(run.stdout)["upper"]
        assert sorted(path.name for path in tmp_path.iterdir()) == ["in.npy", "out.npz"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"block": 3}, "shorter than the window"),
        ({"block": "long"}, "or auto"),
        ({"workers": 2}, "add block='auto'"),
    ],
)
def test_bad_blocks_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        solve(long(), **options)


def test_the_certificate_in_batches_is_the_certificate_at_once(monkeypatch):
    result = solve(long())
    monkeypatch.setattr(frame, "_BATCH_SAMPLES", 50)
    problem = Problem(result.problem.signal, window=result.problem.frame.window, hop=4)
    assert len(frame.batches(problem.frame)) == 10
    bracket = certify(problem, result.expansion, result.dual)
    assert_allclose(
        [bracket.lower, bracket.upper], [result.certificate.lower, result.certificate.upper], rtol=1e-12
    )


def test_a_block_that_is_all_but_silent_is_solved_like_any_other():
    l = np.arange(600)
    assert solve(
        long().replace(signal=np.exp(-(((l - 30) / 15) ** 2)) * np.cos(l)), block=100, tol=1e-2
    ).converged


@pytest.mark.parametrize(
    ("limit", "words"), [({"time_limit": 1e-3}, "time limit"), ({"max_iter": 1}, "iteration limit")]
)
def test_a_limit_is_named_as_the_cause(limit, words):
    with pytest.raises(NotConvergedError, match=words):
        solve(long(), block=120, **limit)
