import warnings

import matplotlib
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import anm_cvx
from anm_cvx.plot.files import save_atoms_figure, save_figure, titled_axes


@pytest.fixture(scope="module")
def atoms():
    return anm_cvx.solve(anm_cvx.three_components(32), window="hann", window_length=8, hop=2).atoms


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")])
def test_each_format_is_written_the_same_twice_and_leaves_no_state(atoms, tmp_path, name, start):
    path, before = tmp_path / name, (pyplot.get_fignums(), matplotlib.rcParams["pdf.fonttype"])
    save_atoms_figure(atoms, path)
    first = path.read_bytes()
    save_atoms_figure(atoms, path)
    assert first.startswith(start)
    assert b"/Type3" not in first
    assert path.read_bytes() == first
    assert list(tmp_path.iterdir()) == [path]
    assert (pyplot.get_fignums(), matplotlib.rcParams["pdf.fonttype"]) == before


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("title", "shown"),
    [
        (r"$\nonsense{$_1.wav", r"$\nonsense{$_1.wav"),
        ("λόγος.wav", "λόγος.wav"),  # in Matplotlib's own font, so on any machine
        ("caf\udce9\n.wav", "caf\ufffd\ufffd.wav"),  # a name that is not UTF-8
        ("a" * 200 + ".wav", "a" * 35 + "…" + "a" * 31 + ".wav"),
    ],
)
def test_any_file_name_is_a_title(tmp_path, title, shown):
    figure, ax = titled_axes(title)
    save_figure(figure, tmp_path / "a.png", dpi=30)
    assert ax.get_title("left") == shown


@pytest.mark.parametrize(
    ("name", "message"), [("a.jpg", r"\.png, \.pdf or \.svg"), ("no/a.png", "no folder")]
)
def test_a_bad_path_is_refused(tmp_path, name, message):
    with pytest.raises(anm_cvx.InputError, match=message):
        save_figure(Figure(), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_failure_while_drawing_keeps_the_old_file(tmp_path):
    path, figure = tmp_path / "a.svg", Figure()
    path.write_text("old")
    figure.text(0, 0, r"$\nonsense$")
    with pytest.raises(ValueError, match="nonsense"):
        save_figure(figure, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_every_letter_of_a_title_has_a_glyph_or_is_spelt_out():
    figure, ax = titled_axes("\u97f3\u58f0 \U00013000.wav")
    with warnings.catch_warnings(action="error"):
        figure.draw_without_rendering()
    assert ax.get_title("left").startswith(("\u97f3\u58f0 ", r"\u97f3\u58f0 "))
