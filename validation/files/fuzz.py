"""Feed damaged files to each reader, and report any traceback, hang or runaway memory.

A reader may answer or refuse. A finding is any other exception, a warning, a read that takes too long or too
much memory, a crash, or a text file that is called damaged, which is what an unforeseen exception becomes.
Each finding's file is kept. Limits on time and memory need Linux or macOS.
"""

import argparse
import faulthandler
import io
import random
import resource
import signal
import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import soundfile
from scipy import sparse
from scipy.io import savemat

from anm_cvx.errors import InputError
from anm_cvx.io.arrays.files import read_arrays
from anm_cvx.io.recording import read_recording
from validation.common import ROOT, print_markdown
from validation.files.dialects import export

_SECONDS, _BYTES = 10, 3 * 2**30  # of processor time for one file; of memory, of which a file may fill 1 GiB
_X = np.sin(np.arange(40.0))
_ARRAYS = {"signal": _X, "fs": 8.0, "t": np.arange(40) / 8, "z": 1j * _X.reshape(2, 20), "window": "hann"}
_SIZES = [
    n.to_bytes(4, order) for n in (0, 1, 2**16, 2**31 - 1, 2**31, 2**32 - 1) for order in ("little", "big")
]
_WORDS = [
    *(bytes([byte]) for byte in b",;\t \n\r\"'#:.-e[]{}0"),
    *(
        b"nan",
        b"inf",
        b"1e308",
        b"1e-320",
        b"9" * 30,
        b"2i",
        b"null",
        b"10:00",
        b"2024-03-05",
        b" PM",
        b"time",
    ),
]
Samples = list[tuple[str, bytes]]  # suffixes and contents


def _saved(write: Callable[[io.BytesIO], object]) -> bytes:
    write(file := io.BytesIO())
    return file.getvalue()


def _text() -> Samples:
    kept = [path.read_bytes() for path in sorted(ROOT.glob("tests/data/inputs/*.[clt][svx][vmt]"))]
    return [(".csv", content) for content in kept + [export(seed).content for seed in range(60)]]


def _json() -> Samples:
    parts = b'"z": {"real": [[1, 2], [3, 4]], "imag": [[0, null], [1e3, -2]]}, "window": "hann", "hop": 2'
    return [
        (".json", b'{"signal": [1, 2.5, -3], "t": [0, 1, 2], "dt": 1, %s}' % parts),
        (".json", b"[[1], [2]]"),
    ]


def _numpy() -> Samples:
    packed = [
        _saved(lambda file, save=save: save(file, **_ARRAYS)) for save in (np.savez, np.savez_compressed)
    ]
    return [(".npy", _saved(lambda file: np.save(file, _X))), *((".npz", content) for content in packed)]


def _matlab() -> Samples:
    rich = _ARRAYS | {"s": {"x": _X, "fs": 2}, "p": sparse.eye(4).tocsc(), "c": np.array([1, "a"], object)}
    ways = [(rich, {}), (rich, {"do_compression": True}), (_ARRAYS | {"p": rich["p"]}, {"format": "4"})]
    return [(".mat", _saved(lambda file, way=way: savemat(file, way[0], **way[1]))) for way in ways]


def _hdf5() -> Samples:
    def write(target: io.BytesIO) -> None:
        with h5py.File(target, "w", userblock_size=512) as file:
            file.create_dataset("signal", data=_X[None], compression="gzip")
            file["s/fs"], file["window"] = [[8.0]], np.array([[104], [97], [110], [110]], "u2")
            file["window"].attrs["MATLAB_class"] = np.bytes_("char")
            file["p/data"], file["p/ir"], file["p/jc"] = [1.0], [0], [0, 1]
            file["p"].attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=3)

    return [(".mat", b"MATLAB 7.3".ljust(124) + b"\x00\x02IM" + _saved(write)[128:])]


def _audio() -> Samples:
    return [
        (".snd", _saved(lambda file, kind=kind: soundfile.write(file, np.tile(_X, 5) / 2, 8000, format=kind)))
        for kind in ("WAV", "RF64", "W64", "AIFF", "CAF", "AU", "FLAC", "OGG", "MP3")
    ]


READERS = {"text": _text, "json": _json, "numpy": _numpy, "matlab": _matlab, "hdf5": _hdf5, "audio": _audio}


def damaged(content: bytes, rng: random.Random) -> bytes:
    data = bytearray(content)
    ways = 6 if b"\0" not in content and rng.random() < 0.8 else 12  # text mostly stays text, to get further
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        at = rng.randint(0, min(len(data), rng.choice([150, len(data), len(data)])))
        size = rng.choice([1, 4, 30])
        match rng.randrange(ways):
            case 0:
                del data[at:]
            case 1:
                del data[at : at + size]
            case 2:
                data[at:at] = data[at : at + size] * rng.choice([1, 3, 500])
            case 3 | 4 | 5:
                data[at : at + rng.randrange(2)] = rng.choice(_WORDS)
            case 6 | 7:
                data[at - at % 4 : at - at % 4 + 4] = rng.choice(_SIZES)
            case _:
                data[at : at + 1] = rng.randbytes(1)
    return bytes(data)


def outcome(path: Path, rng: random.Random) -> str:
    """One of "read" and "refused", or else a finding."""
    options = rng.choice([{}, {}, {"start": 1, "duration": 2}, {"fs": 100}])
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            if path.suffix in (".npz", ".mat", ".json") and rng.random() < 0.5:
                read_arrays(path)
            else:
                read_recording(
                    path, **options, column=rng.choice([None, 1]) if path.suffix == ".csv" else None
                )
    except InputError as error:
        is_unforeseen = isinstance(error.__cause__, RuntimeWarning) or "not a text file" in str(error)
        return str(error) if is_unforeseen or "too little memory" in str(error) else "refused"
    except (Exception, _Hang) as error:
        return repr(error)
    return "read"


class _Hang(BaseException):
    """Not an Exception, which a reader would turn into a refusal."""


def _hang(*_: object) -> None:
    raise _Hang


def fuzz(reader: str, seconds: float, seed: int, folder: Path) -> Counter[str]:
    """After a crash, ``folder`` holds the file that caused it."""
    samples, rng, counts = READERS[reader](), random.Random(seed), Counter[str]()
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        suffix, content = rng.choice(samples)
        (path := folder / f"{reader}-{seed}-{counts.total()}{suffix}").write_bytes(damaged(content, rng))
        signal.setitimer(signal.ITIMER_PROF, _SECONDS)
        if (found := outcome(path, rng)) in ("read", "refused"):
            path.unlink()
        else:
            print(f"{path}: {found}", file=sys.stderr)
        counts[found if found in ("read", "refused") else "findings"] += 1
    signal.setitimer(signal.ITIMER_PROF, 0)
    return counts


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reader", choices=READERS, action="append", help="default: all of them")
    parser.add_argument("--seconds", type=float, default=600, help="for each reader")
    parser.add_argument("--seed", type=int, default=0)
    arguments, kept = parser.parse_args(), Path(tempfile.mkdtemp(prefix="fuzz-"))
    faulthandler.enable()
    signal.signal(signal.SIGPROF, _hang)
    resource.setrlimit(resource.RLIMIT_DATA, (_BYTES, _BYTES))
    results = {
        name: fuzz(name, arguments.seconds, arguments.seed, kept) for name in arguments.reader or READERS
    }
    columns = ("read", "refused", "findings")
    print_markdown(
        ("reader", *columns), ((name, *map(n.__getitem__, columns)) for name, n in results.items())
    )
    sys.exit(any(counts["findings"] for counts in results.values()) or kept.rmdir())
