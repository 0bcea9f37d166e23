import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from anm_cvx.io.recording import read_recording
from anm_cvx.io.text import layout, lines
from tests.support import examples, noise, refused

REMARKS = st.sampled_from(["ok", "ok", "two\nlines", 'say "1,\n2"', "a\n\nb\n", "x\n0.5,y,3\nz", "a\r\n# b"])


def test_a_quoted_line_break_drops_no_sample():
    recording = read_recording(Path(__file__).parents[2] / "data" / "inputs" / "line_break.csv")
    assert (len(recording.samples), recording.samples[0], recording.fs) == (16, 0.5, 100)
    assert "read as one (line 2)" in " ".join(recording.notes)


@examples(40)
@given(st.lists(REMARKS, min_size=10, max_size=20), st.sampled_from(",;\t"), st.integers(20, 400))
def test_whatever_the_csv_module_writes_is_read_in_blocks_of_any_size(
    tmp_path_factory, remarks, delimiter, size
):
    path, values = tmp_path_factory.getbasetemp() / "quoted.csv", noise(len(remarks), real=True)
    with path.open("w", newline="") as file:
        rows = zip(np.arange(len(values)) / 4, remarks, values, strict=True)
        csv.writer(file, delimiter=delimiter).writerows([("time", "a\nremark", "level"), *rows])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lines, "_BLOCK", size)
        recording = read_recording(path, column="level")
    assert (recording.samples.tolist(), recording.fs) == (values.tolist(), 4)


def test_lines_keep_their_numbers_after_a_quoted_break_and_a_lone_quote_joins_none(tmp_path):
    (tmp_path / "a.csv").write_text('A 12" disk\nnote,level\n"a\nb\nc",1.5\nx,2.5\nx,oops\nx,4.5\n')
    with refused("Line 7 .* 'oops'"):
        read_recording(tmp_path / "a.csv", column="level")


@pytest.mark.parametrize("end", ["", "\n", "\r\n"])
def test_a_file_may_have_exactly_the_most_lines(end, tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "MAX_TEXT_LINES", 4)
    (tmp_path / "a.txt").write_text("1\n2\n3\n4" + end, newline="")
    assert len(read_recording(tmp_path / "a.txt").samples) == 4
    (tmp_path / "a.txt").write_text("1\n2\n3\n4\n5" + end, newline="")
    with refused("more than the limit"):
        read_recording(tmp_path / "a.txt")


@pytest.mark.parametrize("above", ["", "# fs = 50 Hz\n"])
@pytest.mark.parametrize(
    ("separator", "cell"),
    [
        (",", "{:.3f}"),
        (", ", '"{:.3f}"'),
        ("  ", "{:.3f}"),
        ("\t", "{:.3e}"),
        (";", "{:.3f}"),
        (" ", "{:.3f} + 2.5i"),
    ],
)
def test_a_long_line_is_split_only_once_and_piece_by_piece(above, separator, cell, tmp_path, monkeypatch):
    values, sizes, split = noise(20_000, real=True), [], layout.split
    line = separator.join(map(cell.format, values))
    (tmp_path / "a.txt").write_text(above + (line.replace(".", ",") if separator == ";" else line) + "\n")
    monkeypatch.setattr(layout, "split", lambda text, *rest: sizes.append(len(text)) or split(text, *rest))
    recording = read_recording(tmp_path / "a.txt")
    np.testing.assert_allclose(recording.samples, values + (2.5j if "i" in cell else 0), atol=1e-3)
    assert recording.fs == (50 if above else None) and max(sizes) < 20_000 and sum(sizes) < 2 * len(line)
