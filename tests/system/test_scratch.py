import os
import subprocess
import sys

import pytest

from anm_cvx.system.files import check_outputs
from anm_cvx.system.scratch import scratch_folder, scratch_name

KILLED_WHILE_WRITING = """
import os, sys, tempfile
from pathlib import Path
from anm_cvx.system.files import write_whole
from anm_cvx.system.scratch import scratch_folder
tempfile.tempdir = sys.argv[1]
with scratch_folder() as folder:
    (folder / "a.npz").touch()
    write_whole(Path(sys.argv[1], "a.png"), (os._exit(9) for _ in "a"))
"""


@pytest.mark.slow
def test_a_later_run_clears_what_a_killed_one_left(tmp_path):
    assert subprocess.run([sys.executable, "-c", KILLED_WHILE_WRITING, tmp_path]).returncode == 9
    assert len(list(tmp_path.iterdir())) == 2
    check_outputs([tmp_path / "b.png"])
    assert list(tmp_path.iterdir()) == []


def test_it_leaves_what_is_in_use_or_is_not_its_own(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    fresh = [".anm-cvx-elsewhere-1-a", ".anm-cvx-0123456789ab.png"]
    kept = [scratch_name(), ".anm-cvx-settings", "anm-cvx-rescued"]
    for name in [*fresh, *kept, ".anm-cvx-elsewhere-2-a", ".anm-cvx-ba9876543210.png"]:
        (tmp_path / name).touch()
        if name not in fresh:
            os.utime(tmp_path / name, (1e9, 1e9))
    with scratch_folder() as folder:
        assert folder.parent == tmp_path
    assert {path.name for path in tmp_path.iterdir()} == {*fresh, *kept}
