"""Put a series of times on an even grid, allowing for rounding and jitter, and find the rows that it lacks.

Times that no grid explains are refused, since taking them as even would give false frequencies.
"""

import math
from dataclasses import dataclass

import numpy as np

from anm_cvx.errors import InputError, message_of
from anm_cvx.messages import naming
from anm_cvx.types import Array, IndexArray

_UNITS = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
_EPOCH = (9e8, 2.2e9)  # seconds from 1970 to about 2000 and 2040
_HOUR = 3600
_EXACT = 1e-3  # of a step: unevenness that is not worth a note
_GAP = 1.5  # steps: a longer one may lack a row
_CONVINCING = 8  # so many times can show that their unevenness is jitter
_PLENTY = 50  # so many give the step well enough to tell a late row from a gap
_STANDS_OUT = 40  # times the mean power, which random errors of timing do not reach
_BRIDGED = (1, 16, 256)  # samples: the step is known better once the short gaps are counted, and so on
_FITTED = 2**17  # times that the rate is fitted to, from all through a longer series


@dataclass(frozen=True, eq=False)
class Clock:
    """Times as runs of evenly spaced rows. Run n begins at row ``rows[n]``, which is sample ``places[n]``.

    If they are all on ``one_grid``, the samples between them are missing. ``what`` starts each message, as in
    "The times in column 0 of a.csv", and ``remedy`` ends it.
    """

    fs: float
    note: str
    times: Array
    rows: Array
    places: Array
    one_grid: bool
    what: str
    remedy: str

    @property
    def length(self) -> int:
        """The samples, with those that are missing."""
        return int(self.places[-1] + len(self.times) - self.rows[-1])

    def rows_of(self, first: int, stop: int) -> tuple[int, IndexArray]:
        """The first of the rows that hold these samples, and the sample of each, counted from ``first``."""
        skipped = self.places - self.rows
        for run in np.flatnonzero((self.places > first) & (self.rows + np.r_[0, skipped[:-1]] < stop)):
            self._check_gap(int(run), (skipped[run] - skipped[run - 1]) / self.fs)
        places = _places(self.rows, self.places, len(self.times))
        top, bottom = np.searchsorted(places, [first, stop])
        if top == bottom:
            remedy = naming("Choose another with {start} and {duration}.")
            raise InputError(f"{self.what} have a gap that holds the whole excerpt. " + remedy)
        return int(top), places[top:bottom] - first

    def _check_gap(self, run: int, seconds: float) -> None:
        if abs(seconds - _HOUR) < 0.1 / self.fs and self.fs > 1 / _HOUR:
            doubt = "a gap of one hour. If the clocks changed there, no row is missing. If not, take"
        elif not self.one_grid:
            doubt = "a gap, and the runs between the gaps are not on one grid. Take"
        else:
            return
        raise InputError(
            f"{self.what} are not evenly spaced: {_step(self.times, self.rows[run])}, which is {doubt} "
            + naming("an excerpt on one side of it with {start} and {duration}. ")
            + self.remedy
        )


