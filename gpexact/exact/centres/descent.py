"""The state of the search at known centres, and its steps down and up."""

from typing import NamedTuple

from gpexact.exact.centres.knapsack import Knapsack
from gpexact.exact.centres.transport import Transport
from gpexact.jit import inlined, leaf
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, IntMatrix

OPEN = 2**62
DEPTH, WORK = range(2)


class Allocation(NamedTuple):
    """Groups of nodes, to be given to parts.

    Attributes
    ----------
    limits
        The least and the most of each load.
    indptr, indices
        The graph in which parts are connected. Both are empty if they need not be.
    pairs
        Two groups, and 1 if they must be together or 0 if apart.
    error
        The rounding error of a sum, as a share of the sizes of its terms.
    """

    costs: FloatMatrix
    loads: FloatMatrix
    limits: FloatMatrix
    centres: IntArray
    indptr: IntArray
    indices: IntArray
    pairs: IntMatrix
    error: float


class Descent(NamedTuple):
    """Where the search stands.

    Attributes
    ----------
    barred
        For each group and part, the depth from which the group may not be there, or OPEN.
    choices, bounds, multipliers
        For each depth. A choice is a group, a part, and whether the branch now searched has the
        group there. The other branch is still to come.
    part, reported
        The allocation of the last branch, and the last that was reported.
    """

    barred: IntMatrix
    choices: IntMatrix
    bounds: FloatArray
    multipliers: FloatMatrix
    counts: IntArray
    part: IntArray
    reported: IntArray


class Scratch(NamedTuple):
    transport: Transport
    knapsack: Knapsack
    regret: FloatMatrix
    distance: FloatMatrix
    previous: IntMatrix
    detours: FloatArray
    charges: FloatMatrix
    is_split: BoolArray
    options: IntArray
    queue: IntArray
    is_queued: BoolArray


@leaf
def descend(at: Descent, node: int, part: int, keeps: bool) -> None:
    depth = at.counts[DEPTH]
    at.choices[depth, 0], at.choices[depth, 1], at.choices[depth, 2] = node, part, keeps
    for index in range(at.multipliers.shape[1]):
        at.multipliers[depth + 1, index] = at.multipliers[depth, index]
    at.counts[DEPTH] += 1
    decide(at, node, part, keeps)


@leaf
def backtrack(at: Descent) -> None:
    """To the other branch of the last choice, which takes the place of its parent."""
    barred, depth = at.barred, at.counts[DEPTH]
    at.counts[DEPTH] -= 1
    if depth:
        for node in range(len(barred)):
            for part in range(barred.shape[1]):
                barred[node, part] = OPEN if barred[node, part] >= depth else barred[node, part]
        choice = at.choices[depth - 1]
        decide(at, choice[0], choice[1], not choice[2])


@inlined
def bar(at: Descent, node: int, part: int) -> bool:
    is_open = at.barred[node, part] == OPEN
    if is_open:
        at.barred[node, part] = at.counts[DEPTH]
    return bool(is_open)


@leaf
def decide(at: Descent, node: int, part: int, keeps: bool) -> None:
    for other in range(at.barred.shape[1]):
        if (other == part) != keeps:
            bar(at, node, other)
