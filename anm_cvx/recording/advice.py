"""Notes on what will make a picture mislead, each with the options that mend it. None needs a solve."""

import numpy as np

from anm_cvx.core.channels import each_channel, row_norms
from anm_cvx.core.frame import MAX_WINDOW_LENGTH
from anm_cvx.errors import InputError
from anm_cvx.messages import ANALYZE, naming, option, options
from anm_cvx.recording.channel_advice import on_faulty_channels, on_unlike_channels
from anm_cvx.recording.noise import estimate_noise, penalty_for_noise
from anm_cvx.recording.noise_spectrum import NoiseSpectrum
from anm_cvx.recording.problem import Problem
from anm_cvx.recording.resolution import Survey, rate_that_suffices, resolution
from anm_cvx.recording.samples import centred, is_dead, runs
from anm_cvx.recording.window_arguments import PAPER_HOP, PAPER_WINDOW_LENGTH
from anm_cvx.types import Array, RealArray

_FEWEST_SAMPLES = 200  # a shorter signal is a toy, which gets no advice on its window
_EASY_LENGTH, _LONGEST = 512, 1024  # windows that are always affordable, and that are at most
_AFFORDABLE = 5e10  # L J^2, for which a solve takes about two minutes
_NOISY = 10 ** (-25 / 20)  # of the strongest component: noise that reaches this far is taken for tracks
_COLOURED, _LOUD_BANDS = 6.0, 4  # times the power of the quietest bands; how many must have it
_BRIDGING = 4  # times a hole's length, which a window needs to fill it
_DAY = 86400  # seconds
_LOOKED_AT = 1 << 17  # samples, in the search for noise


def advice(problem: Problem) -> tuple[str, ...]:
    if not problem.target.any():
        return ()
    notes = [*on_recording(problem), *on_unlike_channels(problem), on_holes(problem)]
    if problem.length >= _FEWEST_SAMPLES:
        noise = on_noise(problem)
        is_coloured = "whiten" in getattr(noise, "options", ())  # whose peaks a longer window would resolve
        notes += [None if is_coloured else on_window(problem), on_ends(problem), noise]
    return tuple(filter(None, notes))


def on_recording(problem: Problem) -> list[str]:
    """What whitening would hide, so that it must be asked before."""
    return [] if problem.whitening else list(filter(None, [on_mean(problem), *on_faulty_channels(problem)]))


def longest_affordable(length: int) -> float:
    """The longest window that is chosen unasked, for a signal of this length."""
    return float(np.clip(np.sqrt(_AFFORDABLE / length), _EASY_LENGTH, _LONGEST))


def survey(problem: Problem) -> Survey:
    samples = loudest_channel(problem)
    return Survey.of(np.where(np.isnan(samples), np.nanmean(samples), samples))


def loudest_channel(problem: Problem) -> Array:
    """Its samples before padding, which stand for joint channels in the choice of a window or a rate."""
    channels = each_channel(problem.signal[: problem.length])
    if len(channels) == 1:
        return channels[0]
    return max(channels, key=lambda each: (np.nansum(np.abs(centred(each)) ** 2), -np.isnan(each).sum()))


def window_in_words(window: RealArray, fs: float | None) -> str:
    """Its duration and its resolution."""
    if not fs:
        return f"{len(window)} samples, which resolves about {resolution(window):.2g} cycles per sample"
    seconds, hertz = len(window) / fs, float(f"{resolution(window) * fs:.2g}")
    lasts = f"{1e3 * seconds:.3g} ms" if 1e-5 < seconds < 1 else f"{seconds:.3g} s"
    if seconds > _DAY:
        lasts += f" ({seconds / _DAY:.3g} days)"
    return f"{lasts}, which resolves about {hertz:g} Hz"


def on_mean(problem: Problem) -> str | None:
    channels = each_channel(problem.signal[: problem.length])
    for c, samples in enumerate(() if all(map(is_dead, channels)) else channels):
        if not np.isnan(samples).all() and 2 * np.nanstd(samples) < abs(mean := np.nanmean(samples)):
            whole = f"channel {c}" if problem.joint else "the signal"
            return (
                f"The mean, {mean:.4g}, outweighs the rest of {whole}. It can hide real components and give "
                "false lines at multiples of the frame rate; "
                + naming("{remove_mean} subtracts it.", remove_mean=True)
            )
    return None


