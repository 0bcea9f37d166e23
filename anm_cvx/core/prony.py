"""From the SDP's variables to atoms: the Vandermonde decomposition of T(u), Eq. (12), by Prony's method.

No rank is chosen. A positive definite T is the sum of exactly J weighted sinusoids, one of whose
frequencies is free; the atoms that a low-rank T lacks come out tiny, and pruning drops them. As in
Pisarenko (1973), the frequencies are the roots of a polynomial from T. This one is para-orthogonal, which
puts all its roots on the unit circle (Jones, Njåstad and Thron, 1989).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from anm_cvx.core.expansion import Expansion, sinusoids, wrap
from anm_cvx.core.toeplitz import toeplitz
from anm_cvx.types import Array

_BATCH_ENTRIES = 1 << 17  # of the matrices that are held at once
_SHIFTS = np.logspace(-14, 2, 65)  # candidates for T's smallest eigenvalue, relative to its largest


def decompose(
    u: Array, x: Array, parallel_map: Callable[..., Any] = map, *, shift: float = np.inf, turn: complex = 1
) -> Expansion:
    """J atoms for each frame that add up to x_n, at the frequencies of T(u_n). ``u`` and ``x`` are (N, J).

    The frequencies are those of Eq. (12), and the coefficients solve Eq. (13). For joint channels,
    ``x`` is (N, J, C).

    T may be shifted by up to ``shift`` times its largest eigenvalue, if that makes the atoms cheaper. A T of
    full rank has a decomposition for each ``turn`` on the unit circle.
    """
    (N, J), columns = u.shape, np.atleast_3d(x)

    def atoms_of(group: slice) -> tuple[Array, Array]:
        cycles = _frequencies(_predictor(u[group], columns[group], _SHIFTS[shift >= _SHIFTS]), turn)
        return cycles, _coefficients(cycles, columns[group])

    size = max(_BATCH_ENTRIES // J**2, 1)
    parts = parallel_map(atoms_of, [slice(first, first + size) for first in range(0, N, size)])
    cycles, coefficient = map(np.concatenate, zip(*parts, strict=True))
    return Expansion(np.repeat(np.arange(N), J), cycles.ravel(), coefficient.reshape(N * J, *x.shape[2:]))


def _predictor(u: Array, x: Array, shifts: Array) -> Array:
    """(N, J): b = T^-1 e_0, for the shift of T by a multiple of I that promises the cheapest atoms.

    The atoms of a positive definite T cost at most sqrt(tr(T) x^* T^-1 x / J), by Cauchy-Schwarz.
    """
    # The diagonal is set aside and the rest scaled, so that a T close to I keeps its structure in rounding.
    diagonal, rest = u[:, :1].real, np.pad(u[:, 1:], [(0, 0), (1, 0)])
    size = np.abs(rest).max(axis=1, keepdims=True) + 1e-30 * np.abs(diagonal) + 1e-300
    eigenvalues, vectors = np.linalg.eigh(toeplitz(rest / size))
    above_least = eigenvalues - eigenvalues[:, :1]
    scale = np.maximum(above_least[:, -1:], 1)
    unshifted = np.maximum(eigenvalues[:, :1] + diagonal / size, _SHIFTS[0] * scale)
    least = np.hstack([unshifted, shifts * scale])  # (N, candidates)
    shifted = above_least[:, None, :] + least[:, :, None]
    energy = (np.abs(x.conj().mT @ vectors) ** 2).sum(axis=1, keepdims=True)
    promise = shifted.sum(axis=2) * (energy / shifted).sum(axis=2)
    best = shifted[np.arange(len(u)), promise.argmin(axis=1)]
    return (vectors @ (vectors[:, 0].conj() / best)[:, :, None])[:, :, 0]


def _frequencies(b: Array, turn: complex) -> Array:
    """(N, J): the roots of [b, 0] - turn [0, reversed conj b], which all lie on the unit circle."""
    N, J = b.shape
    polynomial = np.pad(b, [(0, 0), (0, 1)])
    polynomial = polynomial - turn * polynomial[:, ::-1].conj()
    companion = np.zeros((N, J, J), polynomial.dtype) + np.eye(J, k=-1)
    companion[:, 0] = -polynomial[:, 1:] / polynomial[:, :1]
    return wrap(np.angle(np.linalg.eigvals(companion)) / (2 * np.pi))


def _coefficients(cycles: Array, x: Array) -> Array:
    """(N, J, C): the solutions of the square Vandermonde systems, Eq. (13)."""
    vandermonde = sinusoids(cycles, x.shape[1]).mT
    try:
        return np.linalg.solve(vandermonde, x)
    except np.linalg.LinAlgError:  # rounding has made two roots equal
        return np.linalg.pinv(vandermonde) @ x
