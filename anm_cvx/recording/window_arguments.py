"""From the arguments that describe one window or several to each one's numbers and hop."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from anm_cvx.arguments import positive_number, vector
from anm_cvx.core.frame import checked_window_and_hop, checked_window_length
from anm_cvx.core.windows import SLEPIAN_NAMES, scipy_window, slepian
from anm_cvx.errors import InputError
from anm_cvx.messages import option
from anm_cvx.types import Array

PAPER_WINDOW_LENGTH = 128
PAPER_BANDWIDTH = 0.04
PAPER_HOP = 16
MAX_WINDOWS, _MOST_WITH_CHIRPS = 8, 300

Windows: TypeAlias = str | ArrayLike | Sequence[str | ArrayLike]


def windows_and_hops(window: Windows, length: Any, bandwidth: Any, hop: Any) -> list[tuple[Array, int]]:
    """An argument that is a list has a value for each window. Any other holds for them all."""
    columns = {
        "window": list(window) if _is_paired(window, hop) else each_window(window),  # type: ignore[arg-type]
        "window_length": each_value(length),
        "bandwidth": each_value(bandwidth),
        "hop": each_value(hop),
    }
    count = max(map(len, columns.values()))
    complex_ones = sum(
        isinstance(each, np.ndarray) and np.iscomplexobj(each) and each.imag.any()
        for each in columns["window"]
    )
    if count - complex_ones > MAX_WINDOWS or count > _MOST_WITH_CHIRPS:
        raise InputError(
            f"There are {count} windows; give at most {MAX_WINDOWS}, or {_MOST_WITH_CHIRPS} with complex "
            "ones. Three serve most signals."
        )
    for name, values in columns.items():
        if len(values) not in (1, count):
            raise InputError(
                option(name) + f" has {len(values)} values for {count} windows; give one, or one for each."
            )
    rows = zip(
        *(values if len(values) == count else values * count for values in columns.values()), strict=True
    )
    return [checked_window_and_hop(_window_values(g, J, W), a) for g, J, W, a in rows]


def each_window(window: Windows) -> list[Any]:
    """A list of names or of arrays is several windows, and a row or column of numbers is one."""
    if isinstance(window, list | tuple) and window and all(map(_is_a_window, window)):
        return list(window)
    return [window]


def each_value(value: Any) -> list[Any]:
    """The items of a list or an array, or else the one value."""
    if isinstance(value, np.ndarray):
        return value.ravel().tolist()
    return list(value) if isinstance(value, list | tuple) else [value]


def is_slepian(window: object) -> bool:
    return isinstance(window, str) and window.lower() in SLEPIAN_NAMES


def _is_paired(window: object, hop: object) -> bool:
    """Whether there is a hop for each of several arrays, which may then have a single sample."""
    if not isinstance(window, list | tuple) or not len(window) == len(each_value(hop)) > 1:
        return False
    return not any(np.isscalar(item) for item in window)


def _is_a_window(item: object) -> bool:
    """Each row of a column of numbers is a list of one, which is no window."""
    return (
        isinstance(item, str) or np.size(item if isinstance(item, np.ndarray) else np.array(item, object)) > 1
    )


def _window_values(window: str | ArrayLike, length: int | None, bandwidth: float | None) -> Array:
    if bandwidth is not None and not is_slepian(window):
        raise InputError(
            "A bandwidth applies to the slepian window only; leave it out, or choose that window."
        )
    if isinstance(window, tuple) and window and isinstance(window[0], str):
        raise InputError(f"The window is {window!r}; write it as one string, {','.join(map(str, window))!r}.")
    if not isinstance(window, str):
        values = vector("window", window)
        if length is not None and length != values.size:
            raise InputError(
                f"The window length is {length}, but the window is given as {values.size} numbers; "
                "leave the length out, or choose a window by name."
            )
        return values
    J = checked_window_length(PAPER_WINDOW_LENGTH if length is None else length)
    if not is_slepian(window):
        return scipy_window(window, J)
    bandwidth = PAPER_BANDWIDTH if bandwidth is None else bandwidth
    return slepian(J, positive_number("bandwidth", bandwidth, below=0.5))
