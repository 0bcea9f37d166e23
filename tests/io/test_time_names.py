import pytest

from anm_cvx.io.time_names import is_time, stated_rate, unit_in


def test_names_of_times_and_their_units():
    times = {"t": None, "Time (s)": 1, "seconds": 1, "t_ms": 1e-3, "TimeMs": 1e-3, "time in min": 60}
    times |= {"t/ms": 1e-3, "t/s": 1, "ms": 1e-3, "Time [µs]": 1e-6, "s_time": 1}
    assert {name: unit_in(name) for name in times if is_time(name)} == times
    assert not any(map(is_time, ["", "s", "x", "h", "T (°C)", "time series"]))
    assert not any(map(unit_in, ["speed (m/s)", "v km/h", "rad/s", "d", "time (hh:mm:ss)"]))


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("Sample rate (kHz): 44.1", 44100),
        ("SamplingRate=48,000 Hz", 48000),
        ("Sample Rate|2.5|GSa/s", 2.5e9),
        ("Sample rate: 10 s", 0.1),
        ("NPTS= 3000, DT= .005 SEC", 200),
        ("sampled at 250 Hz, 12 bits", 250),
        ("sf=250.0", 250),
        ("Sample Rate|512 hertz", 512),
        ("Sampling frequency: 2 Kilohertz", 2000),
        ("Sampling interval: 5 furlongs", None),
        ("Logging interval: 00:05:00", None),
        ("Heart rate: 72", None),
        ("Full scale: 10", None),
        ("FS = 10 V", None),
        ("fs = 0", None),
    ],
)
def test_a_statement_of_the_rate(text, rate):
    assert stated_rate(text) == rate
