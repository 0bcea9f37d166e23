"""The one table of options. Python's keywords, the command line's flags and a plan's keys all come from it.

To add an option, add its row here, and its effect in ``preparation``.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial, wraps
from typing import Annotated, Any, LiteralString, TypedDict, TypeVar, cast, get_args, get_type_hints

from anm_cvx.arguments import index, non_negative, number_or_auto, positive_number, switch, text, whole_number
from anm_cvx.errors import InputError
from anm_cvx.messages import Message, naming
from anm_cvx.recording.window_arguments import Windows

Function = TypeVar("Function", bound=Callable[..., Any])
Check = Callable[[str, Any], Any]  # from a name and a value to the value in its working type


@dataclass(frozen=True)
class Option:
    """What it is ``about``, the ``check`` on a plan's value, and the ``word`` and the ``kind`` of a flag's.

    In ``about``, another option stands in braces, so that each reader gets their own spelling of it.
    """

    about: LiteralString
    check: Check = switch
    word: str = ""
    kind: type = str

    @property
    def help(self) -> Message:
        return naming(self.about)


def _durations(name: str, value: object) -> float | str:
    """Several windows are an inner list or "A,B", and become the latter."""
    given = value.split(",") if isinstance(value, str) else value if isinstance(value, list) else [value]
    if len(given) == 1:
        return number_or_auto(name, given[0]) or "auto"
    durations = [number_or_auto(name, each) for each in given]
    if not durations or None in durations:
        raise InputError(f"{name} is {value!r}; for several windows give numbers, as in [[0.008, 0.064]].")
    return ",".join(f"{each:.10g}" for each in durations)


def _chosen(check: Check, name: str, value: object) -> object:
    """Several channels or columns are an inner list, and become "A,B"."""
    if isinstance(value, list) and value:
        return ",".join(str(_chosen(check, name, each)) for each in value)
    return check(name, value)


def _heading_or_index(name: str, value: object) -> object:
    return (text if isinstance(value, str) else index)(name, value)


# fmt: off
class ExcerptOptions(TypedDict, total=False):
    """Which samples of a file are meant."""

    start: Annotated[float | None, Option(
        "Where the excerpt starts, in seconds, or in samples if there is no rate.",
        non_negative, "TIME", float)]
    duration: Annotated[float | None, Option(
        "The excerpt's length, in the same unit. By default it runs to the end.",
        positive_number, "TIME", float)]
    channel: Annotated[int | Sequence[int] | None, Option(
        "The channel of an audio file or an array, counted from 0. With {joint}, it may list several.",
        partial(_chosen, index), "N")]
    variable: Annotated[str | None, Option(
        "The variable of a .npz, .mat or .json file.",
        text, "NAME")]
    column: Annotated[int | str | Sequence[int | str] | None, Option(
        "The column of a text file: its heading, or its number from 0. With {joint}, it may list several.",
        partial(_chosen, _heading_or_index), "N|NAME")]
    iq: Annotated[bool | None, Option(
        "Two channels or columns are the real and the imaginary part. With {joint}, each pair is a channel.")]


class SampleOptions(TypedDict, total=False):
    """How a recording's samples are taken."""

    fs: Annotated[float | None, Option(
        "The sample rate in hertz, in place of any that a file has. Nothing is resampled. Without a rate, "
        "times are in samples and frequencies in cycles per sample.",
        positive_number, "HZ", float)]
    resample: Annotated[float | None, Option(
        "A rate in hertz, to which the signal is filtered and resampled first.",
        positive_number, "HZ", float)]
    fill_gaps: Annotated[bool | None, Option(
        "Treat NaN samples and empty cells as missing, and fill them in.")]
    remove_mean: Annotated[bool | None, Option(
        "Subtract the signal's mean first.")]
    pad: Annotated[bool | None, Option(
        "Add a window's length of zeros, so that the end of the signal does not meet its start.")]


