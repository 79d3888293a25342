"""The depth-first search for each node's part, once the centres are known.

Under any multipliers of the loads, a node has a *regret* in each part: what it costs there beyond
its cheapest. An allocation costs at least the Lagrangian bound plus its regrets. A connected part
holds a path from its centre to each of its nodes, so the least regret along such a path is due, and
that of different parts adds up. A place is barred where the bound would then reach the cutoff.
Likewise each part owes what its knapsack costs.
"""

from typing import NamedTuple

import numpy as np

from gpexact.exact.centres.knapsack import Knapsack, clear, least_due, offer
from gpexact.exact.centres.transport import Transport, balance
from gpexact.jit import inlined, kernel, leaf
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, IntMatrix

OPEN = 2**62
DEPTH, WORK = range(2)
# A stray group is branched on if it must cost this share of the widest spacing on a border.
_TELLING_STRAY = 0.3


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


@kernel
def search(
    task: Allocation, at: Descent, scratch: Scratch, cutoff: float, work: int, stop: BoolArray
) -> bool:
    """Go on until so much work is done in all. Return True to report an allocation before that."""
    counts = at.counts
    while counts[DEPTH] >= 0 and counts[WORK] < work and not stop[0]:
        depth, is_new, node = counts[DEPTH], False, -1
        slack = _tighten(task, at, scratch, cutoff, stop)
        if slack > 0:
            at.bounds[depth] = cutoff - slack
            node, part, keeps, is_sound = _choose(task, at, scratch, slack)
            is_new = is_sound and _is_news(task, at, cutoff)
        if node >= 0:
            _descend(at, node, part, keeps)
        else:
            _backtrack(at)
        if is_new:
            return True
    return False


@leaf
def _descend(at: Descent, node: int, part: int, keeps: bool) -> None:
    depth = at.counts[DEPTH]
    at.choices[depth, 0], at.choices[depth, 1], at.choices[depth, 2] = node, part, keeps
    for index in range(at.multipliers.shape[1]):
        at.multipliers[depth + 1, index] = at.multipliers[depth, index]
    at.counts[DEPTH] += 1
    _decide(at, node, part, keeps)


@leaf
def _backtrack(at: Descent) -> None:
    """To the other branch of the last choice, which takes the place of its parent."""
    barred, depth = at.barred, at.counts[DEPTH]
    at.counts[DEPTH] -= 1
    if depth:
        for node in range(len(barred)):
            for part in range(barred.shape[1]):
                barred[node, part] = OPEN if barred[node, part] >= depth else barred[node, part]
        choice = at.choices[depth - 1]
        _decide(at, choice[0], choice[1], not choice[2])


@inlined
def _bar(at: Descent, node: int, part: int) -> bool:
    is_open = at.barred[node, part] == OPEN
    if is_open:
        at.barred[node, part] = at.counts[DEPTH]
    return bool(is_open)


@leaf
def _decide(at: Descent, node: int, part: int, keeps: bool) -> None:
    for other in range(at.barred.shape[1]):
        if (other == part) != keeps:
            _bar(at, node, other)


@leaf
def _tighten(
    task: Allocation, at: Descent, scratch: Scratch, cutoff: float, stop: BoolArray
) -> float:
    """Bar what cannot beat the cutoff, and return what the bound lacks of it."""
    size, count = task.costs.shape
    while _propagate(task, at, scratch):
        bound, margin = _relax(task, at, scratch, cutoff, stop)
        slack, detour = cutoff - bound + 2 * margin, 0.0
        if slack <= 0:
            break
        for part in range(count):
            scratch.detours[part] = _find_paths(task, at, scratch, part, slack, margin / size)
            detour += scratch.detours[part]
        if detour >= slack:
            break
        is_upset = False
        for part in range(count):
            for node in range(size):
                due = scratch.distance[part, node] + detour - scratch.detours[part]
                if due >= slack and _bar(at, node, part):
                    scratch.options[node] -= 1
                    is_upset |= at.part[node] == part or scratch.transport.flow[node, part] > 0
        if not is_upset:
            return 0.0 if _falls_short(task, at, scratch, slack + margin) else slack - detour
    return 0.0


