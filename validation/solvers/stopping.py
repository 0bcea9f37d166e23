"""How soon ``anm-cvx solve`` ends after its time limit or a signal, and whether it keeps its result.

Times are those of the whole command, from outside. A limit must hold to within 20% plus two seconds. A signal
must be answered within five seconds, unless the program says how long it needs; a second one within two.
"""

import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import anm_cvx
from validation.common import ROOT, SPEECH, music, print_markdown

_PAPER, _MEDIUM = (str(ROOT / "data" / "reference" / f"{name}_real.npz") for name in ("paper", "medium"))
_LIMITS, _SIGNAL_AFTER, _SECOND_AFTER = (1, 3, 8), 4.0, 0.3  # seconds


def cases(folder: Path) -> dict[str, list[str]]:
    """Solves that take longer than the longest limit."""
    np.savez(long := folder / "music.npz", signal=music(6).signal, fs=44100)
    second = [str(SPEECH), "--duration", "1"]
    return {
        "sliding, 1 s of speech": [*second, "--window-duration", "0.032"],
        "sliding, 6 s at 44.1 kHz": [str(long)],
        "interior, 8,000 samples": [str(SPEECH), "--duration", "0.5", "--solver", "interior"],
        "ADMM, paper's size": [_PAPER, "--solver", "admm", "--tol", "1e-5"],
        "SCS, paper's size": [_PAPER, "--solver", "scs"],
        "Clarabel, J = 64": [_MEDIUM, "--solver", "clarabel"],
        "blocks, 2 s of speech": [
            str(SPEECH),
            "--duration",
            "2",
            "--window-duration",
            "0.016",
            "--block",
            "0.25",
        ],
    }


def run(arguments: Sequence[str], signals: Sequence[int] = ()) -> tuple[float, str]:
    """Seconds from the start, or from the last signal, to the end; and what the program said."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "anm_cvx", "solve", *arguments, "-o", f"{folder}/result.npz"]
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as job:
            for number, delay in zip(signals, (_SIGNAL_AFTER, _SECOND_AFTER), strict=False):
                time.sleep(delay)
                job.send_signal(number)
                started = time.perf_counter()
            said = job.communicate()[1]
        seconds = time.perf_counter() - started
        if job.returncode not in ([130, -signals[-1]] if signals else [3]) or "Traceback" in said:
            sys.exit(f"{command} ended with {job.returncode}:\n{said}")
        if len(signals) < 2 and job.returncode > 0:  # Clarabel's set-up, with no result yet, is simply ended
            anm_cvx.load(f"{folder}/result.npz")  # which recomputes its certificate
    return seconds, said


def measured(arguments: Sequence[str]) -> Iterator[str]:
    for limit in _LIMITS:
        seconds, _ = run([*arguments, "--time-limit", str(limit)])
        yield f"{seconds:.1f}" + " (late)" * (seconds > 1.2 * limit + 2)
    for number in (signal.SIGINT, signal.SIGTERM):
        seconds, said = run(arguments, [number])
        yield f"{seconds:.1f}" + (seconds > 5) * (" (announced)" if "Interrupt again" in said else " (late)")
    seconds, _ = run(arguments, [signal.SIGINT, signal.SIGINT])
    yield f"{seconds:.1f}" + " (late)" * (seconds > 2)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background inherits a deaf one
    with tempfile.TemporaryDirectory() as scratch:
        chosen = {
            name: flags for name, flags in cases(Path(scratch)).items() if "".join(sys.argv[1:]) in name
        }
        print_markdown(
            ("solve", *(f"limit of {limit} s" for limit in _LIMITS), "Ctrl-C", "SIGTERM", "second Ctrl-C"),
            ((name, *measured(flags)) for name, flags in chosen.items()),
        )