class WindowOptions(TypedDict, total=False):
    """What the atoms are."""

    window: Annotated[Windows | None, Option(
        "slepian, which is the default, or a SciPy name such as hann or 'kaiser,8'. These have unit energy, "
        "and SciPy's are periodic, unlike MATLAB's. The window may also be numbers, which are used as they "
        "are; beside an input file, it may name a file of them.",
        text, "NAME|FILE")]
    window_duration: Annotated[float | str | Sequence[float] | None, Option(
        "Seconds, or samples without a rate; or auto. It sets the window's length, its shape and the hop "
        "together. A list, such as 0.008,0.064, gives several windows at once.",
        _durations, "SECONDS|auto")]
    window_length: Annotated[int | Sequence[int] | None, Option(
        "The samples in a named window; 128 by default.",
        whole_number, "J", int)]
    bandwidth: Annotated[float | Sequence[float] | None, Option(
        "The Slepian window's half-bandwidth, in cycles per sample; 0.04 by default.",
        partial(positive_number, below=0.5), "W", float)]
    hop: Annotated[int | Sequence[int] | None, Option(
        "The samples from one frame to the next; 16 by default.",
        whole_number, "A", int)]
    lines: Annotated[bool | None, Option(
        "Find a line spectrum: the whole signal is one frame, under a window of ones.")]
    chirps: Annotated[int | None, Option(
        "Use each window also at so many chirp rates on each side of 0, so that atoms can glide; try 3.",
        index, "K", int)]


class MatchOptions(TypedDict, total=False):
    """How closely the atoms must match the signal. Each sets the data term."""

    penalty: Annotated[float | None, Option(
        "Allow a residual, and minimise half its energy plus this multiple of the atoms' cost. By default, "
        "and with 0, the atoms match the signal exactly.",
        non_negative, "LAMBDA", float)]
    epsilon: Annotated[float | None, Option(
        "In place of a penalty, the noise ball: allow any residual whose 2-norm is at most this.",
        non_negative, "E", float)]
    noise: Annotated[float | str | None, Option(
        "Choose the penalty for noise of this standard deviation, which auto estimates.",
        non_negative, "SIGMA|auto")]
    depth: Annotated[float | None, Option(
        "Set the penalty so many dB below the signal's largest inner product with an atom; try 40. Beside "
        "{noise}, the larger of the two penalties counts.",
        positive_number, "DB", float)]


class Options(WindowOptions, MatchOptions, SampleOptions, total=False):
    """All that turns a signal into a problem. None means not given."""

    whiten: Annotated[bool | None, Option(
        "Filter the signal so that its noise is white. Sounds and amplitudes keep the recording's units.")]
    joint: Annotated[bool | None, Option(
        "The signal's channels or columns share each atom's frame and frequency.")]
# fmt: on


class FileOptions(Options, ExcerptOptions, total=False):
    """All that turns a file into a problem."""


@cache
def rows(table: type) -> dict[str, Option]:
    return {name: get_args(hint)[1] for name, hint in get_type_hints(table, include_extras=True).items()}


def with_options(table: type, *, off: bool | None = None) -> Callable[[Function], Function]:
    """Spell out a function's ``**options`` in its signature and docstring. Switches default to ``off``."""
    kinds = get_type_hints(table)
    keywords = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=None if row.word else off, annotation=kinds[name]
        )
        for name, row in rows(table).items()
    ]
    described = "\n".join(
        textwrap.fill(f"{name}: {row.help}", 104, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for name, row in rows(table).items()
    )

    def decorated(function: Function) -> Function:
        own = inspect.signature(function)
        first, *others, _ = own.parameters.values()
        signature = own.replace(parameters=[first, *keywords, *others])

        @wraps(function)
        def checked(*arguments: Any, **given: Any) -> Any:
            if unknown := given.keys() - signature.parameters.keys():
                raise TypeError(f"{function.__name__}() got an unexpected keyword argument {min(unknown)!r}")
            return function(*arguments, **given)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        checked.__doc__ = re.sub(r"    options: .*", described, inspect.getdoc(function) or "")
        return cast(Function, checked)

    return decorated
