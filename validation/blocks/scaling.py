"""Blocks on speech at 8 kHz with a 32 ms window: agreement, speed, growth and workers. It needs an idle
machine.

python -m validation.blocks.scaling [agreement] [speed] [workers] [tones]
"""

import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from scipy.signal import resample_poly

from anm_cvx import NotConvergedError, Problem, read, solve
from anm_cvx.io.arrays.files import write_arrays
from anm_cvx.io.problems import problem_to_arrays
from validation.common import ROOT, SPEECH, print_markdown

RATE, SETTINGS = 8000, {"window_length": 256, "bandwidth": 0.02, "hop": 32}


def long_speech(seconds: float) -> Problem:
    """The recording again and again, each time at another speed, so that no two blocks are alike."""
    once = read(SPEECH).signal
    copies = [resample_poly(once, 50, 100 + (7 * k) % 23 - 11) for k in range(int(seconds / 1.7) + 1)]
    return Problem(np.concatenate(copies)[: round(RATE * seconds)], fs=RATE, **SETTINGS)


def command(problem: Problem, *flags: str) -> tuple[dict, float, float]:
    """What ``anm-cvx solve`` reports, and the peak bytes of its own process and of its largest worker."""
    with TemporaryDirectory() as folder:
        write_arrays(path := Path(folder, "in.npz"), problem_to_arrays(problem))
        words = [
            sys.executable,
            "-m",
            "anm_cvx",
            "solve",
            path,
            "-o",
            Path(folder, "out.npz"),
            "-q",
            "--json",
            *flags,
        ]
        process = psutil.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=ROOT)
        own = worker = 0
        while process.poll() is None:
            with suppress(psutil.Error):
                own = max(own, process.memory_info().rss)
                worker = max([worker, *(child.memory_info().rss for child in process.children())])
            time.sleep(0.2)
        return json.load(process.stdout), own, worker


def agreement() -> None:
    """A strong atom agrees if the other answer has one in its frame, within 1 Hz and 5% of its size."""
    problem = long_speech(1)
    whole, pieces = solve(problem), solve(problem, block=0.25)
    strong, others = whole.atoms.select(above_db=-30), pieces.atoms
    is_near = (strong.frame[:, None] == others.frame) & (
        abs(strong.frequency[:, None] - others.frequency) < 1
    )
    agrees = abs(is_near @ abs(others.coefficient) / abs(strong.coefficient) - 1) < 0.05
    at_seam = abs((strong.time + 0.109) % 0.25 - 0.125) < 0.032
    print(f"Whole: {whole.certificate}\nBlocks: {pieces.certificate}")
    print(
        f"Of {len(strong)} atoms above -30 dB, {agrees.sum()} agree; at the seams, {agrees[at_seam].sum()} "
        f"of {at_seam.sum()}."
    )
    assert whole.certificate.overlaps(pieces.certificate)


def speed() -> None:
    table([(1, ["--tol", "1e-4"]), (3, ["--block", "auto"]), (30, ["--block", "auto"])])


def workers() -> None:
    table([(4, ["--block", "1", "--workers", str(count)]) for count in (1, 2)])


def table(runs: list[tuple[float, list[str]]]) -> None:
    def row(seconds: float, flags: list[str]) -> tuple[object, ...]:
        report, own, worker = command(long_speech(seconds), *flags)
        times = f"{report['seconds']:.1f}", f"{report['seconds'] / seconds:.2f}"
        return (
            seconds,
            f"`{' '.join(flags)}`",
            f"{report['gap']:.0e}",
            *times,
            f"{own / 1e6:.0f}",
            f"{worker / 1e6:.0f}",
        )

    header = ["sound (s)", "flags", "gap", "seconds", "for each second", "MB, main process", "MB, a worker"]
    print_markdown(header, (row(*run) for run in runs))


def tones() -> None:
    """Steady and noiseless, which is the hard case."""
    signal = np.cos(2 * np.pi * np.outer(np.arange(4096), [0.0837, 0.2113])).sum(axis=1)
    try:
        result = solve(signal, window_duration=32, block=512)
    except NotConvergedError as error:
        result = error.result
    gaps = ", ".join(f"{1 - lower / upper:.0e}" for _, _, lower, upper in result.history)
    print(f"Two tones in eight blocks stop by {result.stopped}. The gaps, round by round: {gaps}.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (agreement, speed, workers, tones)}
    for part in sys.argv[1:] or parts:
        parts[part]()
