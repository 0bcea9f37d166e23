"""Run the tutorial's scripts, and write each as a page with its printed output and its pictures.

python -m validation.manual.tutorial [LESSON_NUMBER ...]
"""

import io
import re
import sys
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest import mock

import matplotlib
from matplotlib import pyplot
from matplotlib.figure import Figure

from anm_cvx.plot.files import save_figure
from validation.common import ROOT

TUTORIAL = ROOT / "docs" / "tutorial"
LESSONS = sorted(TUTORIAL.glob("[0-9]_*.py"))


@dataclass
class Lesson:
    """A script that has been run: its ``page``, its ``figures`` by path, and the ``names`` it defined."""

    page: str = ""
    figures: dict[str, Figure] = field(default_factory=dict)
    names: dict[str, Any] = field(default_factory=dict)


def run_lesson(script: Path) -> Lesson:
    """Run the cells in order, as a notebook would."""
    matplotlib.use("agg")
    lesson = Lesson()
    blocks = [f"<!-- Made from {script.name} by python -m validation.manual.tutorial. Edit the script. -->"]
    _, *cells = re.split(r"^# %%", script.read_text(encoding="utf-8"), flags=re.MULTILINE)
    for cell in cells:
        kind, _, text = cell.partition("\n")
        if kind.strip() == "[markdown]":
            blocks.append(re.sub(r"^# ?", "", text.strip(), flags=re.MULTILINE))
        else:
            blocks += _run_cell(text.strip(), script, lesson)
    lesson.page = "\n\n".join([*blocks, _links(script)]) + "\n"
    return lesson


def _run_cell(code: str, script: Path, lesson: Lesson) -> list[str]:
    """The Markdown for the code, what it prints and what it draws."""
    with redirect_stdout(io.StringIO()) as printed, mock.patch.object(pyplot, "show"):
        exec(compile(code, script.name, "exec"), lesson.names)
    blocks = [f"```python\n{code}\n```"]
    if printed.getvalue():
        blocks.append(f"```text\n{printed.getvalue()}```")
    for figure in map(pyplot.figure, pyplot.get_fignums()):
        path = f"figures/{script.stem}_{len(lesson.figures) + 1}.png"
        lesson.figures[path] = figure
        description = "; ".join(filter(None, (ax.get_title() for ax in figure.axes)))
        blocks.append(f"![{description or figure.axes[-1].get_ylabel().split(' $')[0]}]({path})")
        pyplot.close(figure)
    return blocks


def _links(script: Path) -> str:
    following = [f"[Next lesson]({later.stem}.md)" for later in LESSONS if later > script][:1]
    links = [f"[Script]({script.name})", "[Solutions](solutions.md)", "[Contents](README.md)", *following]
    return " · ".join(links)


def main(numbers: list[str]) -> None:
    (TUTORIAL / "figures").mkdir(exist_ok=True)
    for script in LESSONS:
        if script.name[0] in numbers or not numbers:
            lesson = run_lesson(script)
            script.with_suffix(".md").write_text(lesson.page, encoding="utf-8")
            for path, figure in lesson.figures.items():
                save_figure(figure, TUTORIAL / path, dpi=100)
            print(f"Wrote {script.stem}.md and its pictures.")


if __name__ == "__main__":
    main(sys.argv[1:])
