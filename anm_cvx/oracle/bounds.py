"""Brackets on the optimum, on a candidate's cost and on its repair. They start wide, and only narrow."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from anm_cvx.core.certificate import Certificate, lower_bound, residual_rounding, upper_bound
from anm_cvx.core.channels import channelwise
from anm_cvx.core.expansion import Expansion
from anm_cvx.core.program import residual_price
from anm_cvx.oracle.candidate import Candidate, relative
from anm_cvx.oracle.row_norms import RowNorms, in_power_of_two
from anm_cvx.oracle.solves import Solves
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
        dual: the best feasible dual signal so far, its own or a solution's.
        solution: of the problem, if it had to be solved.
    """

    def __init__(
        self, candidate: Candidate, solve: Solves, known: Certificate = UNKNOWN, norm: Certificate = UNKNOWN
    ) -> None:
        self.candidate, self.problem, self._solve = candidate, candidate.problem, solve
        self.optimum, self.norm, self.repair, self.relative_residual = known, norm, UNKNOWN, UNKNOWN
        self.dual_value: float | None = None
        self.solution: Result | None = None
        self._dual_bound, self.dual = 0.0, np.zeros_like(self.problem.target)
        self._rows: list[RowNorms] = []
        if self.problem.epsilon and np.linalg.norm(self.problem.target) <= self.problem.epsilon:
            self.optimum = Certificate(0.0, 0.0)

        if candidate.dual is not None:  # either sign, since texts differ on that of a multiplier
            self.dual_value = max(self.offer_dual(sign * candidate.dual) for sign in (1, -1))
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

    @property
    def atoms(self) -> Expansion:
        """The candidate's, or for an x the cheapest that have been found."""
        if not self._rows:
            return self.candidate.expansion
        return self.problem.dictionary.merged(rows.atoms for rows in self._rows)

    def optimal_residual(self) -> tuple[Array, float]:
        """The centre and radius of a ball that holds the optimum's residual, which is unique.

        For the feasible dual y and the residual r(y) that suits it, the duality gap of any residual r is at
        least ||r - r(y)||^2 ||y|| / (2 ||r(y)||).
        """
        if not self.optimum.upper:
            return self.problem.target, 0.0
        centre, size = self.problem.data_term.residual_for(self.dual), np.linalg.norm(self.dual)
        gap = max(self.optimum.upper - self._dual_bound, 0)
        return centre, math.sqrt(2 * gap * np.linalg.norm(centre) / size) if size else math.inf

    def offer_dual(self, dual: Array) -> float:
        """Returns the lower bound that it proves."""
        bound, feasible = lower_bound(self.problem, dual)
        if bound > self._dual_bound:
            self._dual_bound, self.dual = bound, feasible
            self.optimum = _intersection(self.optimum, lower=bound)
        return bound

    def narrow(self, gap: float, undecided: Callable[[], bool]) -> Iterator[None]:
        """Narrow the brackets towards ``gap``, cheapest step first, and pause after each step.

        The repair is of no interest in itself, so it is solved for only while ``undecided``.
        """
        if self._rows and self.dual_value:
            self._offer_peaks()
            yield
        if self._rows and self.norm.gap > gap:
            self.solve_for_norm(gap)
            yield
        if self.optimum.gap > gap and self.solve_for_optimum(gap):
            yield
        if self._rows and self.norm.gap > gap and undecided() and self.solution:  # the rows were too large
            self._offer_peaks()
            yield
        is_exact = self.problem.data_term.is_exact
        if is_exact and undecided() and not self.candidate.flaw and self.repair.gap > gap:
            self._solve_for_repair(gap)
            yield

    def solve_for_optimum(self, gap: float) -> Result | None:
        """Unless it has been solved to this ``gap`` already."""
        is_known = self.solution is not None and self.solution.tol <= gap
        if not is_known and (result := self._solve(self.problem, gap)):
            self.solution, self.optimum = result, _intersection(self.optimum, upper=result.certificate.upper)
            self.offer_dual(result.dual)
        return self.solution

    def solve_for_norm(self, gap: float) -> None:
        for rows in self._rows:
            rows.solve(self._solve, gap)
        self._add_rows()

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
        else:
            self._rows = [RowNorms(x) for x in candidate.by_window(candidate.x)]
            if candidate.u is not None and candidate.u.shape == candidate.x.shape[:2]:
                for rows, u in zip(self._rows, candidate.by_window(candidate.u), strict=True):
                    rows.offer_lags(u)
            for rows, segments in self._with_segments():
                rows.offer_dual(segments)
        self._add_rows()

    def _offer_peaks(self) -> None:
        for rows, segments in self._with_segments():
            rows.offer_dual(segments)
            rows.offer_peaks(segments)
        self._add_rows()

    def _with_segments(self) -> Iterator[tuple[RowNorms, Array]]:
        """Each window's rows, with the dual's windowed segments."""
        for rows, frame in zip(self._rows, self.problem.frames, strict=True):
            yield rows, channelwise(frame.analyze, self.dual)

    def _add_rows(self) -> None:
        if self._rows:
            brackets = [rows.bracket for rows in self._rows]
            lower, upper = sum(each.lower for each in brackets), sum(each.upper for each in brackets)
            self.norm = _intersection(self.norm, lower, upper)
        self.optimum = _intersection(self.optimum, upper=upper_bound(self.problem, self.atoms))

    def _solve_for_repair(self, gap: float) -> None:
        samples, unit = in_power_of_two(self.candidate.residual)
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
