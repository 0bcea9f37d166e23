"""``analyze``: ``solve`` with defaults for recordings, from a file or from samples."""

from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from anm_cvx.analysis.defaults import FIRST_CHANNEL, default_limits, defaults_for_file, recording_defaults
from anm_cvx.io.read import read
from anm_cvx.messages import options
from anm_cvx.recording.options import FileOptions, Options, rows
from anm_cvx.recording.preparation import prepared
from anm_cvx.recording.problem import Note, Problem, noting
from anm_cvx.result.result import Result
from anm_cvx.solving.entry import solve


def analyze(signal: Problem | ArrayLike | str | PathLike[str], **settings: Any) -> Result:
    """Find what sounds in a recording, when, at which frequency and how strongly.

    This is ``solve`` with other defaults: a ladder of windows, chirps for a short signal, a depth of 40 dB or
    the noise's level, padding, blocks for a long signal, and a ``tol`` of 1e-4. The ``notes`` list them.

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
    table = rows(FileOptions if isinstance(signal, str | PathLike) else Options)
    given = {name: value for name, value in settings.items() if name in table}
    limits = {name: value for name, value in settings.items() if name not in table}
    if isinstance(signal, str | PathLike):
        chosen = defaults_for_file(Path(signal), given)
        problem = read(signal, **given | chosen)
        if chosen.pop("channel", None) is not None:
            problem = noting(problem, Note(FIRST_CHANNEL))
    else:
        chosen = recording_defaults(given, lambda options: prepared(signal, options))
        problem = prepared(signal, given | chosen)
    chosen_limits = default_limits(problem, limits)
    told = "This is solve with " + options(**chosen, **chosen_limits) + "."
    return solve(noting(problem, Note(told)), **limits | chosen_limits)
