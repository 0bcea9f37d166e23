"""Files whose samples could be misread: I and Q as two channels, absent rows, and uneven times."""

import json
from pathlib import Path

import numpy as np
import pytest

import anm_cvx
from tests.support import noise, refused, run

INPUTS = Path(__file__).parents[1] / "data/inputs"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "tones"),
    [("dropped_rows.csv", [(12, 1), (31, 0.4)]), ("iq_stereo.wav --iq", [(-700, 0.5), (1100, 0.2)])],
)
def test_the_true_tones(words, tones, monkeypatch):
    monkeypatch.chdir(INPUTS)
    rows = json.loads(run(f"analyze {words} --chirps 0 --json").stdout)["components"]
    assert [row["frequency"] for row in rows] == pytest.approx([f for f, _ in tones], rel=1e-3)
    assert [row["amplitude"] for row in rows] == pytest.approx([a for _, a in tones], rel=0.05)


def test_absent_rows_and_uneven_times_are_refused_with_their_cause():
    with refused(r"--fill-gaps.*skip 7 row"):
        anm_cvx.read(INPUTS / "dropped_rows.csv", fs=100, column="accel")
    with refused("stray from the nearest even grid by up to 4.\\d steps"):
        anm_cvx.read(INPUTS / "uneven.csv", fill_gaps=True)


@pytest.mark.parametrize("suffix", [".npy", ".csv"])
def test_iq_pairs_the_channels_in_the_order_given(suffix, tmp_path):
    columns, path = noise(128, 4, real=True), tmp_path / f"a{suffix}"
    np.save(path, columns) if suffix == ".npy" else np.savetxt(path, columns, delimiter=",")
    np.testing.assert_array_equal(anm_cvx.read(path, iq=True, joint=True).signal, columns.view(complex))
    chosen = anm_cvx.read(path, iq=True, channel=[3, 0])
    np.testing.assert_array_equal(chosen.signal, columns[:, 3] + 1j * columns[:, 0])
    for options, message in (({}, "has 4. Name two"), ({"channel": 1}, "has 1. Leave it out")):
        with refused(message):
            anm_cvx.read(path, iq=True, **options)


def test_iq_agrees_with_headings_and_refuses_what_is_complex_already(tmp_path):
    (tmp_path / "a.csv").write_text("I,Q\n1,2\n3,4\n")
    assert anm_cvx.read(tmp_path / "a.csv", iq=True).signal[:2].tolist() == [1 + 2j, 3 + 4j]
    (tmp_path / "b.csv").write_text("Q1,Q2,I1,I2\n1,2,3,4\n5,6,7,9\n")
    assert anm_cvx.read(tmp_path / "b.csv", iq=True, joint=True).signal[0].tolist() == [3 + 1j, 4 + 2j]
    np.save(tmp_path / "a.npy", noise(8, 2))
    with refused("complex already"):
        anm_cvx.read(tmp_path / "a.npy", iq=True)
