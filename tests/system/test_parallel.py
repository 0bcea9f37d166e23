import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_limits

import anm_cvx
from anm_cvx.system import parallel
from anm_cvx.system.parallel import core_count, groups, thread_count, threads
from tests.support import examples, tiny


@pytest.fixture
def two_threads(monkeypatch):
    monkeypatch.setattr(parallel, "core_count", lambda: 2)
    thread_count()  # loads every BLAS, so that the limit reaches them all
    with threadpool_limits(2):
        yield


@examples(50)
@given(st.integers(1, 3000), st.integers(1, 4097))
def test_groups_share_out_every_frame_once_and_evenly(frames, side):
    shares = [range(frames)[group] for group in groups(frames, side)]
    assert [frame for share in shares for frame in share] == list(range(frames))
    assert min(map(len, shares)) >= max(1, max(map(len, shares)) - 1)


def test_the_limit_on_blas_limits_the_threads():
    assert 1 <= thread_count() <= core_count()
    with threadpool_limits(1):
        assert thread_count() == 1


@pytest.mark.slow
def test_loading_scs_first_takes_no_thread_away():
    count = "from anm_cvx.system.parallel import thread_count; print(thread_count())"
    alone, after = (
        subprocess.check_output([sys.executable, "-c", first + count]) for first in ("", "import scs; ")
    )
    assert after == alone


def test_items_run_together_keep_their_order_and_leave_blas_one_thread(two_threads):
    both = threading.Barrier(2, timeout=60)
    with threads() as parallel_map:
        assert parallel_map(lambda item: (both.wait() >= 0, item, thread_count()), "ab") == [
            (1, "a", 1),
            (1, "b", 1),
        ]


def test_an_error_in_a_thread_reaches_the_caller_and_blas_is_restored(two_threads):
    with pytest.raises(ZeroDivisionError), threads() as parallel_map:
        parallel_map(lambda item: 1 / item, [1, 0])
    assert thread_count() == 2


def test_the_answer_does_not_depend_on_the_number_of_threads(two_threads):
    problem = tiny(J=24, hop=2, L=120, real=True)
    assert len(groups(60, 24)) > 1
    together = anm_cvx.solve(problem, tol=1e-2)
    with threadpool_limits(1):
        alone = anm_cvx.solve(problem, tol=1e-2)
    assert together.certificate == alone.certificate
    np.testing.assert_array_equal(together.expansion.coefficient, alone.expansion.coefficient)


def blas_limits():
    return {library.num_threads for library in parallel._blas()}


@pytest.fixture
def free_blas(monkeypatch):
    """BLAS on two threads, which no thread's own ``threadpool_limits`` is holding."""
    monkeypatch.setattr(parallel, "core_count", lambda: 2)
    before = parallel._limits()
    parallel._set_limits(dict.fromkeys(before, 2))
    if blas_limits() != {2}:
        pytest.skip("needs a BLAS that threadpoolctl can set")
    yield
    parallel._set_limits(before)


def test_the_limit_holds_in_every_thread_of_the_pool(free_blas):
    with threads() as parallel_map:
        assert parallel_map(lambda _: blas_limits(), range(8)) == [{1}] * 8
    assert blas_limits() == {2}


def test_overlapping_uses_hold_the_limit_until_the_last_one_ends(free_blas):
    first, second = threads(), threads()
    with ThreadPoolExecutor(1) as other:
        first.__enter__()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        assert other.submit(blas_limits).result() == {1}
        other.submit(second.__exit__, None, None, None).result()
        assert (thread_count(), other.submit(thread_count).result()) == (2, 2)


def test_after_a_solve_any_thread_can_set_its_own_limit(free_blas):
    def limited():
        with threadpool_limits(1):
            anm_cvx.solve(tiny())
            return blas_limits()

    anm_cvx.solve(tiny())
    with ThreadPoolExecutor(1) as other:
        assert (other.submit(limited).result(), limited(), blas_limits()) == ({1}, {1}, {2})


def test_our_own_cap_holds_where_no_blas_can_be_seen(monkeypatch):
    monkeypatch.setattr(parallel, "core_count", lambda: 8)
    monkeypatch.setattr(parallel, "_blas", list)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("VECLIB_MAXIMUM_THREADS", "3")
    with threads() as parallel_map:
        assert (thread_count(), parallel_map(lambda _: thread_count(), "ab")) == (1, [1, 1])
    assert thread_count() == 3
