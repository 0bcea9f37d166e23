"""The manual's examples run, its links lead somewhere, and it covers the whole public interface."""

import re
from contextlib import chdir

import click
import pytest
from matplotlib import pyplot

import anm_cvx
from anm_cvx.cli.main import main
from validation.common import ROOT

PAGES = {
    page.relative_to(ROOT).as_posix().removeprefix("docs/"): page.read_text("utf-8")
    for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))
    if page.parent.name != "tutorial"
}


@pytest.mark.parametrize("page", sorted(name for name, text in PAGES.items() if "```python" in text))
def test_the_python_examples_run(page, tmp_path):
    (tmp_path / "data").symlink_to(ROOT / "data")
    pyplot.switch_backend("agg")
    names = {}
    with chdir(tmp_path):
        for example in re.findall(r"```python\n(.*?)```", PAGES[page], re.DOTALL):
            exec(example, names)
    pyplot.close("all")


def test_every_link_leads_to_a_file_and_a_heading():
    for page in (ROOT / "README.md", ROOT / "data" / "README.md", *ROOT.glob("docs/**/*.md")):
        for name, anchor in re.findall(r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_every_public_name_is_described():
    assert [name for name in anm_cvx.__all__ if f"`{name}" not in PAGES["python.md"]] == []


def test_every_flag_is_described():
    context, manual = click.Context(main), "\n".join(PAGES.values())
    commands = [main.get_command(context, name) for name in main.list_commands(context)]
    flags = {flag for command in commands for option in command.params for flag in option.opts}
    described = set(re.findall(r"--[\w-]+", manual)) | {"--output"}  # which the manual writes as -o
    assert {flag for flag in flags if flag.startswith("--")} <= described
