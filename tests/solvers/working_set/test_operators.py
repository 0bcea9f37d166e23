"""The solver's fast operators, each against its literal twin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from anm_cvx import Problem
from anm_cvx.core.expansion import Expansion
from anm_cvx.core.windows import chirped, slepian
from anm_cvx.recording.preparation import prepared
from anm_cvx.solvers.operators.approximate_inverse import ApproximateInverse
from anm_cvx.solvers.operators.gram import Gram
from anm_cvx.solvers.operators.transform import Layers
from anm_cvx.solvers.working_set.model import LocalModel
from anm_cvx.solvers.working_set.search import climbed, peaks, placed
from anm_cvx.solvers.working_set.subproblem import _shrunk
from anm_cvx.system.parallel import serial
from tests.support import atom, lopsided, noise

pytestmark = pytest.mark.parametrize("real", [True, False])


def model_for(problem, count=60):
    rng, layers = np.random.default_rng(1), Layers(problem, serial)
    cycles = np.r_[0, 0.5, rng.random(count - 2)]
    atoms = Expansion(rng.integers(problem.dictionary.frame_count, size=count), cycles, noise(count))
    return LocalModel.at(layers, placed(layers, atoms), problem.target, problem.target)


def columns(model):
    """(L, 3K), sample by sample."""
    problem, each = model.layers.program, []
    places = zip(*problem.dictionary.locate(model.atoms.frame), strict=True)
    for (s, n), w, e, rate in zip(places, model.atoms.cycles, model.phase, model.rate, strict=True):
        layer, u = model.layers.each[s], np.zeros(len(problem.signal))
        u[layer.gabor.indices[n]] = (np.arange(layer.J) - layer.centre) / layer.duration
        each += [factor * e * atom(layer.gabor, n, w) for factor in (1, 1j, 1j * (u - rate))]
    A = problem.observed[:, None] * np.transpose(each)
    return A.real if problem.is_real else A


@pytest.mark.parametrize("chirps", [0, 2])
def test_the_exact_products_are_those_of_the_columns(real, chirps):
    signal = np.where(np.arange(48) % 7 == 0, np.nan, noise(48, real=real))
    model = model_for(
        prepared(
            signal,
            {"window": [lopsided(5), lopsided(48)], "hop": [2, 12], "fill_gaps": True, "chirps": chirps},
        )
    )
    A, v = columns(model), noise(60, 3, real=True)
    assert_allclose(
        model.analyze(model.layers.program.target).ravel(),
        (A.conj().T @ model.layers.program.target).real,
        atol=1e-10,
    )
    assert_allclose(model.synthesize(v), A @ v.ravel(), atol=1e-9)


@pytest.mark.parametrize("lengths, hops, L", [([96, 24], [12, 4], 96), ([33, 64, 200], [3, 8, 24], 480)])
@pytest.mark.parametrize("chirps", [0, 3])
def test_the_sparse_gram_matrix_is_near_the_dense_one(real, lengths, hops, L, chirps):
    """With L = 96, two long atoms overlap at both ends."""
    shapes = {"window_length": lengths, "bandwidth": [5.12 / J for J in lengths], "hop": hops}
    model = model_for(prepared(noise(L, real=real), shapes | {"chirps": chirps}))
    A, gram = columns(model), Gram(model.layers)
    assert gram.leakage < 1e-4
    assert_allclose(
        gram.matrix(model.atoms, model.phase, model.rate).toarray(), (A.conj().T @ A).real, atol=2e-3
    )


def test_the_gram_matrix_follows_windows_that_have_a_frequency_of_their_own(real):
    g = chirped(slepian(64, 0.08), 0.004) * np.exp(1.3j * np.arange(64))
    model = model_for(Problem(noise(192, real=real), window=[g, g.conj()], hop=8))
    A, gram = columns(model), Gram(model.layers)
    sparse = gram.matrix(model.atoms, model.phase, model.rate)
    assert gram.leakage < 1e-4
    assert_allclose(sparse.toarray(), (A.conj().T @ A).real, atol=2e-3)


def test_the_approximate_inverse_brings_the_eigenvalues_together(real):
    model = model_for(prepared(noise(256, real=real), {"window_duration": 32}), 150)
    matrix, own = (
        Gram(model.layers).matrix(model.atoms, model.phase, model.rate),
        np.tile(0.01 * np.eye(3), (150, 1, 1)),
    )
    inverse = ApproximateInverse(
        np.repeat(np.arange(150), np.diff(matrix.indptr)), matrix.indices, matrix.data, own, 0
    )
    whole = matrix.toarray() + 0.01 * np.eye(450)
    eigenvalues = np.linalg.eigvals([inverse.solve(row.reshape(-1, 3)).ravel() for row in whole]).real
    assert 0 < eigenvalues.max() / eigenvalues.min() < np.linalg.cond(whole) / 10


def test_the_model_agrees_with_the_true_cost_to_first_order(real):
    problem = Problem(noise(48, real=real), window=[lopsided(7), lopsided(20)], hop=[2, 4])
    model, d = model_for(problem, 12), 1e-5 * noise(12, 3, real=True)
    before, after = (problem.dictionary.synthesize(model.atoms_at(model.start + t * d)) for t in (0, 1))
    change = (after - before).real if real else after - before
    assert_allclose(change, columns(model) @ d.ravel(), atol=1e-7)
    assert np.abs(change).max() > 1e-5


@pytest.mark.parametrize("w", [0.0, 0.123, 0.5, 0.9999])
def test_the_search_finds_an_atom(real, w):
    problem = Problem(np.zeros(256), window_length=[16, 64], bandwidth=[0.32, 0.08], hop=[2, 8])
    signal = atom(problem.frames[1], 30, w)
    problem = problem.replace(signal=signal.real if real else signal)
    layers, peak = Layers(problem, serial), problem.dictionary.peak_bound(problem.target)
    found = climbed(layers, peaks(layers, problem.target, 0.95 * peak, 0.4), problem.target)
    assert found.frame.tolist() == [128 + 30]
    assert_allclose(np.abs(climbed(layers, found, problem.target).coefficient), peak, rtol=1e-7)


def test_shrinking_is_the_proximal_map(real):
    rng = np.random.default_rng(real)
    z, curvature, threshold = rng.normal(size=(500, 3)), rng.uniform(0.03, 4, 500), rng.uniform(0.1, 2, 500)

    def value(v):
        return ((v - z) ** 2).sum(axis=1) / 2 + threshold * np.sqrt(
            v**2 @ [1, 1, 0] + curvature * v[:, 2] ** 2
        )

    v = _shrunk(z, curvature, threshold)
    assert 0 < np.count_nonzero(v.any(axis=1)) < 500
    for _ in range(20):
        assert (value(v) <= value(v + 1e-2 * rng.normal(size=v.shape)) + 1e-5).all()
