import ctypes

import numpy as np
import pytest

from anm_cvx.solvers.operators import lapack


@pytest.mark.parametrize("integer", [ctypes.c_int32, ctypes.c_int64])
def test_the_width_of_lapacks_integers_is_found_by_asking_it(integer, monkeypatch):
    def ilaver(*version):
        for part in version:
            ctypes.cast(part, ctypes.POINTER(integer))[0] = 3

    monkeypatch.setattr(lapack, "_routine", lambda name: ilaver)
    assert lapack._integer.__wrapped__() is integer


def test_a_part_of_an_array_is_factorised_in_place():
    array = np.asfortranarray(np.eye(5) + 1)
    lapack.cholesky(array[1:4, 1:4])
    np.testing.assert_allclose(np.tril(array[1:4, 1:4]), np.linalg.cholesky(np.eye(3) + 1))
