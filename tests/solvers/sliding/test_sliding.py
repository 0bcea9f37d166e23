from itertools import islice

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from anm_cvx import solve
from anm_cvx.solvers.operators.cones import NesterovTodd
from anm_cvx.solvers.sliding.cones import Grid
from anm_cvx.solvers.sliding.method import path
from anm_cvx.solvers.sliding.normal_matrix import NormalMatrix
from anm_cvx.system.parallel import serial
from tests.support import examples, noise, tiny
from validation.common import reference
from validation.random_problems import random_problem, with_noise_and_gaps

shapes = pytest.mark.parametrize(
    "options",
    [
        {"real": True},
        {},
        {"J": 6, "hop": 6},
        {"J": 12},
        {"penalty": 0.2, "real": True},
        {"L": 300, "J": 7, "hop": 3},
    ],
    ids=str,
)


def state_on_the_way(problem):
    state = list(islice(path(Grid(problem, 2 * problem.frame.window_length, serial), 1e-3), 4))[-1][1]
    assert len(state.cones.frame)
    return state


@shapes
def test_analysis_is_the_adjoint_of_synthesis(options):
    problem = tiny(**options)
    cones = state_on_the_way(problem).cones
    y, c = (
        noise(problem.frame.length, real=problem.is_real),
        noise(3, cones.grid.size + len(cones.frame), real=True),
    )
    assert np.vdot(y, cones.synthesize(c)).real == pytest.approx(np.vdot(cones.analyze(y), c))


@shapes
def test_five_sequences_hold_the_matrix_of_all_the_columns(options):
    problem = tiny(**options)
    problem = problem.replace(
        signal=np.where(np.arange(problem.length) == 3, np.nan, problem.signal), fill_gaps=True
    )
    state = state_on_the_way(problem)
    scaling, matrix = NesterovTodd(state.s, state.z), NormalMatrix(state.cones.grid)
    matrix.factorize(state.cones, scaling)
    y = problem.observed * noise(problem.length, real=problem.is_real)
    product = state.cones.synthesize(scaling.squared(state.cones.analyze(y)).c) + (problem.penalty or 0) * y
    assert_allclose(matrix.solve(product), y, atol=1e-7)


@shapes
def test_a_sliding_cone_stands_for_its_atom_to_second_order(options):
    problem = tiny(**options)
    cones = state_on_the_way(problem).cones

    def error(size):
        c = np.zeros((3, cones.grid.size + len(cones.frame)))
        c[:, cones.grid.size :] = [[1], [size], [size]]
        signal = cones.atoms(c).signal(problem.frame)
        return np.linalg.norm((signal.real if problem.is_real else signal) - cones.synthesize(c))

    assert error(1e-3) / error(1e-2) == pytest.approx(1e-2, rel=0.1)


@pytest.mark.slow
@examples(12)
@given(st.integers(0, 999), st.booleans())
@example(95, False)  # twin peaks, which a search by heights alone misses
@example(969, False)  # flat peaks
def test_awkward_problems_reach_seven_digits_with_the_interior_solvers_optimum(seed, changed):
    problem = with_noise_and_gaps(random_problem(seed), seed) if changed else random_problem(seed)
    result = solve(problem, solver="sliding", tol=1e-6 if changed else 1e-7)
    assert result.certificate.overlaps(solve(problem, solver="interior").certificate)


@pytest.mark.slow
def test_it_needs_few_iterations_and_leaves_few_atoms():
    problem, optimum = reference("medium_real")
    sliding, interior = (solve(problem, solver=name) for name in ("sliding", "interior"))
    assert sliding.certificate.overlaps(optimum) and sliding.iterations <= 20
    assert len(sliding.atoms) <= 1.1 * len(interior.atoms)


def test_an_impulse_needs_no_more_atoms_than_the_window_has_samples():
    result = solve(np.eye(64)[30], window="hann", window_length=32, hop=4, solver="sliding")
    assert np.bincount(result.expansion.frame).max() <= 32


@pytest.mark.parametrize("period", [4, 16])
def test_a_16_bit_tone_whose_samples_fall_on_its_zero_crossings_needs_no_second_run(period):
    tone = np.round(16384 * np.sin(2 * np.pi * np.arange(512) / period))
    assert solve(tone, window_duration=128, pad=True, solver="sliding").iterations < 30
