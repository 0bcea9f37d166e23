"""Programs and files from every release keep working. What tests/data stores is never regenerated."""

import csv
import json
import pickle
import shutil
import subprocess
import sys
from contextlib import chdir
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import anm_cvx
from anm_cvx.cli.main import main
from tests.released import interface

DATA = Path(__file__).parents[1] / "data"
RELEASES = {path.stem: json.loads(path.read_text("utf-8")) for path in sorted(DATA.glob("interface_*.json"))}


def entries(part):
    """Parametrises a test by the name and the released value of each entry of this part, in each release."""
    rows = [
        pytest.param(name, value, id=f"{release}-{name}")
        for release, parts in RELEASES.items()
        for name, value in parts[part].items()
    ]
    return pytest.mark.parametrize(("name", "released"), rows)


def assert_still_callable(now, released):
    """Positional parameters keep their places, defaults keep their values, and new ones are optional."""
    now, released = ([row for row in rows if not row[0].startswith("_")] for rows in (now, released))
    positional = [row for row in released if row[1].startswith("POSITIONAL")]
    assert now[: len(positional)] == positional
    assert [row for row in released if row not in now] == []
    assert [row for row in now if row not in released and row[2] == "required" and "VAR" not in row[1]] == []


@pytest.fixture(scope="module")
def objects():
    return interface.objects()


@pytest.fixture(scope="module")
def json_keys(tmp_path_factory):
    return interface.json_keys(tmp_path_factory.mktemp("commands"))


@entries("callables")
def test_an_exported_name_keeps_its_signature_and_its_module_path(name, released):
    assert_still_callable(interface.callables()[name]["signature"], released["signature"])
    assert getattr(import_module(released["module"]), name) is getattr(anm_cvx, name)


@entries("objects")
def test_an_object_keeps_its_attributes_its_methods_and_the_path_of_its_class(name, released, objects):
    now = interface.members(objects[name])
    assert released["members"].keys() <= now.keys()
    for member, signature in released["members"].items():
        if signature is not None:
            assert_still_callable(now[member], signature)
    assert getattr(import_module(released["module"]), released["class"]) is type(objects[name])


@pytest.mark.parametrize("release", RELEASES)
def test_the_released_paths_import_first_thing_in_a_new_process(release):
    paths = [(each["module"], name) for name, each in RELEASES[release]["callables"].items()]
    paths += [(each["module"], each["class"]) for each in RELEASES[release]["objects"].values()]
    program = [
        f"import {module}; from {module} import {name}; assert {module}.{name} is {name}"
        for module, name in sorted(paths, key=lambda path: path[1] != "GaborFrame")
    ]
    subprocess.run([sys.executable, "-W", "error::ImportWarning", "-c", "\n".join(program)], check=True)


def test_a_result_still_crosses_between_processes(objects):
    assert pickle.loads(pickle.dumps(objects["result"])).certificate == objects["certificate"]


def test_the_errors_keep_their_bases():
    assert issubclass(anm_cvx.InputError, ValueError)
    assert issubclass(anm_cvx.NotConvergedError, RuntimeError)


@entries("flags")
def test_a_command_keeps_its_flags_and_their_defaults(name, released):
    now = interface.flags()[name]
    assert {flag: now.get(flag) for flag in released} == released


@entries("json")
def test_the_json_keys_stay(name, released, json_keys):
    assert set(released) <= set(json_keys[name])


@pytest.mark.parametrize(
    ("line", "code"),
    [("solve in.npz", 0), ("check wrong.npz", 1), ("solve absent.npz", 2), ("solve in.npz --max-iter 1", 3)],
)
def test_the_exit_codes_stay(line, code, tmp_path):
    with chdir(tmp_path):
        np.savez("in.npz", signal=interface.SIGNAL, **interface.FRAME)
        np.savez("wrong.npz", signal=interface.SIGNAL, **interface.FRAME, x=np.ones((12, 4)))
        assert CliRunner().invoke(main, line.split(), catch_exceptions=False).exit_code == code


def test_an_interruption_exits_with_130(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(anm_cvx.Problem, "__init__", interrupt)
    outcome = CliRunner().invoke(main, ["solve", str(DATA / "result_format_1.npz")], catch_exceptions=False)
    assert outcome.exit_code == 130


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".json"])
def test_a_stored_result_opens_and_passes(suffix):
    path = (DATA / "result_format_1").with_suffix(suffix)
    assert anm_cvx.load(path).converged
    assert anm_cvx.check(path, solve=False)


@pytest.mark.parametrize(
    ("folder", "runs"), [("study_format_1", 3), ("study_format_1_prepared", 4), ("study_format_1_windows", 3)]
)
def test_a_stored_study_resumes_with_nothing_left_to_do(folder, runs, tmp_path):
    def rows():
        return list(csv.DictReader(Path("study/results.csv").read_text("utf-8-sig").splitlines()))

    with chdir(shutil.copytree(DATA / folder, tmp_path / "copy")):
        stored = rows()
        outcome = CliRunner().invoke(
            main, ["study", "plan.toml", "-o", "study", "--json"], catch_exceptions=False
        )
        assert json.loads(outcome.stdout) == {
            "runs": runs,
            "computed": 0,
            "ok": runs,
            "unconverged": 0,
            "failed": 0,
        }
        assert all(old.items() <= new.items() for old, new in zip(stored, rows(), strict=True))
        results = [Path("study", row["result"]) for row in stored if row["method"] == "atomic"]
        assert results and all(anm_cvx.load(path).converged for path in results)
