"""Least-squares coefficients for atoms whose frames and frequencies are fixed."""

import numpy as np

from anm_cvx.expansion import Expansion, sinusoids
from anm_cvx.problem import Problem
from anm_cvx.types import Array

_RIDGE = 1e-10  # of an atom's energy: what the samples determine less well than this stays as it was


def refit(problem: Problem, atoms: Expansion) -> Expansion:
    """The same atoms, with the coefficients whose sum is nearest to the observed samples.

    Where several are equally near, the ones closest to the present coefficients. For a real signal,
    ``atoms`` has frequencies from 0 to 1/2 only, and each stands for its conjugate too.
    """
    from scipy import sparse

    frame, c, K = problem.frame, atoms.coefficient, len(atoms)
    if not K:
        return atoms
    samples = frame.indices[atoms.frame]  # (K, J)
    gain = np.linalg.norm(frame.window)
    waves = problem.observed[samples] * frame.window / gain * sinusoids(atoms.cycles, frame.window_length)
    starts = frame.window_length * np.arange(K + 1)
    columns = sparse.csc_array((waves.ravel(), samples.ravel(), starts), shape=(frame.length, K))
    if problem.is_real:  # c atom + its conjugate = 2 Re(c) Re(atom) - 2 Im(c) Im(atom)
        paired = (atoms.cycles > 0) & (atoms.cycles < 0.5)
        columns = sparse.hstack([columns.real * (1 + paired), columns.imag * (-2 * paired)], format="csc")
        c = np.r_[c.real, c.imag]
    c = c + _least_squares(columns, problem.target / gain - columns @ c)
    return Expansion(atoms.frame, atoms.cycles, c[:K] + 1j * c[K:] if problem.is_real else c)


def _least_squares(A: Array, b: Array) -> Array:
    """The x that minimises |A x - b|^2 + _RIDGE |x|^2 for a sparse A, by the smaller of its Gram matrices."""
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import spsolve

    adjoint, ridge = A.conj().T, _RIDGE * eye_array(min(A.shape))
    if A.shape[1] <= A.shape[0]:
        return spsolve(adjoint @ A + ridge, adjoint @ b)
    return adjoint @ spsolve(A @ adjoint + ridge, b)
