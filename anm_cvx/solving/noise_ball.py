"""The noise ball, for solvers that take only a penalty.

The answer with a penalty is also the answer for the ball that its residual just fills. So the penalty is
searched for, by finding a root of the Pareto curve as van den Berg and Friedlander (2008) do.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from anm_cvx.core.data_terms import Ball, Penalty
from anm_cvx.core.expansion import Expansion
from anm_cvx.core.program import Program, residual
from anm_cvx.solvers.iterate import Iterate, Iterates, Request
from anm_cvx.solvers.survey import survey
from anm_cvx.types import Array

_MOST_SOLVES = 16
_LONGEST_STEP, _LEAST_SLOPE = 4.0, 0.02  # in the logits below
_NEAR = 0.1  # of the root of the tolerance: a miss below this costs less than the solver's own error


class PenaltySearch:
    """The secant method, on the logits of penalty / peak of |Q| and of ||r|| / ||f||.

    The first atom appears at that peak. In these terms the curve has the slope 1 at both ends.
    """

    def __init__(self, ball: Program, tol: float) -> None:
        self._ball, self._tol, self._norm = ball, tol, float(np.linalg.norm(ball.target))
        self._peak = ball.dictionary.peak_bound(ball.target)
        self._at = _logit(
            min(survey(ball).penalty / (self._peak or 1), ball.data_term.level / (self._norm or 1))
        )
        self._misses: dict[float, float] = {}
        self._share = 0.5  # of the penalised objective that the atoms' cost makes up

    def __iter__(self) -> Iterator[tuple[float, float]]:
        """Each penalty, and the gap that its solve needs. Call ``is_near`` with each one's residual."""
        for _ in range(_MOST_SOLVES if self._ball.data_term.level < self._norm else 0):
            yield self._peak / (1 + math.exp(-self._at)), self._tol * self._share / 2
            if (following := self._next()) in self._misses:
                return
            self._at = following

    def is_near(self, r: Array) -> bool:
        norm, ball = float(np.linalg.norm(r)), self._ball
        self._misses[self._at] = miss = _logit(norm / self._norm) - _logit(ball.data_term.level / self._norm)
        cost = max(np.vdot(r, ball.target - r).real, 0)  # times the penalty, at the optimum
        self._share = max(cost / (cost + norm**2 / 2 or 1), 1e-3)
        return abs(miss) < _NEAR * math.sqrt(self._tol)

    def _next(self) -> float:
        """A step that would leave the bracket on the root bisects it instead."""
        *earlier, (at, miss) = self._misses.items()
        slope = (miss - earlier[-1][1]) / (at - earlier[-1][0]) if earlier else 1
        following = at - float(np.clip(miss / max(slope, _LEAST_SLOPE), -_LONGEST_STEP, _LONGEST_STEP))
        low = max((each for each, its in self._misses.items() if its < 0), default=-math.inf)
        high = min((each for each, its in self._misses.items() if its > 0), default=math.inf)
        return following if low <= following <= high else (low + high) / 2


def through_penalties(iterates: Iterates, ball: Program, request: Request) -> Iterator[Iterate]:
    """A solver's iterates for one penalty after another, as iterates for the ``ball``."""
    search, before, was_near = PenaltySearch(ball, request.tol), 0, False
    for penalty, tol in search:
        latest, lasso = None, Program(ball.dictionary, Penalty(ball.signal, penalty))
        for latest in iterates(lasso, replace(request, tol=tol)):
            passed_on = replace(latest, iteration=before + latest.iteration, objective=None, estimate=None)
            if not latest.worth_certifying:
                yield passed_on
                continue
            r = _residual(ball, latest)
            yield replace(passed_on, objective=ball_objective(ball, penalty, latest.objective, r))
            if not search.is_near(r):
                break
        else:  # the solver can get no further with this penalty
            if latest is None or (search.is_near(_residual(ball, latest)) and was_near):
                return
            was_near = search.is_near(_residual(ball, latest))
        before += max(latest.iteration, 1)


def ball_objective(ball: Program, penalty: float, value: float | None, r: Array) -> float | None:
    """From a solver's ``value`` of cost + ||r||^2 / (2 penalty), along the Pareto curve's tangent."""
    norm = float(np.linalg.norm(r))
    return None if value is None else value + norm * (norm / 2 - ball.data_term.level) / penalty


def onto_sphere(program: Program, atoms: Expansion) -> Expansion:
    """With a noise ball: scaled so that their residual just fills it, if a factor does that."""
    if not isinstance(program.data_term, Ball):
        return atoms
    r = residual(program, atoms)
    sound = program.target - r
    energy, along = np.vdot(sound, sound).real, np.vdot(r, sound).real
    excess = np.vdot(r, r).real - program.data_term.level**2
    if along <= 0 or along**2 < energy * excess:
        return atoms
    return atoms.scaled(1 + excess / (along + math.sqrt(along**2 - energy * excess)))


def _residual(program: Program, iterate: Iterate) -> Array:
    if iterate.atoms:
        r = residual(program, iterate.atoms())
        return r.real if program.is_real else r
    return program.data_term.residual(program.dictionary.synthesize_vectors(iterate.x or []))


def _logit(share: float) -> float:
    share = min(max(share, 1e-300), 1 - 1e-16)
    return math.log(share / (1 - share))
