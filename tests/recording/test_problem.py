import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from anm_cvx import Problem, three_components
from anm_cvx.recording.problem import Note, noting
from tests.support import examples, lopsided, noise, refused, tiny
from validation.common import reference


def test_the_defaults_are_the_papers():
    frame, paper = Problem(three_components()).frame, reference("paper_real")[0].frame
    assert (frame.hop, frame.length) == (16, 1024)
    assert_allclose(frame.window, paper.window, rtol=0, atol=1e-12)


@examples(40)
@given(st.integers(1, 40), st.integers(1, 12), st.integers(1, 12))
def test_padding_is_the_least_that_fits_and_is_noted(length, a, b):
    hop, J = sorted((a, b))
    problem = Problem(noise(length), window=lopsided(J), hop=hop)
    L = next(L for L in range(max(length, J), 99) if L % hop == 0)
    assert_array_equal(problem.signal, np.r_[noise(length), np.zeros(L - length)])
    assert problem.length == length
    assert any(f"from {length} to {L}" in note for note in problem.notes) == (length < L)


def test_a_problem_cannot_change_and_shares_no_memory_with_its_arguments():
    signal, window = noise(12), lopsided(5)
    problem = Problem(signal, window=window, hop=2)
    signal[0] = window[0] = 99
    assert_array_equal(problem.signal, noise(12))
    assert_array_equal(problem.frame.window, lopsided(5))
    for array in (problem.signal, problem.target, problem.observed, problem.frame.window):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.penalty = 1


def test_missing_samples_are_zero_in_the_target_and_padding_is_observed():
    problem = Problem([1, np.nan, complex(3, np.nan)], window=[1, 2], hop=2, fill_gaps=True)
    assert problem.observed.tolist() == [True, False, False, True]
    assert problem.target.tolist() == [1, 0, 0, 0]
    assert "2 of 3" in problem.notes[-1]


def test_replace_keeps_the_rest_and_pads_afresh():
    problem = tiny(L=13, hop=5, fs=8000, penalty=0.1, offset=7)
    assert (problem.replace(penalty=None).frame.length, problem.replace(penalty=None).length) == (15, 13)
    changed = problem.replace(hop=2)
    assert (changed.frame.length, changed.length) == (14, 13)
    assert (changed.fs, changed.penalty, changed.offset) == (8000, 0.1, 7)
    assert_array_equal(changed.frame.window, problem.frame.window)


def test_a_window_replaced_by_name_keeps_its_length_unless_another_is_given():
    assert tiny(J=5).replace(window="hann").frame.window_length == 5
    assert tiny(J=5).replace(window="hann", window_length=8).frame.window_length == 8


@pytest.mark.parametrize(
    ("signal", "options", "message"),
    [
        ([1, 2, np.nan], {"offset": 100}, r"Sample 102 .*NaN.*--fill-gaps"),
        ([1, -np.inf], {"fill_gaps": True}, r"Sample 1 .*infinite"),
        ([np.nan], {"fill_gaps": True}, "Every sample is NaN"),
        ([1e200], {}, "scale it"),
        ([1e-200], {}, "scale it"),
        ([1], {"length": 2}, "length is 2"),
        ([1], {"offset": -1}, "offset is -1"),
        ([1], {"fs": 0}, "fs is 0"),
        ([1], {"penalty": -1}, "penalty is -1"),
        ([1], {"bandwidth": 0.5}, "below 0.5"),
        ([1], {"window": "hann", "bandwidth": 0.1}, "slepian window only"),
        ([1], {"window": [1, 2], "window_length": 3}, "given as 2 numbers"),
        ([1], {"window_length": 10**12}, "limit is 65536"),
    ],
)
def test_a_bad_argument_is_refused(signal, options, message):
    with refused(message):
        Problem(signal, **options)


def test_a_note_goes_exactly_when_what_it_depends_on_is_replaced():
    problem = noting(tiny(), Note("penalty: for good"), Note("On the hop.", depends_on=("hop", "window")))
    assert problem.replace(penalty=1).notes == ("penalty: for good", "On the hop.")
    assert problem.replace(hop=3).notes == ("penalty: for good",)
