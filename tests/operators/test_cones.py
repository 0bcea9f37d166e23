import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anm_cvx.operators.cones import Points, Scaling

seeded = given(st.integers(0, 10**6))
quick = settings(derandomize=True, deadline=None, max_examples=20)


def points(rng, *, inside=True):
    c = rng.standard_normal(5) + 1j * rng.standard_normal(5)
    return Points(np.abs(c) * (1 + 10 ** rng.uniform(-4, 1, 5)) if inside else rng.standard_normal(5), c)


def assert_same(a, b):
    np.testing.assert_allclose([a.t, a.c], [b.t, b.c], rtol=1e-7, atol=1e-9)


@quick
@seeded
def test_the_scaling_takes_the_dual_point_to_the_primal_one_in_two_steps(seed):
    rng = np.random.default_rng(seed)
    s, z = points(rng), points(rng)
    scaling = Scaling(s, z)
    assert_same(scaling.apply(scaling.middle), s)
    assert scaling.middle.inner(scaling.middle) == pytest.approx(s.inner(z))


@quick
@seeded
def test_the_short_forms_of_the_squared_scaling_equal_applying_it_twice(seed):
    rng = np.random.default_rng(seed)
    scaling, c = Scaling(points(rng), points(rng)), points(rng).c
    twice = scaling.apply(scaling.apply(Points(np.zeros(5), c)))
    alpha, beta = scaling.weights()
    assert_same(scaling.squared(c), twice)
    np.testing.assert_allclose(alpha * c + beta * c.conj(), twice.c)


@quick
@seeded
def test_division_undoes_the_jordan_product(seed):
    rng = np.random.default_rng(seed)
    a, x = points(rng), points(rng, inside=False)
    assert_same(a.divide(a.times(x)), x)


@quick
@seeded
def test_the_longest_step_ends_on_the_boundary(seed):
    rng = np.random.default_rng(seed)
    start, direction = points(rng), points(rng, inside=False)
    end = start.moved(start.longest_step(direction), direction)
    assert (end.t - np.abs(end.c)).min() == pytest.approx(0, abs=1e-10)
    assert start.longest_step(points(rng)) > 1e100  # a direction inside the cone never leaves it
