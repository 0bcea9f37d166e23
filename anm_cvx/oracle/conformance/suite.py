"""The conformance suite: the result files in data/suite. validation/oracle/suite.py makes them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from anm_cvx.arguments import whole_number
from anm_cvx.core.certificate import Certificate
from anm_cvx.errors import InputError
from anm_cvx.io.arrays.files import read_arrays
from anm_cvx.io.problems import problem_from_arrays, problem_to_arrays, scalar
from anm_cvx.io.results import result_from_arrays
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.candidate_file import Source, read_candidate, read_problem_file
from anm_cvx.oracle.check import judge
from anm_cvx.oracle.conformance.generated import random_problem
from anm_cvx.oracle.rules import DEFAULT_TOL, Rules
from anm_cvx.oracle.solves import Solves
from anm_cvx.oracle.verdict import Verdict
from anm_cvx.recording.problem import Problem
from anm_cvx.result.result import Result
from anm_cvx.solvers.registry import AUTO
from anm_cvx.solving.loop import best_effort
from anm_cvx.system.resources import DATA

CASES = DATA / "suite" / "cases"
LINES = DATA / "suite" / "lines"
JOINT, WINDOWS = DATA / "suite" / "joint", DATA / "suite" / "windows"
ITERATES = DATA / "suite" / "algorithm1_iterates.npz"
_SIZES = {"tiny": 8, "small": 16, "medium": 64, "paper": 128}  # by the longest window in each


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """One problem to try a program on.

    Attributes:
        name: a short one, which is also its ``repr``.
        about: a sentence on what it tests.
        problem: the ``Problem``.
    """

    name: str
    about: str
    problem: Problem
    _stored: Mapping[str, Any] = field(default_factory=dict)
    is_line_spectrum: bool = False

    @property
    def arrays(self) -> dict[str, Any]:
        """The keys of its problem file, and nothing of the answer."""
        return problem_to_arrays(self.problem)

    @cached_property
    def solution(self) -> Result:
        """The stored atoms and dual, whose certificate is recomputed; or else a fresh solve."""
        return result_from_arrays(self._stored) if self._stored else best_effort(self.problem, AUTO, tol=1e-8)

    @property
    def certificate(self) -> Certificate:
        return self.solution.certificate

    @property
    def closed_form(self) -> float | None:
        """The optimum, if a formula gives it."""
        return scalar(self._stored, "closed_form") if "closed_form" in self._stored else None

    @property
    def kind(self) -> str:
        """One of exact, penalty, gaps, both and ball."""
        if self.problem.epsilon:
            return "ball"
        exact, penalised = ("exact", "penalty") if self.problem.observed.all() else ("gaps", "both")
        return exact if self.problem.data_term.is_exact else penalised

    @property
    def _family(self) -> str | None:
        """A group that only those who ask for it get, since the paper's problem has none of it."""
        if self.is_line_spectrum:
            return "lines"
        return "windows" if len(self.problem.frames) > 1 else "joint" if self.problem.joint else None

    @property
    def groups(self) -> tuple[str, ...]:
        """Its kind; its size, or else lines, joint or windows; real or complex; and speech if it is."""
        sizes = (name for name, J in _SIZES.items() if self.problem.dictionary.longest <= J)
        size = self._family or next(sizes, "large")
        speech = ["speech"] if "speech" in self.name else []
        return (self.kind, size, "real" if self.problem.is_real else "complex", *speech)

    def check(
        self,
        candidate: Source,
        *,
        tol: float = DEFAULT_TOL,
        assume: str | Iterable[str] = (),
        on_grid: bool = False,
        strict: bool = False,
    ) -> Verdict:
        """``anm_cvx.check`` on this problem, whatever problem the ``candidate`` holds itself."""
        return self.judge(candidate, Rules.of(tol, assume, on_grid, hints=True, strict=strict))

    def judge(self, candidate: Source | Candidate, rules: Rules, time_limit: float | None = None) -> Verdict:
        answer = candidate if isinstance(candidate, Candidate) else read_candidate(candidate, self.problem)
        return judge(answer, rules, Solves(time_limit=time_limit), self.certificate)

    def __repr__(self) -> str:
        return self.name


