"""`auto`: after the heuristic, the exact method that measurements favour for the problem's kind.

docs/methods.md gives the rules. Imports are local, so that only the chosen kernels load.
"""

import contextlib
from dataclasses import dataclass

import numpy as np

from gpexact.errors import TooLargeError
from gpexact.exact.compact import NodeCluster, smallest_node_node
from gpexact.heuristics.warm_start import LARGE_NODES, finishers
from gpexact.method import ExactMethod, TreeMethod
from gpexact.presolve.heavy_edges import relax_gently
from gpexact.problems import MaxCut, Problem
from gpexact.rules import uncut
from gpexact.run import Run
from gpexact.support.arrays import components

_SDP_NODES = 300
_TINY_NODES = 50
_FEW_CUT_EDGES = 8
_ODD_CYCLE_NODES = 2500
_ODD_CYCLE_DENSITY = 3.0
_FEW_CYCLES = 500


@dataclass(frozen=True)
class Auto(TreeMethod):
    """A heuristic, then the exact method that suits the problem. The result names that method."""

    name = "auto"

    def refusal(self, problem: Problem) -> str | None:
        return None

    def run(self, run: Run) -> None:
        problem, graph = run.problem, run.problem.graph
        method = _for_maxcut(run) if isinstance(problem, MaxCut) else _for_partitioning(run)
        if method is None:
            _settle(run, f"{graph.n:,} nodes and {graph.m:,} edges are too many to prove")
            return
        try:
            # The MILP is slower, but copes with weights too fine for the others' floating point.
            for each in dict.fromkeys([method, NodeCluster()]):
                if not run.should_stop():
                    each.check_size(problem)
                    run.method = each.name
                    each.run(run)
        except TooLargeError:
            _settle(run, "the exact method would not fit in memory")


def _settle(run: Run, reason: str) -> None:
    run.message = f"no proof was tried: {reason}; name an exact method to try all the same"
    for heuristic in finishers(run.problem):
        if not run.should_stop():
            run.method = heuristic.name
            heuristic.run(run)
        if run.assignment is not None:
            break
    run.halt("too_large")


def _for_partitioning(run: Run) -> ExactMethod | None:
    from gpexact.exact.branch_and_price import BranchAndPrice

    problem, graph, rules = run.problem, run.problem.graph, run.problem.rules
    largest = np.bincount(components(graph.n, graph.edges)).max() if rules.splittable else graph.n
    if largest > LARGE_NODES:
        return None
    if rules.max_parts == 2:
        return _for_two_parts(run)
    if not BranchAndPrice().refusal(problem):
        return BranchAndPrice()
    return NodeCluster() if graph.n > _TINY_NODES else smallest_node_node(problem)


def _for_two_parts(run: Run) -> ExactMethod:
    from gpexact.exact.branch_and_price import BranchAndPrice
    from gpexact.exact.sdp import Sdp

    problem, graph = run.problem, run.problem.graph
    cut_edges = graph.m if run.assignment is None else np.sum(~uncut(graph.edges, run.assignment))
    if graph.n > _SDP_NODES or cut_edges <= _FEW_CUT_EDGES:
        return NodeCluster()
    uneven = any(np.ptp(load.linear) > 0 for load in problem.rules.loads)
    sparse_and_uneven = uneven and graph.m < 3 * graph.n
    preferred = [BranchAndPrice()] if sparse_and_uneven else [Sdp(), BranchAndPrice()]
    return next((each for each in preferred if not each.refusal(problem)), NodeCluster())


def _for_maxcut(run: Run) -> ExactMethod | None:
    """Where `sdp` is not chosen, this also proves the plain SDP bound for the LP's to beat."""
    from gpexact.exact.odd_cycle import OddCycle
    from gpexact.exact.sdp import Sdp
    from gpexact.heuristics.maxcut.goemans_williamson import GoemansWilliamson

    graph, sizes = run.problem.graph, np.abs(run.problem.weights)
    # Edges for each node, where light edges count for little.
    shares = sizes / (sizes.max(initial=0) or 1.0)
    sparse = shares.sum() ** 2 <= _ODD_CYCLE_DENSITY * graph.n * (shares @ shares)
    if not sparse and graph.n <= _SDP_NODES:
        return Sdp()
    if graph.n > _TINY_NODES:
        run.method = GoemansWilliamson.name
        with contextlib.suppress(TooLargeError):
            relax_gently(run, GoemansWilliamson(tolerance=1e-3).relax)
    cycles = graph.m - graph.n + components(graph.n, graph.edges).max() + 1
    return OddCycle() if cycles <= _FEW_CYCLES or (sparse and graph.n <= _ODD_CYCLE_NODES) else None
