"""Named arrays come back as they were saved, and a hostile size is refused before it is allocated."""

import io
import struct
import subprocess
import sys
import tracemalloc
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.io import loadmat, savemat

from anm_cvx.errors import InputError
from anm_cvx.io.arrays.files import read_arrays, write_arrays
from anm_cvx.io.recording import read_recording

MATRIX = np.arange(6).reshape(2, 3) * (1 - 2j)
MAT_VERSIONS = {"v4": {"format": "4"}, "v6": {}, "v7": {"do_compression": True}}


def mat_header(version):
    return b"MATLAB MAT-file".ljust(124) + bytes([0, version]) + b"IM"


def save_v73(path, fill):
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with path.open("r+b") as file:
        file.write(mat_header(2))


def add(group, name, kind, **options):
    node = group.create_dataset(name, **options) if options else group.create_group(name)
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def element(code, data, order="<"):
    return struct.pack(order + "II", code, len(data)) + data + bytes(-len(data) % 8)


def matrix_of_bytes(shape, data, order="<"):
    """Doubles as MATLAB stores them when they are small and whole."""
    parts = [
        (6, struct.pack(order + "II", 6, 0)),
        (5, struct.pack(order + "ii", *shape)),
        (1, b"x"),
        (2, data),
    ]
    return element(14, b"".join(element(*part, order) for part in parts), order)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    array=hnp.arrays(st.sampled_from(["f8", "f4", "c16", "i2", "u1"]), hnp.array_shapes(min_dims=2)),
    suffix=st.sampled_from([".npz", ".mat", ".NPZ", ".MAT"]),
)
def test_round_trip(tmp_path_factory, array, suffix):
    path = tmp_path_factory.getbasetemp() / f"arrays{suffix}"
    write_arrays(path, {"file": array, "text": "größe"})
    arrays = read_arrays(path)
    assert_array_equal(arrays["file"], array)
    assert (arrays["text"].shape, str(arrays["text"])) == ((), "größe")


def test_mat_files_hold_columns_of_doubles(tmp_path):
    write_arrays(tmp_path / "a.mat", {"frame": np.arange(3), "hop": 4})
    contents = loadmat(tmp_path / "a.mat")
    assert_array_equal(contents["frame"], np.array([[0.0], [1], [2]]), strict=True)
    assert_array_equal(contents["hop"], np.array([[4.0]]), strict=True)


def test_only_plain_arrays_and_known_suffixes_are_written(tmp_path):
    with pytest.raises(InputError, match=r"\.npz, \.mat or \.json"):
        write_arrays(tmp_path / "a.csv", {"x": 1})
    with pytest.raises(InputError, match="'x'"):
        write_arrays(tmp_path / "a.npz", {"x": None})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("version", MAT_VERSIONS)
def test_mat_versions(tmp_path, version):
    contents = {"z": MATRIX, "s": sparse.csc_array(MATRIX), "name": "hann", "n": np.int16(-7)}
    savemat(tmp_path / "a.mat", contents, **MAT_VERSIONS[version])
    arrays = read_arrays(tmp_path / "a.mat")
    assert_array_equal(arrays["z"], MATRIX, strict=True)
    assert_array_equal(arrays["s"], MATRIX, strict=True)
    assert_array_equal(arrays["n"], np.array([[-7.0]]), strict=True)
    assert arrays["name"] == "hann"


@pytest.mark.parametrize("order", "<>")
def test_doubles_stored_as_bytes_are_doubles_in_either_byte_order(tmp_path, order):
    header = mat_header(1)[:124] + struct.pack(order + "HH", 0x100, 0x4D49)
    (tmp_path / "a.mat").write_bytes(header + matrix_of_bytes((1, 2), b"\x01\xff", order))
    assert_array_equal(read_arrays(tmp_path / "a.mat")["x"], np.array([[1.0, 255]]), strict=True)


def test_structs_are_opened_and_cells_left_out(tmp_path):
    savemat(tmp_path / "a.mat", {"s": {"x": MATRIX, "in": {"n": 2}}, "c": np.array([1, "a"], object)})
    assert set(read_arrays(tmp_path / "a.mat")) == {"s.x", "s.in.n"}
    with pytest.raises(InputError, match="cell array"):
        read_recording(tmp_path / "a.mat", variable="c")


def test_version_7_3(tmp_path):
    def fill(file):
        records = np.rec.fromarrays([MATRIX.T.real, MATRIX.T.imag], names="real,imag")
        add(file, "z", "double", data=records)
        add(file, "name", "char", data=np.array([[104], [105]], np.uint16))
        add(file, "none", "double", data=np.array([0, 1], np.uint64)).attrs["MATLAB_empty"] = 1
        add(add(file, "s", "struct"), "fs", "double", data=[[8.0]])
        add(file, "object", "datetime", data=np.arange(6, dtype=np.uint32))
        group = add(file, "sparse", "double")
        group.attrs["MATLAB_sparse"] = 2
        group.update(data=[5.0], ir=np.uint64([1]), jc=np.uint64([0, 0, 1]))

    save_v73(tmp_path / "a.mat", fill)
    arrays = read_arrays(tmp_path / "a.mat")
    assert_array_equal(arrays.pop("z"), MATRIX)
    assert arrays.pop("none").shape == (0, 1)
    assert {name: a.tolist() for name, a in arrays.items()} == {
        "name": "hi",
        "s.fs": [[8]],
        "sparse": [[0, 0], [0, 5]],
    }
    assert_array_equal(
        read_recording(tmp_path / "a.mat", variable="z", channel=1, start=1).samples, MATRIX[1, 1:]
    )


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_hdf5_never_opens_another_file(tmp_path, way):
    other = str(tmp_path / "other.h5")
    with h5py.File(other, "w") as file:
        file["x"] = np.ones(4)

    def fill(file):
        if way == "link":
            file["x"] = h5py.ExternalLink(other, "x")
        elif way == "storage":
            file.create_dataset("x", (4,), float, external=other)
        else:
            layout = h5py.VirtualLayout((4,), float)
            layout[:] = h5py.VirtualSource(other, "x", (4,))
            file.create_virtual_dataset("x", layout)

    save_v73(tmp_path / "a.mat", fill)
    with pytest.raises(InputError, match="stored elsewhere"):
        read_arrays(tmp_path / "a.mat")


