"""The folded blocks and the fast Hessian, against their literal definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from anm_cvx.core.toeplitz import toeplitz
from anm_cvx.solvers.interior.dft_basis import as_real, dft_basis
from anm_cvx.solvers.interior.hessian import Hessian, Sheared
from anm_cvx.solvers.interior.nesterov_todd import NesterovTodd
from tests.support import noise

pytestmark = [pytest.mark.parametrize("real", [True, False]), pytest.mark.parametrize("J", [1, 2, 5, 6, 17])]
FRAMES = 2


def definite(side, seed):
    root = noise(FRAMES, side, 2 * side, real=True, seed=seed)
    return root @ root.mT / side


def scalings_for(basis):
    sides = [sum(part.shape) for part in basis.parts]
    return [NesterovTodd.of(definite(side, 2 * i), definite(side, 2 * i + 1)) for i, side in enumerate(sides)]


def unit_steps(basis, J, real):
    """For each unknown, its matrix B_p over all parts, and the segment that it makes."""
    zeros = [np.zeros((sum(part.shape),) * 2) for part in basis.parts]
    silence = as_real(np.zeros(J, float if real else complex))
    for p in range(len(basis.lags)):  # the weights of T
        waves = [np.pad(part.waves[p], (0, part.shape[1])) for part in basis.parts]
        yield block_diag(*(np.outer(wave, wave) for wave in waves)), silence
    for index, part in enumerate(basis.parts):
        m, k = part.shape
        for column in range(m, m + k):
            for row in range(column + 1):  # the entries of X, then of the corner
                blocks = [zero.copy() for zero in zeros]
                blocks[index][row, column] = blocks[index][column, row] = 1
                X = blocks[index][None, :m, m:]
                yield block_diag(*blocks), as_real(part.unfold(X)[0])


def literal(basis, scalings, J, real, n):
    """Frame n's G, the stack of B_p, the map A from unknowns to its segment, and H."""
    G = block_diag(*(scaling.G[n] for scaling in scalings))
    B, A = map(np.array, zip(*unit_steps(basis, J, real), strict=True))
    BW = B @ G @ G.T
    return G, B, A.T, np.einsum("pij,qji->pq", BW, BW)


def test_folding_is_a_unitary_change_of_basis_that_reaches_every_toeplitz_matrix(J, real):
    basis, x = dft_basis(J, real=real), noise(FRAMES, J, real=real)
    Q, t = np.hstack([part.columns for part in basis.parts]), noise(len(basis.lags), real=True)
    folded = block_diag(*(part.waves.T @ np.diag(t) @ part.waves for part in basis.parts))
    assert_allclose(Q @ Q.conj().T, np.eye(J), atol=1e-14)
    assert_allclose(Q.conj().T @ toeplitz(t @ basis.lags) @ Q, folded, atol=1e-13)
    assert np.linalg.matrix_rank(as_real(basis.lags)) == (J if real else 2 * J - 1)
    assert_allclose(sum(part.unfold(part.fold(x)) for part in basis.parts), x)
    assert_allclose(sum(part.synthesize(part.fold(x)) for part in basis.parts), as_real(x))


def test_the_share_of_the_banded_system_is_that_of_the_literal_hessian(J, real):
    basis = dft_basis(J, real=real)
    scalings = scalings_for(basis)
    fast = Hessian(basis, scalings).segment_blocks()
    for n in range(FRAMES):
        _, _, A, H = literal(basis, scalings, J, real, n)
        assert_allclose(fast[n], A @ np.linalg.solve(H, A.T), rtol=0, atol=1e-10)


def test_a_newton_step_is_that_of_the_literal_hessian(J, real):
    basis = dft_basis(J, real=real)
    scalings = scalings_for(basis)
    hessian, targets = Hessian(basis, scalings), [definite(sum(part.shape), 9) for part in basis.parts]
    t, X, N = zip(*(shear.gradient(C) for shear, C in zip(hessian.shears, targets, strict=True)), strict=True)
    step = hessian.solve(Sheared(sum(t), list(X), list(N)))
    fast = [shear.scaled_block(step.t, step.X[i], step.N[i]) for i, shear in enumerate(hessian.shears)]
    for n in range(FRAMES):
        G, B, _, H = literal(basis, scalings, J, real, n)
        dz = np.linalg.solve(H, np.tensordot(G.T @ B @ G, block_diag(*(C[n] for C in targets))))
        assert_allclose(step.t[n], dz[: len(basis.lags)], rtol=0, atol=1e-9)
        assert_allclose(
            block_diag(*(dS[n] for dS in fast)), G.T @ np.tensordot(dz, B, 1) @ G, rtol=0, atol=1e-9
        )
