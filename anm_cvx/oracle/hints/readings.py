"""Readings of a candidate: the same arrays, with some conventions allowed for."""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from scipy.optimize import minimize_scalar

from anm_cvx.errors import InputError
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.hints.mistakes import Mistake, mistakes, scaled

_REAL = 1e-5  # the share of a factor that is imaginary only through the answer's inaccuracy


@dataclass(frozen=True)
class Reading:
    """A candidate with some mistakes ``undone``, and divided by ``factor``."""

    undone: tuple[Mistake, ...]
    candidate: Candidate
    factor: complex = 1

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*_names(self.undone), *(["scaled"] if self.factor != 1 else [])]))

    @property
    def misfit(self) -> float:
        """The norm of the residual, which a wrong convention makes large."""
        return np.inf if self.candidate.flaw else float(np.linalg.norm(self.candidate.residual))

    @property
    def unexplained(self) -> float:
        """The sine of the angle between the answer's sum and the signal, which no factor changes."""
        if self.candidate.flaw:
            return np.inf
        signal, target = (
            self.candidate.problem.observed * self.candidate.signal,
            self.candidate.problem.target,
        )
        lengths = float(np.linalg.norm(signal) * np.linalg.norm(target))
        return math.sqrt(max(1 - (abs(np.vdot(signal, target)) / lengths) ** 2, 0)) if lengths else 1.0

    def rescaled(self, norm: float) -> "Reading | None":
        """By the factor that makes the objective least, if the answer's sum |c| is ``norm``."""
        problem = self.candidate.problem
        signal = problem.observed * self.candidate.signal
        match, energy = np.vdot(signal, problem.target), np.vdot(signal, signal).real
        gain = abs(match) - problem.data_term.penalty * norm
        if problem.epsilon:  # the least multiple that reaches the ball, or else the one that comes nearest
            outside = np.linalg.norm(problem.target) ** 2 - problem.epsilon**2
            gain -= math.sqrt(max(abs(match) ** 2 - energy * outside, 0))
        return self._divided(complex(energy / gain * abs(match) / match)) if gain > 0 else None

    def rescaled_for_any_penalty(self, norm: float) -> "Reading | None":
        """By the factor at which the residual's Q peaks at the atoms, as after a Lasso with unit-norm atoms.

        The peak of Q less its mean over the atoms is convex in the answer's scale, and zero at an optimum.
        """
        problem = (self.candidate.on_its_grid() or self.candidate).problem
        signal = problem.observed * self.candidate.signal
        match, energy = np.vdot(signal, problem.target), np.vdot(signal, signal).real
        if not (abs(match) > 0 and 0 < norm < np.inf):
            return None

        def excess(share: float) -> float:
            r = problem.target - share * match / energy * signal
            return problem.dictionary.peak_bound(r) - (np.vdot(signal, r) * abs(match) / match).real / norm

        share = minimize_scalar(excess, bounds=(0, 1), options={"xatol": 1e-7}).x
        return self._divided(complex(energy / match / share))

    def _divided(self, factor: complex) -> "Reading":
        factor = factor.real if abs(factor.imag) < _REAL * abs(factor) else factor
        return Reading(self.undone, scaled(self.candidate, 1 / factor), factor)


def mistake_sets(available: Iterable[Mistake], count: int) -> list[tuple[Mistake, ...]]:
    """Those of this size whose mistakes do not exclude each other."""
    stages: dict[object, list[Mistake]] = {}
    for mistake in available:
        stages.setdefault(mistake.stage, []).append(mistake)
    return [chosen for some in combinations(stages.values(), count) for chosen in product(*some)]


def readings(candidate: Candidate, sets: Iterable[tuple[Mistake, ...]]) -> Iterator[Reading]:
    """The results of undoing each set of mistakes."""
    for chosen in sets:
        reading = candidate
        try:
            with np.errstate(all="ignore"):
                for mistake in chosen:
                    reading = mistake.undo(reading)
        except InputError:  # the changed problem is not a valid one
            continue
        yield Reading(chosen, reading)


def assumed_readings(candidate: Candidate, names: Collection[str]) -> list[Reading]:
    """Those that allow for every convention that bears on such an answer, in any of its variants.

    Hints offer the mistakes of one stage as alternatives. So if two such rivals are declared, the readings
    with either one follow.
    """
    available = [each for each in mistakes(candidate) if set(each.name.split()) <= set(names)]
    variants = [[each for each in available if name in each.name.split()] for name in names]
    choices = (tuple(sorted(set(each), key=available.index)) for each in product(*filter(None, variants)))
    whole = [chosen for chosen in dict.fromkeys(choices) if len(_names(chosen)) == len(set(_names(chosen)))]
    without_rivals = [chosen for count in range(len(names) + 1) for chosen in mistake_sets(available, count)]
    most = max(len(set(_names(chosen))) for chosen in without_rivals)
    fewer = [chosen for chosen in without_rivals if len(set(_names(chosen))) == most and chosen not in whole]
    return list(readings(candidate, whole + fewer))


def _names(chosen: Iterable[Mistake]) -> list[str]:
    return [name for mistake in chosen for name in mistake.name.split()]
