"""The bound on one branch of the search at known centres.

Under any multipliers of the loads, a node has a *regret* in each part: what it costs there beyond
its cheapest. An allocation costs at least the Lagrangian bound plus its regrets. A connected part
holds a path from its centre to each of its nodes, so the least regret along such a path is due, and
that of different parts adds up. A place is barred where the bound would then reach the cutoff.
Likewise each part owes what its knapsack costs.
"""

import numpy as np

from gpexact.exact.centres.descent import (
    DEPTH,
    OPEN,
    WORK,
    Allocation,
    Descent,
    Scratch,
    bar,
    decide,
)
from gpexact.exact.centres.knapsack import clear, least_due, offer
from gpexact.exact.centres.transport import balance
from gpexact.jit import leaf
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix


@leaf
def tighten(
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
                if due >= slack and bar(at, node, part):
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
                        decide(at, node, part, not is_heavy)
                        changes += 1
        for pair in range(2 * len(task.pairs)):
            node, other = task.pairs[pair // 2, pair % 2], task.pairs[pair // 2, 1 - pair % 2]
            for part in range(count):
                is_open = at.barred[node, part] == OPEN
                if not is_open if task.pairs[pair // 2, 2] else is_open and options[node] == 1:
                    changes += bar(at, other, part)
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
