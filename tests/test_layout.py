"""Imports run one way, those inside functions and those for types included."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import anm_cvx
from validation.__main__ import commands
from validation.common import ROOT

PACKAGE = Path(anm_cvx.__file__).parent
FOUNDATIONS = ("errors", "types", "shells", "messages", "arguments")
ORDER = (
    *("version", *FOUNDATIONS, "core", "system", "solvers", "recording", "result", "solving", "model"),
    *(
        "baselines",
        "io",
        "analysis",
        "plot",
        "oracle",
        "study",
        "cli",
        "released_paths",
        "__init__",
        "__main__",
    ),
)
EXCEPTIONS = {  # the only methods that may import from further down that list
    "Result.save",
    "Result.plot",
    "Result.plot_dual",
    "Result.plot_history",
    "Representation.plot",
    "Comparison.plot",
}


def imported(node, scope=()):
    """The package's modules that are imported under ``node``, leaving out the exceptions."""
    if isinstance(node, ast.ImportFrom):
        assert not node.level, "imports are absolute"
        for alias in node.names:
            whole = f"{node.module}.{alias.name}"
            yield whole if whole.removeprefix("anm_cvx.") in FILES else node.module
    elif isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ClassDef | ast.FunctionDef):
        scope = (*scope, node.name)
    if ".".join(scope) not in EXCEPTIONS:
        for child in ast.iter_child_nodes(node):
            yield from imported(child, scope)


FILES = {".".join(file.relative_to(PACKAGE).with_suffix("").parts): file for file in PACKAGE.rglob("*.py")}
GRAPH = {
    name: {
        module.removeprefix("anm_cvx").removeprefix(".") or "__init__"
        for module in imported(ast.parse(file.read_text("utf-8")))
        if module.split(".")[0] == "anm_cvx"
    }
    for name, file in FILES.items()
}


def reached_from(prefix):
    reached, waiting = set(), [name for name in GRAPH if name.startswith(prefix)]
    while waiting:
        new = GRAPH.get(waiting.pop(), set()) - reached
        reached |= new
        waiting += new
    return reached


def test_a_folder_imports_only_those_before_it():
    def rank(module):
        return ORDER.index(module.split(".")[0])

    assert [(name, other) for name in GRAPH for other in GRAPH[name] if rank(other) > rank(name)] == []


def test_no_files_form_a_circle():
    assert set(TopologicalSorter(GRAPH).static_order()) >= FILES.keys()  # which raises on a cycle


@pytest.mark.parametrize("family", ["admm", "conic", "interior", "sliding", "working_set"])
def test_a_solver_imports_neither_the_certificate_nor_another_solver(family):
    reached = reached_from(f"solvers.{family}.")
    assert "core.program" in reached and "core.certificate" not in reached
    others = {name.split(".")[1] for name in reached if name.startswith("solvers.")}
    assert others <= {family, "operators", "iterate", "costs", "survey"}


def test_the_core_is_small_and_stands_alone():
    assert {name.split(".")[0] for name in reached_from("core.")} <= {"core", *FOUNDATIONS}
    files = sorted(PACKAGE.glob("core/*.py"))
    assert sum(len(file.read_text("utf-8").splitlines()) for file in files) < 2000
    assert [file.stem for file in files[1:] if file.stem not in anm_cvx.core.__doc__] == []


def test_every_folder_says_what_it_holds_and_has_its_tests():
    for file in PACKAGE.rglob("__init__.py"):
        assert ast.get_docstring(ast.parse(file.read_text("utf-8"))), file
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert folders == {path.parent.name for path in ROOT.glob("tests/*/test_*.py")} - {"released"}


def test_the_validation_commands_are_those_that_the_manual_cites():
    manual = " ".join(page.read_text("utf-8") for page in ROOT.glob("docs/**/*.md"))
    cited = {word.strip("`.,") for word in manual.split() if word.startswith("validation.")}
    assert cited == {module for module, _ in commands()}
