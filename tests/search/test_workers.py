import contextlib
import os
import signal
import threading
import time
import warnings

import pytest
from branching_problems import method_for, optimum_for, problem_for

import gpexact as gp
from gpexact.exact.sdp import Sdp
from gpexact.exact.sdp.bounder import SdpBounder
from gpexact.runtime import cluster as connection


def test_a_proof_survives_the_loss_of_a_worker(cluster, tmp_path):
    address, workers = cluster
    pids = [worker.pid for worker in workers]

    class Fatal(SdpBounder):
        def bound(self, decisions, start, visit):
            if os.getpid() in pids:
                (tmp_path / str(os.getpid())).touch()
            if os.getpid() in pids and visit.depth == 3:
                with contextlib.suppress(FileExistsError):
                    (tmp_path / "lost").mkdir()
                    (tmp_path / "lost" / str(os.getpid())).touch()
                    os.kill(os.getpid(), signal.SIGKILL)
            return super().bound(decisions, start, visit)

    class Method(Sdp):
        def bounder(self, run):
            return Fatal(run.problem, clique_size=0)

    result = gp.solve(problem_for("sdp"), Method(warm_start=False), scheduler=address)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum_for("sdp")))
    (lost,) = (tmp_path / "lost").iterdir()
    assert workers[pids.index(int(lost.name))].wait() == -signal.SIGKILL
    assert all((tmp_path / str(pid)).exists() for pid in pids)

    for prover in ("branch-and-price", "flow", "odd-cycle"):
        result = gp.solve(problem_for(prover), method_for(prover), scheduler=address)
        assert (result.status, result.objective) == ("optimal", optimum_for(prover))


def test_a_method_without_a_tree_takes_no_scheduler():
    with pytest.raises(gp.UnsupportedError, match=r"no tree to share out.*odd-cycle"):
        gp.solve(problem_for("sdp"), "node-cluster", scheduler="tcp://127.0.0.1:1")


@pytest.fixture
def scheduler():
    """A scheduler in this process, as yet without a worker."""
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(
        n_workers=0, threads_per_worker=1, processes=False, **loopback
    ) as local:
        yield local


def test_a_proof_ends_however_long_a_result_takes_to_fetch(scheduler, monkeypatch):
    from distributed import Future

    fetch = Future.result

    def slowly(future, timeout=None):
        if timeout is not None:
            raise TimeoutError
        time.sleep(0.15)
        return fetch(future)

    monkeypatch.setattr(Future, "result", slowly)
    scheduler.scale(1)
    result = gp.solve(problem_for("sdp"), method_for("sdp"), scheduler=scheduler.scheduler_address)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum_for("sdp")))


def test_the_lack_of_workers_is_announced_and_the_first_one_takes_over(scheduler, monkeypatch):
    monkeypatch.setattr(connection, "_PATIENCE_SECONDS", 0)
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")

        def hire(_):
            if any("has no worker" in str(each.message) for each in heard):
                scheduler.scale(1)

        address = scheduler.scheduler_address
        result = gp.solve(problem_for("sdp"), method_for("sdp"), scheduler=address, progress=hire)
    assert result.status == "optimal"


def test_a_worker_of_another_release_is_refused(cluster):
    from distributed import Client

    def pretend():
        import gpexact

        gpexact.__version__ = "0.0.7"

    both = rf"worker has gpexact 0\.0\.7, but this is gpexact {gp.__version__}"
    with Client(cluster[0]) as client, connection.connect(cluster[0]) as connected:
        client.run(pretend)
        with pytest.raises(RuntimeError, match=both):
            connected.submit(int, key="after the first check").result()
        with pytest.raises(gp.SolverError, match=both):
            gp.solve(problem_for("sdp"), scheduler=cluster[0])
        with pytest.raises(gp.SolverError, match=both):
            gp.study.run({"a": problem_for("sdp")}, ["random"], scheduler=cluster[0])


def test_a_partition_of_an_unfinished_subtree_is_returned(scheduler, pass_an_hour):
    problem = problem_for("sdp")
    best = problem.assignment_of(gp.solve(problem, "sdp"))

    class Stuck(SdpBounder):
        def bound(self, decisions, start, visit):
            if visit.depth:
                visit.offer(best)
                while not visit.should_stop():
                    threading.Event().wait(0.01)

        def branch(self, solved, visit):
            return [gp.search.Child(self.root())]

    class Method(Sdp):
        def bounder(self, run):
            return Stuck(run.problem, clique_size=0)

    def end(progress):
        if progress.objective is not None:
            pass_an_hour()

    scheduler.scale(1)
    options = {"scheduler": scheduler.scheduler_address, "time_limit": 3600, "progress": end}
    result = gp.solve(problem, Method(warm_start=False), **options)
    assert (result.stop_reason, result.objective) == ("time_limit", problem.objective(best))
