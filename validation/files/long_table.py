"""Time a 200-sample excerpt of a table of 8 million rows, and measure its memory."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from anm_cvx.io.recording import read_recording
from validation.common import print_markdown
from validation.measuring import alone, timed

ROWS = 8_000_000


def write(path: Path, dated: bool) -> None:
    """A kilohertz, with times in seconds or as ISO dates."""
    with path.open("w") as file:
        file.write("time,value\n")
        for n in np.arange(ROWS).reshape(100, -1):
            times = (np.datetime64("2024-03-05", "ms") + n).astype(str) if dated else n / 1000
            values = np.round(999 * np.sin(n / 7)).astype(int)
            file.writelines(f"{t},{x}\n" for t, x in zip(times.tolist(), values.tolist(), strict=True))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dates", action="store_true", help="write the times as ISO dates")
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "long.csv"), parser.parse_args().dates)
        (recording, seconds), _, peak = alone(timed, read_recording, path, start=7000, duration=0.2)
        assert (recording.fs, recording.samples[199]) == (1000, round(999 * np.sin(7_000_199 / 7)))
        row = f"{path.stat().st_size / 1e6:.0f}", f"{seconds:.1f}", f"{peak / 1e6:.0f}"
        print_markdown(("file (MB)", "seconds", "peak memory (MB)"), [row])
