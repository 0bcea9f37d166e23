"""What loggers, phones, oscilloscopes and other programs export gives the truth, or a refusal."""

import logging
from datetime import datetime, timedelta
from itertools import product

import numpy as np
import pytest

from anm_cvx.errors import InputError
from anm_cvx.io.recording import read_recording
from anm_cvx.io.text import lines
from validation.files.dialects import export

X = [round(np.sin(n), 4).item() + 0.25 for n in range(40)]
START = datetime(2024, 3, 5, 23, 59, 59, 800_000)


@pytest.fixture
def read(tmp_path):
    def read(head, row, **options):
        """``row`` is a template, in which the samples are 10 ms apart and midnight passes halfway."""
        cells = (
            {"n": n, "x": x, "c": str(x).replace(".", ","), "t": n / 100, "ms": 10 * n, "i": n % 16}
            | {"row": n + 1, "serial": 45356 + n / 96}
            | {"at": START + timedelta(milliseconds=10 * n), "epoch": 1_709_632_800_000 + 10 * n}
            for n, x in enumerate(X)
        )
        (tmp_path / "a.csv").write_text(head + "".join(row.format(**each) + "\n" for each in cells), "utf-8")
        return read_recording(tmp_path / "a.csv", **options)

    return read


@pytest.mark.parametrize(
    ("head", "row", "column"),
    [
        (
            "%OpenBCI Raw EXG Data\n%Sample Rate = 100 Hz\nSample Index, EXG 0, EXG 1\n",
            "{i}.0, {x}, 1",
            "EXG 0",
        ),
        ("x-axis,1\nsecond,Volt\n", "{t:+E},{x}", None),
        ("Model,MSO\nSample Interval,0.01\nRecord Length,40\n,\nTIME,CH1\n", "{t},{x}", None),
        ("Time,Channel A\n(ms),(V)\n\n", "{ms}.000,{x}", None),
        ("Zeit;Kanal A\n(ms);(V)\n\n", "{ms},00;{c}", "Kanal A"),
        (
            '"TOA5","a","b","c"\n"TIMESTAMP","RECORD","u"\n"TS","RN","m/s"\n"","","Smp"\n',
            '"{at}",{n},{x}',
            "u",
        ),
        ("time,seconds_elapsed,z,x\n", "{epoch}000000,{t},1,{x}", "x"),
        ("Date,Time,level\n", "{at:%d/%m/%Y,%H:%M:%S.%f},{x}", None),
        ("Datum;Uhrzeit;Wert\n", "{at:%d.%m.%Y;%H:%M:%S,%f};{c}", None),
        ("", "{at:%m/%d/%Y %I:%M:%S.%f %p} {x}", None),
        ("when,x\n", '"{at:%b %d, %Y %H:%M:%S.%f}",{x}', None),
        ("when,x\n", "{at:%a %d %B %Y %H:%M:%S.%f},{x}", None),
        ("Time,x\n", "{at:%H:%M:%S:%f},{x}", None),
        ("Time,x\n", "{at:%Y%m%d %H:%M:%S.%f},{x}", None),
        (",x\n", "0 days 00:00:0{t:.6f},{x}", None),
        (",time,x\n", "{n},{t},{x}", None),
        ("Unnamed: 0,Time since start in ms,x\n", "{n},{ms},{x}", None),
        ("x,Relative time [ms]\n", "{x},{ms}", None),
        ("", "{epoch},{x}", None),
        ("", "{at:%H:%M:%S.%f} -> {x}", None),
        ("Sampling rate,100,Hz\ntime,x\n", "{ms},{x}", None),
        ("Sampling rate: 100\ntime,x\n", "{n},{x}", None),
        ("# Sampling Rate (Hz):= 100.00\n# Resolution:= 12\n", "{x}", None),
        ('# {"name": "a", "sampling rate": 100, "mode": 0}\n', "{x}", None),
        ("Abtastrate;0,1 kHz\nWert;Status\n", "{c};ok", None),
        ("dt 0.01\n", "{x}", None),
        ("Interval=\t0.01 s\nChannelTitle=\tECG\nRange=\t10 V\n", "{t}\t{x}", None),
        ("waveform\t[0]\nt0\t05/03/2024 10:00:00\ndelta t\t0.01\n\ntime\tY[0]\n", "{at}\t{x}", None),
        ("Channels\t1\t\nDate\t2024/03/05\t\nX_Value\tforce\tComment\n", "{t}\t{x}", "force"),
        ("Elapsed (s),Clock,x\n", "{t},{at:%H:%M:%S},{x}", None),
        ("Time and date,x\n", "'[{at:%H:%M:%S.%f %d/%m/%Y}]',{x}", None),
        ("10 msec/sample\nECG\nmV\n", "{x}", None),
        ("t,T\n", "{t},{x}", "T"),
        ("time_ms,x,comment\n", "{ms},{x}", None),
        ("Time (s),Force (N),Speed (m/s)\n", "{t},{x},{n}", "force"),
        ("Time,Var1\n", "{t} sec,{x}", None),
        ("Время, мс;Сигнал\n", "{ms};{c}", None),
        ("CH1V,t0 =-1e-04, tInc = 1.0e-02,\n", "{x},,", None),
        ('"t" "x"\n', '"{row}" {t} {x}', "x"),
        ("'sample interval','I','V5'\n'0.01 sec','mV','mV'\n", "{n},{x},1", "I"),
        ("10 msec/sample\n2 channels\nCH1\tCH2\t\n40\t40\t\n", "{x}\t1\t", "CH1"),
        ("ChannelTitle=\tECG\tPulse\nRange=\t2 V\t10 V\nInterval=\t0.01 s\n", "{t}\t{x}\t1", "ECG"),
    ],
)
def test_an_export_gives_the_samples_and_rate_of_a_clean_file(read, head, row, column):
    recording = read(head, row, column=column)
    assert (recording.samples.tolist(), recording.fs) == (X, 100)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Heart rate,72\nBaud rate,9600\nLow-pass,40 Hz\nx,label\n", "{x},a"),
        ("Distance (m),x\n", "{t},{x}"),
        ("Speed m/s,x\n", "{t},{x}"),
        ("date,x\n", "05/03/2024,{x}"),
        ("Time (samples),x\n", "{n},{x}"),
        ("# fs = 100\n# dt = 0.5\n", "{x}"),
    ],
)
def test_other_numbers_are_not_taken_for_the_rate(read, head, row):
    recording = read(head, row, column="x" if "x" in head else None)
    assert (recording.samples.tolist(), recording.fs) == (X, None)


