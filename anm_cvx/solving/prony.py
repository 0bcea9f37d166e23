"""From the SDP's variables to atoms: the Vandermonde decomposition of T(u), Eq. (12), by Prony's method.

No rank is chosen. A positive definite T is the sum of exactly J weighted sinusoids, one of whose
frequencies is free; the atoms that a low-rank T lacks come out tiny, and pruning drops them. As in
Pisarenko (1973), the frequencies are the roots of a polynomial from T. This one is para-orthogonal, which
puts all its roots on the unit circle (Jones, Njåstad and Thron, 1989).
"""

from dataclasses import replace

import numpy as np

from anm_cvx.dictionary.expansion import Expansion, joined, sinusoids, wrap
from anm_cvx.dictionary.gabor import GaborFrame
from anm_cvx.operators.toeplitz import toeplitz
from anm_cvx.system.parallel import ParallelMap, groups, serial
from anm_cvx.types import Array

_AFFORDABLE = 5e8  # frames times J^3: about two seconds
_SHIFTS = np.logspace(-14, 2, 65)  # candidates for T's smallest eigenvalue, relative to its largest


def decompose(
    u: Array, x: Array, parallel_map: ParallelMap = serial, *, shift: float = np.inf, turn: complex = 1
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

    cycles, coefficient = map(np.concatenate, zip(*parallel_map(atoms_of, groups(N, J)), strict=True))
    return Expansion(np.repeat(np.arange(N), J), cycles.ravel(), coefficient.reshape(N * J, *x.shape[2:]))


def at_most_j(atoms: Expansion, gabor: GaborFrame, *, real: bool) -> Expansion:
    """The same x at no more cost, with J atoms in each frame that had more, as one under an impulse does."""
    J = gabor.window_length
    crowded = np.flatnonzero(np.bincount(atoms.frame) > J)
    if not 0 < len(crowded) * J**3 <= _AFFORDABLE:
        return atoms
    is_replaced = np.isin(atoms.frame, crowded)
    old = atoms[is_replaced]
    u, x = (some.vectors(gabor)[crowded] for some in (replace(old, coefficient=old.sizes + 0j), old))
    new = decompose(u.real, x.real) if real else decompose(u, x)
    return joined(atoms[~is_replaced], replace(new, frame=crowded[new.frame]))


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
