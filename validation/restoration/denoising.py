"""Output SNR of the gridless method, grid l1 and STFT thresholding: see docs/evidence/restoration.md.

Each method gets the setting that does best against the clean signal on one noise seed, and is scored on
others. Run with ``python -m validation.restoration.denoising``; it makes about 90 gridless solves.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

from anm_cvx import Atoms, Problem
from anm_cvx.baselines.grid_l1 import PAPER_CHANNELS, solve_grid
from anm_cvx.problem.noise import penalty_for_noise
from anm_cvx.types import Array
from validation.common import print_markdown
from validation.restoration.common import (
    INPUT_SNRS,
    SEEDS,
    SIGNALS,
    TUNING_SEED,
    add_noise,
    gridless,
    mean_and_deviation,
    snr,
)

PENALTIES = 2.0 ** (-np.arange(7) / 2)  # as shares of the penalty that --noise chooses
THRESHOLDS = 2.0 ** (-np.arange(-8, 33) / 8)  # likewise; they cost nothing, so there are more
CUTS = (None, -40, -30, -25, -20, -15)  # dB: weaker atoms are dropped before a refit
GAINS = {  # of a coefficient, from threshold / |coefficient|
    "soft": lambda ratio: np.maximum(1 - ratio, 0),
    "hard": lambda ratio: ratio < 1,
    "garrote": lambda ratio: np.maximum(1 - ratio**2, 0),
}


@dataclass(frozen=True)
class Trial:
    signal: str
    snr_db: float
    seed: int

    def problem(self, share: float) -> Problem:
        noisy, sigma = add_noise(SIGNALS[self.signal], self.snr_db, self.seed)
        return Problem(noisy, penalty=share * penalty_for_noise(Problem(noisy), sigma))


@dataclass(frozen=True)
class Method:
    """``estimate`` takes a trial and the values of one of the ``settings``."""

    estimate: Callable[..., Array]
    settings: Sequence[tuple[Any, ...]]

    def score(self, trial: Trial, setting: tuple[Any, ...]) -> float:
        return snr(SIGNALS[trial.signal], self.estimate(trial, *setting))

    def tuned(self, signal: str, snr_db: float) -> tuple[Any, ...]:
        if len(self.settings) == 1:
            return self.settings[0]
        return max(self.settings, key=partial(self.score, Trial(signal, snr_db, TUNING_SEED)))

    def scores(self, signal: str, snr_db: float) -> list[float]:
        setting = self.tuned(signal, snr_db)
        return [self.score(Trial(signal, snr_db, seed), setting) for seed in SEEDS]


@cache
def atoms(trial: Trial, share: float, *, grid: bool) -> Atoms:
    return solve_grid(trial.problem(share)).atoms if grid else gridless(trial.problem(share))


def shrunk(trial: Trial, share: float, *, grid: bool = False) -> Array:
    return atoms(trial, share, grid=grid).signal()


def refitted(trial: Trial, share: float, cut: float | None, *, grid: bool = False) -> Array:
    return atoms(trial, share, grid=grid).select(above_db=cut).refit().signal()


def thresholded(trial: Trial, share: float, *, kind: str) -> Array:
    problem = trial.problem(share)
    cells = problem.frame.dgt(problem.signal, PAPER_CHANNELS)
    return problem.frame.idgt(cells * GAINS[kind](problem.penalty / np.abs(cells)), dual=True).real


METHODS = {
    "gridless": Method(shrunk, list(product(PENALTIES))),
    "gridless, refitted": Method(refitted, list(product(PENALTIES, CUTS))),
    "grid l1": Method(partial(shrunk, grid=True), list(product(PENALTIES))),
    "grid l1, refitted": Method(partial(refitted, grid=True), list(product(PENALTIES, CUTS))),
    **{f"STFT, {kind}": Method(partial(thresholded, kind=kind), list(product(THRESHOLDS))) for kind in GAINS},
    "`--noise`, untuned": Method(shrunk, [(1.0,)]),
    "`--noise`, untuned, refitted": Method(refitted, [(1.0, None)]),
}


def describe(setting: tuple[Any, ...]) -> str:
    share, *cut = setting
    return f"{share:.2f}" + "".join(f", {level} dB" for level in cut if level)


def main() -> None:
    cases = list(product(SIGNALS, INPUT_SNRS))
    header = ["method", *(f"{signal}, {snr_db} dB" for signal, snr_db in cases)]
    print("Output SNR in dB\n")
    print_markdown(
        header,
        (
            [name, *(mean_and_deviation(method.scores(*case)) for case in cases)]
            for name, method in METHODS.items()
        ),
    )
    print("\nThe tuned penalty or threshold as a share of the rule's, and the cut before a refit\n")
    print_markdown(
        header,
        (
            [name, *(describe(method.tuned(*case)) for case in cases)]
            for name, method in METHODS.items()
            if len(method.settings) > 1
        ),
    )


if __name__ == "__main__":
    main()
