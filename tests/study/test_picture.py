import numpy as np

from anm_cvx.plot.files import save_figure
from anm_cvx.study.picture import study_figure

SETTINGS = ["signal", "hop", "seed", "method", "channels"]


def row(value, **settings):
    return {
        "signal": "a",
        "hop": 2,
        "seed": 0,
        "method": "l1",
        "status": "ok",
        "above_40db": value,
    } | settings


def test_lines_are_means_of_the_runs_that_are_ok_and_the_caption_says_so():
    rows = [
        row(1),
        row(3, seed=1),
        row(99, seed=2, status="unconverged"),
        row(7, hop=1),
        row(5, method="dgt"),
    ]
    figure = study_figure(rows, SETTINGS)
    l1, dgt = figure.axes[0].lines
    assert np.array_equal(l1.get_xydata(), [[1, 7], [2, 2]])
    assert np.array_equal(dgt.get_xydata(), [[2, 5]])
    assert "Means over seed" in figure.get_supxlabel()
    assert "1 of 5 runs" in figure.get_supxlabel()


def test_a_method_that_ignores_the_setting_is_a_level_line():
    rows = [row(9, channels=16), row(7, channels=32), row(5, method="atomic")]
    assert np.array_equal(study_figure(rows, SETTINGS).axes[0].lines[1].get_xydata(), [[16, 5], [32, 5]])


def test_a_default_is_not_averaged_with_the_values_that_are_given():
    (ax,) = study_figure([row(9, channels=16), row(7, channels=32), row(5)], SETTINGS).axes
    assert [label.get_text() for label in ax.get_xticklabels()] == ["16", "32", "default"]
    assert list(ax.lines[0].get_ydata()) == [9, 7, 5]


def test_names_are_never_read_as_mathematics(tmp_path):
    rows = [
        row(1, signal=name, window=window) for name in (r"$\nosuch$", "b") for window in ("$x^$.txt", "hann")
    ]
    figure = study_figure(rows, [*SETTINGS, "window"], x="window")
    save_figure(figure, tmp_path / "summary.png", dpi=30)
    assert [ax.get_title() for ax in figure.axes] == [r"signal = $\nosuch$", "signal = b"]
    assert figure.axes[0].get_xticklabels()[0].get_text() == "$x^$.txt"


def test_a_study_without_one_good_run_still_has_a_picture():
    figure = study_figure([{"signal": "a", "method": "l1", "status": "failed"}], SETTINGS, x="hop", y="gap")
    assert "1 of 1 runs" in figure.get_supxlabel()


def test_a_method_keeps_a_line_for_each_value_that_the_others_do_not_share():
    """The mean of thresholding's three is behind the atoms, and its best is ahead."""
    rows = [row(value, method="threshold", window=name) for name, value in zip("abc", (1, 2, 9), strict=True)]
    figure = study_figure([*rows, row(6, method="atomic", window="a,b,c")], [*SETTINGS, "window"], x="hop")
    (ax,) = figure.axes
    assert [list(line.get_ydata()) for line in ax.lines] == [[1], [2], [9], [6]]
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels == [*(f"threshold, window = {name}" for name in "abc"), "atomic"]


def test_settings_beyond_the_axes_and_panels_are_not_averaged():
    rows = [row(10 * hop + channels, hop=hop, channels=channels) for hop in (1, 2) for channels in range(6)]
    figure = study_figure(rows, SETTINGS, x="hop", panels=[])
    assert [list(line.get_ydata()) for line in figure.axes[0].lines] == [[10 + c, 20 + c] for c in range(6)]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["l1, for each channels"]
