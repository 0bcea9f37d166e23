"""Requests to stop: Ctrl-C, a batch queue's SIGTERM, a closed terminal's SIGHUP, and Windows' Ctrl-Break."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

_OTHER_SIGNALS = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP", "SIGBREAK")]
_ECHO_SECONDS = 0.1  # shells and `timeout` signal both a process and its group, which is one request


class _Relay:
    """The handler of the signals other than Ctrl-C."""

    last = -math.inf  # when one of them last came

    def __init__(self, action: Callable[[], object]) -> None:
        self._action = action

    def __call__(self, *_: object) -> None:
        before, _Relay.last = _Relay.last, time.monotonic()
        if _Relay.last - before >= _ECHO_SECONDS:
            self._action()


@contextmanager
def signals_as_ctrl_c() -> Iterator[None]:
    """The other signals raise KeyboardInterrupt, unless they are ignored (as under nohup) or handled."""

    def interrupt() -> None:
        raise KeyboardInterrupt

    _Relay.last = -math.inf
    fatal = [number for number in _OTHER_SIGNALS if signal.getsignal(number) is signal.SIG_DFL]
    with _handled(dict.fromkeys(fatal, _Relay(interrupt))):
        yield


@contextmanager
def on_ctrl_c(action: Callable[[], object]) -> Iterator[None]:
    """Call ``action`` in place of raising KeyboardInterrupt: for the key, and the signals that act as it."""
    handlers: dict[int, Any] = {number: _Relay(action) for number in _relayed()}
    if callable(signal.getsignal(signal.SIGINT)):
        handlers[signal.SIGINT] = lambda *_: action()
    with _handled(handlers):
        yield


@contextmanager
def nothing_to_lose() -> Iterator[None]:
    """For foreign code that lets no Python run. On the command line, a signal then ends the process."""
    key = [signal.SIGINT] if is_command() and callable(signal.getsignal(signal.SIGINT)) else []
    with _handled(dict.fromkeys(_relayed() + key, signal.SIG_DFL)):
        yield


def is_command() -> bool:
    """Whether this is the command line, whose process ends soon after an interruption."""
    return bool(_relayed())


def _relayed() -> list[signal.Signals]:
    return [number for number in _OTHER_SIGNALS if isinstance(signal.getsignal(number), _Relay)]


@contextmanager
def _handled(handlers: Mapping[int, Any]) -> Iterator[None]:
    previous = {
        number: signal.signal(number, handler) for number, handler in handlers.items() if is_main_thread()
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def is_main_thread() -> bool:
    """No other thread may set a handler."""
    return threading.current_thread() is threading.main_thread()
