"""Output SNR of atoms and of thresholding, each with windows that suit it: see docs/evidence/restoration.md.

python -m validation.restoration.denoising [FILE ...]

Each cell also shows the setting that was chosen: the windows' lengths, and the share of the rule's penalty.
"""

import sys
from functools import partial
from itertools import product

import numpy as np

from anm_cvx import Problem, three_components
from anm_cvx.recording.preparation import prepared
from anm_cvx.types import Array
from validation.common import music, print_markdown, speech
from validation.restoration.common import INPUT_SNRS, add_noise, atoms_of, snr, tuned, workers
from validation.solvers.working_set import first_channel

PENALTIES = (0.6, 0.75, 0.9)  # as shares of the penalty that --noise chooses
THRESHOLDS = [
    round(0.3 * 1.1**step, 2) for step in range(15)
]  # likewise; they cost nothing, so there are more
GAINS = {  # of a coefficient, from threshold / |coefficient|
    "hard": lambda ratio: ratio < 1,
    "garrote": lambda ratio: 1 - np.minimum(ratio, 1) ** 2,
}
EXCERPT = 22050  # samples of a file


def noisy(clean: Array, snr_db: float, seed: int, lengths: tuple[int, ...], share: float) -> Problem:
    samples, sigma = add_noise(clean, snr_db, seed)
    problem = prepared(samples, {"window_duration": list(lengths), "pad": True, "noise": sigma})
    return problem.replace(penalty=share * problem.data_term.penalty)


def by_atoms(clean: Array, snr_db: float, seed: int, lengths: tuple[int, ...], share: float) -> float:
    return snr(clean, atoms_of(noisy(clean, snr_db, seed, lengths, share)).refit().signal())


def by_threshold(
    clean: Array, snr_db: float, seed: int, lengths: tuple[int, ...], share: float, kind: str
) -> float:
    """With several windows, the mean of the estimates under each."""
    estimates = []
    for J in lengths:
        problem = noisy(clean, snr_db, seed, (J,), share)
        cells = problem.frame.dgt(problem.signal, 2 * J)
        gain = GAINS[kind](problem.penalty / np.maximum(np.abs(cells), 1e-300))
        estimates.append(problem.frame.idgt(cells * gain, dual=True).real[: len(clean)])
    return snr(clean, np.mean(estimates, axis=0))


def row(name: str, clean: Array, middle: int, snr_db: float) -> list[object]:
    """The windows on offer lie round the ``middle`` one."""
    singles = [(round(middle * 2.0**step),) for step in range(-2, 3)]
    ladders = [(J // 4, J, 4 * J) for J in (middle // 2, middle)]
    ours, theirs = partial(by_atoms, clean, snr_db), partial(by_threshold, clean, snr_db)
    cells = [tuned(ours, product(windows, PENALTIES)) for windows in (singles, ladders)]
    cells += [tuned(theirs, product(windows, THRESHOLDS, GAINS)) for windows in (singles, ladders)]
    return [name, snr_db, *cells]


def main() -> None:
    signals = {
        "test signal": (three_components(), 256),
        "speech": (speech(0.24, 6400).signal, 1024),
        "struck notes": (music(0.25).signal, 2048),
    }
    signals |= {path: (first_channel(path).signal[:EXCERPT], 2048) for path in sys.argv[1:]}
    cases = [(name, *signal, snr_db) for name, signal in signals.items() for snr_db in INPUT_SNRS]
    methods = product(("atoms", "thresholding"), ("one window", "three"))
    with workers() as pool:
        print_markdown(
            ["signal", "input", *map(", ".join, methods)], pool.map(row, *zip(*cases, strict=True))
        )


if __name__ == "__main__":
    main()
