"""Large files under a limit on memory, disks without locks, and an installed package."""

import errno
import os
import struct
import subprocess
import sys

import h5py
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import anm_cvx
from anm_cvx.cli.main import main
from anm_cvx.io.arrays import numpy_files
from anm_cvx.io.recording import read_recording
from anm_cvx.system.resources import DATA
from tests.support import examples, process_unchanged, refused

SIZE = 5 * 2**30
LIMITED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
from anm_cvx.io.recording import read_recording
for name in sys.argv[1:]:
    print(read_recording(name, channel=0, fs=1, start=2**27, duration=3).samples.tolist())
"""


def sparse_file(path, header, at, values):
    with path.open("wb") as file:
        header(file)
        file.truncate(file.tell() + SIZE)
        file.seek(at, 1)
        file.write(values.tobytes())
    return path


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs sparse files and an enforced ulimit -v")
def test_an_excerpt_of_five_gibibytes_is_read_under_a_limit_of_four(tmp_path):
    def npy(*shape):
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        return lambda file: np.lib.format.write_array_header_1_0(file, header)

    def rf64(file):
        file.write(
            struct.pack("<4si4s4sI3QI", b"RF64", -1, b"WAVE", b"ds64", 28, SIZE + 72, SIZE, SIZE // 8, 0)
        )
        file.write(struct.pack("<4sI2H2I2H4si", b"fmt ", 16, 3, 1, 8000, 64000, 8, 64, b"data", -1))

    values = np.array([0.5, 0.25, -1])
    paths = [
        sparse_file(tmp_path / "column.npy", npy(SIZE // 8), 8 * 2**27, values),
        sparse_file(tmp_path / "rows.npy", npy(2, SIZE // 16), 8 * 2**27, values),
        sparse_file(tmp_path / "columns.npy", npy(SIZE // 16, 2), 16 * 2**27, values.repeat(2)),
        sparse_file(tmp_path / "long.wav", rf64, 8 * 2**27, values),
    ]
    output = subprocess.run([sys.executable, "-c", LIMITED, *paths], capture_output=True, text=True)
    assert output.stdout.splitlines() == 4 * [str(values.tolist())], output.stderr
    for path in paths:
        path.unlink()


@examples(60)
@given(st.lists(st.integers(1, 5), max_size=4), st.sampled_from("CF"), st.integers(1, 200), st.data())
def test_any_block_of_an_array_is_read_in_slabs_of_any_size(tmp_path_factory, shape, order, slab, data):
    array = np.arange(np.prod(shape, dtype=int), dtype=">i4").reshape(shape, order=order)
    np.save(path := tmp_path_factory.getbasetemp() / "block.npy", array)
    index = tuple(
        slice(*sorted(data.draw(st.lists(st.integers(0, n), min_size=2, max_size=2)))) for n in shape
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(numpy_files, "_SLAB_BYTES", slab)
        np.testing.assert_array_equal(numpy_files.open_npy(path).load(index), array[index])


@pytest.fixture
def v73(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["signal"] = [[1.0, 2, 3]]
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3".ljust(124) + b"\x00\x02IM")
    return tmp_path / "a.mat"


def test_a_v73_file_is_read_without_touching_the_callers_limits(v73, monkeypatch):
    with process_unchanged(), monkeypatch.context() as patch:
        patch.setattr("psutil.Process.rlimit", pytest.fail, raising=False)
        if os.name == "posix":
            patch.setattr("resource.setrlimit", pytest.fail)
        assert read_recording(v73).samples.tolist() == [1, 2, 3]


def test_a_v73_file_on_a_disk_without_locks(v73, monkeypatch):
    def opened(path, mode, locking=None, real=h5py.File):
        if locking is not False:
            raise OSError(errno.ENOLCK, "No locks available")
        return real(path, mode, locking=False)

    monkeypatch.setattr(h5py, "File", opened)
    assert read_recording(v73).samples.tolist() == [1, 2, 3]


def test_bw64_is_named_and_not_called_damaged(tmp_path):
    (tmp_path / "a.wav").write_bytes(b"BW64\xff\xff\xff\xffWAVEds64" + bytes(100))
    with refused("BW64 audio, a format that cannot be read here. Convert"):
        read_recording(tmp_path / "a.wav")


def test_away_from_the_checkout_the_error_and_the_help_lead_to_the_samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with refused("The sample of that name is ") as caught:
        anm_cvx.read("data/speech.wav")
    assert anm_cvx.read(str(caught.value).split(" is ")[-1].removesuffix("."), duration=0.01).fs == 16000
    with refused("Check the path"):
        anm_cvx.read("data/my_own.wav")
    assert str(DATA) in CliRunner().invoke(main, ["--help"]).stdout
