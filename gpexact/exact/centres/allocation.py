"""The depth-first search for each node's part, once the centres are known."""

import numpy as np

from gpexact.exact.centres.descent import (
    DEPTH,
    OPEN,
    WORK,
    Allocation,
    Descent,
    Scratch,
    backtrack,
    descend,
)
from gpexact.exact.centres.tightening import tighten
from gpexact.jit import kernel, leaf
from gpexact.support.arrays import BoolArray, FloatMatrix

# A stray group is branched on if it must cost this share of the widest spacing on a border.
_TELLING_STRAY = 0.3


@kernel
def search(
    task: Allocation, at: Descent, scratch: Scratch, cutoff: float, work: int, stop: BoolArray
) -> bool:
    """Go on until so much work is done in all. Return True to report an allocation before that."""
    counts = at.counts
    while counts[DEPTH] >= 0 and counts[WORK] < work and not stop[0]:
        depth, is_new, node = counts[DEPTH], False, -1
        slack = tighten(task, at, scratch, cutoff, stop)
        if slack > 0:
            at.bounds[depth] = cutoff - slack
            node, part, keeps, is_sound = _choose(task, at, scratch, slack)
            is_new = is_sound and _is_news(task, at, cutoff)
        if node >= 0:
            descend(at, node, part, keeps)
        else:
            backtrack(at)
        if is_new:
            return True
    return False


@leaf
def _choose(
    task: Allocation, at: Descent, scratch: Scratch, slack: float
) -> tuple[int, int, bool, bool]:
    """A choice, of group -1 if none is open; and whether `at.part` keeps all but the limits."""
    size, count = task.costs.shape
    stray, gain, stays, chosen, widest = -1, 0.0, True, -1, -np.inf
    for node in range(size):
        own, leaving = at.part[node], np.inf
        for part in range(count):
            if part != own and at.barred[node, part] == OPEN:
                leaving = min(leaving, scratch.distance[part, node])
        staying = scratch.distance[own, node]
        if staying > 0 and (stray < 0 or min(staying, leaving) > gain):
            stray, gain, stays = node, min(staying, leaving), staying < leaving
        if scratch.options[node] > 1:
            width = (
                _spacing(at, scratch.regret, node, slack) if scratch.is_split[node] else -leaving
            )
            if width >= widest:
                chosen, widest = node, width
    is_sound = stray < 0
    for pair in range(2 * len(task.pairs)):
        node, other = task.pairs[pair // 2, pair % 2], task.pairs[pair // 2, 1 - pair % 2]
        if (at.part[node] == at.part[other]) != task.pairs[pair // 2, 2]:
            is_sound = False
            if scratch.options[node] > 1:
                chosen, widest = node, np.inf
    if stray < 0 or gain < _TELLING_STRAY * widest:
        return chosen, at.part[chosen], True, is_sound
    if scratch.options[stray] > 1:
        return stray, at.part[stray], stays, False
    return _bridge(at, scratch, stray), at.part[stray], True, False


@leaf
def _spacing(at: Descent, regret: FloatMatrix, split: int, slack: float) -> float:
    """How far apart the regrets lie on the border that runs through a split group.

    Where they crowd, almost any load can be had for little, and branching gains nothing.
    """
    own, other, crowd = at.part[split], -1, 0.5
    for part in range(regret.shape[1]):
        if part != own and (other < 0 or regret[split, part] < regret[split, other]):
            other = part
    for node in range(len(regret)):
        if at.part[node] == own or at.part[node] == other:
            dearer = max(regret[node, own], regret[node, other])
            crowd += 1 - dearer / slack if 0 < dearer < slack else 0.0
    return slack / crowd


@leaf
def _bridge(at: Descent, scratch: Scratch, stray: int) -> int:
    """The dearest group of the path from a fixed one to its centre."""
    node, bridge, own = stray, stray, at.part[stray]
    while scratch.distance[own, node] > 0:
        is_dearest = bridge == stray or scratch.regret[node, own] > scratch.regret[bridge, own]
        bridge = node if at.part[node] != own and is_dearest else bridge
        node = scratch.previous[own, node]
    return bridge


@leaf
def _is_news(task: Allocation, at: Descent, cutoff: float) -> bool:
    """Whether the allocation keeps the limits, may beat the cutoff, and was not just reported."""
    (size, count), cost, is_new = task.costs.shape, 0.0, False
    for node in range(size):
        cost += task.costs[node, at.part[node]]
        is_new |= at.part[node] != at.reported[node]
    if not is_new or cost * (1 - task.error) >= cutoff:
        return False
    for load in range(len(task.loads)):
        for part in range(count):
            total = 0.0
            for node in range(size):
                total += task.loads[load, node] * (at.part[node] == part)
            if not task.limits[load, 0] <= total <= task.limits[load, 1]:
                return False
    for node in range(size):
        at.reported[node] = at.part[node]
    return True
