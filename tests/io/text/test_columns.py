"""Text as people save it gives the samples of a clean file, or a refusal that names the line."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from anm_cvx.errors import InputError
from anm_cvx.io.recording import read_recording
from anm_cvx.io.text import lines as text_lines
from anm_cvx.messages import for_shell
from tests.support import refused

NAN = np.nan
VALUES = [0.5, -1.25, 3.0, 0.075]
ONE = "0.5\n-1.25\n3\n0.075\n"
TWO = "0,0.5\n0.001,-1.25\n0.002,3\n0.003,0.075\n"
SEMICOLONS = TWO.replace(",", ";").replace(".", ",")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("text")

    def read(text, *, name="signal.csv", encoding="utf-8", **options):
        (folder / name).write_bytes(text.encode(encoding))
        return read_recording(folder / name, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        ONE,
        ONE.strip(),
        ONE + "\x1a",
        "value\n" + ONE,
        "Run 3, left ear\n\nvalue (µV)\n" + ONE,
        'A title\n""\nvalue\n' + ONE,
        "2024 measurements\n" + ONE,
        "# a comment, 1\n% another\n0.5\n-1.25 # here\n// there\n3\n0.075\n",
        "\n0.5\n\n-1.25\n  \n3\n0.075\n\n\n",
        ONE.replace(".", ","),
        "value\n" + ONE.replace(".", ","),
        '"0,5"\n"-1,25"\n"3"\n"0,075"\n',
        ONE.replace("\n", ",\n"),
        ONE.replace("\n", ";\n"),
        ONE.replace("-", "\N{MINUS SIGN}"),
        "\t.5\n\t-1.25E+00\n\t+3.\n\t7.5D-2\n",
        "0.5,-1.25,3,0.075",
        "0.5, -1.25, 3, 0.075,\n",
        "0.5 -1.25  3\t0.075\n",
        "0,5;-1,25;3;0,075\n",
        "0,5 -1,25 3 0,075\n",
        "A title\nsignal,0.5,-1.25,3,0.075\n",
        ",0\n0,0.5\n1,-1.25\n2,3\n3,0.075\n",
        "index,x\n1,0.5\n2,-1.25\n3,3\n4,0.075\n",
        '"a, b",0.5\nrun 2,-1.25\nc,3\nd,0.075\n',
    ],
)
def test_one_signal_without_a_rate(read, text):
    recording = read(text)
    assert_array_equal(recording.samples, VALUES)
    assert recording.fs is None


@pytest.mark.parametrize(
    "text",
    [
        TWO,
        "time,x\n" + TWO,
        '"Time (s)", "x"\n' + TWO.replace(",", ", "),
        "A title,\n,\n" + TWO,
        "A title, with a comma\nRate,1000\n\nt,x\ns,V\n" + TWO + ",\n,\n",
        "sep=;\nZeit;Wert\n" + SEMICOLONS,
        SEMICOLONS.replace(";", "\t"),
        SEMICOLONS.replace(";", "  "),
        "# my recording\n" + TWO.replace(",", " "),
        "time (s)  left ear\n" + TWO.replace(",", "   "),
        "t|x\n" + TWO.replace(",", "|"),
        TWO.replace(",", ",\t"),
        TWO.replace("\n", "\n,\n\n", 1),
        "t,T\n" + TWO,
        "x,time_ms\n0.5,10\n-1.25,11\n3,12\n0.075,13\n",
        "time,x\nms,V\n0,0.5\n1,-1.25\n2,3\n3,0.075\n",
        "".join(f"2024-05-01 10:00:00.00{n},{x}\n" for n, x in enumerate(VALUES)),
        "".join(f"2024-05-01 10:00:00.00{n} {x}\n" for n, x in enumerate(VALUES)),
        "t_ns,x\n" + "".join(f"{1_700_000_000_000_000_000 + n * 10**6},{x}\n" for n, x in enumerate(VALUES)),
    ],
)
def test_a_time_column_gives_the_rate(read, text):
    recording = read(text)
    assert_array_equal(recording.samples, VALUES)
    assert recording.fs == 1000


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(read, encoding, end):
    text = ("time (µs),Größe\n" + TWO).replace("\n", end)
    recording = read(text, encoding=encoding, name="SIGNAL.CSV", column="größe")
    assert_array_equal(recording.samples, VALUES)
    assert recording.fs == 1e9


@pytest.mark.parametrize(
    "text",
    [
        "1+2i\n-0.5-1i\n3\n",
        "(1+2j)\n (-5e-1+-1j)\n(3+0j)\n",
        "1 + 2i\n-0.5 - 1i\n3 + 0i\n",
        "1+2I,-0.5-i,3",
        "1,0+2,0i\n-0,5-1,0i\n3,0+0,0i\n",
        "0 1 + 2im\n0.1 -0.5 - 1im\n0.2 3\n",
        "t,real,imag\n0,1,2\n1,-0.5,-1\n2,3,0\n",
    ],
)
def test_complex_numbers(read, text):
    assert_array_equal(read(text).samples, [1 + 2j, -0.5 - 1j, 3])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("t,x\n0,1\n1,\n2,3\n", {}),
        ("t,x\n0,1\n1\n2,3\n", {}),
        ("t\tx\ty\n0\t1\t5\n1\t\t6\n2\t3\t7\n", {"column": "x"}),
        ("a,b\n1,5\n,\n3,7\n", {"column": 0}),
        ('x\n1\n""\n3\n', {}),
        ("1\n#N/A\n3\n", {}),
        ("1\nNaN\n3\n", {}),
        ("1,,3\n", {}),
    ],
)
def test_an_empty_cell_is_a_missing_sample(read, text, options):
    assert_array_equal(read(text, **options).samples, [1, NAN, 3])


def test_missing_samples_at_the_ends_keep_their_place(read):
    assert_array_equal(read('x\n""\n1\n""\n').samples, [NAN, 1, NAN])
    assert_array_equal(read("t,x\n0,\n1,1\n2,\n").samples, [NAN, 1, NAN])


@pytest.mark.parametrize("text", ["x\n1,5\n2,5\n", "Level (V)\n1,5\n2,5\n", "15,0e-1\n25,0e-1\n"])
def test_a_heading_or_an_exponent_shows_that_commas_are_decimal(read, text):
    assert_array_equal(read(text).samples, [1.5, 2.5])


def test_skipping_a_blank_line_in_a_single_column_is_reported(read):
    assert "line 2" in read("1\n\n3\n").notes[0]


@pytest.mark.parametrize("text", ['"1,234.5"\n7\n', "1.234,5;\n7;\n", "1\xa0234,5;\n7;\n"])
def test_thousands_separators(read, text):
    assert_array_equal(read(text).samples, [1234.5, 7])


def test_an_even_first_column_is_time_whatever_its_heading(read):
    recording = read("Messzeit [ms],y\n" + "".join(f"{n / 4},{n % 3}\n" for n in range(9)))
    assert recording.fs == 4000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,x\n0,1\n0.1,2\n0.3,3\n0.4,4\n", "not evenly spaced.* from 0.1 to 0.3"),
        ("0,1.5\n0.1,2\n0.3,3\n0.4,4\n", "not evenly spaced"),
        ("t,x\n2,1\n1,2\n0,3\n", "do not increase.* oldest first"),
        ("t,x\n0,1\n1,2\n2,3\n1,4\n", "do not increase.* sample 3. If only the stamps"),
        ("t,x\n0,1\n,2\n2,3\n", "lack a value"),
        ("left,right\n1,10\n2,20\n3,30\n", r"0 \('left'\).*1 \('right'\).*--column"),
        ("t,a,b\n0,1,5\n1,2,x\n2,3,y\n", "several columns"),
        ("time\n0\n1\n2\n", "no column"),
        ("3,25\n1,5\n7,75\n", "two columns or one number"),
        ('"1,234"\n987\n', "decimals or thousands"),
        ("0;1.5\n1;2,5\n2;3\n", "one decimal mark"),
        ("1\n2\noops\n4\n", "Line 3 .*'oops'"),
        ("1\n#DIV/0!\n3\n4\n", "Line 2 .*'#DIV/0!'"),
        ("1\n(2)\n3\n", "Line 2"),
        ("1\n1_000\n3\n", "Line 2"),
        ('A title\n""\n1\n2\n', "line 2 .* gap under a title"),
        ("t,x\n10:00:00,#DIV/0!\n10:00:01,2\n10:00:02,3\n", "Line 2 .* neither"),
        ("t,x\nnoon,1.5\n10:00:01,2\n10:00:02,3\n", "Line 2 .* neither"),
        ("x\n1.500\n958\n", "decimals or thousands"),
        ("a;x\nb;1,500\nc;958\n", "decimals or thousands"),
        (f"t,x\n0:00:00,1.5\n{'9' * 30}:00:01,2\n0:00:02,3\n", "no time"),
        ("1.O\n2\n3\n", "Line 1 .* neither"),
        ("x\nabout 0.5\n2\n3\n", "Line 2 .* neither"),
        ("0 1\n1\n2 3\n3 4\n", "Line 2 .* 2 columns"),
        ("t,x\n0,1\n1,2,5\n2,3\n", "Line 3 .* 2 columns"),
        ("t,x\n0,1\n1,2\n2", "Line 4"),
        ("time,x\n", "no numbers"),
        ("\n\n", "no numbers"),
        ("1\n2\n\0\0\0\0", "binary"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(read, text, message):
    with refused(message):
        read(text)


def test_a_frequency_that_is_not_called_the_rate_is_only_pointed_out(read):
    text = "Recorded on the wrist at 30 Hz, with the normal filter\nvalue\n" + ONE
    recording = read(text)
    assert recording.fs is None
    assert any("30 Hz" in note and "--fs" in for_shell(note) for note in recording.notes)
    assert not any("30 Hz" in note for note in read(text, fs=100).notes)


@pytest.mark.parametrize("burst", [10, 30, 120])
def test_rows_stamped_as_they_arrived_are_not_taken_for_gaps(read, burst):
    rows = (f"{1.7e9 + n // burst * burst / 250 + n % burst * 1e-5:.6f},{n % 7}\n" for n in range(20 * burst))
    text = "% Sample Rate = 250 Hz\nTimestamp,x\n" + "".join(rows)
    with refused(r"bursts.* --fs 250 and --column"):
        read(text)
    assert_array_equal(read(text, fs=250, column="x").samples, np.arange(20 * burst) % 7)


def test_comments_may_hold_the_headings_and_then_the_units(read):
    recording = read("#time wind gust\n#ms m/s m/s\n0 0.5 9\n2 -1.25 7\n4 3 8\n6 0.075 7\n", column="wind")
    assert_array_equal(recording.samples, VALUES)
    assert recording.fs == 500


def test_column_by_number_or_heading(read):
    text = "t,a,b\n0,1,4\n0.5,2,5\n1,3,6\n"
    for column in (2, "2", "b", "B"):
        recording = read(text, column=column, start=0.5)
        assert (recording.samples.tolist(), recording.fs, recording.offset) == ([5, 6], 2, 1)
    for column in (3, -1, "c"):
        with refused(r"no column.*'a'.*--column"):
            read(text, column=column)
    assert_array_equal(read("3,25\n1,5\n7,75\n", column=1).samples, [25, 5, 75])


def test_an_uneven_time_column_is_ignored_only_on_request(read):
    text = "t,x\n0,1\n0.1,2\n0.3,3\n"
    for options, rate in (({"fs": 10}, " 10"), ({"column": "x"}, "")):
        with refused(f"both --fs{rate} and --column"):
            read(text, **options)
    assert "ignored" in read(text, fs=10, column="x").notes[0]


def test_too_many_lines_or_too_long_a_line(read, monkeypatch):
    monkeypatch.setattr(text_lines, "MAX_LINE_MIB", 1)
    with refused("limit of 1 MiB"):
        read("0.5," * 2**19)
    monkeypatch.setattr(text_lines, "MAX_TEXT_LINES", 3)
    with refused("limit of 3 lines"):
        read(ONE)


@settings(max_examples=80, derandomize=True, deadline=None)
@given(
    values=st.lists(st.floats(allow_infinity=False), min_size=3, max_size=12),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    fs=st.sampled_from([4.0, 360.0, 44100.0]),
    heading=st.booleans(),
)
def test_any_table_reads_back_exactly(read, values, dialect, fs, heading):
    delimiter, mark = dialect
    rows = ["time x"] * heading + [f"{n / fs!r} {x!r}" for n, x in enumerate([*values, 0.5])]
    recording = read("\n".join(rows).replace(".", mark).replace(" ", delimiter))
    assert_array_equal(recording.samples, [*values, 0.5])
    assert recording.fs == fs


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*'01,.;\t \n\n"#-ei', "t", "2.5", "nan", "1:00"]), max_size=20))
def test_any_text_is_read_or_explained(read, pieces):
    try:
        assert len(read("".join(pieces)).samples) > 0
    except InputError as error:
        assert "truncated" not in str(error)  # the words for an unforeseen failure
