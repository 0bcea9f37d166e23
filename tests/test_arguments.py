import numpy as np
import pytest

from anm_cvx import InputError
from anm_cvx.arguments import positive_number, vector, whole_number

NOT_NUMBERS = [None, "4", True, np.True_, 4j, [4], np.ones(2), np.nan, np.inf, 10**400]


@pytest.mark.parametrize("value", [16, 16.0, np.uint8(16), np.float32(16), np.array([[16.0]])])
def test_numbers_are_taken_as_numpy_and_matlab_store_them(value):
    assert repr((whole_number("hop", value), positive_number("fs", value))) == "(16, 16.0)"


@pytest.mark.parametrize("value", [0, -1, 2.5, *NOT_NUMBERS], ids=lambda value: str(value)[:9])
def test_what_is_not_a_whole_number_is_refused(value):
    with pytest.raises(InputError, match=r"hop is .*; give a whole number of at least 1"):
        whole_number("hop", value)


@pytest.mark.parametrize("value", [0, -1e-300, 5, *NOT_NUMBERS], ids=lambda value: str(value)[:9])
def test_what_is_not_in_the_open_interval_is_refused(value):
    with pytest.raises(InputError, match=r"tol is .*; give a finite number above 0 and below 5"):
        positive_number("tol", value, below=5)


@pytest.mark.parametrize("check", [whole_number, positive_number])
@pytest.mark.parametrize("value", [np.int64(0), np.array([[0]])])
def test_a_message_shows_the_number_and_not_its_numpy_type(check, value):
    with pytest.raises(InputError, match="hop is 0;"):
        check("hop", value)


def test_a_vector_is_a_copy_and_masked_entries_are_missing():
    values = np.arange(3.0)
    assert not np.shares_memory(vector("signal", values), values)
    np.testing.assert_array_equal(vector("signal", np.ma.array([1, 2], mask=[False, True])), [1, np.nan])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([], "empty"),
        (np.zeros((0, 3)), "empty"),
        ([[1, 2], [3]], "different lengths"),
        (np.ones((8, 2)), r"shape \(8, 2\)"),
        ("speech.wav", "array of real or complex numbers"),
        ([1, None], "array of real or complex numbers"),
    ],
)
def test_what_is_not_a_vector_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        vector("signal", values)
