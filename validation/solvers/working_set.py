"""The speed of the working-set solver, its floor, its peers, and long recordings. It needs an idle machine.

python -m validation.solvers.working_set [speed] [growth] [deep] [peers] [long] [--recording FILE]

FILE is about six seconds of 44.1 kHz sound; by default it is synthetic. The peers need the bench extra.
"""

import argparse
from collections.abc import Iterator

import numpy as np
from scipy import fft
from scipy.signal import resample_poly

from anm_cvx import InputError, NotConvergedError, Problem, Result, read, solve
from anm_cvx.core.frame import Batch, batches
from anm_cvx.recording.preparation import prepared
from anm_cvx.system.parallel import threads
from validation.blocks.scaling import command
from validation.common import SPEECH, music, print_markdown
from validation.measuring import alone, timed, unit_seconds

LADDER = [256, 2048, 16384]
RUNS = 3  # of which the quickest counts


def first_channel(path: str) -> Problem:
    try:
        return read(path, channel=0)
    except InputError:  # a text file has columns
        return read(path)


def at_depth(samples: np.ndarray, lengths: list[int], depth: float, chirps: int = 0) -> Problem:
    return prepared(samples, {"window_duration": lengths, "depth": depth, "chirps": chirps, "pad": True})


def cases(sound: np.ndarray) -> dict[str, Problem]:
    speech = read(SPEECH, start=0.2, duration=1).signal
    return {
        "1 s of speech, J = 512, 30 dB": at_depth(speech, [512], 30),
        "the same, 40 dB": at_depth(speech, [512], 40),
        "0.5 s of the recording, J = 2048, 40 dB": at_depth(sound[:22050], [2048], 40),
        "all of it, three windows, 40 dB": at_depth(sound, LADDER, 40),
    }


def attempt(problem: Problem, **options: object) -> Result:
    try:
        return solve(problem, **{"solver": "working-set", "tol": 1e-5} | options)
    except NotConvergedError as error:
        return error.result


def quickest(problem: Problem) -> tuple[Result, float]:
    return min((timed(attempt, problem) for _ in range(RUNS)), key=lambda run: run[1])


def floor_seconds(problem: Problem) -> float:
    """One FFT of every frame and its inverse, on two threads, with no overlap-add."""

    def there_and_back(batch: Batch) -> None:
        fft.irfft(fft.rfft(batch.analyze(problem.target)))

    every = [batch for frame in problem.frames for batch in batches(frame)]
    with threads() as parallel_map:
        return min(timed(parallel_map, there_and_back, every)[1] for _ in range(5))


def speed(sound: np.ndarray) -> None:
    """The unit is the least of several timings in the run, which is the least flattering."""
    problems = cases(sound)
    runs, units = zip(
        *((alone(quickest, problem), unit_seconds()) for problem in problems.values()), strict=True
    )
    print(f"One unit: {1e3 * (unit := min(units)):.0f} ms\n")

    def rows() -> Iterator[tuple[object, ...]]:
        for (name, problem), ((result, seconds), _, peak) in zip(problems.items(), runs, strict=True):
            floor = result.iterations * floor_seconds(problem)
            figures = f"{seconds:.2f}", f"{seconds / unit:.0f}", f"{seconds / floor:.0f}", f"{peak / 1e9:.2f}"
            yield name, len(result.atoms), result.iterations, f"{result.certificate.gap:.0e}", *figures

    header = ["problem", "atoms", "iterations", "gap", "seconds", "units", "times the floor", "peak GB"]
    print_markdown(header, rows())


