"""What each option does: the steps from a signal to its problem."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from anm_cvx.arguments import number_or_auto, positive_number, whole_number
from anm_cvx.core.data_terms import LOOSE_TERMS
from anm_cvx.core.dictionary import one_or_list
from anm_cvx.core.frame import MAX_WINDOW_LENGTH
from anm_cvx.errors import InputError
from anm_cvx.messages import DURATION, join, naming, option
from anm_cvx.recording.advice import longest_affordable, on_recording, survey
from anm_cvx.recording.chirps import MOST_CHIRPS, chirped_copies
from anm_cvx.recording.noise import estimate_noise, stated_noise, whitened, with_noise
from anm_cvx.recording.options import WindowOptions, rows
from anm_cvx.recording.problem import ARGUMENTS, Note, Problem, noting, with_whitening
from anm_cvx.recording.resampling import resampled
from anm_cvx.recording.resolution import paper_bandwidth
from anm_cvx.recording.samples import centred, extended
from anm_cvx.recording.whitening import Whitening
from anm_cvx.recording.window_arguments import each_value, each_window, is_slepian

_DEEPEST = 300  # dB, beyond which a penalty is lost in rounding
_FAR_ABOVE = 2  # times the noise's penalty, from which a depth is said to hide something
_OVERLAP = 8  # the paper's window, in hops
_SHAPING = ("window", "window_length", "bandwidth", "hop")


def prepared(
    signal: Problem | ArrayLike, options: Mapping[str, Any], whitening: Whitening | None = None
) -> Problem:
    """The problem for a signal, or a changed copy of a problem.

    ``options`` are ``Options`` and other keywords of ``Problem``. ``whitening`` is a filter that the samples
    have been through.
    """
    options = {name: value for name, value in options.items() if value is not None}
    _refuse_rivals(options)
    given = {name: options[name] for name in ARGUMENTS if name in options}
    deferred = _SHAPING if "window_duration" in options else ()  # until the window's length is known
    shaping = {name: given.pop(name) for name in deferred if name in given}
    if options.get("lines"):
        given |= {"window": [1.0], "hop": 1}  # until the signal's length is known
    if not isinstance(signal, Problem):
        problem = with_whitening(Problem(signal, **given), whitening)
    else:
        problem = signal.replace(**given) if given else signal

    problem, noise = _filtered(problem, options)
    if options.get("lines"):
        problem = _in_one_frame(problem)
    elif "window_duration" in options:
        problem = _with_duration(problem, options["window_duration"], shaping)
    if "chirps" in options:
        problem = _with_chirps(problem, options["chirps"])
    was_padded = isinstance(signal, Problem) and signal.is_padded  # which a new window must not undo
    if options.get("pad", was_padded) and not options.get("lines"):
        problem = _padded(problem)
    elif problem.is_padded and "length" not in options:
        problem = problem.replace(hop=[each.hop for each in problem.frames])  # with just the padding it needs
    if noise is not None:
        problem = with_noise(problem, noise)
    if "depth" in options:
        problem = _with_depth(problem, options["depth"], least=0 if noise is None else problem.penalty or 0)
    return problem


def _refuse_rivals(options: Mapping[str, Any]) -> None:
    """Options that decide the same thing, so that one of them would be ignored."""
    for name in ("noise", "depth"):
        if name in options and (rivals := [each for each in LOOSE_TERMS if np.any(options.get(each))]):
            both = join(" and ", map(option, (name, rivals[0])))
            raise InputError(both + " both set how closely the signal is matched; give one of them.")
    rivals = [name for name in (*rows(WindowOptions), "pad") if options.get(name, False) is not False]
    rivals = [name for name in rivals if name != "chirps"]
    if options.get("lines") and len(rivals) > 1:
        rivals.remove("lines")
        raise InputError(
            naming("{lines} sets the window and the hop itself; leave out either it or ", lines=True)
            + join(" and ", map(option, rivals))
            + "."
        )


def _filtered(problem: Problem, options: Mapping[str, Any]) -> tuple[Problem, float | str | None]:
    """With the changes to its samples made; and the option ``noise``, as it is after those."""
    noise, whiten = options.get("noise"), bool(options.get("whiten"))
    if problem.whitening and (options.get("remove_mean") or "resample" in options):
        raise InputError(
            "A whitened signal cannot be resampled or lose its mean; start from the recording itself."
        )
    if options.get("remove_mean"):
        problem = _without_mean(problem)
    if "resample" in options:
        before, problem = problem, resampled(problem, options["resample"], for_whitening=whiten)
        if not whiten:
            noise = _resampled_noise(before, noise, (problem.fs or 1) / (before.fs or 1))
    if whiten and not problem.whitening:
        problem = whitened(noting(problem, *map(Note, on_recording(problem))))
    return problem, noise


def _in_one_frame(problem: Problem) -> Problem:
    if problem.length > MAX_WINDOW_LENGTH:
        raise InputError(
            f"A line spectrum may have {MAX_WINDOW_LENGTH} samples, and the signal has {problem.length}. "
            + naming("Take a shorter {duration}, or leave {lines} out.", duration=DURATION, lines=True)
        )
    return problem.replace(window=np.ones(problem.length), hop=problem.length)


def _with_chirps(problem: Problem, count: object) -> Problem:
    """They replace any that it has, and follow the other windows, whose numbers so stay the same."""
    count, plain = whole_number(option("chirps"), count, minimum=0), problem.dictionary.unchirped
    if count > MOST_CHIRPS:
        raise InputError(
            option("chirps") + f" is {count}; give at most {MOST_CHIRPS}. Three serve most signals."
        )
    pairs = [(frame.window, frame.hop) for frame in plain]
    copies = [(copy, hop) for window, hop in pairs for copy in chirped_copies(window, count)]
    windows, hops = zip(*pairs, *copies, strict=True)
    problem = problem.replace(window=one_or_list(list(windows)), hop=list(hops))
    told = "The windows are too short for chirps, which would sweep too much of the band, so none are added."
    return noting(problem, Note(told, depends_on=("window",))) if count and not copies else problem


def _with_depth(problem: Problem, depth: float, *, least: float) -> Problem:
    """With the penalty so many dB below the peak of |Q| of the signal, unless that is under the ``least``."""
    depth = positive_number(option("depth"), depth, below=_DEEPEST)
    peak = problem.dictionary.peak_bound(problem.target)
    penalty = (peak or 1) * 10 ** (-depth / 20)
    told = f"A depth of {depth:g} dB gives the penalty {penalty:.4g}"
    if not peak:
        told = "The signal is silent, so it has no atoms at any depth"
    if penalty > _FAR_ABOVE * least > 0:
        excess = 20 * np.log10(penalty / least)
        told += f", which is {excess:.0f} dB above the noise's and is used in its place. "
        told += naming("For weaker sounds, raise {depth}")
    elif least:
        told += ". The larger of that and the noise's penalty is used"
    if penalty > least:
        problem = problem.replace(penalty=penalty)
    return noting(problem, Note(told + ".", depends_on=("penalty",)))


def _without_mean(problem: Problem) -> Problem:
    samples = problem.signal[: problem.length]
    subtracted = "Each channel's mean" if problem.joint else f"The mean, {np.nanmean(samples):.10g},"
    told = f"{subtracted} is subtracted. The result and what synth makes of it lack it."
    return noting(problem.replace(signal=centred(centred(samples))), Note(told))  # twice, for the rounding


def _resampled_noise(before: Problem, noise: float | str | None, ratio: float) -> float | str | None:
    """White noise keeps its power in each hertz. At a higher rate, it cannot be told from the new signal."""
    if noise is None or (not (stated := stated_noise(noise)) and ratio <= 1):
        return noise
    return ratio**0.5 * (stated or estimate_noise(before))


def _with_duration(problem: Problem, duration: Any, shaping: dict[str, Any]) -> Problem:
    """With the paper's window and overlap at each of these lengths, except for what ``shaping`` says."""
    if "window_length" in shaping:
        raise InputError(
            naming("{window_duration} and {window_length} both set the window's length; give one of them.")
        )
    given = duration.split(",") if isinstance(duration, str) else each_value(duration) or [duration]
    durations = [number_or_auto("window duration", each) for each in given]
    if None in durations and len(durations) > 1:
        raise InputError(naming("In {window_duration}, auto stands alone; give numbers for several windows."))
    lengths = [_length(problem, seconds) for seconds in durations]
    if len(set(lengths)) < len(lengths):
        raise InputError(
            f"The window durations come to {lengths} samples, of which two are equal. Give them a "
            "factor of 4 to 8 apart. A comma separates windows, so write decimals with a point."
        )
    changes: dict[str, Any] = {"window": "slepian", "window_length": lengths, "hop": _nested_hops(lengths)}
    changes |= shaping
    if len(lengths) > 1 and np.size(np.array(shaping.get("hop", 1), object)) not in (1, len(lengths)):
        raise InputError(naming("Give one {hop}, or one for each value of {window_duration}."))
    if len(lengths) > len(windows := each_window(changes["window"])) and not isinstance(windows[0], str):
        raise InputError(
            naming("A {window} of numbers has its own length; give it by name for {window_duration}.")
        )
    if all(map(is_slepian, each_window(changes["window"]))):
        changes.setdefault("bandwidth", [paper_bandwidth(J) for J in lengths])
    problem, J = problem.replace(**changes), lengths[0]
    chosen = f"{J / problem.fs:.3g} s, or {J} samples" if problem.fs else f"{J} samples"
    told = f"The window duration chosen for this signal is {chosen}."
    if problem.length < 2 * J:
        told += naming(" That suits steady tones. To see changes in time, give a shorter {window_duration}.")
    return noting(problem, Note(told, depends_on=("window",))) if durations == [None] else problem


