"""`branch-and-price`: the set-partitioning model, with a column for every feasible part."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from gpexact.exact.branch_and_price.pieces import Pieces
from gpexact.exact.branch_and_price.tree import Tree
from gpexact.heuristics.warm_start import starters
from gpexact.method import ExactMethod, Relaxing
from gpexact.presolve.infeasibility import simple_reason
from gpexact.problems import MaxCut, Problem
from gpexact.result import Relaxation
from gpexact.run import Run
from gpexact.runtime.memory import require_memory


@dataclass(frozen=True)
class BranchAndPrice(ExactMethod, Relaxing):
    """Column generation over parts, on HiGHS. The fastest proof under load limits."""

    name = "branch-and-price"

    def refusal(self, problem: Problem) -> str | None:
        if isinstance(problem, MaxCut):
            return "does not solve MAXCUT"
        if problem.rules.connected and len(problem.rules.together):
            return "cannot combine Connected with Together"
        return None

    def check_size(self, problem: Problem) -> None:
        graph = problem.graph
        require_memory(
            100 * graph.n * (graph.n + graph.m),
            f"branch-and-price on {graph.n:,} nodes",
            "auto, or a heuristic such as multilevel or local-search",
        )

    def run(self, run: Run) -> None:
        pieces = Pieces(run)
        pieces.report()
        with ThreadPoolExecutor(run.threads) as lanes:
            for piece in pieces.all:
                scale = math.inf
                # A tree's precision is relative to its first incumbent, which may be far off.
                while pieces.cutoff(piece) < scale and not (
                    pieces.is_proved(piece) or run.should_stop()
                ):
                    scale = pieces.cutoff(piece)
                    Tree(pieces, piece, lanes, relaxed=False).search()

    def relax(self, run: Run) -> Relaxation:
        self.check_size(run.problem)
        if simple_reason(run.problem):
            return Relaxation(np.inf)
        for heuristic in starters(run.problem, self.start_effort) if self.warm_start else ():
            heuristic.run(run)
        pieces = Pieces(run)
        with ThreadPoolExecutor(run.threads) as lanes:
            roots = [Tree(pieces, piece, lanes, relaxed=True).root_bound() for piece in pieces.all]
        bound = pieces.total(np.array([bound for bound, _ in roots]))
        if bound > 1.01 * run.problem.weights.sum():
            return Relaxation(np.inf)
        edge_values = pieces.edge_values([solution.together() for _, solution in roots])
        return Relaxation(
            bound, edge_values, rows=sum(piece.network.size + 1 for piece in pieces.all)
        )