def on_window(problem: Problem) -> str | None:
    if len(problem.frames) > 1 or not problem.dictionary.is_real or problem.dictionary.longest > _LONGEST:
        return None
    samples = loudest_channel(problem)
    unbroken = runs(~np.isnan(samples))
    stretch = samples[slice(*unbroken[np.diff(unbroken).argmax()])]
    found, fs = Survey.of(stretch), problem.fs
    if len(stretch) < _FEWEST_SAMPLES or not found.is_too_short(problem.frame.window):
        return None
    scale, remedy = 1.0, dict[str, float]()
    if fs and found.best_length() > 1.5 * longest_affordable(problem.length):
        rate = rate_that_suffices(np.nan_to_num(samples), fs)
        if rate <= fs / 2:
            scale, remedy["resample"] = fs / rate, rate
    length = found.best_length(scale * longest_affordable(round(problem.length / scale)))
    if length < 1.9 * problem.frame.window_length:
        return None
    if length > problem.length / 8 and not problem.is_padded:
        remedy["pad"] = True
    is_default = (problem.frame.window_length, problem.frame.hop) == (PAPER_WINDOW_LENGTH, PAPER_HOP)
    instead = "Try" if is_default else "In place of its present length and hop, try"
    seconds = float(f"{length / fs:.2g}") if fs else length
    return (
        f"The window lasts {window_in_words(problem.frame.window, fs)}. That is too short for this "
        "signal: it merges components that a longer one tells apart. "
        + ANALYZE
        + f" needs no choice of window. {instead} "
        + options(window_duration=seconds, **remedy)
    )


def on_ends(problem: Problem) -> str | None:
    frame, J = problem.dictionary.longest_gabor, problem.dictionary.longest
    if problem.is_padded or not frame.wraps.any():
        return None
    power = row_norms(problem.target / np.abs(problem.target).max()) ** 2 / frame.diagonal
    covered = (frame.hop * np.flatnonzero(frame.wraps)[:, None] + np.arange(J)) % frame.length
    share = (power[covered] @ np.abs(frame.window) ** 2).sum() / (power @ frame.diagonal)
    if share < min(max(3 * frame.wraps.mean(), 0.1), 0.3):
        return None
    return (
        f"The frames that wrap round from the end to the start hold {share:.0%} of the energy. To keep the "
        "two ends apart, add " + option("pad", True)
    )


def on_holes(problem: Problem) -> str | None:
    live = [seen for seen in each_channel(problem.observed) if seen[: problem.length].any()]
    hole = max(int(np.diff(runs(~seen)).max(initial=0)) for seen in live)
    if problem.dictionary.longest >= _BRIDGING * hole:
        return None
    told = f"A hole of {hole} samples is too long for the window, and will be filled with near silence."
    J = 2 * _BRIDGING * hole
    if min(MAX_WINDOW_LENGTH, 2 * problem.length) < J:
        return told
    remedy = {"window_duration": float(f"{J / problem.fs:.2g}") if problem.fs else J}
    remedy |= {"depth": 40} if J > _LONGEST and problem.data_term.is_exact else {}
    return f"{told} To carry steady sounds across it, try " + options(**remedy)


def on_noise(problem: Problem) -> str | None:
    """Of noise that will turn into atoms, since there is no penalty or the noise is coloured."""
    loudest = int(row_norms(problem.target).argmax())
    start = max(min(loudest - _LOOKED_AT // 2, problem.length - _LOOKED_AT), 0)
    samples = problem.signal[: problem.length][start : start + _LOOKED_AT]
    try:
        excerpt = problem.replace(signal=centred(samples))
        level = problem.penalty or _NOISY * excerpt.dictionary.sampled_peak(excerpt.target)
        harmless = level / penalty_for_noise(problem, 1)  # noise below this standard deviation stays under it
        sigma = estimate_noise(problem)
        may_be_coloured = not problem.whitening and problem.observed.all()
        channels = each_channel(excerpt.signal[: excerpt.length])
        if may_be_coloured and any(_is_coloured(each, harmless) for each in channels):
            return (
                "The noise is coloured, and its loud bands will turn into atoms and components. To leave it "
                "out, drop any "
                + option("epsilon" if problem.epsilon else "penalty")
                + " and use "
                + options(whiten=True, noise="auto")
            )
        if not problem.data_term.is_exact or sigma < harmless:
            return None
    except InputError:  # too few samples, or no noise at all
        return None
    return (
        f"The signal holds noise of standard deviation about {sigma:.2g}, which an exact solve turns into "
        "many atoms and tracks. To leave it out, solve with " + option("noise", "auto")
    )


def _is_coloured(samples: Array, harmless: float) -> bool:
    """Whether many bands hold noise that is above ``harmless``, and far above the quietest bands.

    It must be there in each third of the signal, as no single event is.
    """
    try:
        thirds = [NoiseSpectrum.of(third) for third in np.array_split(samples, 3)]
    except InputError:  # too few samples
        return False
    power = np.min([np.interp(thirds[0].cycles, third.cycles, third.power) for third in thirds], axis=0)
    is_loud = power > max(harmless**2, _COLOURED * float(np.quantile(power, 0.02)))
    return int((is_loud & thirds[0].is_noise).sum()) >= max(_LOUD_BANDS, int(is_loud.sum()) / 2)
