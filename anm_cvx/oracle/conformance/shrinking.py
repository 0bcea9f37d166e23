"""From a case that a program fails to the smallest one that it fails in the same way."""

from collections.abc import Callable
from itertools import islice

from anm_cvx.oracle.conformance.generated import smaller_problems
from anm_cvx.oracle.conformance.run_case import Outcome
from anm_cvx.oracle.conformance.suite import Case

_MOST_RUNS = 120  # which covers the 67 shapes of up to eight samples


def smallest(failure: Outcome, run: Callable[[Case], Outcome]) -> Case:
    is_lines = failure.case.is_line_spectrum
    if len(failure.case.problem.frames) == 1 and not failure.case.problem.joint:
        for problem in islice(smaller_problems(failure.case.problem, is_line_spectrum=is_lines), _MOST_RUNS):
            case = Case("smallest", f"Shrunk from {failure.case.name}.", problem, is_line_spectrum=is_lines)
            if run(case).status == failure.status:
                return case
    return failure.case
