import gc
import os
import signal
from contextlib import suppress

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
    """SIGTERM, and SIGHUP or Windows' SIGBREAK, as from a terminal, even if the tests run under nohup."""
    numbers = signal.SIGTERM, signal.SIGHUP if os.name == "posix" else signal.SIGBREAK
    before = {number: signal.signal(number, signal.SIG_DFL) for number in numbers}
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


@pytest.fixture
def symbolic_links(tmp_path_factory):
    link = tmp_path_factory.mktemp("links") / "link"
    with suppress(OSError):
        link.symlink_to(link.parent)
    if not link.is_symlink():
        pytest.skip("needs symbolic links, which Wine lacks and Windows allows only with a privilege")
