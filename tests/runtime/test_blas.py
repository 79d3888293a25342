import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import networkx as nx
import numpy as np
import pytest
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info, threadpool_limits

import gpexact as gp
from gpexact.models.sdp.plain import relaxation
from gpexact.runtime.blas import one_blas_thread


def blas_threads():
    libraries = threadpool_info()
    return {each["filepath"]: each["num_threads"] for each in libraries if is_shared(each)}


def is_shared(library):
    return library.get("threading_layer") == "pthreads"


def set_blas_threads(limits):
    # A thread that lived on would keep the setting for itself.
    with ThreadPoolExecutor(1) as passing:
        passing.submit(threadpool_limits, limits).result()


@pytest.fixture
def _two_blas_threads(no_pending_work):
    if not blas_threads():
        pytest.skip("no BLAS here has one setting for the whole process")
    before = threadpool_info()
    set_blas_threads(2)
    yield
    set_blas_threads(before)


@pytest.mark.usefixtures("_two_blas_threads")
@pytest.mark.parametrize("through_a_solve", [True, False])
def test_overlapping_holders_keep_one_thread_until_the_last_leaves(through_a_solve, monkeypatch):
    inside, leave = threading.Semaphore(0), {3: threading.Event(), 4: threading.Event()}

    def stay(size):
        inside.release()
        leave[size].wait()

    def iterates(matrix, iterations, run):
        stay(size := matrix.shape[0])
        yield np.ones((size, 1)), np.full(size, 2.0)

    def hold(size):
        if through_a_solve:
            return gp.bound(gp.MaxCut(nx.cycle_graph(size)))
        with one_blas_thread():
            return stay(size)

    monkeypatch.setattr(relaxation, "low_rank_iterates", iterates)
    holders, after_each = {}, []
    with ThreadPoolExecutor(2) as pool, ExitStack() as at_the_latest:
        for size in leave:
            at_the_latest.callback(leave[size].set)
            holders[size] = pool.submit(hold, size)
            inside.acquire()
        for size, holder in holders.items():
            leave[size].set()
            holder.result()
            after_each.append(set(blas_threads().values()))
    assert after_each == [{1}, {2}]
