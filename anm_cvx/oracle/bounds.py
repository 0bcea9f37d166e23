"""Brackets on the optimum, on a candidate's cost and on its repair. They start wide, and only narrow."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from anm_cvx.core.certificate import Certificate, lower_bound, residual_rounding, upper_bound
from anm_cvx.core.channels import channelwise
from anm_cvx.core.expansion import Expansion
from anm_cvx.core.peak import power_of_two
from anm_cvx.core.program import residual_price
from anm_cvx.core.prony import decompose
from anm_cvx.oracle.candidate import Candidate, is_tame, relative
from anm_cvx.oracle.dual_support import lags_from_dual
from anm_cvx.oracle.solves import Solves
from anm_cvx.recording.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.types import Array

UNKNOWN = Certificate(0.0, math.inf)


class CandidateBounds:
    """What is proved about a candidate so far.

    Attributes:
        optimum: of the candidate's problem.
        norm: the candidate's sum |c|, or for an x the sum of its rows' atomic norms.
        repair: the least cost of atoms that add up to the residual, or bring it into the ball; 0 with a
            penalty.
        relative_residual: ||f - A_g x|| / ||f||, widened by rounding.
        dual_value: the lower bound that the candidate's own dual gives.
        solution: of the problem, if it had to be solved.
    """

    def __init__(
        self, candidate: Candidate, solve: Solves, known: Certificate = UNKNOWN, norm: Certificate = UNKNOWN
    ) -> None:
        self.candidate, self.problem, self._solve = candidate, candidate.problem, solve
        self.optimum, self.norm, self.repair, self.relative_residual = known, norm, UNKNOWN, UNKNOWN
        self.dual_value: float | None = None
        self.solution: Result | None = None

        if candidate.dual is not None:  # either sign, since texts differ on that of a multiplier
            self.dual_value = max(lower_bound(self.problem, sign * candidate.dual)[0] for sign in (1, -1))
            self.optimum = _intersection(self.optimum, lower=self.dual_value)
        if not candidate.flaw:
            self._measure_residual()
            self._measure_norm()

    @property
    def cost(self) -> Certificate:
        """The candidate's objective: ``norm``, or with a penalty ||r||^2 / 2 + lambda ``norm``."""
        objective = self.problem.data_term
        if self.candidate.flaw:
            return self.norm
        least = self.optimum.lower - self.repair.upper  # with its repair, it costs no less than the optimum
        if objective.is_exact:
            return _intersection(self.norm, lower=min(least, self.norm.upper))
        return Certificate(
            max(objective.value(self.norm.lower, self.residual_norm.lower), least),
            objective.value(self.norm.upper, self.residual_norm.upper),
        )

    def narrow(self, gap: float, undecided: Callable[[], bool]) -> Iterator[None]:
        """Narrow the brackets towards ``gap``, cheapest step first, and pause after each step.

        The repair is of no interest in itself, so it is solved for only while ``undecided``.
        """
        candidate = self.candidate
        if candidate.x is not None and not candidate.flaw:
            if candidate.dual is not None and self.dual_value:
                self._offer_lags(
                    lags_from_dual(channelwise(self.problem.frame.analyze, candidate.dual), candidate.x)
                )
                yield
            if self.norm.gap > gap:
                self.solve_for_norm(gap)
                yield
        if self.optimum.gap > gap and (result := self._solve(self.problem, gap)):
            self.optimum = _intersection(self.optimum, result.certificate.lower, result.certificate.upper)
            self.solution = result
            yield
        if self.problem.data_term.is_exact and undecided() and not candidate.flaw and self.repair.gap > gap:
            self._solve_for_repair(gap)
            yield

    def _measure_residual(self) -> None:
        problem, r = self.problem, self.candidate.residual
        rounding_bound = residual_rounding(problem, self.candidate.expansion)
        size, slack = float(np.linalg.norm(r)), float(np.linalg.norm(rounding_bound))
        self.residual_norm = Certificate(max(size - slack, 0.0), size + slack)
        ends = (self.residual_norm.lower, self.residual_norm.upper)
        self.relative_residual = Certificate(*(relative(np.array(end), problem.target) for end in ends))
        self._repair_slack = problem.dictionary.repair_bound(0 * r, rounding_bound)
        self.repair = Certificate(0.0, 0.0 if problem.penalty else residual_price(problem, r, rounding_bound))

    def _measure_norm(self) -> None:
        candidate = self.candidate
        if candidate.x is None:
            self.norm = Certificate(candidate.expansion.cost, candidate.expansion.cost)
            self.optimum = _intersection(self.optimum, upper=upper_bound(self.problem, candidate.expansion))
            return
        # Side by side under a boxcar window with hop J, the rows of x are a signal whose frames do not
        # overlap. Its optimum is the sum of their atomic norms.
        frame, J = self.problem.frame, self.problem.frame.window_length
        samples, self._unit = _in_power_of_two(np.concatenate(candidate.x))
        self._rows = Problem(samples, window=np.ones(J), hop=J, joint=self.problem.joint)
        self._offer_atoms(candidate.expansion.scaled(1 / self._unit))
        if candidate.u is not None and candidate.u.shape == candidate.x.shape[:2]:
            self._offer_lags(candidate.u)
        if candidate.dual is not None and self.dual_value:
            segments = np.concatenate(channelwise(frame.analyze, self.problem.observed * candidate.dual))
            lower = max(lower_bound(self._rows, sign * segments)[0] for sign in (1, -1))
            self.norm = _intersection(self.norm, lower=self._unit * lower)

    def _offer_lags(self, u: Array) -> None:
        """Any u suggests frequencies for the atoms of x. A poor one only gives a poor bound."""
        if is_tame(u):
            self._offer_atoms(decompose(u, self._rows.signal.reshape(*u.shape, *self._rows.signal.shape[1:])))

    def _offer_atoms(self, atoms: Expansion) -> None:
        """``atoms`` add up, more or less, to x in multiples of ``_unit``."""
        self.norm = _intersection(self.norm, upper=self._unit * upper_bound(self._rows, atoms))
        self.optimum = _intersection(self.optimum, upper=upper_bound(self.problem, atoms.scaled(self._unit)))

    def solve_for_norm(self, gap: float) -> None:
        if result := self._solve(self._rows, gap):
            self._offer_atoms(result.expansion)
            self.norm = _intersection(self.norm, lower=self._unit * result.certificate.lower)

    def _solve_for_repair(self, gap: float) -> None:
        samples, unit = _in_power_of_two(self.candidate.residual)
        problem = self.problem.replace(signal=np.where(self.problem.observed, samples, np.nan))
        if result := self._solve(problem, gap):
            bracket, slack = result.certificate, self._repair_slack
            lower, upper = unit * bracket.lower - slack, unit * bracket.upper + slack
            self.repair = _intersection(self.repair, lower, upper)


def norm_solved_for(candidate: Candidate, solves: Solves, gap: float) -> float:
    """At least its sum |c|. That of an x takes a solve, to this ``gap``."""
    bounds = CandidateBounds(candidate, solves)
    if candidate.x is not None:
        bounds.solve_for_norm(gap)
    return bounds.norm.upper


def _intersection(bracket: Certificate, lower: float = 0.0, upper: float = math.inf) -> Certificate:
    return Certificate(max(bracket.lower, lower), min(bracket.upper, upper))


def _in_power_of_two(values: Array) -> tuple[Array, float]:
    """``values`` in multiples of a power of two near their peak, real if they can be, and that power."""
    unit = power_of_two(np.abs(values).max())
    return (values if values.imag.any() else values.real) / unit, unit
