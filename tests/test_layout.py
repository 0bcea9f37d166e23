"""Imports run one way. Those inside functions, such as a result's ``save`` and ``plot``, do not count."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import anm_cvx

PACKAGE = Path(anm_cvx.__file__).parent


def imports_between(depth):
    graph = defaultdict(set)
    for file in PACKAGE.rglob("*.py"):
        part = file.relative_to(PACKAGE).with_suffix("").parts[:depth]
        for node in ast.parse(file.read_text("utf-8")).body:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("anm_cvx."):
                graph[".".join(part)] |= {".".join(node.module.split(".")[1 : depth + 1])} - {".".join(part)}
    return graph


def reachable(graph, start):
    return graph[start].union(*(reachable(graph, each) for each in graph[start]))


def test_no_two_parts_import_each_other():
    order = list(TopologicalSorter(imports_between(1)).static_order())  # which raises on a cycle
    assert order.index("gabor") < order.index("solvers") < order.index("cli")


def test_the_certificate_imports_no_solver_and_no_solver_imports_it_or_another():
    assert not {"solvers", "judge"} & reachable(imports_between(1), "certificate")
    graph, families = imports_between(2), {"solvers.admm", "solvers.conic", "solvers.interior"}
    for family in families:
        assert "problem" in reachable(graph, family)
        assert not {"certificate", *families} & reachable(graph, family)