def find_clock(times: Array, unit: float | None, stated: float | None, what: str, remedy: str) -> Clock:
    """``times`` (two or more) count ``unit`` seconds, if that is known. A ``stated`` rate settles doubts."""
    origin = float(times[0])
    if times.dtype.kind in "iu":  # nanoseconds since 1970 have more digits than a double
        times = times.astype(np.int64) - times[0].astype(np.int64)
    times = np.asarray(times, float)
    try:
        if not -1e150 < times.min() <= times.max() < 1e150:
            raise InputError(f"lack a value at sample {np.argmin(np.abs(times) < 1e150)}.")
        rows = _runs(times)
        lengths = np.diff(rows, append=len(times))
        longest = times[rows[np.argmax(lengths)] :][: lengths.max()]
        unit, guess = (unit, "") if unit else _guess_unit(origin, longest, stated)
        overall, within = (float(run[-1] - run[0]) / (len(run) - 1) * unit for run in (times, longest))
        if stated and abs(overall * stated - 1) < 0.1 and within < overall / 10:
            raise InputError("come in bursts, which could hide missing rows, but fit the stated rate.")
        fs, unevenness, samples, one_grid = _grid(times, rows, longest, unit, stated)
        rows = np.r_[0, np.flatnonzero(np.diff(samples) > 1) + 1]
    except InputError as error:
        raise InputError(f"{what} " + message_of(error) + " " + remedy) from None
    note = f"{what} give a rate of {'about ' if unevenness else ''}{fs:.10g} Hz." + guess + unevenness
    if not one_grid:
        note += f" They have {len(rows) - 1} gap(s) outside the excerpt."
    if origin:
        note += f" Times count from the first, {origin:.15g}."
    return Clock(fs, note, times, rows, samples[rows], one_grid, what, remedy)


def _grid(
    times: Array, rows: Array, longest: Array, unit: float, stated: float | None
) -> tuple[float, str, IndexArray, bool]:
    """The rate, a note on its unevenness, each row's sample, and whether one grid holds them all.

    Where the gaps are many, they may be no more than rounding or jitter, so that reading is tried first.
    """
    unbroken, refusal = np.arange(len(times)), None
    are_many = len(rows) == 1 or len(rows) - 1 > (len(times) - 1) / 10
    with_gaps = [_on_grid(times, rows, longest)] if len(rows) > 1 and len(times) >= _CONVINCING else []
    for places in [unbroken, *with_gaps] if are_many else with_gaps:
        try:
            return *_rate(times, places, unit, stated), places, True
        except InputError as error:
            refusal = refusal or error
    if are_many and refusal:
        raise refusal
    fs, unevenness = _rate(longest, unbroken[: len(longest)], unit, stated)
    return fs, unevenness, _places(rows, _firsts(times, rows, 1 / (fs * unit)), len(times)), False


def _on_grid(times: Array, rows: IndexArray, longest: Array) -> IndexArray:
    """Each row's sample: first by counting the steps in each gap, then as the whole grid's nearest."""
    step = (longest[-1] - longest[0]) / (len(longest) - 1)
    for bridged in _BRIDGED:
        step = _fitted_step(times, _places(rows, _firsts(times, rows, step), len(times)), bridged)
    places = _places(rows, _firsts(times, rows, step), len(times))
    step = _fitted_step(times, places, places[-1])
    nearest = places + np.round(_detrended(places, times / step)).astype(int)
    return nearest - nearest[0] if np.diff(nearest).min() > 0 else places


def _detrended(places: IndexArray, values: Array) -> Array:
    """Less the straight line that fits them best."""
    places, values = places - places.mean(), values - values.mean()
    return values - places * (places @ values) / (places @ places)


def _firsts(times: Array, rows: IndexArray, step: float) -> IndexArray:
    """The sample at which each run begins."""
    jumps = (times[rows[1:]] - times[rows[1:] - 1]) / step
    if not jumps.sum() < 2**53:
        raise InputError(f"jump too far: {_step(times, rows[1 + jumps.argmax()])}. Correct that row.")
    return np.cumsum([0, *(np.diff(rows) - 1 + np.maximum(jumps.round(), 2))]).astype(int)


def _fitted_step(times: Array, places: IndexArray, bridged: int) -> float:
    """By least squares, within the stretches that have no step of more samples than are ``bridged``."""
    stretch = np.cumsum(np.diff(places, prepend=0) > bridged)
    count, elapsed = (
        each - (np.bincount(stretch, each) / np.bincount(stretch))[stretch] for each in (places, times)
    )
    return float(count @ elapsed / (count @ count))


def _places(rows: Array, firsts: Array, count: int) -> IndexArray:
    """The sample of each row."""
    return np.arange(count) + np.repeat(firsts - rows, np.diff(rows, append=count))


