"""examples/verify.py proves true bounds, and no false ones."""

import ast
import runpy

import numpy as np
import pytest

from anm_cvx import conformance_suite
from validation.common import ROOT

pytest.importorskip("flint")

SCRIPT = ROOT / "examples/verify.py"
NAMES = "noise_complex,cosine,atom_faint,gaps_noise,penalty_noise,joint_gaps,windows_penalty"


@pytest.fixture
def verify(tmp_path):
    def with_changes(name, **changes):
        conformance_suite(name)[0].solution.save(tmp_path / "a.npz")
        with np.load(tmp_path / "a.npz") as file:
            arrays = {key: changes.get(key, np.asarray)(value) for key, value in file.items()}
        np.savez(tmp_path / "a.npz", **arrays)
        runpy.run_path(str(SCRIPT))["verify"](tmp_path / "a.npz")

    return with_changes


@pytest.mark.parametrize("name", NAMES.split(","))
def test_it_proves_a_true_bracket_and_rejects_one_that_is_false_by_1e_5(name, verify, capsys):
    verify(name)
    assert capsys.readouterr().out.startswith("Proved")
    for key, factor in {"lower": 1 + 1e-5, "upper": 1 - 1e-5}.items():
        with pytest.raises(SystemExit, match=f"Not proved.*{key} bound"):
            verify(name, **{key: lambda bound, factor=factor: factor * bound})


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("dual", lambda y: y + 1e-3 * np.roll(y, 1)),
        ("dual", lambda y: np.nan * y),
        ("dual", np.zeros_like),
        ("lower", lambda bound: np.nan),
        ("upper", lambda bound: np.nan),
        ("atom_frequency", lambda w: w + 1e-4),
        ("atom_coefficient", lambda c: 0.999 * c),
    ],
)
def test_it_believes_no_array(key, change, verify):
    with pytest.raises(SystemExit, match="Not proved"):
        verify("noise_complex", **{key: change})


def test_it_says_what_it_does_not_serve_and_imports_nothing_of_the_package(verify):
    with pytest.raises(SystemExit, match="does not serve a noise ball"):
        verify("lines_ball_16")
    nodes = list(ast.walk(ast.parse(SCRIPT.read_text("utf-8"))))
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {node.names[0].name for node in nodes if isinstance(node, ast.Import)}
    assert imported == {"sys", "numpy", "flint"}
