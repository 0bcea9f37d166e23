"""The one rule of ``assume``: translate the whole candidate, claims and all. Then the plain verdict applies.

A factor that is not pinned is read off the answer. That freedom would let a wrong answer pass, such as the
input itself with a penalty near 0. So such a factor counts only if it is plausible, and is otherwise 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from anm_cvx.errors import InputError
from anm_cvx.oracle.bounds import norm_solved_for
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.completion import completed
from anm_cvx.oracle.factors import PENALTY_SCALED, SCALED, as_number, closeness, forms_of, pinned, sizes
from anm_cvx.oracle.hints.mistakes import scaled
from anm_cvx.oracle.hints.penalty import PLAUSIBLE, mean_and_peak
from anm_cvx.oracle.hints.readings import Reading, assumed_readings
from anm_cvx.oracle.rules import Rules
from anm_cvx.oracle.solves import Solves

_GAP = 1e-7  # to which the norm of an x is solved for
_MOST_READINGS = 4  # variants of the conventions that are judged
_NEAR_ONE = 1.25  # a factor nearer to 1 than this is an error, unless it has a usual form
_BEYOND_SIZES = 4  # times the largest size, by which a penalty may be off at most


@dataclass
class Translation:
    """The ``candidate`` in our conventions, and the ``factors`` that were read off it, as numbers in text."""

    candidate: Candidate
    factors: dict[str, str] = field(default_factory=dict)


def translations(candidate: Candidate, rules: Rules, solves: Solves) -> Iterator[Translation]:
    """The likeliest first, where a convention has variants. Each one's notes say what was allowed for."""
    found = assumed_readings(candidate, rules.conventions)
    if not found:
        raise InputError(
            f"No problem of this shape has the conventions {', '.join(rules.conventions)} together, since "
            "some sample would lie under no window, or the frames cannot be moved so. Leave one of them "
            "out."
        )
    is_scaled = rules.declares(SCALED)
    found.sort(key=lambda each: (-len(each.names), each.unexplained if is_scaled else each.misfit))
    most = len(found[0].names)
    whole, partial = ([each for each in found if (len(each.names) == most) == kind] for kind in (True, False))
    for reading in whole[:_MOST_READINGS] + partial[:_MOST_READINGS]:
        yield _finished(reading, rules, solves, set(found[0].names))


def _finished(reading: Reading, rules: Rules, solves: Solves, applicable: set[str]) -> Translation:
    candidate, told = reading.candidate, [mistake.text for mistake in reading.undone]
    for name in (name for name in rules.conventions if name not in reading.names):
        is_rival = name in applicable
        told.append(
            f"{name} " + ("is left out, for its rival." if is_rival else "changes nothing in such an answer.")
        )
    if rules.on_grid and (grid := candidate.on_its_grid()):
        candidate = grid
        told.append(f"It is judged on its own grid of {grid.problem.dictionary.grid_size} channels.")
    elif rules.on_grid:
        told.append("To be judged on a grid, it needs the key coefficients, with at least J rows.")
    factors = _Factors(candidate, rules, solves)
    told += factors.told
    candidate = completed(factors.applied(), rules.tol)
    notes = ["As declared: " + " ".join(told)] if told else []
    return Translation(replace(candidate, notes=(*candidate.notes, *notes)), factors.read)


class _Factors:
    """The answer is ``scale`` times ours, and is meant for ``ratio`` times the penalty."""

    def __init__(self, candidate: Candidate, rules: Rules, solves: Solves) -> None:
        self._candidate, self._tol, self._solves = candidate, rules.tol, solves
        self.told: list[str] = []
        self.read: dict[str, str] = {}
        scale, ratio = rules.factor(SCALED, candidate), rules.factor(PENALTY_SCALED, candidate)
        if not candidate.problem.penalty and ratio != 1:
            self.told.append(f"{PENALTY_SCALED} changes nothing, since the problem has no penalty.")
            ratio = 1
        self.scale, self.ratio = scale or 1, abs(ratio or 1)
        if None in (scale, ratio):
            self._read_off(scale is None, ratio is None)
        if self.scale != 1:
            self.told.append(f"It is divided by {self.scale:.4g}.")
        if self.ratio != 1:
            penalty = self.ratio * candidate.problem.data_term.penalty
            self.told.append(
                f"It is judged with a penalty of {penalty:.6g}, {self.ratio:.4g} times the given one."
            )
        if self.read:
            words = (pinned(name, complex(each), candidate, rules.tol) for name, each in self.read.items())
            self.told.append(
                f"What is not pinned was read off the answer. In a test, assume {','.join(words)}."
            )

    def applied(self) -> Candidate:
        """Its objective may be ours, or a multiple in which its own coefficients have the given weight."""
        candidate = self._candidate if self.scale == 1 else scaled(self._candidate, 1 / self.scale)
        if self.ratio != 1:
            penalty = self.ratio * candidate.problem.data_term.penalty
            candidate = replace(candidate, problem=candidate.problem.replace(penalty=penalty))
        return replace(candidate, objective_units=(1.0, abs(self.scale) / self.ratio))

    def _read_off(self, scale: bool, ratio: bool) -> None:
        candidate = self.applied()
        if candidate.flaw or candidate.only or not candidate.answer[1].any():
            self.told.append("No factor can be read off such an answer, so one that is not pinned is 1.")
            return
        if not candidate.problem.data_term.is_exact and candidate.relative_residual <= self._tol:
            self.told.append("It returns its input, so a factor that is not pinned is taken as 1.")
            return
        norm = norm_solved_for(candidate, self._solves, _GAP) if candidate.problem.penalty else 0
        reading = Reading((), candidate)
        if scale and ratio:
            self._offer_scale(reading.rescaled_for_any_penalty(norm))
        if ratio:
            self._offer_ratio(norm / abs(self.scale) if scale else norm)
        if scale and PENALTY_SCALED not in self.read:
            self._offer_scale(reading.rescaled(norm))

    def _offer_scale(self, reading: Reading | None) -> None:
        self.scale = 1
        self.read.pop(SCALED, None)
        if reading and self._is_plausible(SCALED, reading.factor):
            self.read[SCALED] = as_number(reading.factor)
            self.scale = 1 if abs(reading.factor - 1) <= closeness(SCALED, self._tol) else reading.factor

    def _offer_ratio(self, norm: float) -> None:
        candidate = self.applied()
        mean, peak = mean_and_peak(candidate, norm)
        ratio, named = mean / candidate.problem.data_term.penalty, sizes(candidate)
        widest = _BEYOND_SIZES * max(
            *named.values(), 1 / named["norm"], named["norm"] ** 2, named["norm"] ** -2
        )
        if not mean > PLAUSIBLE * peak > 0:
            self.told.append("Its residual fits no penalty, so the given one stands.")
        elif not any(1 / widest <= ratio / unit <= widest for unit in (1, abs(self.scale))):
            self.told.append(
                f"It fits {ratio:.2g} times the penalty, which is not plausible unless it is pinned."
            )
        elif self._is_plausible(PENALTY_SCALED, ratio):
            self.read[PENALTY_SCALED], self.ratio = as_number(ratio), ratio

    def _is_plausible(self, name: str, factor: complex) -> bool:
        is_near_one = 1 / _NEAR_ONE < factor.real < _NEAR_ONE and abs(factor.imag) < _NEAR_ONE - 1
        if is_near_one and not forms_of(factor, self._candidate, closeness(name, self._tol)):
            self.told.append(
                f"It fits {name}={factor:.4g}, which is too near 1 to count unless it is pinned."
            )
            return False
        return True
