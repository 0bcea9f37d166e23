"""A user's program on one case of the suite: hand it a problem file, and judge the candidate it writes."""

import math
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Literal

from anm_cvx.errors import InputError, message_of
from anm_cvx.io.arrays.files import write_arrays
from anm_cvx.messages import for_shell, naming
from anm_cvx.oracle.candidate import Candidate
from anm_cvx.oracle.candidate_file import read_candidate
from anm_cvx.oracle.conformance.generated import smaller_problems
from anm_cvx.oracle.conformance.process import FinishedProgram, run
from anm_cvx.oracle.conformance.suite import Case
from anm_cvx.oracle.rules import Rules
from anm_cvx.oracle.verdict import Status, Verdict
from anm_cvx.system.files import write_whole
from anm_cvx.system.scratch import scratch_folder

NoVerdict = Literal["crashed", "timed out", "no candidate", "unreadable"]

PLACEHOLDER = re.compile(r"\{(problem|candidate)\}")
_STILL_WRONG = 0.1  # of the error, below which a failure may be mere lack of convergence
_MOST_RUNS = 120  # which covers the 67 shapes of up to eight samples


@dataclass(frozen=True)
class Outcome:
    """``status`` is the verdict's, or says why there is none. ``answer`` is the candidate that was read."""

    case: Case
    status: Status | NoVerdict
    explanation: tuple[str, ...]
    run: FinishedProgram
    verdict: Verdict | None = None
    answer: Candidate | None = None

    @classmethod
    def of(
        cls, case: Case, finished: FinishedProgram, answer: Candidate, rules: Rules, time_limit: float
    ) -> "Outcome":
        verdict = case.judge(answer, rules, time_limit)
        return cls(case, verdict.status, tuple(verdict.explanation()), finished, verdict, answer)


def run_case(
    case: Case,
    command: Sequence[str],
    *,
    rules: Rules,
    time_limit: float,
    suffix: str = ".npz",
    keep: Path | None = None,
) -> Outcome:
    """Each case has a new folder, so no earlier candidate can stand in. ``keep`` gets copies of its files."""
    with scratch_folder() as folder:
        paths = {role: folder / (role + suffix) for role in ("problem", "candidate")}
        write_arrays(paths["problem"], case.arrays)
        finished = run([PLACEHOLDER.sub(lambda m: str(paths[m[1]]), word) for word in command], time_limit)
        if keep:
            for path in filter(Path.is_file, paths.values()):
                write_whole(keep / f"{case.name}.{path.name}", [path.read_bytes()])
        finished = replace(finished, output=_without_folder(finished.output, folder))
        return _outcome(case, finished, paths["candidate"], rules, time_limit)


def _outcome(
    case: Case, finished: FinishedProgram, candidate: Path, rules: Rules, time_limit: float
) -> Outcome:
    def without_verdict(status: NoVerdict, reason: str) -> Outcome:
        return Outcome(case, status, (reason,), finished)

    if finished.code is None:
        reason = f"It was stopped after {time_limit:g} s; " + naming("{time_limit} allows more.")
        return without_verdict("timed out", reason)
    if finished.code:
        how = f"exit code {finished.code}" if finished.code > 0 else f"signal {-finished.code}"
        return without_verdict("crashed", f"It ended with {how}.")
    if not candidate.is_file():
        return without_verdict("no candidate", "It wrote no file at the path that {candidate} stands for.")
    try:
        return Outcome.of(case, finished, read_candidate(candidate, case.problem), rules, time_limit)
    except InputError as error:
        return without_verdict("unreadable", _without_folder(for_shell(message_of(error)), candidate.parent))


def _without_folder(text: str, folder: Path) -> str:
    """The folder is gone by the time of the report, and its name would make like troubles look unlike."""
    return text.replace(f"{folder}{os.sep}", "")


def smallest(failure: Outcome, run: Callable[[Case], Outcome]) -> Outcome:
    """From a case that a program fails to the smallest one that it fails in the same way."""
    is_lines = failure.case.is_line_spectrum
    for problem in islice(smaller_problems(failure.case.problem, is_line_spectrum=is_lines), _MOST_RUNS):
        outcome = run(
            Case("smallest", f"Shrunk from {failure.case.name}.", problem, is_line_spectrum=is_lines)
        )
        if _is_alike(outcome, failure):
            return outcome
    return failure


def _is_alike(small: Outcome, large: Outcome) -> bool:
    """The same criteria fail, for the same mistakes or the same wrong step, and by not far less."""
    if (small.status, small.run.code) != (large.status, large.run.code):
        return False
    if small.verdict is None or large.verdict is None:
        return True
    ours, theirs = small.verdict, large.verdict
    if ours.first_wrong_step or theirs.first_wrong_step:
        return ours.first_wrong_step == theirs.first_wrong_step
    if theirs.mistakes:
        return set(theirs.mistakes) <= set(ours.mistakes)
    is_alike = set(theirs.failures) <= set(ours.failures) and not ours.mistakes
    return is_alike and not _error(ours) < _STILL_WRONG * min(_error(theirs), 1)


def _error(verdict: Verdict) -> float:
    if "residual" in verdict.failures:
        return verdict.residual
    return verdict.cost / verdict.upper - 1 if "cost" in verdict.failures and verdict.upper else math.inf
