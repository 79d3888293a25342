"""The `odd-cycle` method: reduce, then search each block and add up the answers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from gpexact.exact.branch_and_cut.lp import CycleLp
from gpexact.exact.odd_cycle.bounder import BlockBounder
from gpexact.exact.odd_cycle.separation import OddCycles
from gpexact.exact.sdp import Sdp
from gpexact.heuristics.maxcut.blocks import (
    SDP_REACH,
    blocks_of,
    hard_blocks,
    is_sparse,
    reduced,
    suits_sdp,
)
from gpexact.heuristics.maxcut.cuts import MaxCutMethod
from gpexact.method import Relaxing
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.method.stages import Role, Stage, Staging
from gpexact.reductions.maxcut import Block, CutBlocks
from gpexact.search import Bounder, Prover
from gpexact.search.driver import Search
from gpexact.search.split import Split

_REACH, _MANY_EDGES = 2500, 8


@dataclass(frozen=True)
class OddCycle(MaxCutMethod, Prover, Relaxing):
    """Branch and cut with odd-cycle inequalities, for MAXCUT on sparse graphs and lattices.

    The LPs are always solved by HiGHS.

    References
    ----------
    Barahona and Mahjoub, "On the cut polytope".
    """

    name = "odd-cycle"

    def bounder(self, run: Run) -> Split | None:
        if (reduction := blocks_of(run)) is None:
            return None
        return Split(reduction, lambda block: BlockBounder(run.problem, block, reduction.unit))

    def stages(self, staging: Staging) -> Iterator[Stage]:
        """On a lattice the LP is nearly exact, and elsewhere hopeless. Its progress tells which."""
        if (blocks := staging.shared(reduced)) is None:
            return
        hard = hard_blocks(blocks)
        if all(is_sparse(block) and len(block.nodes) <= _REACH for block in hard):
            yield self._stage(staging.run, blocks, suits_sdp)
            if hard and all(map(_may_suit_sdp, hard)):
                yield self._stage(staging.run, blocks, _may_suit_sdp)

    def _stage(self, run: Run, blocks: CutBlocks, by_sdp: Callable[[Block], bool]) -> Stage:
        def bounder(block: Block) -> Bounder:
            if not by_sdp(block):
                return BlockBounder(run.problem, block, blocks.unit)
            from gpexact.exact.sdp.bounder import RoundedSdpBounder

            return RoundedSdpBounder(run.problem, block, blocks.unit, Sdp.clique_size)

        name = Sdp.name if blocks.problems and by_sdp(blocks.problems[-1]) else self.name
        return Stage(name, Role.PROVING, lambda: Search(run, Split(blocks, bounder)))

    def relax(self, run: Run) -> Relaxation:
        problem = run.problem
        if not problem.weights.any():
            return Relaxation(0.0, np.zeros(problem.graph.m))
        scale = float(np.abs(problem.weights).max())
        graph, weights = problem.graph, problem.weights / scale
        lp, cycles = CycleLp(weights, run.stop), OddCycles(graph.n, graph.edges, weights, run.stop)
        bound = problem.trivial_bound
        while True:
            point = lp.solve()
            bound = min(bound, point.bound * scale)
            run.prove(bound)
            if run.should_stop() or not lp.tighten(point, cycles.violated(point.values, graph.m)):
                return Relaxation(bound, point.values, *lp.rows.shape)


def _may_suit_sdp(block: Block) -> bool:
    """Many light edges may count for little, as in a spin glass, or for much, as in a QUBO."""
    size = len(block.nodes)
    return suits_sdp(block) or (size <= SDP_REACH and len(block.edges) > _MANY_EDGES * size)
