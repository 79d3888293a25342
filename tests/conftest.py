import functools
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from gpexact.runtime import clock, compiling
from gpexact.runtime.background import work_is_pending

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def kernels_are_called_as_annotated():
    """A call with any other types would compile again after `precompile`."""
    yield
    from gpexact.jit.ahead import kernels_of, signature_of

    for kernel in kernels_of(name for name in compiling.kernel_modules() if name in sys.modules):
        annotated = {signature_of(kernel, is_full) for is_full in (False, True)}
        assert set(kernel.signatures) <= annotated, kernel.__name__


@pytest.fixture(scope="session", autouse=True)
def compiling_is_not_announced():
    """The notice would land in the output of whichever test is running after a wait of 2 s."""
    compiling._has_announced = True


@pytest.fixture
def pass_an_hour():
    """A function that moves the clock of runs on, once, so that `time_limit=3600` ends on a cue."""

    @functools.cache
    def move_on():
        with clock._lock:
            clock._paused_total -= 3600

    return move_on


@pytest.fixture
def no_pending_work():
    """Wait for methods that earlier tests have left behind at a time limit."""
    while work_is_pending():
        time.sleep(0.02)


@pytest.fixture
def ctrl_c():
    """Let Ctrl-C work here and in child processes: a shell's background job starts ignoring it."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.fixture
def data():
    """The folder of benchmark graphs, which is not part of the project."""
    if not (name := os.environ.get("GPEXACT_DATA")):
        pytest.skip("GPEXACT_DATA does not name the folder of benchmark graphs")
    if not (folder := Path(name).resolve()).is_dir():
        pytest.fail(f"GPEXACT_DATA is {name}, which is no folder; correct it, or unset it")
    return folder


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, and its two worker processes, all on loopback."""
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(
        n_workers=0, processes=False, scheduler_kwargs={"dashboard": False}, **loopback
    ) as local:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        command += ["--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path)]
        workers = [subprocess.Popen(command) for _ in range(2)]
        try:
            local.wait_for_workers(2)
            yield local.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.fixture(autouse=True)
def _patience_for_conflicts(monkeypatch):
    """What an infeasible problem's message names must not depend on the machine's speed."""
    monkeypatch.setattr("gpexact.methods.pipeline._CONFLICT_SECONDS", 600)
