"""What differs on Windows and macOS: shells, open files, signals and floating-point flags."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from anm_cvx.cli.main import main
from anm_cvx.oracle.conformance import process
from anm_cvx.shells import shell_word
from anm_cvx.solvers.conic import interruptible
from anm_cvx.system.interrupts import signals_as_ctrl_c
from tests.support import run
from validation.common import ROOT

on_windows = pytest.mark.skipif(os.name != "nt", reason="needs Windows")
SMALL = "--window hann --window-length 4 --hop 2"
WORDS = ["a b.wav", "{problem}", "it's", "0.008,0.064", "a&b", "$HOME", "rec[1].npy", "C:\\my data\\", ""]

# It loads the package with every matrix product changed, so that it sets all the flags as Accelerate may.
WITH_FALSE_FLAGS = """
import ast, builtins, importlib.machinery as machinery, sys, warnings
import numpy as np

def flagged(product):
    builtins.products += 1
    np.array([1.0, 0.0, 1e308]) / np.array([0.0, 0.0, 1e-308])
    return product

class Flagging(ast.NodeTransformer):
    def visit_BinOp(self, node):
        self.generic_visit(node)
        is_product = isinstance(node.op, ast.MatMult)
        return ast.Call(ast.Name("flagged", ast.Load()), [node], []) if is_product else node

def get_code(loader, name, plain=machinery.SourceFileLoader.get_code):
    if not name.startswith("anm_cvx"):
        return plain(loader, name)
    tree = ast.fix_missing_locations(Flagging().visit(ast.parse(loader.get_source(name))))
    return compile(tree, loader.path, "exec")

builtins.flagged, builtins.products, machinery.SourceFileLoader.get_code = flagged, 0, get_code
import anm_cvx
problem = anm_cvx.read("data/reference/medium_real.npz")
warnings.simplefilter("error")
np.seterr(all="raise", under="ignore")
for solver in ("sliding", "interior"):
    assert anm_cvx.solve(problem, solver=solver).certificate.gap <= 1e-7
assert builtins.products > 1000
"""


@pytest.mark.slow
def test_both_exact_solvers_converge_when_every_matrix_product_sets_the_flags():
    subprocess.run([sys.executable, "-c", WITH_FALSE_FLAGS], cwd=ROOT, check=True)


def test_a_printed_command_reaches_the_program_word_for_word():
    words = [sys.executable, "-S", "-c", "import json, sys; print(json.dumps(sys.argv[1:]))", *WORDS]
    line = " ".join(shell_word(word, "cmd" if os.name == "nt" else "posix") for word in words)
    assert json.loads(subprocess.check_output(line, shell=True)) == WORDS


@pytest.mark.parametrize(
    ("word", "cmd", "powershell"),
    [
        ("data\\a.wav", "data\\a.wav", "data\\a.wav"),
        ("{problem}", '"{problem}"', "'{problem}'"),
        ("it's $5", '"it\'s $5"', "'it''s $5'"),
        ("%PATH%.wav", '""^%"PATH"^%".wav"', "'%PATH%.wav'"),
    ],
)
def test_the_quotes_of_the_windows_shells(word, cmd, powershell):
    assert (shell_word(word, "cmd"), shell_word(word, "powershell")) == (cmd, powershell)


def test_a_name_with_brackets_is_no_pattern(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("rec[1].npy", np.zeros(8))
    np.save("rec1.npy", np.ones(8))
    monkeypatch.setattr(sys, "argv", ["anm-cvx", "solve", "rec[1].npy", "--json", *SMALL.split()])
    with pytest.raises(SystemExit):
        main()
    assert json.loads(capsys.readouterr().out)["upper"] == 0


def test_a_program_is_found_as_a_shell_would_find_it(tmp_path, monkeypatch):
    script = tmp_path / ("python.bat" if os.name == "nt" else "python")
    script.write_text("@echo mine" if os.name == "nt" else "#!/bin/sh\necho mine")
    script.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    assert process.run(["python"], 60).output == "mine"


@on_windows
def test_an_output_that_is_held_open_is_refused_before_the_solve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", np.ones(8))
    Path("a.csv").write_text("earlier")
    with Path("a.csv").open():
        assert "another program has it open" in run(f"solve a.npy {SMALL} --csv a.csv -o a.npz", 2).stderr
    assert not Path("a.npz").exists() and Path("a.csv").read_text() == "earlier"
    run(f"solve a.npy {SMALL} --csv a.csv")


@on_windows
def test_ctrl_break_and_a_key_that_scs_would_swallow_act_as_ctrl_c():
    with signals_as_ctrl_c(), pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGBREAK)
    heard = []
    before = signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    try:
        assert interruptible._to_python(signal.CTRL_C_EVENT) and heard
    finally:
        signal.signal(signal.SIGINT, before)
