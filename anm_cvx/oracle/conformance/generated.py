"""Problems that no program can have been tuned to, and smaller versions of a problem."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from anm_cvx.core.channels import row_norms
from anm_cvx.core.dictionary import one_or_list
from anm_cvx.errors import InputError
from anm_cvx.recording.problem import Problem
from anm_cvx.types import Array, RealArray

_LONGEST_WINDOW, _LONGEST_LINES, _MOST_FRAMES = 16, 64, 8
_DECADES = 6  # on each side of 1, for the signal's scale
_EVERY_SHAPE = 8  # samples, up to which every shape is tried


def random_problem(
    rng: np.random.Generator, model: Problem, longest: int, *, is_line_spectrum: bool
) -> Problem:
    """Of the same kind as the ``model``, with a window of at most ``longest`` samples."""
    if is_line_spectrum:
        L = hop = int(rng.integers(8, _LONGEST_LINES + 1))
        window = np.ones(L)
    else:
        J = int(rng.integers(1 if len(model.frames) == 1 else 3, min(longest, _LONGEST_WINDOW) + 1))
        hop = int(rng.choice([1, J, *rng.integers(1, J + 1, 4)]))
        L = hop * int(rng.integers(fewest := -(-J // hop), max(fewest + 2, _MOST_FRAMES - hop // 2)))
        window = rng.uniform(0.3, 1, J) * 2.0 ** rng.integers(-2, 3)
    channels = [_samples(rng, L) for _ in range(rng.integers(2, 4) if model.joint else 1)]
    samples = np.transpose(channels) if model.joint else channels[0]
    samples *= 10.0 ** rng.choice([0, rng.uniform(-_DECADES, _DECADES)])
    if not model.observed.all():
        samples[rng.permutation(L)[: L // 4]] = np.nan
    share = rng.uniform(0.1, 0.5)
    return _like(model, samples.real if model.is_real else samples, window, hop, share)


def _samples(rng: np.random.Generator, L: int) -> Array:
    tones = np.exp(2j * np.pi * (np.outer(np.arange(L), rng.random(2)) + rng.random(2))) @ [1, rng.random()]
    return tones + rng.choice([0.05, 1]) * ([1, 1j] @ rng.standard_normal((2, L)))


def smaller_problems(problem: Problem, *, is_line_spectrum: bool) -> Iterator[Problem]:
    """Shortest first: the loudest stretch of its signal, under its window at other lengths and hops.

    Up to eight samples, every shape is tried. Beyond that, one for each length is kept near the problem's
    own. Joint channels stay joint, and several windows stay several, but two of each are enough.
    """
    frame, share = problem.dictionary.longest_gabor, _share(problem)
    signal = problem.signal[:, :2] if problem.joint else problem.signal
    size = (len(problem.signal), frame.window_length, frame.hop)
    for L in range(1, len(problem.signal) + 1):
        shapes = [(J, hop) for J in range(1, L + 1) for hop in range(1, J + 1) if L % hop == 0]
        if is_line_spectrum:
            shapes = [(L, L)]
        elif L > _EVERY_SHAPE:
            shapes = [min(shapes, key=lambda shape: _unlikeness(shape, size[1:]))]
        start = int(np.convolve(row_norms(problem.target), np.ones(L), "valid").argmax())
        samples = signal[start : start + L].copy()
        if L > 1 and not (problem.observed.all() or np.isnan(samples).any()):
            samples[L // 2] = np.nan
        for J, hop in (shape for shape in shapes if (L, *shape) < size):
            with suppress(InputError):  # that window and hop leave a sample uncovered
                yield _like(problem, samples, _resized(frame.window, J), hop, share)


def _resized(window: Array, J: int) -> Array:
    return np.interp(np.linspace(0, len(window) - 1, J + 2)[1:-1], np.arange(len(window)), window)


def _unlikeness(shape: tuple[int, int], own: tuple[int, ...]) -> tuple[int, int]:
    """First by what faults often depend on, and then by size."""

    def traits(J: int, hop: int) -> tuple[bool, ...]:
        return J % 2 == 0, J % hop == 0, hop == 1, hop == J

    differences = sum(a != b for a, b in zip(traits(*shape), traits(*own), strict=True))
    return differences, abs(shape[0] - own[0]) + abs(shape[1] - own[1])


def _share(problem: Problem) -> float:
    """The penalty or the radius, over the least that would leave no atoms."""
    if problem.epsilon:
        return problem.epsilon / (float(np.linalg.norm(problem.target)) or 1)
    return problem.data_term.penalty / (problem.dictionary.sampled_peak(problem.target) or 1)


def _like(model: Problem, samples: Array, window: RealArray, hop: int, share: float) -> Problem:
    """With a penalty, a noise ball, joint channels and a second, shorter window if the ``model`` has them."""
    windows, hops = [window], [hop]
    if len(model.frames) > 1:
        shorter = _resized(window[::-1], (len(window) + 1) // 2)
        windows.append(shorter * np.linalg.norm(window) / np.linalg.norm(shorter))
        hops.append(max(a for a in range(1, len(shorter) + 1) if hop % a == 0))
    problem = Problem(
        samples, window=one_or_list(windows), hop=hops, fs=model.fs, fill_gaps=True, joint=model.joint
    )
    if model.epsilon:
        return problem.replace(epsilon=share * float(np.linalg.norm(problem.target)))
    return (
        problem.replace(penalty=share * problem.dictionary.sampled_peak(problem.target))
        if model.penalty
        else problem
    )
