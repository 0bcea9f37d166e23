import gc
import os
import signal

import pytest

# OpenBLAS's idle threads spin by default, and so take the core of the other test worker.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
# The tests start many processes, each of which would otherwise compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# CVXPY makes many small objects, and each full collection walks all the collected tests.
gc.set_threshold(50_000)
# A shell's background job ignores Ctrl-C, so the tests that interrupt themselves would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def fatal_signals():
    """SIGTERM and SIGHUP as from a terminal, even if the tests run under nohup."""
    if not hasattr(signal, "SIGHUP"):
        pytest.skip("needs POSIX signals")
    before = {number: signal.signal(number, signal.SIG_DFL) for number in (signal.SIGTERM, signal.SIGHUP)}
    yield list(before)
    for number, handler in before.items():
        signal.signal(number, handler)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Run one case of each test that is not slow.")


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        first = {}
        for item in items:
            if not item.get_closest_marker("slow"):
                first.setdefault(item.nodeid.partition("[")[0], item)
        items[:] = first.values()
