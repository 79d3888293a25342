"""`elimination`: dynamic programming over the nodes of a narrow graph in few parts."""

from dataclasses import dataclass

from gpexact.exact.elimination.bounder import EliminationBounder
from gpexact.features import PAIRS, Feature
from gpexact.method.run import Run
from gpexact.problems import Problem
from gpexact.search import Prover
from gpexact.search.split import Split, in_blocks
from gpexact.support.errors import TooLargeError

MOST_PARTS, MOST_EDGES = 16, 100_000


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

    def bounder(self, run: Run) -> Split:
        return in_blocks(run, lambda piece: EliminationBounder(piece, self.entries))
