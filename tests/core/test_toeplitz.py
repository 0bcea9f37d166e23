import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal

from anm_cvx.core.toeplitz import block, toeplitz, toeplitz_pinv
from tests.support import noise

pytestmark = pytest.mark.parametrize("J", [1, 2, 5, 8])


def lags(*shape):
    u = noise(*shape)
    u[..., 0] = u[..., 0].real
    return u


def test_the_first_column_is_u_in_every_batch(J):
    u = lags(2, 3, J)
    for index in np.ndindex(2, 3):
        assert_array_equal(toeplitz(u)[index], scipy.linalg.toeplitz(u[index]))


def test_the_matrix_is_hermitian_even_if_the_first_lag_is_not_real(J):
    T = toeplitz(noise(J))
    assert_array_equal(T, T.conj().T)


def test_a_sinusoid_gives_its_outer_product(J):
    a = np.exp(2j * np.pi * 0.2 * np.arange(J))
    assert_allclose(toeplitz(a), np.outer(a, a.conj()))


def test_the_pseudo_inverse_undoes_t_and_projects_orthogonally(J):
    u, X = lags(3, J), noise(3, J, J, seed=1)
    X = X + X.conj().mT
    assert_allclose(toeplitz_pinv(toeplitz(u)), u)
    assert abs(np.vdot(X - toeplitz(toeplitz_pinv(X)), toeplitz(u))) < 1e-12


def test_the_block_of_one_atom_has_rank_one(J):
    a, c = np.exp(2j * np.pi * 0.2 * np.arange(J)), 3 - 4j
    root = np.r_[a, np.conj(c) / 5]
    assert_allclose(block(5 * a, c * a, np.array(5.0)), 5 * np.outer(root, root.conj()))
