"""The signals that a plan can name instead of a file. Their true frequencies are known."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from anm_cvx.recording.three_components import three_components, three_frequencies
from anm_cvx.types import Array


@dataclass(frozen=True)
class Generator:
    """``make(rng, **settings)`` gives the samples (L,) and each component's frequency (components, L)."""

    make: Callable[..., tuple[Array, Array]]
    defaults: dict[str, Any]


def two_tones(rng: np.random.Generator, *, length: int, real: bool, separation: float) -> tuple[Array, Array]:
    """Two unit tones with random phases. Their midpoint is random too, so that no grid is favoured."""
    cycles = rng.uniform(0.2, 0.3) + np.array([[-0.5], [0.5]]) * separation
    samples = np.exp(2j * np.pi * (cycles * np.arange(length) + rng.random((2, 1)))).sum(axis=0)
    return samples.real if real else samples, np.repeat(cycles, length, axis=1)


def _three_components(rng: np.random.Generator, *, length: int, real: bool) -> tuple[Array, Array]:
    return three_components(length, real=real), three_frequencies(np.arange(length) / length)


GENERATORS = {
    "three_components": Generator(_three_components, {"length": 1024, "real": True}),
    "two_tones": Generator(two_tones, {"length": 1024, "real": True, "separation": 0.02}),
}
