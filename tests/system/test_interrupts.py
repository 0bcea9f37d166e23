import signal

import pytest

from anm_cvx.system import interrupts
from anm_cvx.system.interrupts import on_ctrl_c, signals_as_ctrl_c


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
