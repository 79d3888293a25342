"""`elimination`: dynamic programming over the nodes of a narrow graph in few parts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial

from gpexact.exact.elimination.bounder import EliminationBounder
from gpexact.exact.sdp import Sdp
from gpexact.features import PAIRS, Feature
from gpexact.method.run import Run
from gpexact.method.stages import Fit, Role, Stage, Staging
from gpexact.problems import Problem
from gpexact.reductions.blocks import Blocks, has_blocks
from gpexact.reductions.pieces import Pieces
from gpexact.search import Bounder, Prover
from gpexact.search.driver import Search
from gpexact.search.split import Split, in_blocks, in_pieces
from gpexact.support.errors import TooLargeError

MOST_PARTS, MOST_EDGES = 16, 100_000
_REACH_IN_EDGES = 20_000
# A search on inexact tables has a chance while exact ones would need no more entries than this.
_SEARCHABLE_ENTRIES = 2**44


@dataclass(frozen=True)
class Elimination(Prover):
    """Bucket elimination, for signed graphs of small treewidth under a cap on the parts.

    Parameters
    ----------
    entries
        The most numbers in its tables, of 8 bytes each. Where exact tables would need more, smaller
        ones give bounds to a depth-first search.

    References
    ----------
    Kask and Dechter, "A general scheme for automatic generation of search heuristics from
    specification dependencies".
    """

    name = "elimination"
    takes = PAIRS | {Feature.MAX_PARTS, Feature.NEGATIVE_WEIGHTS}
    entries: int = 2**24

    def __post_init__(self) -> None:
        self.require("entries", self.entries > 0, "1 or more")

    def refusal(self, problem: Problem) -> str | None:
        if unknown := super().refusal(problem):
            return unknown
        if not problem.repels:
            return "solves only cuts with negative weights"
        parts = min(problem.rules.max_parts or problem.graph.n, problem.graph.n)
        return None if parts <= MOST_PARTS else f"needs a cap of at most {MOST_PARTS} on the parts"

    def check_size(self, problem: Problem) -> None:
        if problem.graph.m > MOST_EDGES:
            raise TooLargeError(
                f"elimination takes at most {MOST_EDGES:,} edges, but the graph has "
                f"{problem.graph.m:,}; use auto"
            )

    def stages(self, staging: Staging) -> Iterator[Stage]:
        """Exact tables settle a block at once. The SDP is offered the blocks that have none."""
        run, problem = staging.run, staging.run.problem
        if not problem.rules.max_parts or problem.graph.m > _REACH_IN_EDGES:
            return
        blocks = Blocks(problem) if has_blocks(problem) else staging.shared(Pieces.of)
        eliminating = cache(lambda block: EliminationBounder(block, self.entries))

        def search(bounder: Callable[[Problem], Bounder]) -> Search:
            if isinstance(blocks, Pieces):
                return Search(run, in_pieces(run, bounder, blocks))
            return Search(run, Split(blocks, bounder))

        def suited(block: Problem) -> Bounder:
            return Sdp().bounder_of(block) if block in wide else eliminating(block)

        wide = [block for block in blocks.problems if not eliminating(block).is_exact]
        fit = Fit.LIKELY if wide else Fit.CERTAIN
        staging.taken.add(Sdp.name)
        for by_sdp in Sdp().signed_stages(staging, wide, partial(search, suited)) if wide else ():
            fit = min(by_sdp.fit, Fit.POSSIBLE)
            yield by_sdp
        if all(eliminating(block).exact_entries <= _SEARCHABLE_ENTRIES for block in wide):
            yield Stage(self.name, Role.PROVING, partial(search, eliminating), fit=fit)

    def bounder(self, run: Run) -> Split:
        return in_blocks(run, lambda piece: EliminationBounder(piece, self.entries))
