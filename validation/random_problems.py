"""Seeded small problems of every awkward kind, for the reliability run and the property tests."""

from math import lcm

import numpy as np

from anm_cvx import GaborFrame, InputError, Problem
from anm_cvx.core.expansion import Expansion
from anm_cvx.recording.preparation import prepared
from anm_cvx.types import Array

SIGNALS = ("noise", "tones", "impulses", "silence", "constant", "wide range", "atoms", "chirp")
WINDOWS = ("slepian", "hann", "boxcar", "flattop", "asymmetric", "negative lobes", "inner zeros")


def random_problem(seed: int, *, longest_window: int = 32) -> Problem:
    """Real or complex, with an odd or even window, any overlap, and a scale from 1e-12 to 1e12."""
    rng = np.random.default_rng(seed)
    while True:
        J = int(rng.integers(1, longest_window + 1))
        hop = int(rng.integers(1, J + 1))
        window = _window(WINDOWS[seed % len(WINDOWS)], J, rng)
        length = max(J, hop * int(rng.integers(1, 17)))
        try:
            frame = Problem(np.zeros(length), window=window, window_length=J, hop=hop).frame
        except InputError:  # this hop leaves a sample uncovered
            continue
        signal = _signal(SIGNALS[seed % len(SIGNALS)], frame, rng) * 10 ** rng.uniform(-12, 12)
        return Problem(signal.real if rng.random() < 0.5 else signal, window=frame.window, hop=hop)


def with_noise_and_gaps(problem: Problem, seed: int) -> Problem:
    """The same problem with a penalty, with missing samples, or with both."""
    rng = np.random.default_rng(seed)
    peak = np.abs(problem.frame.dgt(problem.signal, problem.frame.window_length)).max() or 1.0
    penalty = peak * 10 ** rng.uniform(-5, 0) if seed % 3 else None
    missing = rng.random(problem.frame.length) < (0 if seed % 3 == 1 else rng.uniform(0, 0.6))
    missing[rng.integers(len(missing))] = False
    return problem.replace(signal=np.where(missing, np.nan, problem.signal), penalty=penalty, fill_gaps=True)


def with_several_windows(seed: int, *, small: bool = False) -> Problem:
    """One to three windows of any kind, a depth of 5 to 40 dB, and in a third of them missing samples.

    A ``small`` one is within the reach of CVXPY.
    """
    rng = np.random.default_rng(seed)
    base = int(rng.choice([1, 2] if small else [1, 2, 3, 4, 8]))
    ratios = [1, 2, 3] if small else [1, 4, 16] if rng.random() < 0.5 else [1, 2, 6]
    hops = [base * ratio for ratio in ratios[: rng.integers(1, 4)]]
    overlap = 2 if small else int(rng.choice([2, 4, 8]))
    kind = str(rng.choice(["slepian"] * len(WINDOWS) + list(WINDOWS)))
    lengths = [overlap * hop + int(rng.integers(2)) for hop in hops]
    L = (
        lcm(*hops) * (overlap + 1)
        if small
        else max(hops[-1] * int(rng.integers(overlap + 1, 3 * overlap)), 64)
    )
    bandwidths = [min(0.64 * overlap / J, 0.45) for J in lengths] if kind == "slepian" else None
    windows = [_window(kind, J, rng) for J in lengths]
    try:
        problem = Problem(np.zeros(L), window=windows, window_length=lengths, bandwidth=bandwidths, hop=hops)
    except InputError:  # a hop leaves a sample uncovered
        return with_several_windows(seed + 10**6, small=small)

    parts = (_signal(str(rng.choice(SIGNALS)), problem.frames[-1], rng) for _ in range(rng.integers(1, 4)))
    signal = sum(part * 10 ** rng.uniform(-1.5, 0) for part in parts) * 10 ** rng.uniform(-12, 12)
    signal, gaps = signal.real.copy() if rng.random() < 0.6 else signal, rng.integers(6)
    if gaps == 0:
        signal[1:][rng.random(len(signal) - 1) < 0.2] = np.nan
    if gaps == 1:
        signal[rng.integers(1, len(signal)) :][: lengths[-1] // 3] = np.nan
    return prepared(problem.replace(signal=signal, fill_gaps=True), {"depth": rng.uniform(5, 40)})


def _window(kind: str, J: int, rng: np.random.Generator) -> str | Array:
    if kind == "asymmetric":
        return rng.uniform(0.05, 1, J)
    if kind == "negative lobes":
        return np.sinc(np.linspace(-2.7, 3.4, J))
    if kind == "inner zeros":
        return rng.uniform(0.2, 1, J) * (rng.random(J) < 0.7)
    return kind


def _signal(kind: str, frame: GaborFrame, rng: np.random.Generator) -> Array:
    L, count = frame.length, rng.integers(1, 5)
    l = np.arange(L)
    noise = rng.standard_normal(L) + 1j * rng.standard_normal(L)
    weights = rng.standard_normal(count) + 1j * rng.standard_normal(count)
    cycles = np.where(rng.random(count) < 0.2, rng.choice([0, 0.5], count), rng.random(count))
    tones = np.exp(2j * np.pi * np.outer(l, cycles))
    return {
        "noise": noise,
        "tones": tones @ weights,
        "impulses": noise * np.isin(l, rng.integers(L, size=count)),
        "silence": tones @ weights * (l >= rng.integers(L + 1)),
        "constant": np.full(L, weights[0]),
        "wide range": noise * np.logspace(0, -12, L) + tones @ np.logspace(-9, 0, count),
        "atoms": Expansion(rng.integers(frame.frames, size=count), cycles, weights).signal(frame),
        "chirp": np.exp(2j * np.pi * (cycles[0] * l + 0.2 * l**2 / L)),
    }[kind]