@leaf
def _falls_short(task: Allocation, at: Descent, scratch: Scratch, slack: float) -> bool:
    """Whether the parts' knapsacks under some load cost the slack. Without this, the searches along
    separate borders multiply. Regret that one part has used is not there for the next."""
    (size, count), costs, used = task.costs.shape, scratch.charges[0], scratch.charges[1]
    for load in range(len(task.loads)):
        multipliers = at.multipliers[at.counts[DEPTH]][load * count : (load + 1) * count]
        weights, limits = task.loads[load], (task.limits[load, 0], task.limits[load, 1])
        used[:], rest, above = 0.0, slack * (1 + task.error), np.inf
        for _ in range(count):
            part, pull = -1, 0.0
            for other in range(count):
                if pull < abs(multipliers[other]) < above:
                    part, pull = other, abs(multipliers[other])
            if part < 0:
                break
            held, above = _list_movers(at, scratch, weights, part), pull
            play = task.error * (held + limits[1])
            due = least_due(
                scratch.knapsack, weights, held, limits, multipliers[part], 2 * rest, play
            )
            at.counts[WORK] += 4 * scratch.knapsack.found[0] + 3 * size
            rest -= due
            if rest <= 0:
                return True
            for node in range(size):
                used[node] += min(costs[node], due)
    return False


@leaf
def _list_movers(at: Descent, scratch: Scratch, weights: FloatArray, part: int) -> float:
    """Those that can join or leave the part, at the regret that is left. Return its load."""
    regret, costs, used, held = scratch.regret, scratch.charges[0], scratch.charges[1], 0.0
    clear(scratch.knapsack)
    for node in range(len(weights)):
        cost, is_inside = regret[node, part], at.part[node] == part
        if is_inside:
            cost, held = np.inf, held + weights[node]
            for other in range(regret.shape[1]):
                cost = cost if other == part else min(cost, regret[node, other])
        costs[node] = max(cost - used[node], 0.0) if cost < np.inf and weights[node] else 0.0
        if cost < np.inf:
            offer(scratch.knapsack, node, is_inside, costs[node], weights[node])
    return held


