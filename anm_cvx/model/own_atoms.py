"""The atoms of a model's own T.

The cheapest atoms of x are the right ones for the paper's problem. A changed model may forbid those, and pay
for others: then the frequencies must be read from T as it stands.
"""

import numpy as np

from anm_cvx.core.certificate import upper_bound
from anm_cvx.core.expansion import Expansion
from anm_cvx.core.prony import decompose
from anm_cvx.core.toeplitz import toeplitz
from anm_cvx.recording.problem import Problem
from anm_cvx.solving.pruning import merge, prune
from anm_cvx.types import Array

_TURNS = 24  # tried round the circle, before the best is refined
_PRUNING_SHARE = 0.1  # of the solver's tolerance, by which dropping tiny atoms may change cost and signal


def own_atoms(u: Array, x: Array, nu: Array, tol: float) -> tuple[Expansion, Array]:
    """Atoms that add up to x; and for each frame, by what share of the whole cost they miss their price.

    Atoms that weight T as they weight x cost sqrt(u[0] nu), and other atoms of T cost less.
    """
    N, J = u.shape
    price = np.sqrt(np.maximum(u[:, 0].real, 0) * np.maximum(nu, 0))
    slack = 10 * tol * (price + price.mean())
    cheapest = decompose(u, x)
    cycles, coefficient = cheapest.cycles.reshape(N, J), cheapest.coefficient.reshape(x.shape)
    missed = np.zeros(N)
    for n in np.flatnonzero(cheapest.sizes.reshape(N, J).sum(axis=1) < price - slack):
        atoms, is_unique = _atoms_of_t(u[n], x[n], price[n], slack[n], tol)
        cycles[n], coefficient[n], excess = atoms.cycles, atoms.coefficient, atoms.cost - price[n]
        if excess > slack[n] or (excess < -slack[n] and not is_unique):
            missed[n] = excess / price.sum()
    return Expansion(cheapest.frame, cycles.ravel(), coefficient.reshape(cheapest.coefficient.shape)), missed


def _atoms_of_t(u: Array, x: Array, price: float, slack: float, tol: float) -> tuple[Expansion, bool]:
    """One frame's atoms, and whether T has no others.

    A T of full rank has a circle of decompositions. One that costs the price is taken if there is one, and
    otherwise the same one whatever x is, so that models which share T share their frequencies.
    """
    from scipy.optimize import minimize_scalar

    def atoms_at(angle: float) -> Expansion:
        turn = np.exp(1j * angle) if np.iscomplexobj(u) else np.cos(angle)
        return decompose(u[None], x[None], shift=0, turn=turn)

    def miss(angle: float) -> float:
        return abs(atoms_at(angle).cost - price)

    eigenvalues = np.linalg.eigvalsh(toeplitz(u))
    is_unique = eigenvalues[0] < tol * eigenvalues[-1]
    if miss(0) > slack:
        count = _TURNS if np.iscomplexobj(u) else 2  # a real signal needs conjugate pairs
        step = 2 * np.pi / count
        best = min(step * np.arange(count), key=miss)
        if count > 2:
            best = minimize_scalar(miss, bounds=(best - step, best + step), options={"xatol": 1e-9}).x
        if miss(best) <= slack:
            return atoms_at(best), True
    return atoms_at(0), bool(is_unique)


def pruned(problem: Problem, atoms: Expansion, xs: list[Array], tol: float) -> Expansion:
    """Against their own sum. Pruned against the paper's problem, they would drift back to its optimum."""
    atoms, tol = merge(problem, atoms), _PRUNING_SHARE * tol
    output = problem.replace(signal=problem.dictionary.synthesize_vectors(xs), penalty=None)
    size, output_size = float(np.linalg.norm(problem.target)), float(np.linalg.norm(output.target))
    if not size or output_size <= tol * size:
        return atoms[:0]
    tol *= max(size / output_size, 1)  # the solver's error is relative to the signal, not to the output
    return prune(output, atoms, ceiling=upper_bound(output, atoms) * (1 + tol), tol=tol)
