import os
import subprocess
import sys
from pathlib import Path

import pytest

from validation.common import ROOT


def solve(folder, *more, **streams):
    (folder / "x.txt").write_text("x\n" + "1\n-2\n3\n5\n" * 2)
    options = ["--window-length", "4", "--hop", "2", "-o", folder / "r.npz"]
    command = [sys.executable, "-m", "anm_cvx", "solve", folder / "x.txt", *options, *more]
    return subprocess.run(command, cwd=ROOT, text=True, **streams)


@pytest.mark.slow
def test_a_closed_pipe_ends_nothing(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        assert solve(tmp_path, stdout=pipe, stderr=pipe).returncode == 0
    assert (tmp_path / "r.npz").exists()


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
def test_a_full_disk_loses_only_the_report_and_says_so(encoding, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", encoding)
    with Path("/dev/full").open("w") as full:
        run = solve(tmp_path, "--json", stdout=full, stderr=subprocess.PIPE)
    assert run.returncode == 2 and (tmp_path / "r.npz").exists()
    assert "Cannot print the report" in run.stderr and "Traceback" not in run.stderr
