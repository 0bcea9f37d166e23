import ast
import pickle
import re
from inspect import signature
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import anm_cvx
from anm_cvx import InputError, NotConvergedError
from anm_cvx.cli.main import main
from anm_cvx.errors import message_of
from anm_cvx.messages import naming, option, options
from anm_cvx.recording.options import FileOptions, rows

PACKAGE = Path(anm_cvx.__file__).parent
TREES = {file.relative_to(PACKAGE): ast.parse(file.read_text("utf-8")) for file in PACKAGE.rglob("*.py")}


@pytest.mark.parametrize(
    ("message", "python", "shell"),
    [
        (naming("Raise {max_iter}, or {tol}."), "Raise max_iter, or tol.", "Raise --max-iter, or --tol."),
        (
            "Try " + options(resample=8e3, pad=True),
            "Try resample=8000, pad=True",
            "Try --resample 8000 --pad",
        ),
        (naming("With {block} it", block="auto"), "With block='auto' it", "With --block auto it"),
        ("In {a} --pad 2, " + option("fs") + "!", "In {a} --pad 2, fs!", "In {a} --pad 2, --fs!"),
    ],
)
def test_each_reader_gets_their_own_spelling_even_from_another_process(message, python, shell):
    copy = message_of(pickle.loads(pickle.dumps(InputError(message))))
    assert (copy, copy.shell, copy.options) == (python, shell, message.options)


@pytest.mark.parametrize("name", ["take --pad 2.wav", "pad=True {fs} %s.wav"])
def test_a_users_own_text_is_never_rewritten(name, tmp_path):
    with pytest.raises(InputError, match=re.escape(name)):
        anm_cvx.read(tmp_path / name)
    assert name in CliRunner().invoke(main, ["solve", str(tmp_path / name)]).stderr


@pytest.mark.parametrize(
    ("length", "settings"),
    [
        (2**16, {"solver": "clarabel"}),
        (2**18, {"fs": 8000, "hop": 1, "window_length": 4096}),
        (2**15, {"time_limit": 1e-3, "solver": "scs"}),
    ],
)
def test_solve_advises_only_what_it_accepts(length, settings):
    with pytest.raises((InputError, NotConvergedError)) as caught:
        anm_cvx.solve(np.cos(np.arange(length)), **settings)
    message = message_of(caught.value)
    assert set() < message.options.keys() <= signature(anm_cvx.solve).parameters.keys()
    assert "duration" not in message


def test_only_the_command_line_spells_out_flags():
    docstrings = {
        id(node.value) for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.Expr)
    }
    spelt = [
        (str(file), node.value)
        for file, tree in TREES.items()
        for node in ast.walk(tree)
        if file.parts[0] != "cli" and isinstance(node, ast.Constant) and id(node) not in docstrings
        if re.search(r"--[a-z]{2}", str(node.value)) and not re.search("anm-cvx |--duration", node.value)
    ]
    assert spelt == []


def test_every_template_is_a_literal_whose_fields_are_real_options():
    commands = [main.get_command(None, name) for name in main.list_commands(None)]
    flags = {flag for command in commands for parameter in command.params for flag in parameter.opts}
    calls = [node for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.Call)]
    templates = [call.args[0] for call in calls if getattr(call.func, "id", "") == "naming"]
    literals = [each.value for each in templates if isinstance(each, ast.Constant)]
    assert (
        len(literals) > 40 and len(templates) == len(literals) + 1
    )  # which is a row of the table of options
    literals += [row.about for row in rows(FileOptions).values()]
    assert {option(name).shell for text in literals for name in naming(text).options} <= flags
