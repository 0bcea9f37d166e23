"""Readings of a candidate: the same arrays, with some conventions allowed for."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np
from scipy.optimize import minimize_scalar

from anm_cvx.errors import InputError
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.hints.mistakes import CONVENTIONS, Mistake, mistakes, scaled

_REAL = 1e-9  # the share of a factor that is imaginary through rounding alone


@dataclass(frozen=True)
class Reading:
    """A candidate with some mistakes ``undone``, and divided by ``factor``."""

    undone: tuple[Mistake, ...]
    candidate: Candidate
    factor: complex = 1

    @property
    def names(self) -> tuple[str, ...]:
        names = [name for mistake in self.undone for name in mistake.name.split()]
        return tuple(dict.fromkeys([*names, *(["scaled"] if self.factor != 1 else [])]))

    @property
    def misfit(self) -> float:
        """The norm of the residual, which a wrong convention makes large."""
        return np.inf if self.candidate.flaw else float(np.linalg.norm(self.candidate.residual))

    def rescaled(self, norm: float) -> "Reading | None":
        """By the factor that makes the objective least, if the answer's sum |c| is ``norm``."""
        problem = self.candidate.problem
        signal = problem.observed * self.candidate.signal
        match, energy = np.vdot(signal, problem.target), np.vdot(signal, signal).real
        gain = abs(match) - problem.data_term.penalty * norm
        if not (gain > 0 and abs(match) > 0.5 * np.sqrt(energy) * np.linalg.norm(problem.target)):
            return None
        return self._divided(complex(energy / gain * abs(match) / match))

    def rescaled_for_any_penalty(self, norm: float) -> "Reading | None":
        """By the factor at which the residual's Q peaks at the atoms, as after a Lasso with unit-norm atoms.

        The peak of Q less its mean over the atoms is convex in the answer's scale, and zero at an optimum.
        """
        problem = (self.candidate.on_its_grid() or self.candidate).problem
        signal = problem.observed * self.candidate.signal
        match, energy = np.vdot(signal, problem.target).real, np.vdot(signal, signal).real
        if not (match > 0 and 0 < norm < np.inf):
            return None

        def excess(share: float) -> float:
            r = problem.target - share * match / energy * signal
            return problem.dictionary.peak_bound(r) - np.vdot(signal, r).real / norm

        share = minimize_scalar(excess, bounds=(0, 1), options={"xatol": 1e-7}).x
        return self._divided(energy / match / share)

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
    """The well-formed results of undoing each set of mistakes."""
    for chosen in sets:
        reading = candidate
        try:
            with np.errstate(all="ignore"):
                for mistake in chosen:
                    reading = mistake.undo(reading)
        except InputError:  # the changed problem is not a valid one
            continue
        if not reading.flaw:
            yield Reading(chosen, reading)


def checked_conventions(assume: str | Iterable[str]) -> tuple[str, ...]:
    """From a list of names, or from names between commas."""
    words = assume if isinstance(assume, str) else ",".join(assume)
    names = tuple(dict.fromkeys(word.strip() for word in words.split(",") if word.strip()))
    if unknown := [name for name in names if name not in CONVENTIONS]:
        raise InputError(
            f"There is no convention {unknown[0]!r} to assume. Choose from {', '.join(CONVENTIONS)}."
        )
    return names


def assumed_readings(candidate: Candidate, names: Collection[str]) -> list[Reading]:
    """Those that allow for as many of the conventions as apply, in any variant, the best fit first."""
    available = [each for each in mistakes(candidate) if set(each.name.split()) <= set(names)]
    sets = [chosen for count in range(len(names) + 1) for chosen in mistake_sets(available, count)]
    found = list(readings(replace(candidate, u=None, nu=None, iteration=None, others=()), sets))
    most = max((len(each.names) for each in found), default=0)
    return sorted((each for each in found if len(each.names) == most), key=lambda each: each.misfit)
