import os
import signal
import sys
import threading

import networkx as nx
import pytest

import gpexact as gp


def test_an_scs_that_does_not_load_is_an_error(monkeypatch, tmp_path):
    (tmp_path / "scs.py").write_text("raise ImportError('built for another NumPy')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "scs", raising=False)
    with pytest.raises(gp.SolverError, match=r"another NumPy.*upgrade scs"):
        gp.bound(gp.MaxCut(nx.petersen_graph()), sdp_solver="scs")


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_that_only_scs_sees_interrupts_the_run(monkeypatch, capsys):
    import scs

    plain_solve, returned = scs.solve, threading.Event()

    def keep_pressing():
        while not returned.wait(0.05):
            os.kill(os.getpid(), signal.SIGINT)

    def solve(*arguments, **options):
        keyboard = threading.Thread(target=keep_pressing)
        keyboard.start()
        try:
            return plain_solve(*arguments, **options)
        finally:
            returned.set()
            keyboard.join()

    monkeypatch.setattr(scs, "solve", solve)
    signal.signal(signal.SIGINT, lambda *_: None)
    problem = gp.MaxCut(nx.gnm_random_graph(60, 300, seed=1))
    endless = {"tolerance": 1e-300, "iterations": 10**9, "time_limit": 3600}
    relaxation = gp.bound(problem, sdp_solver="scs", **endless)
    assert (relaxation, relaxation.stop_reason) == (300, "interrupted")
    assert capsys.readouterr().out == ""
