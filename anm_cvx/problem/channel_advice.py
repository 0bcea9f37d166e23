"""Notes on joint channels that are dead, repeated, or very unlike the others."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.messages import naming
from anm_cvx.operators.channels import centred, is_dead
from anm_cvx.problem.noise import noise_levels
from anm_cvx.problem.problem import Problem
from anm_cvx.types import Array, IndexArray

_ALIKE = 1 - 1e-9  # the correlation of a channel with its repeat
_SMALLER, _QUIETER = 10.0, 3.0  # ratios of the channels' sizes, and of their noises
_LOOKED_AT = 1 << 15  # samples, in the search for a repeat


def on_channels(problem: Problem) -> Iterator[str]:
    if problem.channel_count == 1:
        return
    samples = problem.signal[: problem.length]
    dead = np.array([is_dead(each) for each in samples.T])
    if dead.any():
        yield f"Dead, with constant or missing samples throughout: {_named(np.flatnonzero(dead))}."
    if (~dead).sum() > 1:
        live, varying = np.flatnonzero(~dead), np.nan_to_num(centred(samples[:, ~dead]))
        yield from _on_repeats(varying, live)
        yield from () if problem.whitening else _on_balance(problem, varying, live)


def _on_repeats(samples: Array, numbers: IndexArray) -> Iterator[str]:
    some = samples[:: 1 + len(samples) // _LOOKED_AT]
    unit = some / np.maximum(np.linalg.norm(some, axis=0), 1e-150)
    later, earlier = np.nonzero(np.tril(np.abs(unit.conj().T @ unit) > _ALIKE, -1))
    if len(later):
        yield (
            f"Channel {numbers[later[0]]} repeats channel {numbers[earlier[0]]}, or a multiple of it. So "
            "that signal and its noise weigh more than they should. "
            + naming("Leave repeats out with {channel} or {column}.")
        )


def _on_balance(problem: Problem, samples: Array, numbers: IndexArray) -> Iterator[str]:
    remedy = naming("Scale them alike, or use {whiten}, which gives all the same noise.", whiten=True)
    sizes = np.linalg.norm(samples, axis=0)
    with suppress(InputError):  # too few samples, or no noise at all
        noises = noise_levels(problem)[numbers]
        sets_the_penalty = noises.max() * problem.dictionary.gain > problem.objective.penalty / 10 > 0
        if sets_the_penalty and (is_quiet := _QUIETER * noises < noises.max()).any():
            yield (
                f"Channel {numbers[noises.argmax()]} has over {_QUIETER:g} times the noise of "
                f"{_named(numbers[is_quiet])}, and hides what is weak there. " + remedy
            )
            return
    if (is_small := _SMALLER * sizes < sizes.max()).any():
        yield (
            f"Channel {numbers[sizes.argmax()]} is over {_SMALLER:g} times as large as "
            f"{_named(numbers[is_small])}, so it decides where the atoms go. What sounds only in a "
            "small one may be missed. " + remedy
        )


def _named(numbers: IndexArray) -> str:
    return f"channel{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers))}"
