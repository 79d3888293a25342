"""What the stages of a MAXCUT share: its blocks, and which relaxation suits each."""

import numpy as np

from gpexact.heuristics.maxcut.cuts import offer
from gpexact.method.run import Run
from gpexact.method.stages import Staging
from gpexact.reductions.maxcut import Block, CutBlocks, JoinedBlocks

# The reductions run in Python, at about 100,000 edges a second.
_REDUCIBLE_EDGES = 300_000
SDP_REACH = 300
_SPARSE = 3.0
# A block with few nodes, or few independent cycles, is solved at once by its LP.
_FEW_NODES, _FEW_CYCLES = 50, 60


def reduced(staging: Staging) -> CutBlocks | None:
    if staging.run.problem.graph.m > _REDUCIBLE_EDGES:
        return None
    staging.run.activity = "simplifying"
    return blocks_of(staging.run)


def blocks_of(run: Run) -> CutBlocks | None:
    """None if the run is stopped first. It then holds a cut all the same."""
    offer(run, np.ones(run.problem.graph.n), local_search=True)
    blocks = CutBlocks(run.problem, run.should_stop)
    return blocks if blocks.is_complete else None


def hard_blocks(blocks: CutBlocks) -> list[Block]:
    """On the others a search never stalls, and its own rounding finds the best cut."""
    return [a for a in blocks.problems if len(a.nodes) > _FEW_NODES and not suits_sdp(a)]


def kernel(staging: Staging) -> Run | None:
    """A run on what the reductions leave, if any of it is hard."""
    if (blocks := staging.shared(reduced)) is None:
        return staging.run
    joined = JoinedBlocks(staging.run.problem, blocks) if hard_blocks(blocks) else None
    return staging.delegate(joined) if joined else None


def suits_sdp(block: Block) -> bool:
    size = len(block.nodes)
    return size <= SDP_REACH and len(block.edges) - size > _FEW_CYCLES and not is_sparse(block)


def is_sparse(block: Block) -> bool:
    """By the edges for each node, where light edges count for little."""
    sizes = np.abs(block.weights)
    shares = (sizes / sizes.max()).astype(np.float64)
    return bool(shares.sum() ** 2 <= _SPARSE * len(block.nodes) * (shares @ shares))
