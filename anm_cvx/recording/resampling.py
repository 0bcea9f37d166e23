"""A signal at another rate, with its times and frequencies kept true.

The filter is a sinc under the window of Kaiser (1974). It reaches into gaps and past the ends, where the
samples have to be guessed. So a bound on each guess's error is filtered too, which shows the new samples that
are less exact than promised. Those beside a gap are marked missing, and a note counts those at the ends.
"""

import math
from fractions import Fraction

import numpy as np

from anm_cvx.arguments import positive_number
from anm_cvx.core.channels import channelwise
from anm_cvx.errors import InputError
from anm_cvx.messages import naming
from anm_cvx.recording.problem import Note, Problem, noting
from anm_cvx.recording.samples import centred, is_dead
from anm_cvx.recording.whitening import Whitening
from anm_cvx.types import Array, Mask, RealArray

_LARGEST_TERM = 2000  # of the ratio of the rates
_HALF_TAPS = 24  # of the low-pass filter, in samples at the lower rate
_GUESSING = 0.007  # of the signal's peak: the share of the promised 1% that is left for the guesses


def passband(rate: float) -> float:
    """The frequency up to which resampling to this rate changes no amplitude by more than 1%."""
    digit = 10 ** (math.floor(math.log10(0.42 * rate)) - 1)
    return float(f"{math.floor(0.43 * rate / digit) * digit:.2g}")


def resampled(problem: Problem, rate: float, *, for_whitening: bool = False) -> Problem:
    """Low-pass filtered and resampled. The new samples lie at multiples of the new step from time 0.

    The ends are continued by reflection. Whitening would turn that into clicks, so for it they are predicted.
    """
    from scipy.signal import firwin, resample_poly

    up, down = _ratio(problem.fs, positive_number("resample", rate))
    if up == down or not problem.fs:
        return problem
    slower = max(up, down)
    taps = firwin(2 * _HALF_TAPS * slower + 1, 0.95 / slower, window=("kaiser", 7))
    margin = -(-_HALF_TAPS * slower // up)
    margins = margin + (problem.offset - margin) % down, margin  # so that the first is a new sample too
    first = -(-problem.offset * up // down)
    stop = max(-(-(problem.offset + problem.length) * up // down), first + 1)

    def filtered(extended: Array, taps: RealArray) -> Array:
        skipped = first - (problem.offset - margins[0]) * up // down
        return resample_poly(extended, up, down, window=taps)[skipped:][: stop - first]

    def converted(channel: Array) -> Array:
        """(2, samples): the new ones, and which of those are doubtful."""
        known = ~np.isnan(channel)
        samples = _bridged(channel) if known.any() else np.zeros_like(channel)
        mean = samples.mean()
        samples -= mean
        continued = np.pad(samples, margins, "reflect", reflect_type="odd")
        if for_whitening and not is_dead(samples):
            noise = Whitening.of(samples)
            continued = noise.predicted(noise.predicted(samples[::-1], margins[0])[::-1], margins[1])
        new = filtered(continued, taps) + mean
        in_gaps, past_ends = _guessing_errors(samples, known, margins)
        if not known.all():
            new[filtered(in_gaps, np.abs(taps)) > _GUESSING] = np.nan
        return np.array([new, (filtered(in_gaps + past_ends, np.abs(taps)) > _GUESSING) & ~np.isnan(new)])

    old = problem.signal[: problem.length]
    new, is_doubtful = channelwise(converted, old)
    if np.isnan(new).all():
        remedy = naming("Solve with {fill_gaps} at the file's own rate.", fill_gaps=True)
        raise InputError("Too many samples are missing to resample. " + remedy)

    fs = problem.fs * up / down
    told = (
        f"Resampled from {problem.fs:g} Hz to {fs:.10g} Hz, which keeps what lies below "
        f"{passband(min(fs, problem.fs)):g} Hz."
    )
    before, after = (np.nanvar(centred(each)) for each in (old, new))
    if 4 * after < before:
        told += f" That is only {after / before:.0%} of the signal's energy."
    if is_doubtful.any():
        index = np.nonzero(is_doubtful)[0]
        reach = np.minimum(index, len(new) - 1 - index).max() + 1
        told += f" Up to {reach} samples at each end may be over 1% off, since the filter reaches past them."
    return noting(problem.replace(signal=new, fs=fs, offset=first), Note(told))


def _ratio(fs: float | None, rate: float) -> tuple[int, int]:
    """Of the new rate to the old, in terms that keep the filter short."""
    if not fs:
        raise InputError(
            naming("The signal has no sample rate, so it cannot be resampled. Give its rate with {fs}.")
        )
    if not 1 / _LARGEST_TERM <= rate / fs <= 64:
        raise InputError(f"Cannot resample from {fs:g} Hz to {rate:g} Hz. Give a rate in hertz nearer to it.")
    if rate > fs:
        return Fraction(fs / rate).limit_denominator(_LARGEST_TERM).as_integer_ratio()[::-1]
    return Fraction(rate / fs).limit_denominator(_LARGEST_TERM).as_integer_ratio()


def _bridged(samples: Array) -> Array:
    """A copy with straight lines across the gaps."""
    known = ~np.isnan(samples)
    samples, gaps = samples.copy(), np.flatnonzero(~known)
    samples[gaps] = np.interp(gaps, np.flatnonzero(known), samples[known])
    return samples


def _guessing_errors(samples: Array, known: Mask, margins: tuple[int, int]) -> tuple[RealArray, RealArray]:
    """Bounds on the errors in the gaps, and past the ends, in units of the peak. Both include the margins.

    They hold if the signal is nowhere larger, and bends nowhere more sharply, than where it is known. Between
    known samples a and b steps away, a straight line then misses it by at most a b bend / 2. An odd
    reflection k steps past an end misses by at most k^2 bend.
    """
    peak = np.abs(samples).max()
    bends = np.abs(np.diff(samples, 2))[known[:-2] & known[1:-1] & known[2:]]
    bend = bends.max() / (peak or 1) if len(bends) else 4
    gaps, places = np.flatnonzero(~known), np.r_[-np.inf, np.flatnonzero(known), np.inf]
    after = np.searchsorted(places, gaps)
    in_gaps, past_ends = np.zeros((2, len(samples) + sum(margins)))
    spans = (gaps - places[after - 1]) * (places[after] - gaps)
    in_gaps[margins[0] + gaps] = np.minimum(spans * max(bend, 1e-300) / 2, 2)
    steps = np.arange(1, max(margins) + 1)
    past_ends[: margins[0]] = np.minimum(steps[: margins[0]][::-1] ** 2 * bend, 4)
    past_ends[-margins[1] :] = np.minimum(steps[: margins[1]] ** 2 * bend, 4)
    reflected = np.pad(in_gaps[margins[0] : -margins[1]], margins, "reflect")  # with the guesses in it
    return reflected, past_ends