@pytest.mark.parametrize(
    ("head", "row", "options", "fs"),
    [
        ("time (hh:mm),x\n", "10:{n:02},{x}", {}, 1 / 60),
        ("time,x\nmm:ss,V\n", "10:{n:02},{x}", {}, 1),
        ("time,x\n", "10:{n:02},{x}", {"fs": 3}, 3),
        ("time,x\n", "10:00:{n:02},{n}", {}, 1),
        ("DateTime,x\n", "{serial:.5f},{x}", {}, 1 / 900),
        ("Interval: 0.002778 s\n", "{x}", {}, 360),
        ("Interval: 0.001234 s\n", "{x}", {}, 1 / 0.001234),
        ("time,x\n", "{t:.1f},{x}", {"fs": 100}, 100),
        ("# rate: 100 Hz\ntime,x\n", "{t:.1f},{x}", {}, 100),
        ("# rate: 7 Hz\ntime (s),x\n", "{t},{x}", {}, 100),
    ],
)
def test_what_settles_a_doubt(read, head, row, options, fs):
    assert read(head, row, **options).fs == pytest.approx(fs, rel=1e-14)


@pytest.mark.parametrize(
    ("head", "row", "column", "note"),
    [
        ("1709633700.0\n64.0\n", "{x}", None, "dwarfs the rest. If line 1 "),
        ("x-axis,2,3\nsecond,V,V\n", "{t},1,{x}", "2", "column 2 is not the one headed 2"),
        ("time,x\n", "PT{t}S,{x}", "x", "times are in a form that cannot be read"),
    ],
)
def test_a_doubt_that_leaves_the_file_readable_gets_a_note(read, head, row, column, note):
    assert note in " ".join(read(head, row, column=column).notes)


def test_channels_that_take_turns_in_one_column_are_never_mixed(read):
    assert len(read("1 channel, 40 samples\n", "{x}").samples) == 40
    with pytest.raises(InputError, match="2 channels in one column"):
        read("2 channels\nLength: 40 samples\n", "{x}\n0.5")


