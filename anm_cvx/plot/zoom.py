"""The box in the time-frequency plane that a picture shows."""

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.plot import Box
from anm_cvx.plot.axes import frequency_limits, time_limits
from anm_cvx.recording.problem import Problem
from anm_cvx.result.atoms import Atoms, Interval, within

_FRAMES = 20  # the most that the default box spans
_BINS = 4  # its height, in units of fs / J


def default_zoom(atoms: Atoms) -> Box:
    """A box round the strongest atom, preferring the middle half of the signal to its ends."""
    problem, frame = atoms.problem, atoms.problem.frames[0]
    (start, end), (low, high) = _plane(problem)
    duration = (end - start) * min(_FRAMES / frame.frames, 0.5)
    height = min(_BINS * (problem.fs or 1) / frame.window_length, (high - low) / 2)
    time, frequency = (start + end) / 2, (low + high) / 2
    if len(atoms):
        in_middle = np.abs(atoms.time - time) <= (end - start) / 4
        strongest = np.lexsort((atoms.rows.sizes, in_middle))[-1]
        time, frequency = atoms.time[strongest], atoms.frequency[strongest]
    left = float(np.clip(time - duration / 2, start, end - duration))
    bottom = float(np.clip(frequency - height / 2, low, high - height))
    return left, left + duration, bottom, bottom + height


def checked_zoom(problem: Problem, box: Box) -> Box:
    """``box``, cut to the plane. One that is empty, or outside the plane, is refused."""
    (start, end), (low, high) = _plane(problem)
    try:
        left, right, bottom, top = map(float, np.clip(box, [start, start, low, low], [end, end, high, high]))
    except (TypeError, ValueError):
        left = right = bottom = top = 0.0
    if not (left < right and bottom < top):
        units = ("s", "Hz") if problem.fs else ("samples", "cycles per sample")
        raise InputError(
            f"The zoom is {box}. Give two rising times within {start:g} to {end:g} {units[0]}, "
            f"then two rising frequencies within {low:g} to {high:g} {units[1]}."
        )
    return left, right, bottom, top


def view(problem: Problem, *, time: Interval = (None, None), band: Interval = (None, None)) -> Box:
    """The box for these intervals, whose open ends are those of the plane."""
    box: list[float] = []
    for name, interval, (low, high) in zip(("time", "band"), (time, band), _plane(problem), strict=True):
        within(name, np.zeros(0), interval)
        start = low if interval[0] is None else float(interval[0])
        end = high if interval[1] is None else float(interval[1])
        if not max(start, low) < min(end, high):
            raise InputError(
                f"The {name} from {start:g} to {end:g} shows nothing. Give one within {low:g} to {high:g}."
            )
        box += [max(start, low), min(end, high)]
    return box[0], box[1], box[2], box[3]


def _plane(problem: Problem) -> tuple[tuple[float, float], tuple[float, float]]:
    start, end = time_limits(problem)
    return (float(start), float(end)), frequency_limits(problem)
