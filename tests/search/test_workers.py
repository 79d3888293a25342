import contextlib
import os
import signal

import pytest
from branching_problems import method_for, optimum_for, problem_for

import gpexact as gp
from gpexact.exact.sdp import Sdp
from gpexact.exact.sdp.bounder import SdpBounder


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
                    os.kill(os.getpid(), signal.SIGKILL)
            return super().bound(decisions, start, visit)

    class Method(Sdp):
        def bounder(self, run):
            return Fatal(run.problem, clique_size=0)

    result = gp.solve(problem_for("sdp"), Method(warm_start=False), scheduler=address)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum_for("sdp")))
    assert [worker.poll() for worker in workers].count(-signal.SIGKILL) == 1
    assert all((tmp_path / str(pid)).exists() for pid in pids)

    for prover in ("branch-and-price", "flow", "odd-cycle"):
        result = gp.solve(problem_for(prover), method_for(prover), scheduler=address)
        assert (result.status, result.objective) == ("optimal", optimum_for(prover))


def test_a_method_without_a_tree_takes_no_scheduler():
    with pytest.raises(gp.UnsupportedError, match=r"no tree to share out.*odd-cycle"):
        gp.solve(problem_for("sdp"), "node-cluster", scheduler="tcp://127.0.0.1:1")