@leaf
def _propagate(task: Allocation, at: Descent, scratch: Scratch) -> bool:
    """What the limits and the pairs decide. Return whether every group still has a part."""
    (size, count), options, changes = task.costs.shape, scratch.options, 1
    while changes:
        changes = 0
        at.counts[WORK] += size * count * (1 + len(task.loads)) + len(task.pairs) * count
        for node in range(size):
            options[node] = 0
            for part in range(count):
                options[node] += at.barred[node, part] == OPEN
            if not options[node]:
                return False
        for load in range(len(task.loads)):
            weights, (least, most) = task.loads[load], (task.limits[load, 0], task.limits[load, 1])
            for part in range(count):
                sure = possible = 0.0
                for node in range(size):
                    weight = weights[node] * (at.barred[node, part] == OPEN)
                    sure, possible = sure + weight * (options[node] == 1), possible + weight
                if sure > most or possible < least:
                    return False
                # A difference errs by a share of its larger term.
                spare = possible * (1 + task.error) - least
                for node in range(size):
                    is_heavy = sure + weights[node] > most
                    is_decided = (is_heavy or weights[node] > spare) and options[node] > 1
                    if is_decided and at.barred[node, part] == OPEN:
                        _decide(at, node, part, not is_heavy)
                        changes += 1
        for pair in range(2 * len(task.pairs)):
            node, other = task.pairs[pair // 2, pair % 2], task.pairs[pair // 2, 1 - pair % 2]
            for part in range(count):
                is_open = at.barred[node, part] == OPEN
                if not is_open if task.pairs[pair // 2, 2] else is_open and options[node] == 1:
                    changes += _bar(at, other, part)
    return True


@leaf
def _adjust(task: Allocation, at: Descent, regret: FloatMatrix) -> None:
    """The costs, plus the loads times their multipliers."""
    (size, count), multipliers = task.costs.shape, at.multipliers[at.counts[DEPTH]]
    for node in range(size):
        for part in range(count):
            cost = task.costs[node, part] if at.barred[node, part] == OPEN else np.inf
            for load in range(len(task.loads)):
                cost += multipliers[load * count + part] * task.loads[load, node]
            regret[node, part] = cost


@leaf
def _relax(
    task: Allocation, at: Descent, scratch: Scratch, cutoff: float, stop: BoolArray
) -> tuple[float, float]:
    """The bound, and its error. It leaves the regrets, and the nearest allocation in `at.part`."""
    (size, count), regret, flow = task.costs.shape, scratch.regret, scratch.transport.flow
    bound, sizes = 0.0, cutoff
    scratch.is_split[:] = False
    _adjust(task, at, regret)
    for load in range(len(task.loads)):
        weights, limits = task.loads[load], task.limits[load]
        multipliers = at.multipliers[at.counts[DEPTH]][load * count : (load + 1) * count]
        paths = balance(scratch.transport, regret, weights, limits, multipliers, cutoff, stop)
        at.counts[WORK] += (4 + paths) * (size + 2 * count) * count
        _adjust(task, at, regret)
        total = largest = 0.0
        for part in range(count):
            bound -= multipliers[part] * limits[int(multipliers[part] > 0)]
            largest = max(largest, abs(multipliers[part]))
        for node in range(size):
            total += weights[node]
            for part in range(count):
                scratch.is_split[node] |= 0 < flow[node, part] < weights[node]
        sizes += largest * (total + count * limits[1])
    for node in range(size):
        cheapest = fullest = 0
        for part in range(count):
            cheapest = part if regret[node, part] < regret[node, cheapest] else cheapest
            fullest = part if flow[node, part] > flow[node, fullest] else fullest
        least = regret[node, cheapest]
        at.part[node] = fullest if len(task.loads) and flow[node, fullest] > 0 else cheapest
        bound, sizes = bound + least, sizes + abs(least)
        for part in range(count):
            regret[node, part] -= least
    return bound, task.error * sizes


@leaf
def _find_paths(
    task: Allocation, at: Descent, scratch: Scratch, part: int, slack: float, toll: float
) -> float:
    """The regret that is due for each group in the part. Return the most for one that is fixed.

    A group of another part pays the toll too, so only the centre's component is at distance 0.
    """
    size, distance, queue = len(task.costs), scratch.distance[part], scratch.queue
    for node in range(size):
        is_free = at.part[node] == part
        distance[node] = 0.0 if is_free else scratch.regret[node, part]
    if not len(task.indptr):
        return 0.0
    distance[:] = np.inf
    queue[0], head, tail = task.centres[part], 0, 1
    distance[queue[0]] = 0.0
    while head < tail:
        node, head = queue[head % size], head + 1
        scratch.is_queued[node] = False
        at.counts[WORK] += 3 * (task.indptr[node + 1] - task.indptr[node])
        for arc in range(task.indptr[node], task.indptr[node + 1]):
            other = task.indices[arc]
            step = 0.0 if at.part[other] == part else scratch.regret[other, part] + toll
            through = distance[node] + step
            if through < min(distance[other], slack):
                distance[other], scratch.previous[part, other] = through, node
                if not scratch.is_queued[other]:
                    queue[tail % size], scratch.is_queued[other], tail = other, True, tail + 1
    detour = 0.0
    for node in range(size):
        if scratch.options[node] == 1 and at.part[node] == part:
            detour = max(detour, distance[node])
    return detour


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
