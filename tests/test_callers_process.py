"""A library call leaves its caller's process as it found it."""

import logging
from contextlib import suppress

import pytest

import anm_cvx
from anm_cvx import InputError
from tests.support import EXACT_SOLVERS, process_unchanged, tiny

LONG = tiny(L=96, real=True)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))


@pytest.mark.parametrize("is_interrupted", [False, True])
@pytest.mark.parametrize(
    "options",
    [*({"solver": name} for name in EXACT_SOLVERS), {"block": 32}, {"block": 48, "workers": 1}],
    ids=str,
)
def test_a_solve(options, is_interrupted):
    def progress(_):
        if is_interrupted:
            raise KeyboardInterrupt

    with process_unchanged(), suppress(KeyboardInterrupt):
        anm_cvx.solve(LONG if "block" in options else tiny(), tol=1e-2, progress=progress, **options)


def test_a_comparison_a_model_and_a_check():
    with process_unchanged():
        anm_cvx.compare(tiny(), channels=8)
        assert anm_cvx.check(anm_cvx.Model(tiny()).solve())


def test_a_cluster_whose_workers_are_threads_of_the_caller(caplog):
    distributed = pytest.importorskip("distributed")
    caplog.set_level(logging.ERROR, "distributed")
    settings = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **settings) as cluster,
        process_unchanged(),
    ):
        assert anm_cvx.solve(LONG, block=32, tol=1e-2, scheduler=cluster.scheduler_address).converged


def test_a_scheduler_that_cannot_be_reached(caplog):
    pytest.importorskip("distributed")
    caplog.set_level(logging.ERROR, "distributed")
    with process_unchanged(), pytest.raises(InputError, match="lacks a host"):
        anm_cvx.solve(LONG, block=32, scheduler="nowhere")
