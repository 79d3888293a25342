"""Annealing of some parts together with their centres. The shared state keeps the rules.

A penalty alone cannot pass load on through a full part, since each step of that costs distance and
mends nothing. So each limit of each part also has a price, which follows its breaches.
"""

import math
from typing import NamedTuple

from gpexact.heuristics.local_search.branches import _QUEUE, end_step, find_branch, move_branch
from gpexact.heuristics.local_search.links import Links
from gpexact.heuristics.local_search.state import State, excess_of_move, gather_links, would_strand
from gpexact.heuristics.local_search.tabu import TabuMemory
from gpexact.jit import RandomState, inlined, kernel, leaf, random_below, random_unit
from gpexact.kernels.arcs import Arcs
from gpexact.support.arrays import FloatArray, FloatMatrix, IntArray

NO_CENTRE = -1
_JUMP_SHARE, _PAIR_SHARE, _SWAP_SHARE = 0.1, 0.5, 0.6
_HOPE, _MOST_PENALTY, _QUENCH, _QUICK_COPIES = 4.0, 1e6, 0.9, 4000


class Sites(NamedTuple):
    """A `CentreCost`, with an empty `matrix` or no `points`, on the nodes of a network.

    Attributes
    ----------
    group, first_real, reals
        The network's node for each real one; and the real nodes of each, in CSR form.
    first_near, near
        In the same form, the nodes whose parts a node is likely to join.
    """

    points: FloatMatrix
    power: int
    matrix: FloatMatrix
    demand: FloatArray
    group: IntArray
    first_real: IntArray
    reals: IntArray
    first_near: IntArray
    near: IntArray


class Region(NamedTuple):
    """The `parts` under change, with all their real `nodes`. The other arrays go by part.

    Attributes
    ----------
    centres
        A real node of the part, which never leaves it. NO_CENTRE outside the region.
    prices, strides
        For each load, what a typical node pays to join, and the last change in that.
    candidates, costs
        Scratch. At the end, `costs` has those of the best partition.
    """

    parts: IntArray
    nodes: IntArray
    centres: IntArray
    best_centres: IntArray
    prices: FloatMatrix
    strides: FloatMatrix
    candidates: IntArray
    costs: FloatArray


class Cooling(NamedTuple):
    hot: float
    cold: float
    sweeps: int


class Climate(NamedTuple):
    temperature: float
    penalty: float
    is_priced: bool
    hope: float
    """What a partner may save at most, for a move to be looked into."""


@kernel
def anneal(
    net: Arcs,
    state: State,
    links: Links,
    search: TabuMemory,
    sites: Sites,
    region: Region,
    cooling: Cooling,
) -> float:
    """Leave in `search.best` the cheapest partition of the least excess, and return that excess."""
    cost, best_cost, least_excess, waited = 0.0, math.inf, math.inf, len(region.nodes)
    # Copying the best partition must not take longer than the sweeps of a large region.
    haste = 1 + _QUICK_COPIES // len(region.nodes)
    penalty, factor, hope = cooling.hot, math.exp(30 / cooling.sweeps), _HOPE * cooling.hot
    for sweep in range(cooling.sweeps):
        progress, was_feasible = sweep / cooling.sweeps, False
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** progress
        climate = Climate(temperature, penalty, True, hope)
        if progress > _QUENCH and not state.broken[0]:
            climate = Climate(temperature / 10, _MOST_PENALTY * cooling.hot, False, hope)
        for node in region.nodes:
            excess, waited = state.excess[0], waited + haste
            was_feasible |= not state.broken[0]
            is_better = cost < best_cost if excess == least_excess else excess < least_excess
            if is_better and waited >= len(region.nodes):
                best_cost, least_excess, waited = cost - 1e-9 * temperature, excess, 0
                for each in region.nodes:
                    search.best[each] = state.part[each]
                for part in region.parts:
                    region.best_centres[part] = region.centres[part]
            target = state.part[_near(sites, node, search.random)]
            if not state.connected and random_unit(search.random) < _JUMP_SHARE:
                target = region.parts[random_below(search.random, len(region.parts))]
            if _may_go(state, sites, region, node, target):
                cost += _try_step(net, state, links, search, sites, region, node, target, climate)
        if search.stop[0]:
            break
        cost += _try_centres(state, sites, region, search.random, climate.temperature)
        _follow_breaches(net, state, region, temperature, cooling.hot)
        # While it is hot, feasibility may wait, and the parts are free to change shape.
        penalty *= 1 / factor if was_feasible else factor**progress
        penalty = min(max(penalty, temperature), _MOST_PENALTY * cooling.hot)
    for part in region.parts:
        region.costs[part] = 0.0
    for node in region.nodes:
        part = search.best[node]
        region.costs[part] += _cost(sites, node, region.best_centres[part])
    return least_excess


@inlined
def _cost(sites: Sites, node: int, centre: int) -> float:
    total = 0.0
    for at in range(sites.first_real[node], sites.first_real[node + 1]):
        real, distance = sites.reals[at], 0.0
        if len(sites.matrix):
            distance = sites.matrix[centre, real]
        else:
            for axis in range(sites.points.shape[1]):
                offset = sites.points[real, axis] - sites.points[centre, axis]
                distance += offset * offset
            distance = distance if sites.power == 2 else math.sqrt(distance)
        total += sites.demand[real] * distance
    return total


@inlined
def _near(sites: Sites, node: int, random: RandomState) -> int:
    first, end = sites.first_near[node], sites.first_near[node + 1]
    return int(sites.near[first + random_below(random, end - first)]) if first < end else node


