import re

import numpy as np
import pytest
from matplotlib.figure import Figure

import anm_cvx
from anm_cvx.plot.comparison import plot_panels

SIZES = {"days": 86400, "cycles per day": 1 / 86400, "s": 1, "Hz": 1}
SIZES |= {"\N{MICRO SIGN}s": 1e-6, "ns": 1e-9, "GHz": 1e9}


def unit_of(axis, label):
    """The unit that the label names, after checking that the ticks are round numbers in it."""
    unit = re.search(r"\((.*)\)", label)[1]
    ticks = axis.get_major_locator()()
    texts = [text.replace("\N{MINUS SIGN}", "-") for text in axis.get_major_formatter().format_ticks(ticks)]
    assert np.allclose(np.array(texts, float), np.array(ticks) / SIZES[unit]) and max(map(len, texts)) < 7
    return unit


@pytest.mark.parametrize(
    ("fs", "time", "frequency"),
    [
        (1 / 14400, "days", "cycles per day"),
        (100, "s", "Hz"),
        (192e3, "\N{MICRO SIGN}s", "Hz"),
        (5e9, "ns", "GHz"),
    ],
)
def test_every_picture_names_the_unit_of_its_ticks(fs, time, frequency):
    problem = anm_cvx.Problem(anm_cvx.three_components(32), window="hann", window_length=8, hop=4, fs=fs)
    result = anm_cvx.solve(problem)

    figure = Figure()
    result.plot(figure.subplots(), spectrogram=True, colorbar=False)
    assert [unit_of(ax.xaxis, ax.get_xlabel()) for ax in figure.axes] == [time, time]
    assert [unit_of(ax.yaxis, ax.get_ylabel()) for ax in figure.axes if ax.get_ylabel()] == [frequency]

    result.plot_dual(ax := Figure().subplots())
    assert unit_of(ax.xaxis, ax.get_xlabel()) == frequency

    plot_panels(anm_cvx.compare(problem, channels=16), figure := Figure())
    enlarged = figure.axes[5]
    assert unit_of(enlarged.xaxis, enlarged.get_xlabel()) == time
    assert unit_of(enlarged.yaxis, figure.get_supylabel()) == frequency
