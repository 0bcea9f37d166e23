import re
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest

from anm_cvx import InputError, Model, NotConvergedError, Problem, solve, three_components
from anm_cvx.baselines.compare import MethodRunner
from anm_cvx.recording.preparation import prepared
from anm_cvx.solvers.registry import SOLVERS
from anm_cvx.solving import estimates as sizing
from tests.support import noise, refused, tiny
from validation.common import speech


def peak_memory(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.fixture
def two_gigabytes(monkeypatch):
    monkeypatch.setattr(sizing, "memory_available", lambda: 2e9)


@pytest.mark.parametrize("real", [True, False])
def test_paper_size_with_clarabel_is_refused_before_allocating(real, two_gigabytes):
    def attempt():
        with pytest.raises(InputError, match=r"clarabel solver needs about [\d,.]+ GB.*solver='interior'"):
            solve(problem, solver="clarabel")

    problem = Problem(three_components(real=real))
    assert peak_memory(attempt) < 5e6


@pytest.mark.parametrize("fs", [None, 16000])
@pytest.mark.parametrize("solver", ["interior", "admm", "scs"])
def test_the_excerpt_that_a_refusal_suggests_fits(solver, fs, two_gigabytes):
    with pytest.raises(InputError, match="window_length") as caught:
        solve(three_components(400_000), fs=fs, solver=solver)
    samples = int(re.search(r"excerpt of (\d+) samples", str(caught.value))[1])
    assert f"--duration {f'{samples / fs:.3g}' if fs else samples} " in caught.value.args[0].shell
    assert 1e9 < sizing.memory_needed(Problem(three_components(samples)), SOLVERS[solver]) <= 2e9


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("solver", ["sliding", "interior", "admm"])
def test_the_estimate_covers_what_a_solve_allocates(solver, real):
    def attempt():
        with suppress(NotConvergedError):
            solve(problem, solver=solver, max_iter=3 if solver == "interior" else 25)

    problem = tiny(real=real, J=32, hop=8, L=512)
    solve(tiny(), solver=solver)  # so that imports are not counted
    assert 1 <= sizing.memory_needed(problem, SOLVERS[solver]) / peak_memory(attempt) < 8


@pytest.mark.slow
@pytest.mark.parametrize(("depth", "channels"), [(10, 1), (40, 1), (12, 8)])
def test_the_estimate_covers_the_working_set(depth, channels):
    samples = np.column_stack([np.roll(speech(0.3, 4096).signal, delay) for delay in range(channels)])
    problem = prepared(samples, {"window_duration": [64, 512], "depth": depth, "joint": channels > 1})
    solve(tiny(), penalty=1, solver="working-set")
    assert (
        1 <= sizing.memory_needed(problem, SOLVERS["working-set"]) / peak_memory(lambda: solve(problem)) < 8
    )


@pytest.mark.parametrize("real", [True, False])
def test_the_reduced_model_is_held_to_its_own_smaller_need(real, monkeypatch):
    problem = tiny(real=real, J=12, hop=6)
    literal = sizing.memory_needed(problem, SOLVERS["clarabel"])
    monkeypatch.setattr(sizing, "memory_available", lambda: literal / 2)
    assert Model(problem, reduced=True).solve().converged
    with pytest.raises(InputError, match="needs about"):
        Model(problem).solve()


def test_only_the_methods_asked_for_need_to_fit(monkeypatch):
    monkeypatch.setattr(sizing, "memory_available", lambda: 1)
    assert len(MethodRunner(tiny(), methods=["dgt"]).run("dgt").atoms)
    with pytest.raises(InputError, match="needs about"):
        MethodRunner(tiny())


def test_a_problem_too_large_as_one_is_offered_blocks_and_a_lower_rate(two_gigabytes):
    with pytest.raises(InputError, match=r"block='auto' it takes about .* resample=\d+.* to about"):
        solve(np.cos(0.01 * np.arange(1_000_000)), fs=44100)


def test_a_block_that_does_not_fit_is_refused_before_any_is_solved_and_in_seconds(monkeypatch):
    monkeypatch.setattr("anm_cvx.solving.estimates.memory_available", lambda: 3e7)
    monkeypatch.setattr("anm_cvx.solving.blocks.task.BlockTask.perform", lambda *_: pytest.fail("solved"))
    quiet_then_loud = noise(32_000, real=True) * np.repeat([1e-3, 1], [24_000, 8000])
    with refused(r"a block of .* shorter --block; .*--duration 0\.\d+ or less"):
        solve(quiet_then_loud, fs=8000, window_duration=0.008, depth=30, block=1, solver="working-set")
