import ctypes
import os
import signal
import time

import pytest

from anm_cvx.solvers.conic.interruptible import InterruptibleCall
from anm_cvx.system import interrupts
from anm_cvx.system.interrupts import nothing_to_lose, on_ctrl_c, signals_as_ctrl_c


def test_both_signals_act_as_ctrl_c_for_the_length_of_the_block(fatal_signals, monkeypatch):
    monkeypatch.setattr(interrupts, "_ECHO_SECONDS", 0)
    calls = []
    for number in fatal_signals:
        with signals_as_ctrl_c():
            with on_ctrl_c(lambda number=number: calls.append(number)):
                signal.raise_signal(number)
            with pytest.raises(KeyboardInterrupt):
                signal.raise_signal(number)
        assert signal.getsignal(number) is signal.SIG_DFL
    assert calls == fatal_signals


def test_a_signal_that_comes_twice_at_once_is_one_request(fatal_signals, monkeypatch):
    monkeypatch.setattr(interrupts, "_ECHO_SECONDS", 1000)
    calls = []
    with signals_as_ctrl_c(), on_ctrl_c(lambda: calls.append(1)):
        for number in fatal_signals:
            signal.raise_signal(number)
    assert calls == [1]


def test_nohup_and_a_callers_own_handler_are_respected(fatal_signals):
    handlers = [print, signal.SIG_IGN]
    for number, handler in zip(fatal_signals, handlers, strict=True):
        signal.signal(number, handler)
    with signals_as_ctrl_c(), on_ctrl_c(pytest.fail):
        assert list(map(signal.getsignal, fatal_signals)) == handlers


def test_ctrl_c_is_taken_back_from_foreign_code_that_would_swallow_it(fatal_signals):
    calls, set_handler = [], ctypes.CDLL(None if os.name == "posix" else "ucrtbase").signal

    def greedy():
        set_handler(signal.SIGINT, ctypes.c_void_p(signal.SIG_IGN))  # behind Python's back, as SCS does
        for _ in range(1000):
            if not calls:
                signal.raise_signal(signal.SIGINT)
                time.sleep(0.01)

    with on_ctrl_c(lambda: calls.append(1)):
        InterruptibleCall("greedy", is_worth_waiting=bool)(greedy)
    assert calls


def test_with_nothing_to_lose_a_signal_ends_the_command_but_never_a_callers_program(fatal_signals):
    with nothing_to_lose():
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with signals_as_ctrl_c():
        with nothing_to_lose():
            assert set(map(signal.getsignal, [signal.SIGINT, *fatal_signals])) == {signal.SIG_DFL}
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
