"""Changed models, each against the same problem stated independently, on a fine grid of frequencies."""

import cvxpy as cp
import numpy as np
import pytest

from anm_cvx import Model, Problem
from tests.support import atom, circular_distance, noise, tiny

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
GRID = np.arange(200) / 200
CLOSE = 2e-3  # the grid's own excess, for five samples
problems = pytest.mark.parametrize(
    "options", [{"real": True}, {}, {"real": True, "penalty": 0.3}, {"penalty": 0.3}], ids=str
)


def on_the_grid(channels, prices, cycles=GRID):
    """The least sum of prices (N, K) times the size of each atom's coefficients over all the channels."""
    frame, penalty = channels[0].frame, channels[0].penalty
    atoms = np.array([atom(frame, n, w) for n in range(frame.frames) for w in cycles]).T
    c = cp.Variable((2 * len(channels), atoms.shape[1]))
    residuals = [
        cp.hstack([atoms.real @ re - atoms.imag @ im - f.real, atoms.real @ im + atoms.imag @ re - f.imag])
        for f, re, im in zip((problem.signal for problem in channels), c[::2], c[1::2], strict=True)
    ]
    cost = np.broadcast_to(prices, (frame.frames, len(cycles))).ravel() @ cp.norm(c, axis=0)
    if penalty:
        return cp.Problem(cp.Minimize(cp.sum_squares(cp.hstack(residuals)) / 2 + penalty * cost)).solve(
            "CLARABEL"
        )
    return cp.Problem(cp.Minimize(cost), [cp.hstack(residuals) == 0]).solve("CLARABEL")


def price_of(result, prices):
    """The changed objective, from the atoms alone."""
    atoms, problem = result.expansion, result.problem
    cost, misfit = (
        prices @ np.abs(atoms.coefficient),
        np.linalg.norm(problem.signal - result.atoms.signal()) ** 2,
    )
    assert problem.penalty or misfit < 1e-8
    return misfit / 2 + (problem.penalty or 1) * cost


@problems
def test_weights_on_the_frames(options):
    model, weights = Model(tiny(L=8, **options), reduced=True), np.array([1, 3, 0.5, 2])
    model.objective = model.misfit + (model.problem.penalty or 1) * weights @ model.norms
    result, expected = model.solve(), on_the_grid([model.problem], weights[:, None])
    assert price_of(result, weights[result.expansion.frame]) == pytest.approx(expected, rel=CLOSE)


@problems
def test_reweighting_of_the_frequencies(options):
    """tr(W T) / 2J + nu / 2 prices an atom at the square root of a(w)^* W a(w) / J."""
    model, J = Model(tiny(L=8, **options), reduced=True), 5
    model.solve()
    W = [np.linalg.inv(model.toeplitz(n).value + np.eye(J)) for n in range(4)]
    traces = [cp.trace(W[n] @ model.toeplitz(n)) for n in range(4)]
    cost = (
        sum(cp.real(trace) if trace.is_complex() else trace for trace in traces) / (2 * J)
        + cp.sum(model.nu) / 2
    )
    model.objective = model.misfit + (model.problem.penalty or 1) * cost
    result = model.solve()

    def price(n, w):
        a = np.exp(2j * np.pi * w * np.arange(J))
        return np.sqrt((a.conj() @ W[n] @ a).real / J)

    expected = on_the_grid([model.problem], [[price(n, w) for w in GRID] for n in range(4)])
    prices = np.array(list(map(price, result.expansion.frame, result.expansion.cycles)))
    assert price_of(result, prices) == pytest.approx(expected, rel=CLOSE)


def keep_away_from_zero(model, edge):
    for n in range(model.problem.frame.frames):
        T = model.toeplitz(n)
        model.constraints.append(np.cos(2 * np.pi * edge) * T[1:, 1:] - (T[1:, :-1] + T[:-1, 1:]) / 2 >> 0)


@problems
@pytest.mark.parametrize("hop", [2, 4])
def test_a_band_limit(options, hop):
    model = Model(tiny(L=8, hop=hop, **options))
    keep_away_from_zero(model, 0.2)
    result, expected = model.solve(), on_the_grid([model.problem], 1, GRID[40:161])
    strong = result.expansion[np.abs(result.expansion.coefficient) > 1e-3]
    assert circular_distance(strong.cycles, 0).min() > 0.2 - 1e-3
    assert price_of(result, np.ones(len(result.expansion))) == pytest.approx(expected, rel=CLOSE)


def test_a_tone_in_a_forbidden_band_is_paid_for_in_full():
    model = Model(np.cos(0.2 * np.pi * np.arange(8)), window=np.ones(8), hop=8)
    keep_away_from_zero(model, 0.2)
    atoms = model.solve().expansion
    assert atoms.cost == pytest.approx(19.175, abs=1e-3) and circular_distance(atoms.cycles, 0).min() > 0.1999


def test_atoms_that_cannot_be_told_from_t_are_warned_of():
    model = Model(Problem(noise(4, real=True), window=np.ones(4), hop=4))
    model.constraints.append(model.u[0] == [9, 1, 0, 1])  # of full rank, and far dearer than x needs
    with pytest.warns(match="may not be those"):
        model.solve()


@problems
def test_two_channels_that_share_their_frequencies(options):
    left, right = (Model(tiny(L=8, seed=seed, **options), reduced=True) for seed in (1, 2))
    penalty = left.problem.penalty or 1
    left.objective = left.misfit + right.misfit + penalty * (cp.sum(left.norms) + cp.sum(right.nu) / 2)
    left.constraints += [*right.constraints, left.u == right.u]
    results = left.solve(), right.result()
    assert results[1].model_error == results[0].model_error < 1e-5

    shared = {}  # the squared size of each atom over both channels
    for atoms in (result.expansion for result in results):
        for n, w, c in zip(atoms.frame, atoms.cycles, atoms.coefficient, strict=True):
            key = next((k for k in shared if k[0] == n and circular_distance(k[1], w) < 1e-3), (n, w))
            shared[key] = shared.get(key, 0) + abs(c) ** 2
    misfit = sum(np.linalg.norm(r.problem.signal - r.atoms.signal()) ** 2 for r in results) / 2
    cost = misfit + penalty * np.sqrt(list(shared.values())).sum()
    assert cost == pytest.approx(on_the_grid([left.problem, right.problem], 1), rel=CLOSE)