def _length(problem: Problem, seconds: float | None) -> int:
    """In samples. None asks for the length that suits the signal."""
    if seconds is None:
        return survey(problem).best_length(longest_affordable(problem.length))
    if (J := round(min(seconds * (problem.fs or 1), 1e9))) < 2:
        no_rate = naming("no rate, so it counts samples; for seconds, give {fs}.")
        rate = f"{problem.fs:g} Hz." if problem.fs else no_rate
        raise InputError(f"A window duration of {seconds:g} is under two samples. The signal has " + rate)
    if J > MAX_WINDOW_LENGTH and problem.fs:
        raise InputError(
            f"A window duration of {seconds:g} seconds has {J} samples, and the limit is "
            f"{MAX_WINDOW_LENGTH}. " + naming("Use a shorter one, or lower the rate with {resample}.")
        )
    return J


def _nested_hops(lengths: list[int]) -> list[int]:
    """About an eighth of each length. Each divides the next larger, so that little padding fits them all."""
    hops, hop = {}, 1
    for J in sorted(lengths):
        hops[J] = hop = hop * max(round(J / _OVERLAP / hop), 1)
    return [hops[J] for J in lengths]


def _padded(problem: Problem) -> Problem:
    if problem.is_padded:
        return problem
    samples = problem.signal[: problem.length]
    return problem.replace(signal=extended(samples, problem.dictionary.longest), length=problem.length)
