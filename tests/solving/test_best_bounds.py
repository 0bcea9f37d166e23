from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from anm_cvx.core.certificate import certify
from anm_cvx.solvers.iterate import Iterate
from anm_cvx.solving.best_bounds import BestBounds
from tests.support import atom, noise, tiny

FRAME, C = tiny().frame, 3 - 4j
PROBLEM = tiny().replace(signal=C * atom(FRAME, 1, 0.2))  # its optimum is |C| = 5
SINUSOID = np.outer(np.arange(6) == 1, np.exp(2j * np.pi * 0.2 * np.arange(5)))
EXACT = Iterate(1, PROBLEM.signal, u=[SINUSOID], x=[C * SINUSOID])
POOR = Iterate(2, noise(12), u=[noise(6, 5)], x=[FRAME.least_norm(PROBLEM.signal)])


def result_of(best):
    best.fill_in()
    best.prune(1e-7)
    return best.result(solver="test", tol=1e-7, stopped="stalled", iterations=2)


def test_an_exact_iterate_is_certified_in_any_unit_and_pruned_to_its_atom():
    best = BestBounds(PROBLEM)
    best.consider(replace(EXACT, x=[EXACT.x[0] / 1000]), unit=1000)
    result = result_of(best)
    assert result.converged
    assert_allclose(result.expansion.coefficient, [C])
    assert result.certificate == certify(PROBLEM, result.expansion, result.dual)


@pytest.mark.parametrize("field", ["u", "x", "dual"])
@pytest.mark.parametrize("value", [np.nan, np.inf, 0, 1e100])
def test_a_worse_or_broken_iterate_loses_nothing(field, value):
    best = BestBounds(PROBLEM)
    best.consider(EXACT)
    before = best.certificate
    broken = np.full_like(getattr(POOR, field), value)
    best.consider(replace(POOR, **{field: broken if field == "dual" else list(broken)}))
    assert best.certificate == before
    assert result_of(best).history[:, [0, 2, 3]].tolist() == [[i, before.lower, before.upper] for i in (1, 2)]


def test_with_no_iterate_at_all_there_are_atoms_that_rebuild_the_signal():
    result = result_of(BestBounds(PROBLEM))
    assert result.certificate.lower <= 5 <= result.certificate.upper
    assert not result.converged
    assert_allclose(result.atoms.signal(), PROBLEM.signal, atol=1e-6)
