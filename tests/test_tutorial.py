"""Every lesson runs, its page is up to date, and its exercise tells a right answer from a wrong one."""

import re
from functools import cache

import pytest

import anm_cvx
from validation.manual.tutorial import LESSONS, TUTORIAL, run_lesson

SOLUTIONS = re.findall(r"```python\n(.*?)```", (TUTORIAL / "solutions.md").read_text("utf-8"), re.DOTALL)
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

lesson = cache(run_lesson)
every_lesson = pytest.mark.parametrize("script", LESSONS, ids=lambda script: script.stem)


def without_printed_numbers(page):
    """Their last digits differ between machines. The lessons assert what their text claims of them."""
    return re.sub(
        r"```text\n.*?```", lambda block: re.sub(r"[-+.\d ]+", " ", block[0]), page, flags=re.DOTALL
    )


@every_lesson
def test_the_page_shows_what_the_script_does(script):
    page = script.with_suffix(".md").read_text("utf-8")
    assert without_printed_numbers(page) == without_printed_numbers(lesson(script).page), (
        "Run python -m validation.manual.tutorial"
    )
    assert lesson(script).figures
    assert all((TUTORIAL / path).is_file() for path in lesson(script).figures)
    assert f"({script.stem}.md)" in (TUTORIAL / "README.md").read_text("utf-8")


@every_lesson
def test_only_public_names_are_used(script):
    used = re.findall(r"\banm_cvx\.(\w+)", script.read_text("utf-8"))
    assert set(used) <= set(anm_cvx.__all__)


@every_lesson
def test_the_solution_is_accepted(script, capsys):
    exec(SOLUTIONS[LESSONS.index(script)], dict(lesson(script).names))
    assert capsys.readouterr().out.startswith("Correct")


@pytest.mark.parametrize(("number", "answer", "message"), WRONG_ANSWERS)
def test_a_wrong_answer_is_rejected(number, answer, message):
    names = dict(lesson(LESSONS[number - 1]).names)
    with pytest.raises(AssertionError, match=message):
        exec(answer, names)
