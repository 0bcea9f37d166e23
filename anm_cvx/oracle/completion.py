"""The x that goes with a u that was submitted alone.

With u fixed, the SDP asks for the least of sum x_n^* T_n^-1 x_n / 2 that matches the signal. That is a
least-squares problem, whose answer is x_n = T_n (A_g^* y)_n with (A_g T A_g^* + ridge I) y = f. The residual
is the ridge times y, so the ridge is the penalty, or else the one that brings the residual to its allowed
norm.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from anm_cvx.core.admm import project_psd
from anm_cvx.core.channels import channelwise, each_channel
from anm_cvx.core.toeplitz import toeplitz
from anm_cvx.errors import InputError
from anm_cvx.oracle.candidate import Candidate, stacked
from anm_cvx.recording.problem import Problem
from anm_cvx.types import Array

_LONGEST = 4096  # samples, for which the dense matrix takes some seconds
_RIDGES = (-14, 14)  # the powers of ten between which it is sought, relative to the largest eigenvalue


def completed(candidate: Candidate, tol: float) -> Candidate:
    """An exact match may leave half of the residual that ``tol`` allows, since T is all but singular."""
    problem, L = candidate.problem, len(candidate.problem.signal)
    if candidate.only != "u" or candidate.u is None or candidate.flaw or candidate.unusable:
        return candidate
    if L > _LONGEST:
        raise InputError(f"A u alone can be judged for up to {_LONGEST} samples, not {L}. Submit x too.")
    matrices = [project_psd(toeplitz(u.astype(complex))) for u in candidate.by_window(candidate.u)]
    covariance = np.zeros((L, L), complex)
    for frame, T in zip(problem.frames, matrices, strict=True):
        for indices, g, block in zip(
            frame.indices, np.broadcast_to(frame.windows, T.shape[:2]), T, strict=True
        ):
            covariance[np.ix_(indices, indices)] += np.outer(g, g.conj()) * block
    y = _dual(problem, covariance, problem.epsilon or tol / 2 * float(np.linalg.norm(problem.target)))
    x = stacked(
        np.einsum("nij,nj...->ni...", T, channelwise(frame.analyze, y))
        for frame, T in zip(problem.frames, matrices, strict=True)
    )
    return replace(candidate, x=x)


def _dual(problem: Problem, covariance: Array, radius: float) -> Array:
    """y, channel by channel, since each has its own missing samples."""
    spectra = []
    for f, seen in zip(each_channel(problem.target), each_channel(problem.observed), strict=True):
        eigenvalues, vectors = np.linalg.eigh(covariance[np.ix_(seen, seen)])
        spectra.append((np.maximum(eigenvalues, 0), vectors, vectors.conj().T @ f[seen]))
    unit = float(np.abs(covariance).max()) or 1

    def excess(power: float) -> float:
        residuals = [parts / (1 + values / (unit * 10**power)) for values, _, parts in spectra]
        return float(np.linalg.norm(np.concatenate(residuals))) - radius

    low, high = _RIDGES
    power = low if excess(low) >= 0 else high if excess(high) <= 0 else brentq(excess, low, high)
    ridge, y = problem.penalty or unit * 10.0**power, np.zeros(problem.signal.shape, complex)
    for c, (values, vectors, parts) in enumerate(spectra):
        each_channel(y)[c][each_channel(problem.observed)[c]] = vectors @ (parts / (values + ridge))
    return y
