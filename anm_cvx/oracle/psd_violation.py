"""The SDP's blocks as a candidate's u, x and nu make them, and what it costs to make them semidefinite.

Adding s I to T and t to nu raises the objective by (s + t) / 2. By the Schur complement, the block is then
semidefinite if T + s I is, and nu + t >= x^* (T + s I)^-1 x. The cheapest such s and t are the *deficit*.
Unlike an eigenvalue, it is on the scale of the optimum however T is scaled against nu.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from anm_cvx.core.toeplitz import toeplitz
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.system.parallel import threads
from anm_cvx.types import Array

_BISECTIONS = 60


@dataclass(frozen=True)
class PsdViolation:
    """The ``smallest`` eigenvalue of any block; their ``objective``; and the ``deficit``, in its units."""

    smallest: float
    objective: float
    deficit: float

    @classmethod
    def of(cls, candidate: Candidate) -> PsdViolation | None:
        """None unless the candidate has a u that fits its x. A missing nu is the one that suits u best."""
        u, nu, objective = candidate.u, candidate.nu, candidate.problem.data_term
        if u is None or candidate.flaw or candidate.unusable or u.shape != candidate.vectors.shape[:2]:
            return None
        x = candidate.vectors
        with threads():  # a threaded BLAS only slows matrices this small
            windows = zip(candidate.by_window(u), candidate.by_window(x), strict=True)
            spectra = [_spectrum(*frame) for rows in windows for frame in zip(*rows, strict=True)]
        # A shorter window's block gets more copies of its largest eigenvalue, along which x has no energy.
        eigenvalues = np.array([np.pad(each, (0, u.shape[1] - len(each)), "edge") for each, _ in spectra])
        energies = np.array([np.pad(each, (0, u.shape[1] - len(each))) for _, each in spectra])
        s, t = _cheapest_shifts(eigenvalues, energies, np.zeros(len(x)) if nu is None else nu.real)
        if nu is None:
            nu, t = t, 0 * t
        not_hermitian = np.abs(u[:, 0].imag) + np.abs(nu.imag)
        cost, deficit = (u[:, 0] + nu).real.sum() / 2, (s + t + not_hermitian).sum() / 2
        cost = objective.value(cost, float(np.linalg.norm(candidate.residual)))
        deficit *= objective.weight
        with threads():
            smallest = min(map(_smallest, eigenvalues, energies, nu.real))
        return cls(float(smallest), float(cost), float(deficit))


def _spectrum(u: Array, x: Array) -> tuple[Array, Array]:
    """The eigenvalues of T(u), and the energy of x along each eigenvector."""
    eigenvalues, vectors = np.linalg.eigh(toeplitz(u))
    return eigenvalues, (np.abs(np.atleast_2d(x.conj().T) @ vectors) ** 2).sum(axis=0)


def _smallest(eigenvalues: Array, energies: Array, nu: float) -> float:
    """Of the block in T's eigenvectors. Joint channels add their energies, and nu is their corner's trace."""
    block = np.diag(np.r_[eigenvalues, nu])
    block[-1, :-1] = np.sqrt(energies)
    return float(np.linalg.eigvalsh(block)[0])


def _cheapest_shifts(eigenvalues: Array, energies: Array, nu: Array) -> tuple[Array, Array]:
    """s and t (N,) of least sum. The sum is convex in s, so bisect on the sign of its slope."""
    least = np.maximum(-eigenvalues[:, 0], 0)
    lifted = eigenvalues + least[:, None]
    high = np.sqrt(energies.sum(axis=1)) + 1e-300  # beyond ||x||, more s saves less than it costs
    low = np.maximum(1e-20 * high, 1e-300)
    for _ in range(_BISECTIONS):
        middle = np.sqrt(low) * np.sqrt(high)
        shifted = lifted + middle[:, None]
        pays = ((energies / shifted).sum(axis=1) > nu) & ((energies / shifted / shifted).sum(axis=1) > 1)
        low, high = np.where(pays, middle, low), np.where(pays, high, middle)
    s = least + high * energies.any(axis=1)
    return s, np.maximum((energies / (lifted + high[:, None])).sum(axis=1) - nu, 0)
