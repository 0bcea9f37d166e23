"""Every output format, under a real limit on the size of files."""

import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import anm_cvx
from anm_cvx.cli.main import main
from tests.support import run

resource = pytest.importorskip("resource", reason="Windows has no limit on the size of files")

SIGNALS = ("wav", "aiff", "flac", "ogg", "mp3", "npy", "npz", "mat", "csv", "tsv")
COMMANDS = [
    *(f"synth in.npz -o out.{suffix}" for suffix in SIGNALS),
    *(f"solve in.npz -o out.{suffix}" for suffix in ("npz", "mat", "json")),
    *(f"plot in.npz -o out.{suffix}" for suffix in ("png", "pdf", "svg")),
    "solve in.npz --csv out.csv",
    "export in.npz -o out.dat-s",
    f"conform --cases atom --junit out.xml -- {sys.executable} -S -c print('x'*4000)",
]


@pytest.fixture(scope="module")
def result():
    return anm_cvx.solve(np.cos(0.9 * np.arange(64)) / 2, fs=8000, window_duration=0.002, depth=20, tol=1e-3)


@contextmanager
def files_limited_to(size):
    """Python ignores SIGXFSZ, so a write past the limit fails as it would on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("words", COMMANDS)
def test_a_failed_write_is_reported_and_leaves_the_earlier_file(words, result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    result.save("in.npz")
    run(words, 1 if words.startswith("conform") else 0)
    (output,) = Path().glob("out.*")
    size = output.stat().st_size
    output.write_bytes(b"earlier")
    for limit in (0, size // 2, size - 30):  # a few bytes, such as those of a time, differ between runs
        with files_limited_to(limit):
            outcome = CliRunner().invoke(main, words.split(), catch_exceptions=False)
        assert outcome.exit_code == 2 and "File too large. Make room" in outcome.stderr
        assert output.read_bytes() == b"earlier"
        assert sorted(Path().iterdir()) == [Path("in.npz"), output]
