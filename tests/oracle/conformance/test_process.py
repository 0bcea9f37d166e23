import os
import sys

import psutil
import pytest

from anm_cvx import InputError
from anm_cvx.oracle.conformance.process import run

posix = pytest.mark.skipif(os.name != "posix", reason="needs process groups")


def has_ended(pid):
    try:
        process = psutil.Process(pid)
        return process.status() == psutil.STATUS_ZOMBIE or process.wait(5) is None
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
@posix
@pytest.mark.parametrize("session", [False, True])
def test_a_hang_is_ended_with_all_its_children(session):
    child = f"subprocess.Popen(['sleep', '60'], start_new_session={session})"
    code = f"import subprocess; child = {child}; print(child.pid, flush=True); child.wait()"
    finished = run([sys.executable, "-S", "-c", code], 1.5)
    assert finished.code is None
    assert has_ended(int(finished.output))


@pytest.mark.slow
@posix
def test_a_child_left_behind_is_ended_too():
    finished = run(["sh", "-c", "sleep 60 & echo $!"], 60)
    assert finished.code == 0
    assert has_ended(int(finished.output))


def test_only_the_end_of_a_flood_of_output_is_kept():
    code = "import sys; sys.stdout.buffer.write(bytes([255]) * 10**7 + b'end'); sys.exit(4)"
    finished = run([sys.executable, "-S", "-c", code], 60)
    assert finished.code == 4
    assert finished.output.endswith("end") and len(finished.output) <= 4096


def test_a_prompt_gets_no_input_to_wait_for():
    assert "EOFError" in run([sys.executable, "-S", "-c", "input()"], 60).output


def test_a_missing_program_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="Cannot run"):
        run([str(tmp_path / "absent")], 1)
