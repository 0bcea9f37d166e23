import errno
import os

import pytest

from anm_cvx.errors import InputError
from anm_cvx.system.files import atomic, check_outputs, write_whole


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old.txt").write_text("old")
    return tmp_path / "old.txt"


def test_good_outputs_leave_no_trace(tmp_path, old):
    check_outputs([tmp_path / "new.txt", None, old], [tmp_path / "input.wav"])
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_text() == "old"


def test_an_input_is_protected_under_any_name(tmp_path, old, symbolic_links):
    (tmp_path / "soft").symlink_to(old)
    (tmp_path / "hard").hardlink_to(old)
    for name in ("old.txt", "soft", "hard", f"../{tmp_path.name}/old.txt"):
        with pytest.raises(InputError, match="overwrite the input"):
            check_outputs([tmp_path / name], [old])


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a", "./a"], "two outputs"),
        (["."], "is a folder"),
        (["none/a"], "no folder"),
        (["old.txt/a"], "no folder"),
        (["a" * 300], "Cannot write"),
    ],
)
def test_bad_outputs(tmp_path, old, names, message):
    with pytest.raises(InputError, match=message):
        check_outputs([tmp_path / name for name in names])


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe"):
        check_outputs([tmp_path / "pipe"])


def test_the_new_file_appears_whole_with_ordinary_permissions(tmp_path, old):
    mode = old.stat().st_mode
    with atomic(old) as file:
        file.write(b"new")
        assert old.read_text() == "old"
    assert (old.read_text(), old.stat().st_mode, list(tmp_path.iterdir())) == ("new", mode, [old])


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_loses_nothing(tmp_path, old, failure, seen):
    def pieces():
        yield b"half"
        raise failure

    with pytest.raises(seen):
        write_whole(old, pieces())
    assert (old.read_text(), list(tmp_path.iterdir())) == ("old", [old])


def test_a_symbolic_link_is_written_through(tmp_path, old, symbolic_links):
    (tmp_path / "link.txt").symlink_to(old)
    write_whole(tmp_path / "link.txt", [b"new"])
    assert old.read_text() == "new"


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
def test_a_private_file_stays_private(tmp_path):
    (tmp_path / "a.csv").touch(0o600)

    def pieces():
        assert [path.stat().st_mode & 0o777 for path in tmp_path.iterdir()] == [0o600, 0o600]
        yield b"secret"

    write_whole(tmp_path / "a.csv", pieces())
    assert (tmp_path / "a.csv").stat().st_mode & 0o777 == 0o600
