"""A compiled solver, called on another thread so that this one can answer a signal before it returns."""

import ctypes
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from anm_cvx.system.interrupts import is_command, is_main_thread
from anm_cvx.system.progress import LOG

_POLL_SECONDS = 0.005
_AT_ONCE = 2.0  # seconds; a longer wait is announced
_SIG_IGN = 1  # in C, the largest address that is no handler


class InterruptibleCall:
    """After Ctrl-C, it asks the solver to stop and waits, so that no thread stays behind.

    A second Ctrl-C gives up the wait. So does the first on the command line, unless the answer
    ``is_worth_waiting`` for.
    """

    def __init__(self, name: str, is_worth_waiting: Callable[[], bool]) -> None:
        self.name, self.is_interrupted, self._is_worth_waiting = name, False, is_worth_waiting

    def __call__(self, solve: Callable[[], Any]) -> Any:
        if not is_main_thread():  # which alone gets signals
            return solve()
        answer: Future[Any] = Future()
        thread = threading.Thread(target=_fulfil, args=(answer, solve), daemon=True)
        key = _Key()
        try:
            thread.start()
            while not answer.done():
                time.sleep(_POLL_SECONDS)
                key.take_back()
        except KeyboardInterrupt:
            self.is_interrupted = True
            if answer.cancel() or (is_command() and not self._is_worth_waiting()):
                raise
            self._wait(answer, key)
        finally:
            _hear_console(False)
        thread.join()
        return answer.result()

    def _wait(self, answer: Future[Any], key: "_Key") -> None:
        due = time.monotonic() + _AT_ONCE
        while not answer.done():
            key.take_back()
            key.pass_on()
            time.sleep(_POLL_SECONDS)
            if time.monotonic() > due:
                LOG.warning(f"Waiting for {self.name} to end its present step. Interrupt again to lose it.")
                due = float("inf")


class _Key:
    """SCS installs its own handler of Ctrl-C, which forgets a key that is pressed during its set-up.

    So Python's handler is put back, and SCS's is called for as long as SCS runs on. On Windows, SCS adds
    its handler to the console's, of which the latest is asked first. So ours is added again after it.
    """

    def __init__(self) -> None:
        self._installed = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
        self._handler, self._ours, self._theirs = signal.getsignal(signal.SIGINT), self._address(), 0

    def take_back(self) -> None:
        _hear_console(False)
        _hear_console(callable(self._handler))
        if self._handler is not None and (address := self._address()) != self._ours:
            self._theirs = address
            signal.signal(signal.SIGINT, self._handler)

    def pass_on(self) -> None:
        if self._theirs > _SIG_IGN:
            ctypes.CFUNCTYPE(None, ctypes.c_int)(self._theirs)(signal.SIGINT)

    def _address(self) -> int:
        return self._installed(signal.SIGINT) or 0


def _hear_console(is_on: bool) -> None:
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(_to_python, is_on)


if sys.platform == "win32":

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
    def _to_python(event: int) -> bool:
        if event == signal.CTRL_C_EVENT:
            signal.raise_signal(signal.SIGINT)
        return event == signal.CTRL_C_EVENT


def _fulfil(answer: Future[Any], solve: Callable[[], Any]) -> None:
    if not answer.set_running_or_notify_cancel():
        return
    try:
        answer.set_result(solve())
    except BaseException as error:
        answer.set_exception(error)
