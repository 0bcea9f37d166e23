"""10,000 seeded verdicts whose truth is known by construction, over scales, windows and unbalanced blocks.

    python -m validation.oracle.verdicts

A true candidate is an optimum with changes that stay within the tolerance. A false one breaks one rule by
a factor of at least 1.5.
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.linalg import toeplitz

from anm_cvx import check, solve
from anm_cvx.core.expansion import Expansion
from anm_cvx.io.problems import expansion_to_arrays, problem_to_arrays
from validation.common import print_markdown
from validation.random_problems import random_problem, with_noise_and_gaps

VERDICTS = 10_000


def candidates(seed: int) -> Iterator[tuple[str, bool, dict, float]]:
    """The kind, the truth, the arrays and the tolerance of each candidate for one problem."""
    rng, problem = np.random.default_rng(seed), random_problem(seed, longest_window=12)
    problem = problem.replace(window=problem.frame.window * 10 ** rng.uniform(-4, 4))
    problem = with_noise_and_gaps(problem, seed // 3) if seed % 3 == 0 else problem
    result, frame = solve(problem, tol=1e-7), problem.frame
    atoms, optimum = result.expansion, result.certificate.upper
    if not len(atoms):
        return
    x, u = (
        atoms.vectors(frame),
        Expansion(atoms.frame, atoms.cycles, np.abs(atoms.coefficient)).vectors(frame),
    )
    nu, file = u[:, 0].real, problem_to_arrays(problem) | {"dual": result.dual}
    whole = optimum / (problem.penalty or 1)  # the optimum, in the units of u and nu

    for tol in 10 ** rng.uniform(-5, -2.5, 2):
        for truth, share in ((True, rng.uniform(0, 0.6)), (False, 1.5 * 10 ** rng.uniform(0, 1))):
            waste = share * tol * whole / 2
            wasteful = Expansion(*map(np.append, vars(atoms).values(), ([0, 0], [0.3, 0.3], [waste, -waste])))
            yield "wasted atoms", truth, file | expansion_to_arrays(wasteful), tol

            # Lowering a singular T by d I has a deficit of d / 2. Raising nu hides that from the objective.
            lowered = 2 * 10 * share * tol * whole * (np.arange(len(nu)) == nu.argmax())
            short = u - lowered[:, None] * np.eye(frame.window_length)[0]
            if truth or np.linalg.eigvalsh(toeplitz(short[nu.argmax()]))[0] < -0.9 * lowered.max():
                yield "T lowered, nu raised", truth, file | {"x": x, "u": short, "nu": nu + lowered}, tol

            # T times k and nu over k is semidefinite, and costs (k + 1 / k) / 2 times as much.
            mean = 1 + 10 * share * tol * whole / nu.sum()
            k = (mean + np.sqrt(mean**2 - 1)) ** rng.choice([1, -1])
            arrays = file | {"x": x, "u": u * k, "nu": nu / k}
            yield "unbalanced", truth, arrays, tol
            own = optimum + (mean - 1) * nu.sum() * (problem.penalty or 1)
            yield "unbalanced, with its own objective", truth, arrays | {"objective": own}, tol

        if nu.sum() > 0.2 * whole:  # the objective is exact, and the whole of it lies on one side
            k = 10 ** rng.uniform(-8, -1)
            yield "nu all but zero", False, file | {"x": x, "u": (2 - k) * u, "nu": k * nu}, tol
            yield "T all but zero", False, file | {"x": x, "u": k * u, "nu": (2 - k) * nu}, tol
        yield "exact", True, file | {"x": x, "u": u, "nu": nu, "objective": optimum}, tol
        yield (
            "a false objective",
            False,
            file | {"x": x, "u": u, "nu": nu, "objective": optimum * (1 - 4 * tol)},
            tol,
        )


def main() -> None:
    tally: dict[tuple[str, bool], Counter] = defaultdict(Counter)
    done = seed = wrong = 0
    while done < VERDICTS:
        for kind, truth, arrays, tol in candidates(seed):
            verdict = check(arrays, tol=tol)
            tally[kind, truth][verdict.status] += 1
            done += 1
            if verdict.status != ("passed" if truth else "failed"):
                wrong += 1
                print(f"Seed {seed}, {kind}, {truth}: {verdict}", file=sys.stderr)
        seed += 1
    statuses = ("passed", "failed", "undecided")
    print_markdown(
        ["candidates", "truth", *statuses],
        [
            (kind, "right" if truth else "wrong", *(n[s] for s in statuses))
            for (kind, truth), n in tally.items()
        ],
    )
    print(f"\n{done} verdicts on {seed} problems, of which {wrong} are wrong or undecided.")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
