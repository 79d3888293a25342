"""Chooses the heuristics that give an exact method its first incumbent."""

from gpexact.problems import MaxCut
from gpexact.run import Run


def warm_start(run: Run) -> None:
    """Spend a fixed effort, so that the same seed gives the same start."""
    size = run.problem.graph.n
    if isinstance(run.problem, MaxCut):
        from gpexact.heuristics.maxcut.annealing import Annealing

        Annealing(restarts=8).run(run)
        return
    from gpexact.heuristics.local_search import LocalSearch

    LocalSearch(iterations=min(2 * size**2, 20_000)).run(run)
