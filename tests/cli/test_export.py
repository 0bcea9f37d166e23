import json

from click.testing import CliRunner

from anm_cvx.cli.main import main
from anm_cvx.oracle.conformance.suite import CASES


def export(*arguments):
    return CliRunner().invoke(main, ["export", *map(str, arguments)])


def test_the_file_has_the_sizes_reported(tmp_path):
    run = export(CASES / "noise_real.npz", "-o", tmp_path / "p.dat-s", "--json")
    report, lines = json.loads(run.stdout), (tmp_path / "p.dat-s").read_text().splitlines()
    N, J, L = 4, 6, 12
    assert (report["variables"], report["blocks"]) == (N * (2 * J + 1) - L, [J + 1] * N)
    assert lines[1:4] == [str(report["variables"]), "4", "7 7 7 7"]
    assert len(lines) == 5 + report["entries"]


def test_the_options_of_an_input_apply(tmp_path):
    run = export(CASES / "noise_complex.npz", "-o", tmp_path / "p.dat-s", "--hop", 4, "--penalty", 1)
    assert "2 of side 10, 8 of side 3" in run.stdout


def test_the_input_is_never_overwritten(tmp_path):
    path = tmp_path / "signal.txt"
    path.write_text("1\n2\n")
    assert export(path, "-o", path).exit_code == 2
    assert path.read_text() == "1\n2\n"
