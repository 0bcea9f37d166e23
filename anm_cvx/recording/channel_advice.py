"""Notes on joint channels that are dead, stuck, repeated, or very unlike the others."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.messages import naming
from anm_cvx.recording.noise import noise_levels
from anm_cvx.recording.problem import Problem
from anm_cvx.recording.samples import centred, is_dead, runs
from anm_cvx.types import Array, Mask, RealArray

_ALIKE = 1 - 1e-9  # the correlation of a channel with its repeat
_LARGER, _NOISIER = 10.0, 3.0  # ratios of the channels' sizes, and of their noises
_STUCK_SHARE, _STUCK_SAMPLES = 0.1, 32  # of the signal; and at least
_LOOKED_AT = 1 << 15  # samples, in the search for a repeat
_LEAVE_OUT = naming("Leave out what is no recording, with {channel} or {column}.")
_LEVEL = naming("Scale them alike, or use {whiten}, which gives all the same noise.", whiten=True)


def on_faulty_channels(problem: Problem) -> Iterator[str]:
    """For the samples as they were recorded."""
    if problem.channel_count == 1:
        return
    samples = problem.signal[: problem.length]
    is_live = _is_live(samples)
    if not is_live.all():
        yield f"Dead, with constant or missing samples throughout: {_named(~is_live)}."
    still = np.array([np.diff(runs(np.diff(each) == 0)).max(initial=0) for each in samples.T])
    is_stuck = is_live & (still > max(_STUCK_SHARE * len(samples), _STUCK_SAMPLES))
    if is_stuck.any() and (is_live & ~is_stuck).any():
        yield (
            f"Constant for a long stretch, as a marker or a stuck sensor is: {_named(is_stuck)}. That can "
            "give false components. " + _LEAVE_OUT
        )
    some = np.nan_to_num(centred(samples))[:: 1 + len(samples) // _LOOKED_AT] * is_live
    unit = some / np.maximum(np.linalg.norm(some, axis=0), 1e-150)
    for later, earlier in np.argwhere(np.tril(np.abs(unit.conj().T @ unit) > _ALIKE, -1))[:1]:
        yield (
            f"Channel {later} repeats channel {earlier}, or a multiple of it. So that signal and its noise "
            "weigh more than they should. " + naming("Leave repeats out with {channel} or {column}.")
        )


def on_unlike_channels(problem: Problem) -> Iterator[str]:
    if problem.channel_count == 1:
        return
    samples = problem.signal[: problem.length]
    is_live, sizes = _is_live(samples), np.linalg.norm(np.nan_to_num(centred(samples)), axis=0)
    larger = _exceeding(sizes, is_live, _LARGER, "the size")
    decides = ", so it decides where the atoms go. What sounds only in a small one may be missed. "
    if problem.whitening:
        if larger:
            yield f"Once whitened, {larger[0].lower()}{larger[1:]}{decides}" + _LEAVE_OUT
        elif noisier := _exceeding(1 / problem.whitening.taps[0], is_live, _NOISIER, "the noise"):
            yield f"{noisier}. It hides nothing once whitened, but its own amplitudes may be mostly noise."
        return
    with suppress(InputError):  # too few samples, or no noise at all
        noises = noise_levels(problem)
        matters = noises.max() * problem.dictionary.gain > problem.data_term.penalty / 10 > 0
        if matters and (noisier := _exceeding(noises, noises > 0, _NOISIER, "the noise")):
            yield f"{noisier}, and hides what is weak there. " + _LEVEL
            return
    if larger:
        yield larger + decides + _LEVEL


def _is_live(samples: Array) -> Mask:
    return np.array([not is_dead(each) for each in samples.T])


def _exceeding(values: RealArray, counts: Mask, ratio: float, what: str) -> str | None:
    top = int(np.argmax(values * counts))
    is_less = counts & (ratio * values < values[top])
    return f"Channel {top} has over {ratio:g} times {what} of {_named(is_less)}" if is_less.any() else None


def _named(marked: Mask) -> str:
    return f"channel{'s' if marked.sum() > 1 else ''} {', '.join(map(str, np.flatnonzero(marked)))}"