def conformance_suite(
    cases: str | Iterable[str] = "exact",
    *,
    skip: str | Iterable[str] = (),
    random: int | None = None,
    seed: int = 0,
) -> list[Case]:
    """The problems that ``anm-cvx conform`` runs, as a list for ``pytest.mark.parametrize``.

    Args:
        cases: names, patterns such as ``"impulse*"``, or groups, in a list or between commas. The groups
            tiny, small, medium, paper, real, complex and speech choose among the exact problems. The
            others are exact, penalty, gaps, both (a penalty and gaps), all of those; and lines, joint
            and windows, which are no part of all.
        skip: the same, for cases to leave out. Here every group applies to every kind of problem.
        random: draw so many new problems instead, of the kinds that the chosen cases have.
        seed: of those.

    Returns:
        Each ``Case``, the smallest stored one first.

    Example:
        >>> for case in anm_cvx.conformance_suite("tiny", random=2):
        ...     answer = anm_cvx.solve(case.problem)  # your solver here
        ...     print(case.name, case.check(answer).status)
        random_0_1 passed
        random_0_2 passed
    """
    everything = _all_cases()
    wanted, unwanted = _words(cases, everything), _words(skip, everything)
    chosen = [
        case
        for case in everything
        if any(_is_chosen(case, word) for word in wanted)
        and not any(_matches(case, word, case.groups) for word in unwanted)
    ]
    if not chosen:
        raise InputError("That choice leaves no case. List them with: anm-cvx suite --cases all")
    if random is None:
        return chosen
    count, seed = whole_number("random", random), whole_number("seed", seed, minimum=0)
    return [_random_case(chosen, seed, number) for number in range(1, count + 1)]


def own_case(path: Path) -> Case:
    """From a user's problem file."""
    problem = read_problem_file(path)
    is_lines = problem.dictionary.frame_count == 1 and bool((problem.frame.window == 1).all())
    return Case(path.stem, f"The problem in {path}.", problem, is_line_spectrum=is_lines)


def _random_case(models: list[Case], seed: int, number: int) -> Case:
    rng = np.random.default_rng([seed, number])
    model, longest = (
        models[rng.integers(len(models))],
        max(case.problem.dictionary.longest for case in models),
    )
    problem = random_problem(rng, model.problem, longest, is_line_spectrum=model.is_line_spectrum)
    return Case(
        f"random_{seed}_{number}", "A generated problem.", problem, is_line_spectrum=model.is_line_spectrum
    )


def _is_chosen(case: Case, word: str) -> bool:
    if family := case._family:
        return word.startswith(family) and _matches(case, word, [family])
    return _matches(case, word, case.groups if case.kind == "exact" else [case.kind])


@cache
def _all_cases() -> list[Case]:
    files = (path for folder in (CASES, LINES, JOINT, WINDOWS) for path in folder.glob("*.npz"))
    return sorted(map(_read_case, files), key=_by_size)


def _read_case(path: Path) -> Case:
    arrays = read_arrays(path)
    return Case(path.stem, scalar(arrays, "about"), problem_from_arrays(arrays), arrays, path.parent == LINES)


def _by_size(case: Case) -> tuple[int, int, str]:
    return case.problem.dictionary.longest, case.problem.dictionary.length, case.name


def _words(choice: str | Iterable[str], everything: list[Case]) -> list[str]:
    text = choice if isinstance(choice, str) else ",".join(choice)
    words = [word.strip() for word in text.split(",") if word.strip()]
    for word in words:
        if not any(_matches(case, word, case.groups) for case in everything):
            groups = dict.fromkeys(group for case in everything for group in case.groups)
            raise InputError(
                f"No case or group matches {word!r}. The groups are all, {', '.join(groups)}; "
                "anm-cvx suite --cases all,lines,joint,windows lists the cases."
            )
    return words


def _matches(case: Case, word: str, groups: Iterable[str]) -> bool:
    return word == "all" or word in groups or fnmatchcase(case.name, word)
