"""A user's program on one case of the suite: hand it a problem file, and judge the candidate it writes."""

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
from anm_cvx.oracle.conformance.generated import smaller_problems
from anm_cvx.oracle.conformance.process import FinishedProgram, run
from anm_cvx.oracle.conformance.suite import Case
from anm_cvx.oracle.rules import Rules
from anm_cvx.oracle.verdict import Status, Verdict
from anm_cvx.system.files import write_whole
from anm_cvx.system.scratch import scratch_folder

NoVerdict = Literal["crashed", "timed out", "no candidate", "unreadable"]

PLACEHOLDER = re.compile(r"\{(problem|candidate)\}")
_MOST_RUNS = 120  # which covers the 67 shapes of up to eight samples


@dataclass(frozen=True)
class Outcome:
    """``status`` is the verdict's, or says why there is none."""

    case: Case
    status: Status | NoVerdict
    explanation: tuple[str, ...]
    run: FinishedProgram
    verdict: Verdict | None = None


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
        verdict = case.judge(candidate, rules, time_limit)
    except InputError as error:
        return without_verdict("unreadable", _without_folder(for_shell(message_of(error)), candidate.parent))
    return Outcome(case, verdict.status, tuple(verdict.explanation()), finished, verdict)


def _without_folder(text: str, folder: Path) -> str:
    """The folder is gone by the time of the report, and its name would make like troubles look unlike."""
    return text.replace(f"{folder}{os.sep}", "")


def smallest(failure: Outcome, run: Callable[[Case], Outcome]) -> Case:
    """From a case that a program fails to the smallest one that it fails in the same way."""
    is_lines = failure.case.is_line_spectrum
    if len(failure.case.problem.frames) == 1 and not failure.case.problem.joint:
        for problem in islice(smaller_problems(failure.case.problem, is_line_spectrum=is_lines), _MOST_RUNS):
            case = Case("smallest", f"Shrunk from {failure.case.name}.", problem, is_line_spectrum=is_lines)
            if run(case).status == failure.status:
                return case
    return failure.case