@inlined
def _may_go(state: State, sites: Sites, region: Region, node: int, target: int) -> bool:
    source = state.part[node]
    if source == target or region.centres[target] == NO_CENTRE:
        return False
    return bool(sites.group[region.centres[source]] != node)


@inlined
def _change(
    net: Arcs, state: State, sites: Sites, region: Region, node: int, target: int
) -> tuple[float, float]:
    """In the cost, and in the prices that the node pays."""
    source, toll = state.part[node], 0.0
    for row in range(len(net.most)):
        price = region.prices[row, target] - region.prices[row, source]
        toll += price * net.linear[row, node] * net.per_node[row]
    before = _cost(sites, node, region.centres[source])
    return _cost(sites, node, region.centres[target]) - before, toll


@leaf
def _try_step(
    net: Arcs,
    state: State,
    links: Links,
    search: TabuMemory,
    sites: Sites,
    region: Region,
    node: int,
    target: int,
    climate: Climate,
) -> float:
    """Move the node, and perhaps another to make room for it, or do not. Return the change."""
    random, excess, partner, goal = search.random, state.excess[0], -1, state.part[node]
    room = -climate.temperature * math.log(1 - random_unit(random))
    change, toll = _change(net, state, sites, region, node, target)
    guess = change + toll * climate.is_priced
    if guess > room + climate.penalty * min(excess, 1.0) + climate.hope:
        return 0.0
    gather_links(net, state, links, node)
    worsening = excess_of_move(net, state, links, node, target)
    if guess + climate.penalty * worsening > room:
        if worsening <= 0 or random_unit(random) > _PAIR_SHARE:
            return 0.0
        partner = node
        for _ in range(1 + random_below(random, 3)):
            partner = _near(sites, partner, random)
        if state.part[partner] != target:
            partner = _near(sites, sites.group[region.centres[target]], random)
        if random_unit(random) > _SWAP_SHARE:
            goal = state.part[_near(sites, partner, random)]
        if state.part[partner] != target or not _may_go(state, sites, region, partner, goal):
            return 0.0
        change, toll = _change(net, state, sites, region, partner, goal)
        if guess + change + toll * climate.is_priced > room + climate.penalty * min(excess, 1.0):
            return 0.0
    change, toll = _carry(net, state, links, search, sites, region, node, target)
    if change < math.inf and partner >= 0:
        more, more_toll = _carry(net, state, links, search, sites, region, partner, goal)
        change, toll = change + more, toll + more_toll
    room -= change + toll * climate.is_priced + climate.penalty * (state.excess[0] - excess)
    end_step(net, state, links, search.trail, room >= 0)
    return change if room >= 0 else 0.0


@leaf
def _carry(
    net: Arcs,
    state: State,
    links: Links,
    search: TabuMemory,
    sites: Sites,
    region: Region,
    node: int,
    target: int,
) -> tuple[float, float]:
    """Move the node with its branch. The change is infinite if that cannot be done."""
    count, trail = 0, search.trail
    if state.connected:
        gather_links(net, state, links, node)
        if would_strand(state, links, target):
            return math.inf, 0.0
        count = find_branch(net, state, trail, node)
    change, toll = _change(net, state, sites, region, node, target)
    for other in trail.nodes[_QUEUE][:count]:
        if not _may_go(state, sites, region, other, target):
            return math.inf, 0.0
        more, more_toll = _change(net, state, sites, region, other, target)
        change, toll = change + more, toll + more_toll
    return change + move_branch(net, state, links, trail, node, count, target), toll


@leaf
def _try_centres(
    state: State, sites: Sites, region: Region, random: RandomState, temperature: float
) -> float:
    """Each part tries one other centre, near its own or anywhere. Return the change in the cost."""
    candidates, changes, total = region.candidates, region.costs, 0.0
    for part in region.parts:
        candidates[part], changes[part] = region.centres[part], 0.0
    for at in range(2 * len(region.parts)):
        node = region.nodes[random_below(random, len(region.nodes))]
        if at >= len(region.parts) and random_unit(random) < 0.75:
            centre = region.centres[region.parts[at - len(region.parts)]]
            node = _near(sites, sites.group[centre], random)
        first, end = sites.first_real[node], sites.first_real[node + 1]
        candidates[state.part[node]] = sites.reals[first + random_below(random, end - first)]
    for node in region.nodes:
        part = state.part[node]
        before = _cost(sites, node, region.centres[part])
        changes[part] += _cost(sites, node, candidates[part]) - before
    for part in region.parts:
        if changes[part] < -temperature * math.log(1 - random_unit(random)):
            region.centres[part], total = candidates[part], total + changes[part]
    return total


@leaf
def _follow_breaches(net: Arcs, state: State, region: Region, unit: float, most: float) -> None:
    """A price moves in strides that grow while they keep their direction, and halve at a turn."""
    for row in range(len(net.most)):
        for part in region.parts:
            load, price = state.load[row, part], region.prices[row, part]
            over = (load - net.most[row]) * net.per_node[row]
            under = (net.least[row] - load) * net.per_node[row]
            rises = over > 0 or (price < 0 and under < -1)
            falls = under > 0 or (price > 0 and over < -1)
            direction, last = int(rises) - int(falls), region.strides[row, part]
            size = abs(last) * (1.3 if last * direction > 0 else 0.5)
            region.strides[row, part] = direction * min(max(size, 0.1 * unit), most)
            region.prices[row, part] += region.strides[row, part]
