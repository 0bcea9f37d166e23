"""Every lesson runs, prints the numbers that its text relies on, and judges its exercise rightly."""

import io
import re
import runpy
from contextlib import redirect_stdout
from functools import cache
from unittest import mock

import pytest
from matplotlib import pyplot

import anm_cvx
from validation.common import ROOT

TUTORIAL = ROOT / "docs" / "tutorial"
LESSONS = sorted(TUTORIAL.glob("[0-9]_*.py"))
SOLUTIONS = re.findall(r"```python\n(.*?)```", (TUTORIAL / "solutions.md").read_text("utf-8"), re.DOTALL)
CLAIMS = [  # a lesson, what it prints with # for each number, and what its text says of those numbers
    (1, "256 # #", lambda cost, count: 1 < cost < 1.01 and count > 1),
    (1, "one atom, at #, with |c| = #", lambda w, size: (w, size) == pytest.approx((0.21, 1), abs=2e-6)),
    (2, "atomic norm: #", lambda norm: norm == pytest.approx(2.3, abs=1e-4)),
    (3, "alone # # together # #", lambda cost, atoms, joint_cost, few: joint_cost < cost and 2 * few < atoms),
    (
        4,
        "Re <f, y> # certified lower bound # certified upper bound #",
        lambda a, b, c: c - 1e-6 < b <= a <= c,
    ),
    (4, "careless: optimum >= # careful: optimum >= #", lambda careless, careful: careful <= 1 < careless),
    (
        5,
        "rho = 100 residual # movement # error #%",
        lambda r, moved, error: r + moved < 1e-2 and 70 < error < 130,
    ),
    (6, "Frame 6 capped cost # in # frames Reweighted cost # in #", lambda a, many, b, few: few < many),
    (6, "before cost #, # atoms", lambda cost, atoms: cost < 2 and atoms > 2),
    (6, "after cost #, # atoms", lambda cost, atoms: (cost, atoms) == (2, 2)),
]
WRONG_ANSWERS = [
    (1, "check_answer(7.4 / 40)", "another costs"),
    (2, "check_answer(np.arange(J) / J, np.fft.fft(undamaged) / J)", "Failed"),  # exact, but dear
    (2, "check_answer(np.arange(J) / J, np.fft.fft(np.nan_to_num(damaged)) / J)", "Failed"),
    (3, "check_answer(click[covered])", "Failed"),  # each window alone
    (4, "check_answer(clicks)", "proves only"),
    (4, "check_answer(1000 * np.abs(clicks))", "proves only"),
    (5, "check_answer(0.03)", "Failed"),
    (6, "check_answer(plain)", "odd-numbered frames"),
    (6, "check_answer(anm_cvx.solve(problem.replace(hop=8)))", "Keep the hop"),
]

every_lesson = pytest.mark.parametrize("script", LESSONS, ids=lambda script: script.stem)


@cache
def lesson(script):
    """The names that it defines, and what it prints with single spaces."""
    pyplot.switch_backend("agg")
    with redirect_stdout(io.StringIO()) as printed, mock.patch.object(pyplot, "show"):
        names = runpy.run_path(str(script))
    pyplot.close("all")
    return names, " ".join(printed.getvalue().split())


@pytest.mark.parametrize(("number", "line", "claim"), CLAIMS)
def test_the_printed_numbers_bear_out_the_text(number, line, claim):
    printed = lesson(LESSONS[number - 1])[1]
    found = re.search(r"([-+.\de]+)".join(map(re.escape, line.split("#"))), printed)
    assert found and claim(*map(float, found.groups())), printed


@every_lesson
def test_only_public_names_are_used(script):
    used = re.findall(r"\banm_cvx\.(\w+)", script.read_text("utf-8"))
    assert used and set(used) <= set(anm_cvx.__all__)


@every_lesson
def test_the_solution_is_accepted(script, capsys):
    exec(SOLUTIONS[LESSONS.index(script)], dict(lesson(script)[0]))
    assert capsys.readouterr().out.startswith("Correct")


@pytest.mark.parametrize(("number", "answer", "message"), WRONG_ANSWERS)
def test_a_wrong_answer_is_rejected(number, answer, message):
    names = dict(lesson(LESSONS[number - 1])[0])
    with pytest.raises(AssertionError, match=message):
        exec(answer, names)