@pytest.mark.parametrize("event", ["{},", "{},,blink"])
def test_events_between_the_samples_are_left_out_but_a_missing_sample_is_not(tmp_path, event):
    rows = [f"{n},{x}" for n, x in enumerate(X)]
    (path := tmp_path / "a.csv").write_text("\n".join(["t,x,remark", *rows[:9], event.format(8), *rows[9:]]))
    recording = read_recording(path)
    assert (recording.samples.tolist(), recording.fs) == (X, 1) and "as events" in " ".join(recording.notes)
    path.write_text("\n".join(["t,x,remark", *rows[:9], event.format(9), *rows[10:]]))
    assert np.flatnonzero(np.isnan(read_recording(path).samples)).tolist() == [9]


def test_huge_times_in_no_known_unit_are_refused(read):
    with pytest.raises(InputError, match="no known unit"):
        read("time,x\n", "638{epoch}00,{x}")


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%Y-%m-%d", "%d.%m.%y"])
def test_the_order_of_day_and_month_is_that_which_spaces_them_best(tmp_path, form):
    (tmp_path / "a.csv").write_text("".join(f"{datetime(2024, 3, n):{form}};{n},5\n" for n in range(1, 12)))
    assert read_recording(tmp_path / "a.csv").fs == pytest.approx(1 / 86400, rel=1e-14)


def test_a_gap_is_missing_samples_in_any_excerpt(tmp_path):
    rows = [f"{n / 100 + 0.0005 * np.sin(n * n):.6f},{n}\n" for n in range(300) if not 100 <= n < 150]
    (path := tmp_path / "a.csv").write_text("t,x\n" + "".join(rows) + "End of data\n")
    assert read_recording(path, duration=1).samples.tolist() == list(range(100))
    later = read_recording(path, start=2)
    assert (later.samples.tolist(), later.offset, later.fs) == (list(range(200, 300)), 200, 100)
    whole = np.where(np.arange(300) // 50 == 2, np.nan, np.arange(300))
    for options, part in (
        ({}, np.s_[:]),
        ({"duration": 1.01}, np.s_[:101]),
        ({"start": 1.49}, np.s_[149:]),
        ({"fs": 100, "column": "x"}, np.s_[:]),
    ):
        np.testing.assert_array_equal(read_recording(path, **options).samples, whole[part])
    with pytest.raises(InputError, match="a gap that holds the whole excerpt"):
        read_recording(path, start=1.2, duration=0.1)


def test_row_numbers_and_an_array_of_times_show_missing_rows_too(tmp_path):
    kept = np.delete(np.arange(20), 7)
    (tmp_path / "a.csv").write_text("n,x\n" + "".join(f"{n},1\n" for n in kept))
    np.savez(tmp_path / "a.npz", t=kept / 50, x=np.ones(19))
    for name, fs in product(("a.csv", "a.npz"), (None, 50)):
        assert np.flatnonzero(np.isnan(read_recording(tmp_path / name, fs=fs).samples)).tolist() == [7]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_blocks_may_end_anywhere_and_their_progress_is_logged(tmp_path, monkeypatch, caplog, end):
    monkeypatch.setattr("anm_cvx.system.progress._FIRST_SECONDS", 0)
    rows = ["t,x", *(f"{n / 8},{'NA' * (n == 30) or x}" for n, x in enumerate(X))]
    (path := tmp_path / "a.csv").write_text(end.join([*rows[:9], "# pause", "", *rows[9:]]), newline="")
    for size in (5, 6, 7, 64):
        monkeypatch.setattr(lines, "_BLOCK", size)
        with caplog.at_level(logging.INFO, "anm_cvx"):
            recording = read_recording(path, start=1, duration=3)
        np.testing.assert_array_equal(recording.samples, [*X[8:30], np.nan, X[31]])
        assert "line 34" in recording.notes[-1]
    assert "Reading column 0" in caplog.text


@pytest.mark.slow
def test_any_mixture_of_dialects_gives_the_truth_or_a_refusal(tmp_path):
    read = 0
    for seed in range(200):
        truth = export(seed)
        (tmp_path / "a.csv").write_bytes(truth.content)
        try:
            recording = read_recording(tmp_path / "a.csv", column=truth.column)
        except InputError as error:
            assert "damaged" not in str(error), seed
            continue
        assert recording.samples.tolist() == truth.samples, seed
        assert recording.fs == (truth.fs and pytest.approx(truth.fs, rel=truth.tolerance)), seed
        read += 1
    assert read > 190
