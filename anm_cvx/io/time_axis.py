"""Recognise a time axis by its name, and find the rate of evenly spaced times."""

import re

import numpy as np

from anm_cvx.errors import InputError
from anm_cvx.types import Array

_TIME_WORDS = "t|times?|timestamps?|datetime|elapsed|zeit|temps|tiempo|tempo|tijd|tid|czas|время|時間|时间"
_UNITS = {
    "s|secs?|seconds?": 1.0,
    "ms|msecs?|millis|milliseconds?": 1e-3,
    "[uµμ]s|[uµμ]secs?|micros|microseconds?": 1e-6,
    "ns|nsecs?|nanoseconds?": 1e-9,
    "ps|picoseconds?": 1e-12,
    "mins?|minutes?": 60.0,
    "h|hrs?|hours?": 3600.0,
    "d|days?": 86400.0,
}
_JITTER = 1e-3  # of a step: always allowed
_COARSEST_ROUNDING = 0.4  # of a step: any coarser, and rounding could hide a missing row


def seconds_per_unit(name: str) -> float | None:
    """1e-3 for "time (ms)", 1 for "t" or "seconds", and None for a name that does not mean time."""
    words = [word for word in _words(name) if word != "in"]
    rest = [word for word in words if not re.fullmatch(_TIME_WORDS, word)]
    if not rest:
        return 1.0 if words else None
    if len(rest) > 1 or (len(words) == 1 and len(rest[0]) < 3 and rest != ["ms"]):  # "s" may be a signal
        return None
    return _unit(rest[0])


def unit_in(name: str) -> float | None:
    """The seconds in the unit that ends the name of an axis; 1 if it has none, None if it is not of time."""
    if known := seconds_per_unit(name):
        return known
    words = _words(name)
    unit = _unit(words[-1]) if len(words) > 1 else None
    return unit or (None if re.search(r"[(\[/]", name) else 1.0)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())


def _unit(word: str) -> float | None:
    return next((seconds for unit, seconds in _UNITS.items() if re.fullmatch(unit, word)), None)


def rate_of(times: Array, *, unit: float = 1.0) -> float:
    """The roundest rate in hertz that explains ``times`` (two or more), which count ``unit`` seconds each.

    Times are often rounded when saved, and that much unevenness is allowed. Any more raises an InputError
    whose text completes "The times ...".
    """
    if not np.isfinite(times).all():
        raise InputError(f"lack a value at sample {np.argmin(np.isfinite(times))}")
    if times.dtype.kind in "iu":  # nanoseconds since 1970 have more digits than a double
        times = times.astype(np.int64) - times[0].astype(np.int64)
    times = times.astype(float)
    elapsed, count, steps = times - times[0], np.arange(len(times)), np.diff(times)
    step = elapsed[-1] / count[-1]
    noise = 4 * np.spacing(np.abs(times).max())
    rounding = max((q for q in _roundings(times) if q <= _COARSEST_ROUNDING * step), default=0.0)
    error = elapsed - step * count
    allowed = max(rounding, _JITTER * step) + noise
    if steps.min() <= 0 or np.abs(error).max() > allowed or np.ptp(steps) > 1.9 * allowed:
        usual = np.sort(steps)[(len(steps) - 1) // 2]
        worst = int(np.argmax(np.abs(steps - usual)))
        raise InputError(
            f"{'are not evenly spaced' if usual > 0 else 'do not increase'}: they go from "
            f"{times[worst]:.15g} to {times[worst + 1]:.15g} at sample {worst + 1}, "
            f"and the usual step is {usual:.6g}"
        )
    spread = noise if np.ptp(error) <= noise else (rounding or 2 * np.ptp(error)) + noise
    estimate = 1 / (step * unit)
    for digits in range(15):
        rate = float(f"{estimate:.{digits}e}")
        if np.ptp(elapsed - count / (rate * unit)) <= spread:
            return rate
    return float(estimate)


def _roundings(times: Array) -> list[float]:
    """The steps to which the times may have been rounded: by decimals, by digits or by single precision."""
    sizes = np.abs(times[times != 0])
    if not len(sizes) or sizes.max() > 1e30 or sizes.min() < 1e-30:
        return []
    decades = 10.0 ** np.floor(np.log10(sizes))
    roundings = []
    for scale in (decades.max(), decades):
        for digits in range(12):
            multiples = sizes / scale * 10.0**digits
            if np.abs(multiples - np.round(multiples)).max() < 1e-14 * 10.0**digits:
                roundings.append(decades.max() / 10.0**digits)
                break
    if (sizes.astype(np.float32) == sizes).all():
        roundings.append(2 * float(np.spacing(np.float32(sizes.max()))))
    return roundings