def growth(sound: np.ndarray) -> None:
    """How the time grows with chirps, depth and length. A copy of a sound has the same atoms again."""
    tenth = sound[: len(sound) // 10]
    problems = {
        "40 dB": at_depth(sound, LADDER, 40),
        "40 dB, three chirp rates on each side": at_depth(sound, LADDER, 40, 3),
        "60 dB": at_depth(sound, LADDER, 60),
        "its first tenth, 40 dB": at_depth(tenth, LADDER, 40),
        "ten copies of that": at_depth(np.tile(tenth, 10), LADDER, 40),
        "its first tenth, with chirps": at_depth(tenth, LADDER, 40, 3),
        "ten copies, with chirps": at_depth(np.tile(tenth, 10), LADDER, 40, 3),
    }

    def row(name: str, problem: Problem) -> tuple[object, ...]:
        (result, seconds), _, peak = alone(quickest, problem)
        return name, len(result.atoms), f"{result.certificate.gap:.0e}", f"{seconds:.1f}", f"{peak / 1e9:.2f}"

    print_markdown(
        ["problem", "atoms", "gap", "seconds", "peak GB"], (row(*each) for each in problems.items())
    )


def deep(sound: np.ndarray) -> None:
    speech = read(SPEECH, start=0.2, duration=1).signal
    tones = np.cos(2 * np.pi * np.outer(np.arange(4096), [0.1013, 0.2026, 0.3377])) @ [1, 1e-3, 1e-4]
    runs = [
        ("speech, J = 512", at_depth(speech, [512], 60), "working-set"),
        ("the same", at_depth(speech, [512], 60), "sliding"),
        ("0.5 s of the recording, three windows", at_depth(sound[:22050], LADDER, 60), "working-set"),
        ("three clean tones, at 100 dB", at_depth(tones, [32, 128, 512, 2048, 8192], 100), "working-set"),
    ]

    def row(name: str, problem: Problem, solver: str) -> tuple[object, ...]:
        result, seconds = timed(attempt, problem, solver=solver, time_limit=40)
        return name, solver, len(result.atoms), f"{result.certificate.gap:.0e}", f"{seconds:.0f}"

    print_markdown(["at 60 dB", "solver", "atoms", "gap", "seconds"], (row(*run) for run in runs))


def proximal_gradient(
    problem: Problem, oversampling: int, ceiling: float, limit: float
) -> tuple[float, float]:
    """PyLops's FISTA on a grid, in single precision, until its cost is under ``ceiling`` or time is up."""
    from pylops import FunctionOperator
    from pylops.optimization.cls_sparsity import FISTA

    frame, penalty = problem.frame, problem.penalty
    N, J, M = frame.frames, frame.window_length, oversampling * frame.window_length
    g, f = frame.window.astype(np.float32), problem.target.astype(np.float32)
    halves = np.r_[1, np.full(M // 2 - 1, 0.5), 1].astype(np.float32)  # an atom is Re(c a), and costs |c|

    def synthesize(c: np.ndarray) -> np.ndarray:
        rows = fft.irfft(c.reshape(N, -1) * halves, M, norm="forward", workers=2)[:, :J]
        return frame.overlap_add(g * rows).astype(np.float32)

    def analyze(r: np.ndarray) -> np.ndarray:
        return fft.rfft(g * r.real.astype(np.float32)[frame.indices], M, workers=2).ravel()

    x = np.random.default_rng(0).standard_normal(len(f))
    for _ in range(20):  # the power method, for the longest step that is safe
        x = synthesize(analyze(x / np.linalg.norm(x)))
    step = np.float32(1 / np.linalg.norm(x))
    fista = FISTA(FunctionOperator(synthesize, analyze, len(f), N * len(halves), dtype="complex64"))
    c = fista.setup(f.astype(np.complex64), niter=10**6, eps=2 * penalty, alpha=step, tol=0)
    ahead, seconds, cost = c.copy(), 0.0, np.inf
    while cost > ceiling and seconds < limit:
        for _ in range(20):
            (c, ahead, _), more = timed(fista.step, c, ahead)
            seconds += more
        cost = np.linalg.norm(problem.target - synthesize(c)) ** 2 / 2 + penalty * np.abs(c).sum(dtype=float)
    return seconds, cost


def peers(sound: np.ndarray) -> None:
    """On the speech at 30 dB. Synchrosqueezing is timed after its code is compiled."""
    from ssqueezepy import ssq_stft

    problem = next(iter(cases(sound).values()))
    (result, seconds), frame = quickest(problem), problem.frame
    optimum = result.certificate.upper

    def rows() -> Iterator[tuple[object, ...]]:
        yield "working set", f"{seconds:.2f}", "0"
        for oversampling, excess in ((1, 1e-2), (2, 1e-2), (4, 1e-3), (8, 1e-5)):
            taken, cost = proximal_gradient(problem, oversampling, optimum * (1 + excess), 20)
            yield (
                f"FISTA, {oversampling} J channels, to {excess:g}",
                f"{taken:.2f}",
                f"{cost / optimum - 1:.1e}",
            )
        settings = {"window": np.array(frame.window), "n_fft": frame.window_length, "hop_len": frame.hop}
        squeezing = min(timed(ssq_stft, np.array(problem.signal), **settings)[1] for _ in range(5))
        yield "ssqueezepy", f"{squeezing:.3f}", "none is minimised"

    print_markdown(["method", "seconds", "cost above the optimum"], rows())


def long(sound: np.ndarray) -> None:
    """The recording again and again, each time at another speed, so that no two blocks are alike."""
    copies = np.concatenate([sound, *(resample_poly(sound, 100, 89 + 7 * k % 23) for k in range(40))])

    def row(seconds: float, *flags: str) -> tuple[object, ...]:
        report, own, worker = command(at_depth(copies[: round(44100 * seconds)], LADDER, 40), *flags)
        times = f"{report['seconds']:.1f}", f"{report['seconds'] / seconds:.2f}"
        return (
            f"{seconds:.0f}",
            " ".join(flags),
            f"{report['gap']:.0e}",
            *times,
            f"{(own + 2 * worker) / 1e9:.1f}",
        )

    runs = [(len(sound) / 44100,), (18, "--block", "auto"), (180, "--block", "auto")]
    header = ["sound (s)", "flags", "gap", "seconds", "for each second", "peak GB, with two workers"]
    print_markdown(header, (row(*run) for run in runs))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, growth, deep, peers, long)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--recording")
    arguments = parser.parse_args()
    source = first_channel(arguments.recording) if arguments.recording else music(5.9)
    for name in arguments.parts or parts:
        print()
        parts[name](source.signal[: source.length])
