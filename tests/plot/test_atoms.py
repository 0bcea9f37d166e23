import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from matplotlib.figure import Figure

from anm_cvx import Atoms, InputError, Problem
from anm_cvx.core.expansion import Expansion
from anm_cvx.plot.atoms import plot_atoms


def table(coefficients, *, cycles=0.2, real=False, **options):
    """Atom k is in frame k mod 16, whose centre is sample 4 k + 3.5."""
    problem = Problem(np.ones(64, float if real else complex), window=np.ones(8), hop=4, **options)
    K = len(coefficients)
    return Atoms.of(
        problem, Expansion(np.arange(K) % 16, cycles + np.zeros(K), np.array(coefficients, complex))
    )


def draw(atoms, **options):
    return plot_atoms(atoms, ax=Figure().subplots(), **options)


def test_dots_stand_at_the_atoms_times_and_frequencies():
    dots = draw(table([0.1j, -1], cycles=np.array([0.2, 0.9]), fs=1000, offset=500))
    np.testing.assert_allclose(dots.get_offsets(), [[0.5035, 200], [0.5075, -100]])
    np.testing.assert_allclose(dots.get_array(), [-20, 0])
    assert dots.colorbar.ax.get_ylabel() == "Level (dB)"


def test_a_cosine_is_one_dot():
    dots = draw(table([1, 1], cycles=np.array([0.2, 0.8]), real=True))
    np.testing.assert_allclose(dots.get_offsets(), [[3.5, 0.2]])


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.integers(-120, 0), max_size=30), st.sampled_from([1e-19, 1, 1e9]), st.integers(5, 100))
def test_the_stronger_are_larger_and_on_top_at_any_scale(levels, scale, whole_range):
    levels, dynamic_range = np.array([*levels, 0]), whole_range + 0.5
    dots = draw(table(scale * 10 ** (levels / 20)), dynamic_range=dynamic_range, colorbar=False)
    np.testing.assert_allclose(dots.get_array(), np.sort(levels[levels > -dynamic_range]), atol=1e-9)
    assert (np.diff(dots.get_sizes()) >= 0).all()
    assert dots.get_clim() == (-dynamic_range, 0)


def test_a_reference_sets_0_db_and_the_bar_shows_what_exceeds_it():
    dots = draw(table([1, 100]), reference=10)
    np.testing.assert_allclose(dots.get_array(), [-20, 20])
    assert dots.colorbar.extend == "max"


@pytest.mark.parametrize("coefficients", [[], [0, 0]])
def test_no_atoms_give_an_empty_plane(coefficients):
    dots = draw(table(coefficients))
    dots.figure.draw_without_rendering()
    assert len(dots.get_offsets()) == 0
    assert dots.axes.get_xlim()[1] > 64


def test_only_very_many_atoms_become_an_image():
    many = draw(table(np.ones(100_000)))
    assert len(many.get_offsets()) == 100_000
    assert many.get_rasterized()
    assert not draw(table(np.ones(100))).get_rasterized()


def test_without_a_colour_bar_nothing_is_added_round_the_panel():
    dots = draw(table([1]), colorbar=False)
    assert dots.figure.axes == [dots.axes]
    assert not dots.axes.artists


def test_without_axes_each_call_opens_its_own_figure():
    pyplot.switch_backend("agg")
    first, second = plot_atoms(table([1])), plot_atoms(table([1]))
    assert first.figure is not second.figure
    assert pyplot.gcf() is second.figure
    pyplot.close("all")


@pytest.mark.parametrize("option", ["dynamic_range", "reference"])
@pytest.mark.parametrize("value", [0, -60, np.nan, np.inf, "60"])
def test_a_bad_option_is_refused_before_drawing(option, value):
    ax = Figure().subplots()
    with pytest.raises(InputError, match=option):
        plot_atoms(table([1]), ax=ax, **{option: value})
    assert not ax.collections
