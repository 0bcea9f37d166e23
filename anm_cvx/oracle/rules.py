"""What a candidate's author has declared: the tolerance, and the conventions to allow for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from anm_cvx.arguments import positive_number
from anm_cvx.oracle.bounds import norm_solved_for
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.hints.penalty import mean_and_peak
from anm_cvx.oracle.hints.readings import Reading, assumed_readings, checked_conventions
from anm_cvx.oracle.solves import Solves

DEFAULT_TOL = 1e-3
_GAP = 1e-7  # to which the norm of an x is solved for
_MOST_READINGS = 4  # variants of the conventions that are judged


@dataclass(frozen=True)
class Rules:
    tol: float = DEFAULT_TOL
    assume: tuple[str, ...] = ()
    on_grid: bool = False
    hints: bool = True

    @classmethod
    def of(cls, tol: float, assume: str | Iterable[str], on_grid: bool, hints: bool) -> Rules:
        names = checked_conventions(assume)
        others = tuple(name for name in names if name != "coarse_grid")
        return cls(
            positive_number("tol", tol, below=1), others, bool(on_grid) or others != names, bool(hints)
        )

    def readings(self, candidate: Candidate, solves: Solves) -> Iterator[Candidate]:
        """What is to be judged, the likeliest first. Each one's notes say what was allowed for."""
        found = assumed_readings(candidate, self.assume) if self.assume and candidate.can_be_diagnosed else []
        for reading in found[:_MOST_READINGS] or [Reading((), candidate)]:
            yield self._finished(reading, solves)

    def _finished(self, reading: Reading, solves: Solves) -> Candidate:
        """With the grid, the factor and the penalty, which are read off the answer."""
        candidate, told = reading.candidate, [mistake.text for mistake in reading.undone]
        if self.on_grid and (grid := candidate.on_its_grid()):
            candidate = grid
            told.append(f"It is judged on its own grid of {grid.problem.dictionary.grid_size} channels.")
        elif self.on_grid:
            told.append("To be judged on a grid, it needs the key coefficients, with at least J rows.")
        if "scaled" in self.assume and not candidate.flaw:
            norm = norm_solved_for(candidate, solves, _GAP) if candidate.problem.penalty else 0
            is_free = norm and "penalty_scaled" in self.assume
            rescale = Reading.rescaled_for_any_penalty if is_free else Reading.rescaled
            if rescaled := rescale(Reading((), candidate), norm):
                candidate = replace(rescaled.candidate, objective=None)
                told.append(f"It is divided by {rescaled.factor:.5g}.")
        if "penalty_scaled" in self.assume and candidate.problem.penalty and not candidate.flaw:
            mean, peak = mean_and_peak(candidate, norm_solved_for(candidate, solves, _GAP))
            if mean > peak / 2 > 0:
                ratio = mean / candidate.problem.penalty
                candidate = replace(
                    candidate, problem=candidate.problem.replace(penalty=mean), objective=None
                )
                told.append(f"It is judged with a penalty of {mean:.6g}, {ratio:.4g} times the given one.")
        return (
            replace(candidate, notes=(*candidate.notes, "As declared: " + " ".join(told)))
            if told
            else candidate
        )
