from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import anm_cvx


@pytest.fixture(scope="module")
def result():
    return anm_cvx.solve(anm_cvx.three_components(32), window="hann", window_length=8, hop=2, certify_every=1)


def test_the_bracket_closes_on_the_optimum(result):
    lower, upper = result.plot_history(Figure().subplots())
    np.testing.assert_array_equal(lower.get_xydata(), result.history[:, [0, 2]])
    np.testing.assert_array_equal(upper.get_xydata(), result.history[:, [0, 3]])
    assert len(result.history) > 3
    assert lower.get_ydata().max() <= upper.get_ydata().min()
    assert lower.get_drawstyle() == "steps-post"  # a slope would claim bounds that nobody proved


def test_the_gap_falls_below_the_tolerance(result):
    ax = Figure().subplots()
    (line,) = result.plot_history(ax, gap=True)
    _, _, lower, upper = result.history.T
    np.testing.assert_allclose(line.get_ydata(), (upper - lower) / upper, rtol=1e-5)
    assert line.get_ydata()[-1] <= ax.lines[1].get_ydata()[0] == result.tol
    assert ax.get_yscale() == "log"


def test_two_results_share_a_panel(result):
    ax = Figure().subplots()
    (first,), (second,) = (
        each.plot_history(ax, gap=True) for each in (result, replace(result, solver="admm"))
    )
    assert first.get_color() != second.get_color()
    assert {"interior", "admm"} <= {text.get_text() for text in ax.get_legend().texts}


@pytest.mark.parametrize("first", [1e9, np.inf])
def test_a_wild_first_bound_does_not_flatten_the_picture(result, first):
    ax = Figure().subplots()
    replace(result, history=np.array([[1, 0, 0, first], [2, 0, 4, 5]])).plot_history(ax)
    assert ax.get_ylim() == (0, 10)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("gap", [False, True])
def test_silence_is_one_point(gap):
    figure = Figure()
    lines = anm_cvx.solve(np.zeros(8), window=np.ones(4), hop=2).plot_history(figure.subplots(), gap=gap)
    figure.draw_without_rendering()
    np.testing.assert_allclose(lines[0].get_xydata(), [[0, 0]], atol=1e-15)
