import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

from anm_cvx.core.certificate import upper_bound
from anm_cvx.core.expansion import Expansion, wrap
from anm_cvx.core.program import residual
from anm_cvx.solving.pruning import merge, prune
from tests.support import circular_distance, examples, noise, seeds, tiny

FRAME = tiny().frame


def expansion(*rows):
    n, w, c = zip(*rows, strict=True)
    return Expansion(np.array(n), wrap(np.array(w, float)), np.array(c, complex))


def problem_of(atoms):
    return tiny().replace(signal=atoms.signal(FRAME))


@pytest.mark.parametrize("centre", [0.3, 0.5, *np.linspace(-0.02, 0.02, 9)])
def test_twins_join_at_their_weighted_mean_anywhere_on_the_circle(centre):
    twins = expansion((2, centre - 0.003, 1j), (2, centre + 0.001, 3j), (3, centre, 7), (2, 0.7, 5))
    merged = merge(tiny(real=False), twins, 0.01)
    assert sorted(np.abs(merged.coefficient)) == [4, 5, 7]
    assert circular_distance(merged.cycles[merged.coefficient == 4j], centre) < 1e-15


def test_by_default_only_equal_frequencies_join():
    merged = merge(tiny(real=False), expansion((0, 0.2, 1), (0, 0.2, 2), (0, 0.2 + 1e-12, 4), (0, 0.4, 0)))
    assert merged.coefficient.tolist() == [3, 4]


@examples(20)
@given(seeds)
def test_the_real_part_comes_in_exact_conjugate_pairs_and_costs_no_more(seed):
    rng = np.random.default_rng(seed)
    cycles = np.r_[rng.random(8), 0, 0.5, 0.25, 0.75, 1 - 1e-16, 0.5 + 1e-16]
    atoms = Expansion(rng.integers(2, size=14), cycles, noise(14, seed=seed))
    merged = merge(tiny(real=True), atoms)
    assert_allclose(merged.signal(FRAME), atoms.signal(FRAME).real, atol=1e-13)
    assert merged.cost <= atoms.cost
    assert_array_equal(merged[merged.cycles <= 0.5].mirrored().coefficient, merged.coefficient)


def test_pruning_drops_dust_and_joins_twins_but_keeps_a_weak_atom():
    atoms = expansion((0, 0.2, 1), (0, 0.2 + 1e-6, 1), (1, 0.6, 1e-4), (2, 0.1, 1e-12), (3, 0.9, -1e-11))
    problem, ceiling = problem_of(atoms), atoms.cost * (1 + 1e-8)
    pruned = prune(problem, atoms, ceiling=ceiling, tol=1e-8)
    assert pruned.coefficient.tolist() == [2, 1e-4]
    assert upper_bound(problem, pruned) <= ceiling


def test_close_atoms_stay_apart_if_the_signal_needs_both():
    atoms = expansion((0, 0.2, 1), (0, 0.21, 1))
    assert len(prune(problem_of(atoms), atoms, ceiling=2 + 1e-8, tol=1e-8)) == 2


@pytest.mark.parametrize("tol", [0.3, 1e-2, 1e-4])
def test_a_high_ceiling_does_not_trade_the_reconstruction_away(tol):
    atoms = Expansion(np.arange(6), np.full(6, 0.2), np.logspace(0, -5, 6).astype(complex))
    problem = problem_of(atoms)
    pruned = prune(problem, atoms, ceiling=100, tol=tol)
    assert len(pruned) < len(atoms)
    assert np.linalg.norm(residual(problem, pruned)) <= tol * np.linalg.norm(problem.signal)
