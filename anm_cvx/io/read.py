"""``read``: what the command line does with INPUT, for Python."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from anm_cvx.errors import InputError
from anm_cvx.io.problems import problem_in_file
from anm_cvx.problem.advice import advice
from anm_cvx.problem.options import Options
from anm_cvx.problem.problem import ARGUMENTS, Note, Problem, noting
from anm_cvx.problem.window_arguments import Windows


def read(
    path: str | PathLike[str],
    *,
    start: float | None = None,
    duration: float | None = None,
    channel: int | Sequence[int] | None = None,
    variable: str | None = None,
    column: int | str | Sequence[int | str] | None = None,
    fs: float | None = None,
    remove_mean: bool = False,
    resample: float | None = None,
    pad: bool = False,
    window_duration: float | str | Sequence[float] | None = None,
    window: Windows | None = None,
    window_length: int | Sequence[int] | None = None,
    bandwidth: float | Sequence[float] | None = None,
    hop: int | Sequence[int] | None = None,
    penalty: float | None = None,
    noise: float | str | None = None,
    depth: float | None = None,
    fill_gaps: bool = False,
    whiten: bool = False,
    joint: bool = False,
) -> Problem:
    """Read a signal from an audio, array or text file, as the command line does.

    Args:
        path: the file.
        start: where the excerpt starts, in seconds, or in samples if there is no rate.
        duration: its length, in the same unit. By default it runs to the end.
        channel: of an audio file or an array, counted from 0.
        variable: of a .npz, .mat or .json file.
        column: of a text file: its heading, or its number from 0.
        fs: the sample rate in hertz, in place of the file's. Nothing is resampled.
        remove_mean: subtract the excerpt's mean.
        joint: read all the channels or columns, to share their atoms. ``channel`` or ``column`` may list
            some.
        resample: this and the remaining options are those of ``solve``. ``window`` may also name a file.

    Returns:
        A problem for ``solve``. Its ``notes`` say what was guessed, and what would make the picture mislead.

    Raises:
        InputError: if the file cannot be read, or leaves a doubt that an option must settle.

    Example:
        >>> problem = anm_cvx.read(
        ...     "data/speech.wav", start=0.45, duration=0.1, window_duration=0.016
        ... )
        >>> problem.fs, problem.length, problem.frame.window_length
        (16000.0, 1600, 256)
    """
    if not isinstance(path, str | PathLike):
        raise InputError(
            f"The path is a {type(path).__name__}; give a file's name, or pass samples to solve."
        )
    options = Options(
        window=window,
        window_length=window_length,
        bandwidth=bandwidth,
        hop=hop,
        fs=fs,
        penalty=penalty,
        noise=noise,
        depth=depth,
        fill_gaps=fill_gaps,
        window_duration=window_duration,
        resample=resample,
        remove_mean=remove_mean,
        pad=pad,
        whiten=whiten,
        joint=joint,
    )
    problem, notes = problem_in_file(
        Path(path), options, start=start, duration=duration, channel=channel, variable=variable, column=column
    )
    of_file = (Note(text) for text in notes if text not in problem.notes)
    return noting(problem, *of_file, *(Note(text, depends_on=ARGUMENTS) for text in advice(problem)))