def _runs(times: Array) -> Array:
    """The first row, and each that follows a gap."""
    steps = np.diff(times)
    usual = np.quantile(some := steps[:: len(steps) // _FITTED + 1], 0.5, method="lower")
    if steps.min() < 0 or steps.max() == 0:
        advice = " Sort the rows with the oldest first, or the signal will be reversed." if usual < 0 else ""
        raise InputError(f"do not increase: {_step(times, np.argmin(steps) + 1)}.{advice}")
    is_exact = steps.min() > _EXACT * usual and np.abs((some / steps.min() + 0.5) % 1 - 0.5).max() < _EXACT
    if is_exact and len(times) >= _PLENTY:
        usual = np.quantile(some, 0.1, method="lower")  # most of its grid's rows may be absent
    after = _gaps(times, steps, some[np.abs(some - usual) <= 0.51 * usual].mean())
    return np.array([0, *after] if steps.min() else [0])


def _gaps(times: Array, steps: Array, step: float) -> Array:
    """The rows that follow a gap. It delays the rows after it for good, which one late row does not."""
    after = np.flatnonzero(steps > _GAP * step) + 1
    if len(times) < _PLENTY:
        return after
    reach = np.arange(1, 4)[:, None]
    early, late = np.maximum(after - 1 - reach, 0), np.minimum(after + reach, len(steps))
    return after[np.mean(times[late] - times[early] - (late - early) * step, axis=0) > step / 2]


def _guess_unit(origin: float, times: Array, stated: float | None) -> tuple[float, str]:
    step = (times[-1] - times[0]) / (len(times) - 1)
    for unit, name in _UNITS.items():
        if stated and abs(step * unit * stated - 1) < 0.1:
            return unit, f" They are taken as {name}, which fits the stated rate."
    if stated and step == 1:
        return 1 / stated, " They are taken as counts of samples."
    for unit, name in _UNITS.items():
        if _EPOCH[0] < origin * unit < _EPOCH[1]:
            return unit, f" They are taken as {name} since 1970; " + naming("if they are not, give {fs}.")
    if origin > 1e10 and step >= 1:
        raise InputError(f"start at {origin:.15g}, in no known unit. Name it, as in 'time (ns)'.")
    return 1.0, naming(" They have no unit, so seconds are assumed; if that is wrong, give {fs}.")


def _rate(times: Array, places: IndexArray, unit: float, stated: float | None) -> tuple[float, str]:
    """The stated rate if it explains the times, or else the roundest that does; and how uneven they are."""
    steps, some = np.diff(times) / np.diff(places), slice(None, None, len(times) // _FITTED + 1)
    count, elapsed, step = places[some], times[some] - times[0], (times[-1] - times[0]) / places[-1]
    noise, repeats = 4 * np.spacing(max(abs(times[0]), abs(times[-1]))), not steps.min()
    if repeats and len(ticks := np.flatnonzero(steps)) > 1:  # only where they change are they exact
        step = (times[ticks[-1] + 1] - times[ticks[0] + 1]) / (ticks[-1] - ticks[0])
    error, slips = elapsed - step * count, np.diff(times) - step * np.diff(places)
    coarsest = step * (0.4 if len(times) < _CONVINCING else 0.75)  # any coarser could hide a missing row
    rounding = max((q for q in _roundings(times[some]) if q <= coarsest), default=0.0)
    if repeats:
        rounding = 1.01 * steps[steps > 0].min()
    allowed = max(rounding, _EXACT * step) + noise
    strays = _detrended(count, error / step)
    is_even = np.abs(error).max() <= allowed and np.ptp(slips) <= 1.9 * allowed
    if not is_even and (fault := _fault(places, strays, slips / step, allowed / step)):
        worst = np.argmax(slips) if slips.max() + slips.min() >= 0 else np.argmin(slips)
        raise InputError(
            f"are not evenly spaced: {_step(times, worst + 1)}, and the mean step is {step:.6g}, which is "
            f"{1 / step / unit:.6g} Hz. {fault}, so taking them as even would give false frequencies. "
            "Interpolate the samples onto even times first."
        )
    spread = noise + (0 if np.ptp(error) <= noise else (is_even and rounding) or 2 * np.ptp(error))
    estimate = float(1 / (step * unit))
    fitted = 1 / (np.polyfit(count, elapsed / step, 1)[0] * step * unit)
    rates = [stated] if stated else []
    power = 1 if estimate > 1 else -1  # a slow log is set by its interval, so that is the round number
    rates += [float(f"{rate**power:.{n}e}") ** power for n in range(15) for rate in (estimate, fitted)]
    fs = next((rate for rate in rates if np.ptp(elapsed - count / (rate * unit)) <= spread), estimate)
    if repeats and fs != stated:
        raise InputError(
            f"repeat ({_step(times, np.argmin(steps) + 1)}), as if saved with too few digits. Overall they "
            f"run at about {fs:.6g} Hz; " + naming("if that is the rate, give {fs}.", fs=fs)
        )
    if (deviation := np.abs(strays).max()) <= _EXACT + noise / step:
        return fs, ""
    return fs, f" They stray from even spacing by up to {deviation:.2g} of a step, and are taken as even."


def _fault(places: IndexArray, error: Array, slips: Array, allowed: float) -> str | None:
    """Why the times' ``error``, and their ``slips`` from row to row, are no jitter. All count steps."""
    from scipy.ndimage import median_filter

    is_plenty = len(places) >= _PLENTY  # so that one late row does not count
    stray = float(np.abs(median_filter(error, 3) if is_plenty else error).max())
    is_gap = np.diff(places) > 1
    furthest = 1 / 2 if is_plenty and not is_gap.any() else 1 / 3  # or a gap could be missed, or be false
    if stray >= furthest or len(places) < _CONVINCING or slips.min() < -0.9:
        return f"They stray from the nearest even grid by up to {stray:.2g} steps"
    # Jitter that adds up strays as a random walk does. A change of rate strays further.
    if np.ptp(error) > 2 * slips.std() * math.sqrt(len(slips)):
        return "Their rate changes"
    # The rows after a gap are on the grid of those before if they slip no further there than elsewhere.
    if is_gap.any() and np.abs(slips[is_gap]).max() > 1.5 * np.abs(slips[~is_gap]).max() + allowed:
        return "They have gaps that fit no grid"
    # A pattern that repeats puts side bands beside every tone, which random jitter does not.
    sizes = np.abs(np.fft.rfft(np.diff(error), norm="forward"))
    repeating = np.abs(np.fft.rfft(error, len(error) - 1, norm="forward"))[sizes.argmax()]
    if sizes.max() ** 2 > _STANDS_OUT * np.mean(sizes**2) and repeating > allowed:
        return "Their steps vary in a pattern that repeats"
    return None


def _step(times: Array, row: int | np.integer) -> str:
    return f"they go from {times[row - 1]:.15g} to {times[row]:.15g} at sample {row}"


def _roundings(times: Array) -> list[float]:
    """The steps to which the times may have been rounded: by decimals, by digits or by single precision."""
    sizes = np.abs(times[times != 0])
    if not len(sizes) or sizes.max() > 1e30 or sizes.min() < 1e-30:
        return []
    decades = 10.0 ** np.floor(np.log10(sizes))
    roundings = []
    for scale in (decades.max(), decades):
        for digits in range(14):
            multiples = sizes / scale * 10.0**digits
            if np.abs(multiples - np.round(multiples)).max() < 1e-14 * 10.0**digits:
                roundings.append(decades.max() / 10.0**digits)
                break
    if (sizes.astype(np.float32) == sizes).all():
        roundings.append(2 * float(np.spacing(np.float32(sizes.max()))))
    return roundings
