"""Which optimality condition an answer fails, where, and by how much.

An optimum matches the signal as its data term asks, and has a dual signal y for which

    |Q_n(w)| <= weight everywhere,     and     Q_n(w_k) = weight * c_k / |c_k| at each of its atoms.

With a penalty or ball, y is the residual. An exact match has none, so the optimum's y stands in.
"""

from collections.abc import Iterator

import numpy as np

from anm_cvx.core.channels import channelwise, row_norms, row_products
from anm_cvx.core.expansion import Expansion, sinusoids
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.criteria import Assessment
from anm_cvx.recording.problem import Problem
from anm_cvx.solvers.operators.maxima import local_maxima
from anm_cvx.types import Array

_LARGEST_ATOMS = 2000  # that are looked at
_OVERSAMPLING = 16
_SAME_PLACE = 0.05  # of a bin of 1 / J
_MOST = 0.9  # of the residual's energy, whose place is told


def evidence(assessment: Assessment) -> Iterator[str]:
    candidate, bounds, problem = assessment.candidate, assessment.bounds, assessment.candidate.problem
    if candidate.only == "dual":
        yield from _on_dual(assessment)
    elif problem.data_term.is_exact and assessment.failures & {"residual", "repair"}:
        yield _on_residual(candidate)
    elif problem.data_term.is_exact or not candidate.residual.any():
        if bounds.solve_for_optimum(assessment.tol / 100):
            yield from _on_atoms(
                assessment, bounds.dual, problem.data_term.weight, "the optimum's dual signal"
            )
    elif bounds.optimum.upper:
        yield from _on_penalised(assessment)


def _on_residual(candidate: Candidate) -> str:
    energy = row_norms(candidate.residual) ** 2
    worst = np.argsort(-energy)
    count = int(np.searchsorted(energy[worst].cumsum(), _MOST * energy.sum())) + 1
    samples = np.sort(worst[:count])
    where = ", ".join(map(str, samples)) if count <= 8 else f"from {samples[0]} to {samples[-1]}"
    return (
        f"A_g x = f fails most at sample {worst[0]}, by {np.sqrt(energy.max()):.3g}. Of the residual's "
        f"energy, {_MOST:.0%} lies in {count} of the {len(energy)} samples: {where}."
    )


def _on_penalised(assessment: Assessment) -> Iterator[str]:
    """A ball has no weight of its own for the residual's |Q|, which should peak at the atoms."""
    candidate, problem, tol = assessment.candidate, assessment.candidate.problem, assessment.tol
    r, (frame, cycles, peak) = candidate.residual, _highest_peak(problem, candidate.residual)
    if problem.epsilon and (share := float(np.linalg.norm(r)) / problem.epsilon) < 1 - tol:
        yield (
            f"An optimum's residual lies on the edge of the ball, but this one's norm is {share:.4g} times "
            "epsilon."
        )
    if problem.penalty and peak > (1 + tol) * problem.penalty:
        atoms = assessment.bounds.atoms
        beside = atoms[(atoms.frame == frame) & (atoms.sizes > tol * atoms.sizes.max(initial=0))]
        distance = np.abs((beside.cycles - cycles + 0.5) % 1 - 0.5)
        nearest = "No atom stands in that frame."
        if len(beside):
            is_there = distance.min() * problem.dictionary.longest < _SAME_PLACE
            nearest = (
                "An atom stands there."
                if is_there
                else f"No atom stands within {distance.min():.2g} of there."
            )
        yield (
            f"At an optimum, |Q| of the residual nowhere exceeds the penalty. Here it reaches {peak:.4g}, "
            f"which is {peak / problem.penalty:.3g} times the penalty, {_place(problem, frame, cycles)}. "
            f"{nearest}"
        )
    yield from _on_atoms(assessment, r, problem.penalty or peak, "the residual")


def _on_atoms(assessment: Assessment, y: Array, level: float, name: str) -> Iterator[str]:
    """Each atom adds |c| level - Re conj(c) Q to the duality gap."""
    problem, atoms = assessment.candidate.problem, assessment.bounds.atoms
    atoms = atoms[np.argsort(-atoms.sizes)[:_LARGEST_ATOMS]]
    atoms = atoms[atoms.sizes > 0]
    if not (len(atoms) and level):
        return
    Q = _at_atoms(problem, y, atoms) / level
    products = row_products(atoms.coefficient, Q) / atoms.sizes
    errors = atoms.sizes * np.abs(1 - products)
    if errors.sum() > assessment.tol * atoms.cost:
        k = errors.argmax()
        yield (
            f"At each atom of an optimum, Q of {name} has the size {level:.4g} and the atom's phase. The "
            f"atom of size {atoms.sizes[k]:.3g} {_place(problem, atoms.frame[k], atoms.cycles[k])} misses "
            f"that most: there Q has {row_norms(Q)[k]:.3g} times that size, and a phase that is "
            f"{abs(np.angle(products[k], deg=True)):.0f} degrees off."
        )


def _on_dual(assessment: Assessment) -> Iterator[str]:
    candidate, solution = assessment.candidate, assessment.bounds.solve_for_optimum(assessment.tol / 100)
    y = np.where(candidate.problem.observed, np.asarray(candidate.dual), 0)
    if solution and len(solution.expansion) and y.any() and not candidate.unusable:
        frame, cycles, peak = _highest_peak(candidate.problem, y)
        atoms = solution.expansion
        mean = np.average(row_norms(_at_atoms(candidate.problem, y, atoms)), weights=atoms.sizes)
        yield (
            f"An optimal dual's |Q| is highest at the optimum's atoms. This one's peaks at {peak:.4g}, "
            f"{_place(candidate.problem, frame, cycles)}, and has a mean of {mean:.4g} over those atoms."
        )


def _highest_peak(problem: Problem, y: Array) -> tuple[int, float, float]:
    """Its frame, its frequency and its height."""
    best, first = (0, 0.0, 0.0), 0
    for rows in problem.dictionary.analyze(y.astype(complex)):
        frames, cycles, heights = local_maxima(rows, _OVERSAMPLING * rows.shape[1], best[2])
        if len(heights) and heights.max() > best[2]:
            k = heights.argmax()
            best = first + int(frames[k]), float(cycles[k]), float(heights[k])
        first += len(rows)
    return best


def _at_atoms(problem: Problem, y: Array, atoms: Expansion) -> Array:
    """(K,) or (K, C): Q of y."""
    Q, (window, frame) = np.zeros(atoms.coefficient.shape, complex), problem.dictionary.locate(atoms.frame)
    for s, gabor in enumerate(problem.frames):
        segments, own = channelwise(gabor.analyze, y), window == s
        waves = sinusoids(atoms.cycles[own], gabor.window_length).conj()
        Q[own] = np.einsum("kj,kj...->k...", waves, segments[frame[own]])
    return Q


def _place(problem: Problem, frame: int, cycles: float) -> str:
    window, n = problem.dictionary.locate(np.array(frame))
    of_window = f" of window {window}" if len(problem.frames) > 1 else ""
    return f"at frequency {cycles % 1:.4f}" + (
        f" in frame {n}{of_window}" if problem.dictionary.frame_count > 1 else ""
    )
