import json

import pytest
from click.testing import CliRunner

from anm_cvx import load
from anm_cvx.cli.main import main
from anm_cvx.io.arrays.files import read_arrays


def suite(*arguments):
    return CliRunner().invoke(main, ["suite", *map(str, arguments)])


def test_the_cases_are_listed_with_their_optima():
    assert "52.64442" in suite("--cases", "small_real").stdout
    atom = json.loads(suite("--cases", "atom", "--json").stdout)["cases"]["atom"]
    assert atom["lower"] <= atom["closed_form"] == 2 <= atom["upper"]


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_problems_solutions_and_iterates_are_written_apart(tmp_path, suffix):
    assert suite("--cases", "cosine,gaps_atom", "--format", suffix, "-o", tmp_path / "s").exit_code == 0
    assert read_arrays(tmp_path / f"s/problems/cosine.{suffix}").keys() == {"signal", "window", "hop"}
    assert load(tmp_path / f"s/solutions/gaps_atom.{suffix}").certificate.gap <= 1e-9
    assert read_arrays(tmp_path / f"s/algorithm1_iterates.{suffix}")["Z"].shape == (20, 4, 5, 5)


def test_a_file_in_the_folders_place_is_bad_input(tmp_path):
    (tmp_path / "taken").touch()
    run = suite("--cases", "atom", "-o", tmp_path / "taken")
    assert run.exit_code == 2 and "Cannot make the folder" in run.stderr
