import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from anm_cvx import Problem
from anm_cvx.plot.axes import decibels, level_colours, mark_stretches, set_up_plane


def stretches(problem):
    """The marked intervals of time, by label."""
    return {
        mark.get_label(): [tuple(path.get_extents().intervalx) for path in mark.get_paths()]
        for mark in mark_stretches(Figure().subplots(), problem)
    }


@pytest.mark.parametrize(
    ("dtype", "options", "labels", "limits"),
    [
        (float, {}, ("Time (samples)", "Frequency (cycles per sample)"), [0, 64, 0, 0.5]),
        (complex, {"offset": 36}, ("Time (samples)", "Frequency (cycles per sample)"), [36, 100, -0.5, 0.5]),
        (float, {"fs": 100, "offset": 200}, ("Time (s)", "Frequency (Hz)"), [2, 2.64, 0, 50]),
        (complex, {"fs": 100}, ("Time (s)", "Frequency (Hz)"), [0, 0.64, -50, 50]),
    ],
)
def test_units_and_limits(dtype, options, labels, limits):
    ax = Figure().subplots()
    set_up_plane(ax, Problem(np.ones(64, dtype), window=np.ones(8), hop=4, **options))
    assert (ax.get_xlabel(), ax.get_ylabel()) == labels
    for (low, high), (start, end) in zip(
        [ax.get_xlim(), ax.get_ylim()], np.reshape(limits, (2, 2)), strict=True
    ):
        assert 0 < start - low == pytest.approx(high - end)
        assert high - low < 1.05 * (end - start)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(1, 8), st.integers(0, 20), st.integers(1, 60))
def test_exactly_the_frames_that_wrap_are_shaded(hop, overlap, length):
    problem = Problem(np.ones(length), window=np.ones(hop + overlap), hop=hop)
    shaded = stretches(problem).get("frames that wrap round", [])
    inside = [any(start <= centre <= end for start, end in shaded) for centre in problem.frame.centres]
    assert inside == list(problem.frame.wraps)


def test_padding_and_missing_samples_are_marked_where_they_are():
    signal = np.where(np.isin(np.arange(37), [0, 10, 11, 12]), np.nan, 1)
    problem = Problem(signal, window=np.ones(4), hop=4, fill_gaps=True, offset=100, fs=2)
    assert stretches(problem) == {
        "missing samples": [(49.75, 50.25), (54.75, 56.25)],
        "zero padding": [(68.25, 69.75)],
    }


@pytest.mark.parametrize("inches", [3.5, 6, 7.2])
def test_the_key_is_in_the_figure_and_clear_of_the_label(inches):
    figure = Figure(figsize=(inches, 4), layout="constrained")
    ax = figure.subplots()
    set_up_plane(ax, Problem(np.ones(37), window=np.ones(8), hop=4))
    figure.draw_without_rendering()
    (key,) = ax.artists
    assert [text.get_text() for text in key.texts] == ["frames that wrap round", "zero padding"]
    assert key.get_window_extent().y0 >= 0
    assert not key.get_window_extent().overlaps(ax.xaxis.label.get_window_extent())


def test_decibels_are_finite_and_silence_is_not_0_db():
    np.testing.assert_allclose(decibels(np.array([1e-19j, -1e-20])), [0, -20])
    assert -np.inf < decibels(np.zeros(2)).max() < -1000


def test_stronger_is_always_darker_and_the_weakest_is_not_white():
    brightness = level_colours(60)["cmap"](np.linspace(0, 1, 30))[:, :3] @ [0.2126, 0.7152, 0.0722]
    assert (np.diff(brightness) < 0).all()
    assert brightness[0] < 0.92
