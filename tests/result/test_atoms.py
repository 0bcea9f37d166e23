import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anm_cvx import Atoms, InputError, Problem
from anm_cvx.core.expansion import Expansion

WINDOW = np.linspace(1, 2, 9)
ROWS = Expansion(np.array([0, 1, 2, 9]), np.array([0, 0.1, 0.3, 0.5]), np.array([1, 10j, 0.1 - 0.1j, -0.01]))


def table(rows=ROWS, dtype=float, **settings):
    return Atoms(Problem(np.zeros(37, dtype), window=WINDOW, hop=4, **settings), rows)


def test_columns_are_in_seconds_of_the_recording_hertz_and_decibels():
    atoms = table(fs=100, offset=200)
    assert atoms.time == pytest.approx([2.04, 2.08, 2.12, 2.00])  # the last frame's centre wraps round
    assert atoms.frequency == pytest.approx([0, 10, 30, 50])
    assert atoms.level == pytest.approx([-20, 0, -36.99, -60], abs=0.01)


def test_a_complex_signal_has_negative_frequencies():
    atoms = table(Expansion(np.array([0, 0]), np.array([0.2, 0.8]), np.ones(2, complex)), complex)
    assert atoms.frequency == pytest.approx([0.2, -0.2])
    assert atoms.select(band=(None, 0)).rows.cycles.tolist() == [0.8]


@pytest.mark.parametrize("dtype", [float, complex])
def test_the_signal_is_the_literal_sum_without_the_padding(dtype):
    j, expected = np.arange(9), np.zeros(40, complex)
    for n, w, c in zip(ROWS.frame, ROWS.cycles, ROWS.coefficient, strict=True):
        wave = c * WINDOW * np.exp(2j * np.pi * w * j)
        expected[(4 * n + j) % 40] += wave + wave.conj() if dtype is float and 0 < w < 0.5 else wave
    signal = table(dtype=dtype).signal()
    assert signal.dtype == dtype
    assert signal == pytest.approx(expected[:37], abs=1e-12)


@pytest.mark.parametrize(
    ("options", "frames"),
    [
        ({}, [0, 1, 2, 9]),
        ({"time": (4, 8)}, [0, 1]),
        ({"band": (0.3, None)}, [2, 9]),
        ({"above_db": -30}, [0, 1]),
        ({"above_db": 0}, [1]),
        ({"band": (0.3, None), "above_db": -40}, [2]),
        ({"time": (100, None)}, []),
    ],
)
def test_select_keeps_what_meets_every_condition_ends_included(options, frames):
    assert table().select(**options).frame.tolist() == frames


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.floats(0, 15), st.floats(0, 0.5), st.floats(-70, 0), st.sampled_from([float, complex]))
def test_a_selection_and_what_it_leaves_add_up_to_the_whole(time, frequency, level, dtype):
    atoms = table(dtype=dtype)
    some = atoms.select(time=(time, None), band=(None, frequency), above_db=level)
    assert some.signal() + atoms.without(some).signal() == pytest.approx(atoms.signal(), abs=1e-12)


def test_without_takes_any_number_of_tables():
    atoms = table()
    assert len(atoms.without()) == 4
    assert atoms.without(atoms[0], atoms[2:].refit()).frame.tolist() == [1]


def test_no_atoms_are_silence_with_nothing_to_refit_or_link():
    none = table()[:0]
    assert none.select(above_db=-10).refit().signal().tolist() == [0] * 37
    assert none.tracks() == []


@pytest.mark.parametrize(
    "options",
    [
        {"time": (2, 1)},
        {"band": (np.nan, 1)},
        {"band": 300},
        {"time": (1, 2, 3)},
        {"band": ("low", 1)},
        {"above_db": 40},
        {"above_db": np.nan},
    ],
)
def test_a_bad_selection_is_refused(options):
    with pytest.raises(InputError, match="give"):
        table().select(**options)
