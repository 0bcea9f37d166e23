"""``analyze``: ``solve`` with defaults for recordings, from a file or from samples."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from anm_cvx.io.problems import problem_in_file
from anm_cvx.io.read import read
from anm_cvx.io.reader import SeveralChannelsError
from anm_cvx.messages import naming, options
from anm_cvx.problem.defaults import TOL, recording_defaults
from anm_cvx.problem.options import OPTION_NAMES, Options
from anm_cvx.problem.problem import Note, Problem, noting
from anm_cvx.result.result import Result
from anm_cvx.solving.entry import solve

FIRST_CHANNEL = naming(
    "The file has several channels, and this is the first. Choose another with {channel}, or take all "
    "with {joint}.",
    joint=True,
)
_LONG, _BLOCK = 1 << 19, 1 << 18  # samples
_EXCERPT = ("start", "duration", "channel", "variable", "column")


def analyze(signal: Problem | ArrayLike | str | PathLike[str], **settings: Any) -> Result:
    """Find what sounds in a recording, when, at which frequency and how strongly.

    This is ``solve`` with other defaults: a ladder of windows, a depth of 40 dB or the noise's level,
    padding, blocks for a long signal, and a ``tol`` of 1e-4. The result's ``notes`` list them.

    Args:
        signal: (L,) samples, or (L, C) with ``joint=True``; a ``Problem``; or the name of a file.
        settings: any options of ``solve``, and for a file those of ``read``.

    Returns:
        A ``Result``, whose ``components()`` are the table.

    Raises:
        InputError: for a bad argument or file.
        NotConvergedError: as ``solve`` does.

    Example:
        >>> t = np.arange(2000) / 1000
        >>> burst = np.exp(-((t - 1) ** 2) / 0.01) * np.cos(2 * np.pi * 200 * t)
        >>> sound = 2 * np.cos(2 * np.pi * 50 * t) + burst
        >>> for each in anm_cvx.analyze(sound, fs=1000).components():
        ...     print(f"{each.frequency:.0f} Hz, amplitude {each.amplitude:.1f}")
        50 Hz, amplitude 2.0
        200 Hz, amplitude 1.0
    """
    given = Options.among(settings)
    limits = {name: value for name, value in settings.items() if name not in OPTION_NAMES}
    if isinstance(signal, str | PathLike):
        excerpt = {name: limits.pop(name) for name in _EXCERPT if name in limits}
        chosen = defaults_for_file(Path(signal), given, excerpt)
        problem = read(signal, **excerpt | vars(given) | chosen)
        if chosen.pop("channel", None) is not None:
            problem = noting(problem, Note(FIRST_CHANNEL))
    else:
        chosen = recording_defaults(given, lambda options: options.problem(signal))
        problem = replace(given, **chosen).problem(signal)
    chosen_limits = default_limits(problem, limits)
    told = "This is solve with " + options(**chosen, **chosen_limits) + "."
    return solve(noting(problem, Note(told)), **limits | chosen_limits)


def defaults_for_file(path: Path, given: Options, excerpt: dict[str, Any]) -> dict[str, Any]:
    """``recording_defaults``, and the first channel if there are several."""
    try:
        return recording_defaults(given, lambda options: problem_in_file(path, options, **excerpt)[0])
    except SeveralChannelsError:
        return {"channel": 0} | defaults_for_file(path, given, excerpt | {"channel": 0})


def default_limits(problem: Problem, given: dict[str, Any]) -> dict[str, Any]:
    """The tolerance and the blocks, where they are not ``given``."""
    chosen: dict[str, Any] = {"tol": TOL}
    if problem.length > _LONG or given.get("workers") or given.get("scheduler"):
        length = max(_BLOCK, 4 * problem.dictionary.longest)
        chosen["block"] = float(f"{length / (problem.fs or 1):.3g}")
    return {name: value for name, value in chosen.items() if given.get(name) is None}
