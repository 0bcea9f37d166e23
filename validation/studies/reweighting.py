"""Does reweighting resolve closer tones than the plain atomic norm?

    python -m validation.studies.reweighting

Two complex tones of equal size and random phases last 32 samples, under a Hann window of 16 with hop 4. They
count as resolved if the two strongest atoms each lie within a quarter of the spacing of one, in frames that
hold most of the cost. The frames that wrap round are left out.
"""

import warnings

import cvxpy as cp
import numpy as np

from anm_cvx import Model, NotConvergedError, Result
from validation.common import print_markdown

L, J, HOP, TRIALS, ROUNDS = 32, 16, 4, 5, 3
SPACINGS = (1.0, 1.5, 1.75, 2.0, 2.5)  # in bins of 1 / J


def reweighted(model: Model) -> Result:
    """Rounds of tr(W T) with W = (T + e I)^-1, which go downhill on log det(T + e I)."""
    for step in range(ROUNDS):
        matrices = [model.toeplitz(n) for n in range(L // HOP)]
        floor = max(np.linalg.norm(T.value, 2) for T in matrices) / 4 ** (step + 1)
        weights = [floor * np.linalg.inv(T.value + floor * np.eye(J)) for T in matrices]
        traces = sum(cp.real(cp.trace(W @ T)) for W, T in zip(weights, matrices, strict=True))
        model.objective = traces / (2 * J) + cp.sum(model.nu) / 2
        result = solved(model)
    return result


def solved(model: Model) -> Result:
    try:
        return model.solve()
    except NotConvergedError as error:
        return error.result


def is_resolved(result: Result, tones: np.ndarray) -> bool:
    atoms, votes = result.expansion, 0.0
    for n in np.flatnonzero(~result.problem.frame.wraps):
        here = atoms[atoms.frame == n]
        found = np.sort(here.cycles[np.argsort(-np.abs(here.coefficient))[:2]])
        is_hit = len(found) == 2 and np.abs(found - tones).max() < (tones[1] - tones[0]) / 4
        votes += here.cost if is_hit else -here.cost
    return votes > 0


def row(spacing: float) -> tuple[object, ...]:
    counts = np.zeros(2, int)
    for seed in range(TRIALS):
        rng = np.random.default_rng(seed)
        tones = rng.uniform(0.2, 0.3) + np.array([0, spacing / J])
        signal = np.exp(2j * np.pi * (np.outer(np.arange(L), tones) + rng.random(2))).sum(axis=1)
        model = Model(signal, window="hann", window_length=J, hop=HOP, reduced=True)
        counts += [is_resolved(result, tones) for result in (solved(model), reweighted(model))]
    return spacing, *(f"{count} of {TRIALS}" for count in counts)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_markdown(["spacing, in bins", "plain", "reweighted"], map(row, SPACINGS))
