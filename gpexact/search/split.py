"""A problem as pieces whose costs add up, so that each has a tree of its own."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from gpexact.method.run import Run
from gpexact.problems import Problem
from gpexact.reductions.blocks import Blocks, has_blocks
from gpexact.reductions.maxcut import Block, Reduction
from gpexact.reductions.pieces import Pieces
from gpexact.search.bounder import Bounder
from gpexact.support.arrays import IntArray


class Split:
    """The least cost is `offset` plus the pieces' least costs. As it stands, there is one piece."""

    def __init__(self, bounders: Sequence[Bounder], offset: Fraction = Fraction(0)) -> None:
        self.bounders, self.offset = bounders, offset

    def restrict(self, assignment: IntArray) -> list[IntArray]:
        """A partition of each piece, from a feasible one of the whole."""
        return [assignment]

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        """A partition of the whole that costs at most the offset plus these."""
        return partitions[0]


class SplitInPieces(Split):
    """A partitioning problem as its `Pieces`, each with a bounder of one kind."""

    def __init__(
        self, run: Run, bounder: Callable[[Problem], Bounder], pieces: Pieces | None = None
    ) -> None:
        self._pieces = pieces or Pieces(run.problem)
        super().__init__(list(map(bounder, self._pieces.problems)), self._pieces.always_cut)
        # Under upper limits alone this is feasible, so each piece starts with an incumbent.
        run.offer(self._pieces.finest)

    def restrict(self, assignment: IntArray) -> list[IntArray]:
        return self._pieces.restrict(assignment)

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        return self._pieces.join(partitions)


class SplitUnderACap(Split):
    """A signed graph in a few parts as its `Blocks`."""

    def __init__(self, blocks: Blocks, bounder: Callable[[Problem], Bounder]) -> None:
        super().__init__(list(map(bounder, blocks.problems)))
        self._blocks = blocks

    def restrict(self, assignment: IntArray) -> list[IntArray]:
        return self._blocks.restrict(assignment)

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        return self._blocks.join(partitions)


def split_of(run: Run, bounder: Callable[[Problem], Bounder]) -> Split:
    """The problem in blocks if it has them, and else in pieces."""
    if has_blocks(run.problem):
        return SplitUnderACap(Blocks(run.problem), bounder)
    return SplitInPieces(run, bounder)


class SplitInBlocks(Split):
    """A MAXCUT problem as the blocks of its `Reduction`."""

    def __init__(self, reduction: Reduction, bounder: Callable[[Block], Bounder]) -> None:
        super().__init__(list(map(bounder, reduction.blocks)), -reduction.offset * reduction.unit)
        self._reduction = reduction

    def restrict(self, assignment: IntArray) -> list[IntArray]:
        return [assignment[block.nodes] for block in self._reduction.blocks]

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        sides = [np.where(partition == 0, -1.0, 1.0) for partition in partitions]
        return (self._reduction.expand(sides) > 0).astype(np.int64)