def huge_npy():
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})
    return file.getvalue() + bytes(64)


def huge_npz(path, *, declared=None):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("x.npy", huge_npy())
        if declared:
            archive.infolist()[0].file_size = declared


def compressed_mat(path, content):
    packed = zlib.compress(content)
    path.write_bytes(mat_header(1) + struct.pack("<II", 15, len(packed)) + packed)


HUGE = {
    "shape.npy": lambda path: path.write_bytes(huge_npy()),
    "shape.npz": huge_npz,
    "bomb.npz": lambda path: huge_npz(path, declared=8 * 10**12 + 128),
    "many.npz": lambda path: np.savez(path, *[0] * 2001),
    "v4.mat": lambda path: path.write_bytes(struct.pack("<5i", 0, 2**30, 4, 0, 2) + b"x\0" + bytes(64)),
    "shape.mat": lambda path: path.write_bytes(mat_header(1) + matrix_of_bytes((2**30, 2**30), b"1")),
    "bomb.mat": lambda path: compressed_mat(path, struct.pack("<II", 14, 2**32 - 8)),
    "understated.mat": lambda path: compressed_mat(path, struct.pack("<II", 14, 64) + bytes(2**23)),
    "sparse.mat": lambda path: savemat(path, {"x": sparse.csc_array((2**30, 1))}),
    "v73.mat": lambda path: save_v73(
        path, lambda f: add(f, "x", "double", shape=(1, 10**12), dtype=float, chunks=True)
    ),
    "chunk.mat": lambda path: save_v73(
        path, lambda f: add(f, "x", "double", shape=(9,), dtype=float, maxshape=(None,), chunks=(2**28,))
    ),
    "cycle.mat": lambda path: save_v73(path, lambda f: f.update(x=f)),
}


@pytest.mark.parametrize("name", HUGE)
def test_huge_declarations_are_refused_in_little_memory(tmp_path, name):
    HUGE[name](tmp_path / name)
    for read in [read_recording] + [read_arrays] * (not name.endswith(".npy")):
        tracemalloc.start()
        try:
            with pytest.raises(InputError, match=r"limit|declares|damaged"):
                read(tmp_path / name)
            assert tracemalloc.get_traced_memory()[1] < 2**22
        finally:
            tracemalloc.stop()


READ_UNDER_A_LIMIT = """
import pathlib, re, resource, sys
import anm_cvx
resource.setrlimit(resource.RLIMIT_DATA, limit := (3 * 2**30, 3 * 2**30))
try:
    anm_cvx.read(sys.argv[1])
except anm_cvx.InputError as error:
    assert "damaged" in str(error) and resource.getrlimit(resource.RLIMIT_DATA) == limit
    print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on memory")
def test_a_ring_in_the_lists_of_a_v73_file_does_not_fill_the_memory(tmp_path):
    save_v73(path := tmp_path / "ring.mat", lambda f: add(f, "x", "double", data=np.ones((1, 9))))
    data = bytearray(path.read_bytes())
    first_free, heap = struct.unpack_from("<2Q", data, data.index(b"HEAP") + 16)
    struct.pack_into("<Q", data, 512 + heap + first_free, first_free)  # the next free block is itself
    path.write_bytes(data)
    peak_kib = subprocess.check_output([sys.executable, "-c", READ_UNDER_A_LIMIT, path], text=True)
    assert int(peak_kib) < 2**20


@pytest.mark.parametrize("version", [*MAT_VERSIONS, "npz"])
def test_damage_is_never_a_crash_and_a_cut_never_a_shorter_array(tmp_path, version):
    path = tmp_path / ("a.npz" if version == "npz" else "a.mat")
    if version == "npz":
        np.savez_compressed(path, z=MATRIX)
    else:
        savemat(path, {"z": MATRIX}, **MAT_VERSIONS[version])
    data = path.read_bytes()
    for place in range(1, len(data), 3):
        if place != 128:
            path.write_bytes(data[:place])
            with pytest.raises(InputError):
                read_arrays(path)
        path.write_bytes(data[:place] + bytes([data[place] ^ 0x55]) + data[place + 1 :])
        try:
            arrays = read_arrays(path)
        except InputError:
            continue
        if version in ("v7", "npz") and arrays:  # these have checksums
            assert_array_equal(arrays["z"], MATRIX)
