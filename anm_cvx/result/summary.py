"""A result in words, for the command line and for notebooks."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np

from anm_cvx.recording.advice import window_in_words
from anm_cvx.recording.problem import looseness


def describe(result: Any) -> list[tuple[str, str]]:
    """A label and a text for each row."""
    problem, bracket = result.problem, result.certificate
    signal = f"{problem.length} {'real' if problem.is_real else 'complex'} samples"
    signal += f" in {problem.channel_count} joint channels" if problem.channel_count > 1 else ""
    signal += f" at {problem.fs:g} Hz" if problem.fs else ""
    signal += f", padded to {len(problem.signal)}" if len(problem.signal) > problem.length else ""
    mirrored = f" at frequencies from 0 up, or {len(result.expansion)} with their mirror images"
    return [
        ("signal", signal),
        *_windows(result),
        *((name, f"{level:.6g}") for name, level in looseness(problem).items()),
        ("solver", f"{result.solver}, {result.iterations} iterations, {result.seconds:.1f} s"),
        *([("form", f"the SDP's {result.form} blocks")] if result.form else []),
        *([] if result.model_error is None else [("model error", f"{result.model_error:.1e}")]),
        ("atoms", f"{len(result.atoms)}{mirrored if problem.is_real and len(result.atoms) else ''}"),
        ("lower bound", bound(bracket.lower, upper=False)),
        ("upper bound", bound(bracket.upper, upper=True)),
        (
            "gap",
            f"{bracket.gap:.1e}, {'within' if result.converged else 'ABOVE'} the tolerance {result.tol:g}",
        ),
    ]


def _windows(result: Any) -> Iterator[tuple[str, str]]:
    """A window's chirped copies share its row."""
    frames, originals = result.problem.frames, np.array(result.problem.dictionary.originals)
    for s in np.unique(originals):
        grid = f"{frames[s].frames} of {frames[s].window_length} samples, hop {frames[s].hop}"
        words = window_in_words(frames[s].window, result.problem.fs)
        if copies := np.count_nonzero(originals == s) - 1:
            grid += f", and at {copies} chirp rates"
        if len(frames) == 1:
            yield from (("frames", grid), ("window", words))
        else:
            yield (
                f"window {s}",
                f"{words}; frames: {grid}; atoms: {(originals[result.atoms.window] == s).sum()}",
            )


def bound(value: float, *, upper: bool) -> str:
    """Twelve digits, rounded outwards, so that what is printed is a bound too."""
    rounding = Context(prec=12, rounding=ROUND_CEILING if upper else ROUND_FLOOR)
    return f"{float(rounding.create_decimal(value)):.12g}"
