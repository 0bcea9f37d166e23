"""Progress of long preparations, such as reading a large file. It is logged, and the commands show it."""

import logging
import time
from collections.abc import Callable

LOG = logging.getLogger("anm_cvx.progress")
_FIRST_SECONDS, _LATER_SECONDS = 0.5, 2.0


def reporter(what: str, total: float) -> Callable[[float], None]:
    """A function to call with how much of ``total`` is done. It is silent if the work is soon over."""
    due = time.monotonic() + _FIRST_SECONDS

    def report(done: float) -> None:
        nonlocal due
        if done < total and time.monotonic() >= due:
            LOG.info("%s: %d%%", what, 100 * done / total)
            due = time.monotonic() + _LATER_SECONDS

    return report
