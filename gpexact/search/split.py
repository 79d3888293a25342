"""A problem as pieces whose costs add up, so that each has a tree of its own."""

from collections.abc import Callable
from typing import TypeVar

from gpexact.method.run import Run
from gpexact.problems import Problem
from gpexact.problems.reduction import Reduction
from gpexact.reductions.blocks import Blocks, has_blocks
from gpexact.reductions.pieces import Pieces
from gpexact.search.bounder import Bounder

Piece = TypeVar("Piece")


class Split:
    """A reduction, and a bounder for each of its problems that counts in the original's unit."""

    def __init__(self, reduction: Reduction[Piece], bounder: Callable[[Piece], Bounder]) -> None:
        self.reduction, self.bounders = reduction, list(map(bounder, reduction.problems))


def in_pieces(
    run: Run, bounder: Callable[[Problem], Bounder], pieces: Pieces | None = None
) -> Split:
    pieces = pieces or Pieces(run.problem)
    # Under upper limits alone this is feasible, so each piece starts with an incumbent.
    run.offer(pieces.finest)
    return Split(pieces, bounder)


def in_blocks(run: Run, bounder: Callable[[Problem], Bounder]) -> Split:
    """In pieces, if the problem has no blocks."""
    return (
        Split(Blocks(run.problem), bounder) if has_blocks(run.problem) else in_pieces(run, bounder)
    )
