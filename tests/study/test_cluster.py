import os
import signal
import socket

import networkx as nx
import pytest

import gpexact as gp

dask = pytest.importorskip("dask")


def test_a_cluster_that_loses_a_worker_agrees_with_local_processes(cluster, tmp_path):
    address, workers = cluster
    pids, lost = [worker.pid for worker in workers], tmp_path / "lost"

    def bisect(graph, seed):
        if (len(graph), seed) == (30, 1) and os.getppid() in pids and not lost.exists():
            lost.touch()
            os.kill(os.getppid(), signal.SIGKILL)
        return nx.community.kernighan_lin_bisection(graph, max_iter=1, seed=seed)

    instances = {
        f"random-{size}": gp.Partitioning(nx.gnp_random_graph(size, 0.3, seed=1), gp.Balanced(2))
        for size in (20, 30)
    }
    options = {"seeds": 4, "reference": None}
    remote = gp.study.run(instances, {"bisect": bisect}, scheduler=address, **options).table
    local = gp.study.run(instances, {"bisect": bisect}, workers=1, **options).table
    assert [worker.poll() for worker in workers].count(-signal.SIGKILL) == 1
    assert remote.feasible.all()
    assert remote.objective.tolist() == local.objective.tolist()
    assert local.objective.nunique() > 2


def test_an_absent_scheduler_is_reported():
    ring = {"ring": gp.MaxCut(nx.cycle_graph(4))}
    # The port is ours, and nothing listens on it.
    with socket.socket() as reserved, dask.config.set({"distributed.comm.timeouts.connect": 0.2}):
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(gp.InputError, match="no Dask scheduler answers"):
            gp.study.run(ring, {"none": lambda graph: None}, reference=None, scheduler=address)
