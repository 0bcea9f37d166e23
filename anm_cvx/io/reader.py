"""What every reader is asked, and what it offers: one signal, not yet read."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from anm_cvx.errors import InputError
from anm_cvx.io.time_axis import Clock
from anm_cvx.messages import naming, option
from anm_cvx.recording.window_arguments import each_value
from anm_cvx.types import Array


class SeveralChannelsError(InputError):
    """A file has several channels, and none was chosen."""


@dataclass(frozen=True)
class Request:
    """The user's choice of a signal within a file. With ``joint``, it may have several channels."""

    path: Path
    fs: float | None = None
    channel: int | Sequence[int] | None = None
    variable: str | None = None
    column: int | str | Sequence[int | str] | None = None
    joint: bool = False
    iq: bool = False  # the channels will be paired, so the reader must not pair them

    def choose_channels(self, count: int, holder: str) -> list[int]:
        """Those to read, out of ``count`` in the file or variable that ``holder`` names."""
        if self.channel is None and (count == 1 or self.joint):
            return list(range(count))
        if self.channel is None:
            choices = listing(map(str, range(count))) if count < 9 else f"0 to {count - 1}"
            raise SeveralChannelsError(
                f"{holder} has {count} channels: {choices}. "
                + choose_or_join("channel")
                + (naming(" If they are I and Q, give {iq}.", iq=True) if count == 2 else "")
            )
        chosen = self.one_or_joint("channel", each_value(self.channel))
        for channel in chosen:
            if channel not in range(count):
                remedy = "Give " + option("channel") + f" from 0 to {count - 1}."
                raise InputError(f"{holder} has no channel {channel!r}. " + remedy)
        return list(map(int, chosen))

    def one_or_joint(self, name: str, chosen: list[Any]) -> list[Any]:
        if len(chosen) != 1 and not (self.joint and chosen):
            raise InputError(option(name) + f" names {len(chosen)} {name}s. " + choose_or_join(name))
        return chosen


def choose_or_join(name: str) -> str:
    return (
        "Choose one with "
        + option(name)
        + naming(", or let them share their atoms with {joint}.", joint=True)
    )


@dataclass(frozen=True)
class Source:
    """``read(first, stop)`` returns those of the ``length`` samples, of any numeric type.

    They are a matrix, with a column for each of the chosen ``channels``.
    Reading may add to the notes. A ``clock`` tells where time passed without samples.
    """

    length: int
    read: Callable[[int, int], Array]
    fs: float | None = None
    notes: Sequence[str] = ()
    stored: dict[str, Any] = field(default_factory=dict)
    clock: Clock | None = None
    channels: Sequence[int] = (0,)


def listing(items: Iterable[str], *, most: int = 20) -> str:
    """Items for a message, cut short if there are many."""
    shown = list(islice(items, most + 1))
    return ", ".join([*shown[:most], "..."] if len(shown) > most else shown)


def quoted(text: str) -> str:
    """A file's own text for a message: short, and with control characters spelt out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
