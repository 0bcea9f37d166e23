"""The chirped copies of a window that ``chirps`` adds, so that a glide is one atom and not a staircase."""

from anm_cvx.core.windows import chirped, spread
from anm_cvx.types import Array

MOST_CHIRPS = 16  # on each side of 0
_SPACING = (
    0.35  # of the rates, times the squared width. A glide between two has a correlation of 0.93 with them
)
_STEEPEST = 1 / 16  # cycles per sample, in one width: two widths then sweep a quarter of a real signal's band


def chirped_copies(window: Array, count: int) -> list[Array]:
    """At ``count`` rates on each side of 0, less those that are too steep for so short a window."""
    width = 2**0.5 * spread(window)  # the s of a Gaussian exp(-j^2 / 2 s^2)
    rates = [k * _SPACING / width**2 for k in range(1, count + 1) if k * _SPACING <= _STEEPEST * width]
    return [chirped(window, sign * rate) for rate in rates for sign in (1, -1)]
