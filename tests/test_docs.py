"""The manual's examples run, its commands parse, its links lead somewhere, and its tables match the code."""

import doctest
import inspect
import json
import re
import shlex
import shutil
from pkgutil import resolve_name

import click
import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib import pyplot

import anm_cvx
from anm_cvx.cli.main import main
from anm_cvx.solvers.registry import SOLVERS, find_solver
from validation.common import ROOT

PAGES = {
    page.relative_to(ROOT).as_posix().removeprefix("docs/"): page.read_text("utf-8")
    for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))
    if page.parent.name != "tutorial"
}
COMMANDS = {name: main.get_command(None, name) for name in main.list_commands(None)}
LEFT_TO_SOLVE = {"read", "compare", "atomic_norm"}  # whose docstrings refer to it for the options they share


@pytest.fixture
def beside_the_data(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def rows(text):
    """The cells of each row of its tables."""
    return [
        [cell.strip() for cell in row.split("|")] for row in re.findall(r"^\| (.*) \|$", text, re.MULTILINE)
    ]


@pytest.mark.parametrize("page", sorted(name for name, text in PAGES.items() if "```python" in text))
def test_the_python_examples_run(page, beside_the_data):
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGES[page], re.DOTALL):
        exec(example, names)


@pytest.mark.parametrize("name", anm_cvx.__all__)
def test_a_public_name_has_an_example_that_prints_what_it_shows(name, beside_the_data):
    runner = doctest.DocTestRunner(verbose=False)
    for test in doctest.DocTestFinder().find(getattr(anm_cvx, name), globs={"anm_cvx": anm_cvx, "np": np}):
        runner.run(test)
    assert runner.tries and not runner.failures


@pytest.mark.parametrize(
    "name", [name for name in anm_cvx.__all__ if name not in ("Atoms", "Result") and "Error" not in name]
)
def test_a_docstring_describes_exactly_the_arguments(name):
    public = getattr(anm_cvx, name)
    section = re.search(r"^Args:\n((?: .*\n)+)", inspect.getdoc(public), re.MULTILINE)[1]
    described = set(re.findall(r"^    (\w+):", section, re.MULTILINE))
    taken = set(inspect.signature(public).parameters)
    shared = set(inspect.signature(anm_cvx.solve).parameters) if name in LEFT_TO_SOLVE else set()
    assert taken - shared <= described <= taken


def test_the_reference_is_generated_for_exactly_the_public_names():
    generated = re.findall(r"~anm_cvx\.(\w+)$", PAGES["reference/api.md"], re.MULTILINE)
    assert sorted(generated) == sorted(anm_cvx.__all__)


def test_every_command_line_parses():
    blocks = "".join(re.findall(r"```sh\n(.*?)```", "".join(PAGES.values()), re.DOTALL)).replace("\\\n", "")
    lines = re.findall(r"\banm-cvx ([^&|>\n]*)", blocks)
    assert len(lines) > 15
    for name, *arguments in (shlex.split(line, comments=True) for line in lines):
        try:
            COMMANDS[name].make_context(name, arguments)
        except click.UsageError as error:
            pytest.fail(f"anm-cvx {name} {shlex.join(arguments)}: {error}")


def test_every_flag_that_the_manual_names_exists():
    flags = {
        flag
        for command in COMMANDS.values()
        for each in command.params
        for flag in each.opts + each.secondary_opts
    }
    manual = "".join(text for page, text in PAGES.items() if not page.startswith("evidence"))
    named = set(re.findall(r"`(--\w[\w-]*)", manual))
    assert "--block" in named and named - flags <= {"--help"}


def test_the_table_of_solvers_has_their_default_tolerances():
    table = {row[0].strip("`"): float(row[1]) for row in rows(PAGES["guide/solvers.md"])[1:]}
    assert table == {name: find_solver(name).tol for name in ("auto", *SOLVERS)}


def test_the_keys_of_a_report_and_of_a_result_file_are_those_documented(beside_the_data):
    arguments = ["solve", "data/suite/cases/atom.npz", "--json", "-o", "result.npz"]
    report = json.loads(CliRunner().invoke(main, arguments).stdout)
    documented = next(row[1] for row in rows(PAGES["reference/cli.md"]) if row[0] == "`solve`")
    assert set(re.findall(r"`(\w+)`", documented)) - {"literal", "reduced", "null"} == set(report)

    table = rows(PAGES["reference/files.md"].split("## Tables of atoms")[0])
    is_optional = {
        key: row[2].startswith("Optional") for row in table for key in re.findall(r"`(\w+)`", row[0])
    }
    with np.load("result.npz") as stored:
        assert (
            {key for key, optional in is_optional.items() if not optional} <= set(stored) <= set(is_optional)
        )


def test_each_equation_leads_to_code_whose_docstring_cites_it():
    table = rows(PAGES["reference/equations.md"])[1:]
    assert [row[0] for row in table] == [f"({number})" for number in range(1, 25)]
    for number, _, name, file in table:
        module = file.strip("`").removesuffix(".py").replace("/", ".")
        assert f"Eq. {number}" in resolve_name(f"anm_cvx.{module}:{name.strip('`')}").__doc__, name


def test_every_link_leads_to_a_file_and_a_heading():
    for page in (ROOT / "README.md", ROOT / "data" / "README.md", *ROOT.glob("docs/**/*.md")):
        for name, anchor in re.findall(r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_every_work_that_the_code_or_the_manual_cites_is_in_the_bibliography():
    listed = re.findall(r"^- (.*?)\((\d{4})\)", PAGES["reference/bibliography.md"], re.MULTILINE)
    files = [*ROOT.glob("anm_cvx/**/*.py"), *ROOT.glob("docs/*/*.py"), *ROOT.glob("docs/[egt]*/*.md")]
    code = " ".join(" ".join(file.read_text("utf-8").replace("\n#", " ").split()) for file in files)
    cited = set(re.findall(r"([^\W\d]{3,})(?: et al\.)?(?: \(|, )(19\d\d|20[0-2]\d)\)", code))
    assert len(cited) > 20
    assert {
        (name, year) for name, year in cited if not any(name in who for who, when in listed if when == year)
    } == set()


def test_python_in_the_manual_fits_the_sites_column():
    texts = [page.read_text("utf-8") for page in ROOT.glob("docs/**/*.md")]
    code = "".join(re.findall(r"```python\n(.*?)```", "".join(texts), re.DOTALL))
    assert [line for line in code.splitlines() if len(line) > 80] == []


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_the_oracles_guide_starts_with_a_test_that_passes():
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGES["guide/oracle.md"], re.DOTALL)[1], names)
    for case in names["test_my_solver"].pytestmark[0].args[1]:
        names["test_my_solver"](case)
