import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anm_cvx.solvers.operators.cones import NesterovTodd, Points, norm

seeded = given(st.integers(0, 10**6))
quick = settings(derandomize=True, deadline=None, max_examples=20)


def points(rng, *, inside=True):
    c = rng.standard_normal((3, 5))
    return Points(norm(c) * (1 + 10 ** rng.uniform(-4, 1, 5)) if inside else rng.standard_normal(5), c)


def assert_same(a, b):
    np.testing.assert_allclose([a.t, *a.c], [b.t, *b.c], rtol=1e-7, atol=1e-9)


@quick
@seeded
def test_the_scaling_takes_the_dual_point_to_the_primal_one_in_two_steps(seed):
    rng = np.random.default_rng(seed)
    s, z = points(rng), points(rng)
    scaling = NesterovTodd(s, z)
    assert_same(scaling.apply(scaling.scaled_point), s)
    assert scaling.scaled_point.inner(scaling.scaled_point) == pytest.approx(s.inner(z))


@quick
@seeded
def test_the_short_form_of_the_squared_scaling_equals_applying_it_twice(seed):
    rng = np.random.default_rng(seed)
    scaling, c = NesterovTodd(points(rng), points(rng)), points(rng).c
    twice = scaling.apply(scaling.apply(Points(np.zeros(5), c)))
    assert_same(scaling.squared(c), twice)


@quick
@seeded
def test_division_undoes_the_jordan_product(seed):
    rng = np.random.default_rng(seed)
    a, x = points(rng), points(rng, inside=False)
    assert_same(a.jordan_solve(a.jordan_product(x)), x)


@quick
@seeded
def test_the_longest_step_ends_on_the_boundary(seed):
    rng = np.random.default_rng(seed)
    start, direction = points(rng), points(rng, inside=False)
    end = start.moved(start.max_step(direction), direction)
    assert (end.t - norm(end.c)).min() == pytest.approx(0, abs=1e-10)
    assert start.max_step(points(rng)) > 1e100  # a direction inside the cone never leaves it
