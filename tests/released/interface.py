"""The public interface as plain data. tests/data/interface_N.json is what release N gave.

python -m tests.released.interface > tests/data/interface_N.json
"""

import inspect
import json
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np
from click.testing import CliRunner

import anm_cvx
from anm_cvx.cli.main import main

FRAME = {"window": [1, 2, 4, 3], "hop": 2}
SIGNAL = np.cos(0.9 * np.arange(24))
COPY = "import anm_cvx, sys; a = anm_cvx.load('result.npz'); a.save(sys.argv[1])"
COMMANDS = {
    "solve": ["in.npz", "-o", "result.npz"],
    "analyze": ["in.npz"],
    "crosscheck": ["in.npz", "--solvers", "interior,admm"],
    "compare": ["in.npz", "--channels", "8"],
    "check": ["result.npz"],
    "synth": ["result.npz", "-o", "out.npy"],
    "export": ["in.npz", "-o", "out.dat-s"],
    "suite": ["--cases", "atom"],
    "conform": ["--cases", "atom", "--", sys.executable, "-c", COPY, "{candidate}"],
    "study": ["plan.toml", "-o", "study", "--workers", "1"],
}


def signature(function):
    """A row of name, kind and default for each parameter."""
    parameters = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)] for p in parameters
    ]


def callables():
    """The exported functions and classes, by the paths at which they are defined."""
    exported = {name: getattr(anm_cvx, name) for name in anm_cvx.__all__}
    return {
        name: {
            "module": each.__module__,
            "signature": signature(each.__init__ if inspect.isclass(each) else each),
        }
        for name, each in exported.items()
    }


def objects():
    """One of everything that the public functions hand out."""
    progress = []
    result = anm_cvx.solve(SIGNAL, **FRAME, progress=progress.append)
    comparison = anm_cvx.compare(result.problem, channels=8)
    pair = np.c_[SIGNAL, np.roll(SIGNAL, 1)]
    return {
        "result": result,
        "problem": result.problem,
        "frame": result.problem.frame,
        "certificate": result.certificate,
        "atoms": result.atoms,
        "expansion": result.expansion,
        "curve": result.atoms.curve(),
        "progress": progress[0],
        "model": anm_cvx.Model(result.problem),
        "state": anm_cvx.algorithm1(result.problem, rho=1, iterations=1),
        "verdict": anm_cvx.check(result),
        "comparison": comparison,
        "representation": comparison["l1"],
        "component": anm_cvx.analyze(SIGNAL).components()[0],
        "joint_component": anm_cvx.analyze(pair, joint=True).components()[0],
        "case": anm_cvx.conformance_suite("atom")[0],
        "norm": anm_cvx.AtomicNorm(SIGNAL),
        "error": anm_cvx.NotConvergedError("", result),
    }


def members(value):
    """Each public attribute, with its signature if it is a method."""
    found = {name: getattr(value, name) for name in dir(value) if not name.startswith("_")}
    return {name: signature(each) if inspect.ismethod(each) else None for name, each in found.items()}


def flags():
    """For each command, whether each flag takes a value, and its default."""
    context = click.Context(main)
    commands = {name: main.get_command(context, name) for name in main.list_commands(context)}
    return {
        name: {
            flag: [option.nargs * (not option.is_flag), _default(option)]
            for option in command.params
            if isinstance(option, click.Option)
            for flag in option.opts
        }
        for name, command in commands.items()
    }


def json_keys(folder):
    """For each command, the keys of its --json output, nested ones after a dot."""
    keys = {}
    with chdir(folder):
        np.savez("in.npz", signal=SIGNAL, **FRAME)
        Path("plan.toml").write_text('method = "dgt"\n[[signal]]\nfile = "in.npz"\n')
        for name, arguments in COMMANDS.items():
            output = CliRunner().invoke(main, [name, "--json", *arguments], catch_exceptions=False).stdout
            keys[name] = sorted(set(_keys(json.loads(output))))
    return keys


def _default(option):
    return repr(option.default) if isinstance(option.default, str | float | list) else None


def _keys(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from _keys(item, f"{prefix}{key}.")


if __name__ == "__main__":
    kinds = {
        kind: {"module": type(each).__module__, "class": type(each).__name__, "members": members(each)}
        for kind, each in objects().items()
    }
    with TemporaryDirectory() as scratch:
        parts = {"callables": callables(), "objects": kinds, "flags": flags(), "json": json_keys(scratch)}
    tables = (
        f' "{name}": {{\n' + ",\n".join(f'  "{key}": {json.dumps(row)}' for key, row in part.items()) + "\n }"
        for name, part in parts.items()
    )
    print("{\n" + ",\n".join(tables) + "\n}")
