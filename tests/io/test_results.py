import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import anm_cvx
from anm_cvx import InputError
from anm_cvx.io.read import read_problem
from anm_cvx.io.results import result_from_arrays, result_to_arrays
from anm_cvx.io.tables import write_atoms, write_table
from tests.support import examples, noise, tiny
from validation.random_problems import random_problem, with_noise_and_gaps

STORED = Path(__file__).parents[1] / "data" / "result_format_1"  # never to be regenerated
both_formats = pytest.mark.parametrize("suffix", [".npz", ".mat"])


@pytest.fixture
def arrays():
    with np.load(STORED.with_suffix(".npz")) as file:
        return dict(file)


@both_formats
def test_a_stored_result_of_format_1_opens_whole(suffix, arrays):
    result = anm_cvx.load(STORED.with_suffix(suffix))
    problem = result.problem
    assert (problem.fs, problem.penalty, problem.offset, problem.length) == (8000, 0.1, 40, 21)
    assert (problem.frame.hop, problem.frame.length, list(np.flatnonzero(~problem.observed))) == (2, 22, [7])
    assert (result.solver, result.tol, result.stopped, result.converged) == (
        "interior",
        1e-7,
        "tolerance",
        True,
    )
    assert result.certificate.lower == pytest.approx(arrays["lower"], rel=1e-12)
    assert result.certificate.upper == pytest.approx(arrays["upper"], rel=1e-12)
    again = result_to_arrays(result)
    for key in arrays.keys() - {"lower", "upper", "format_version", "anm_cvx_version"}:
        np.testing.assert_array_equal(again[key], arrays[key], err_msg=key)


@both_formats
@examples(12)
@given(seed=st.integers(0, 999))
def test_any_result_comes_back_from_its_file(suffix, tmp_path_factory, seed):
    problem = random_problem(seed, longest_window=6)
    result = anm_cvx.solve(with_noise_and_gaps(problem, seed) if seed % 2 else problem)
    path = tmp_path_factory.mktemp("result") / f"result{suffix}"
    result.save(path)
    np.testing.assert_equal(result_to_arrays(anm_cvx.load(path)), result_to_arrays(result))


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        ("format_version", lambda _: 4, "format version 4.*Upgrade"),
        ("lower", lambda lower: lower * 1.0001, "prove only"),
        ("upper", lambda upper: upper * 0.9999, "prove only"),
        ("atom_coefficient", np.conj, "prove only"),
        ("dual", np.flip, "prove only"),
        ("dual", lambda dual: dual[1:], "damaged"),
        ("iterations", lambda _: "many", "damaged"),
        ("atom_frame", lambda frame: frame + 100, "whole numbers from 0 to 10"),
        ("atom_frequency", lambda cycles: cycles[1:], "differ in length"),
        ("atom_frequency", lambda cycles: cycles * np.nan, "finite"),
        ("hop", lambda _: [2, 2], "single value"),
    ],
)
def test_a_changed_or_newer_result_is_refused(arrays, key, change, message):
    with pytest.raises(InputError, match=message):
        result_from_arrays(arrays | {key: change(arrays[key])})


@pytest.mark.parametrize("key", ["format_version", "signal", "dual", "atom_frame", "history"])
def test_a_missing_key_is_named(arrays, key):
    del arrays[key]
    with pytest.raises(InputError, match=key):
        result_from_arrays(arrays)


@both_formats
def test_a_result_is_an_input_whose_settings_flags_override(suffix):
    path = STORED.with_suffix(suffix)
    stored, (same, _) = anm_cvx.load(path).problem, read_problem(path)
    assert (repr(same), same.fs, same.offset, same.length) == (repr(stored), 8000, 40, 21)
    changed, notes = read_problem(path, window="hann", hop=3, penalty=2, fs=100)
    assert (repr(changed), changed.fs) == ("Problem(complex, L=21, J=5, hop=3, penalty=2)", 100)
    assert "replaced by a hann window of 5 samples" in notes[0]


def test_the_table_of_atoms_rebuilds_a_real_signal(tmp_path):
    problem = tiny(real=True, fs=1000)
    write_atoms(tmp_path / "atoms.csv", anm_cvx.solve(problem).atoms)
    rebuilt = np.zeros(12)
    for row in np.genfromtxt(tmp_path / "atoms.csv", delimiter=",", names=True):
        wave = (row["real"] + 1j * row["imag"]) * np.exp(
            2j * np.pi * row["frequency_hz"] * np.arange(5) / 1000
        )
        pair = 1 if row["frequency_hz"] in (0, 500) else 2
        rebuilt[(2 * int(row["frame"]) + np.arange(5)) % 12] += pair * problem.frame.window * wave.real
    np.testing.assert_allclose(rebuilt, noise(12, real=True), atol=1e-6)


def test_text_in_a_table_stays_text_and_numbers_stay_numbers(tmp_path):
    write_table(tmp_path / "table.csv", ["=A1"], [[" @sum"], ["-1+2"], [-1.5], ['a,"b"']])
    with (tmp_path / "table.csv").open() as file:
        assert [cell for (cell,) in csv.reader(file)] == ["'=A1", "' @sum", "'-1+2", "-1.5", 'a,"b"']


def test_a_stored_result_of_format_2_opens_whole():
    result = anm_cvx.load(STORED.with_name("result_format_2.npz"))
    problem, (burst,) = result.problem, result.components()
    assert (problem.signal.shape, len(problem.frames), result.converged) == ((264, 2), 2, True)
    assert burst.amplitudes == pytest.approx([2, 1000], rel=0.05)  # which the stored filters restore
