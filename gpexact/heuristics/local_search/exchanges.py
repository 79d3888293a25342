"""Annealing by moves and swaps, for rules and costs that only a judge knows.

A judge says nothing useful about a part that is one node too large, so a swap is one step here.
It is asked only if the step could be accepted whatever it says.
"""

import math
from typing import NamedTuple

from gpexact.heuristics.local_search.state import Links, State, move
from gpexact.jit import RandomState, inlined, kernel, leaf, random_below, random_unit
from gpexact.jit.python_calls import call_python
from gpexact.kernels.connectedness import Connectivity, is_connected_part
from gpexact.kernels.judge import Judge, breach, own_cost
from gpexact.kernels.network import Arcs
from gpexact.support.arrays import BoolArray, FloatMatrix, IntArray

_BREACH, _COST = range(2)
_SWAP_SHARE, _JUMP_SHARE, _FOCUS_SHARE, _FOCUS_TRIES = 0.6, 0.1, 0.3, 100
_WORK_OF_A_WHOLE_CALL = 60


class Exchanging(NamedTuple):
    judge: Judge
    connectivity: Connectivity
    of_whole: IntArray
    """The addresses that count the broken rules of a whole partition and give its cost; or 0."""
    first_real: IntArray
    next_real: IntArray
    """The real nodes of each of the network's, as lists that end with -1."""
    following: IntArray
    preceding: IntArray
    a_member: IntArray
    """Each part is a ring of its nodes."""
    verdicts: FloatMatrix
    """The breach and the cost of each part, and last those of the whole."""
    members: BoolArray
    best: IntArray
    random: RandomState
    stop: BoolArray


class Annealing(NamedTuple):
    hot: float
    cold: float
    stages: int
    draws: int
    """In each stage."""


@kernel
def exchange(net: Arcs, state: State, links: Links, search: Exchanging, plan: Annealing) -> bool:
    """Leave the best feasible partition in `search.best`, or the last one if none was feasible."""
    broken, cost, best_cost = _begin(net, state, search), 0.0, math.inf
    penalty, factor = plan.hot, math.exp(12 / plan.stages)
    for stage in range(plan.stages):
        progress = stage / plan.stages
        temperature, was_feasible = plan.hot * (plan.cold / plan.hot) ** progress, False
        for _ in range(plan.draws):
            if broken == 0 and state.broken[0] == 0:
                was_feasible = True
                if cost < best_cost - 1e-9 * plan.cold:
                    best_cost = cost
                    for node in range(len(state.part)):
                        search.best[node] = state.part[node]
            if search.stop[0]:
                break
            change, more = _step(net, state, links, search, temperature, penalty, broken > 0)
            cost, broken = cost + change, broken + more
        penalty = max(penalty / factor, temperature) if was_feasible else penalty * factor
    for node in range(len(state.part) * (best_cost == math.inf)):
        search.best[node] = state.part[node]
    return best_cost < math.inf


@leaf
def _begin(net: Arcs, state: State, search: Exchanging) -> int:
    """Return how many verdicts are breaches."""
    broken = 0
    for part in range(len(state.size)):
        search.a_member[part] = -1
    for node in range(len(state.part)):
        _link(search, node, state.part[node])
    for part in range(len(state.size) + 1):
        search.verdicts[part, _BREACH], search.verdicts[part, _COST] = _verdict(
            net, state, search, part
        )
        broken += search.verdicts[part, _BREACH] > 0
    return broken


@leaf
def _step(
    net: Arcs,
    state: State,
    links: Links,
    search: Exchanging,
    temperature: float,
    penalty: float,
    is_broken: bool,
) -> tuple[float, int]:
    """Try one, and return the changes in the cost and in the number of breaches."""
    node, target, partner = _proposal(net, state, search, is_broken)
    source, whole, verdicts = state.part[node], len(state.size), search.verdicts
    if target == source or (
        partner < 0 and state.size[source] == 1 and state.used[0] <= state.min_parts
    ):
        return 0.0, 0
    before = state.excess[0]
    cost = _shift(net, state, links, search, node, target)
    if partner >= 0:
        cost += _shift(net, state, links, search, partner, source)
    excess = state.excess[0] - before
    # Metropolis's rule, as what the three new verdicts may come to.
    room = -temperature * math.log(1 - random_unit(search.random)) - cost - penalty * excess
    for part in (source, target, whole):
        room += penalty * verdicts[part, _BREACH] + verdicts[part, _COST]
    for at, part in enumerate((source, target, whole)):
        if room >= 0:
            new = verdicts[whole + 1 + at]
            new[_BREACH], new[_COST] = _verdict(net, state, search, part)
            room -= penalty * new[_BREACH] + new[_COST]
    if room < 0:
        if partner >= 0:
            _shift(net, state, links, search, partner, target)
        _shift(net, state, links, search, node, source)
        return 0.0, 0
    broken = 0
    for at, part in enumerate((source, target, whole)):
        old, new = verdicts[part], verdicts[whole + 1 + at]
        cost += new[_COST] - old[_COST]
        broken += int(new[_BREACH] > 0) - int(old[_BREACH] > 0)
        old[_BREACH], old[_COST] = new[_BREACH], new[_COST]
    return cost, broken


@inlined
def _proposal(net: Arcs, state: State, search: Exchanging, is_broken: bool) -> tuple[int, int, int]:
    """A node, the part that it goes to, and a node that comes back from there or -1."""
    random, size = search.random, len(state.part)
    node = random_below(random, size)
    for _ in range(_FOCUS_TRIES * (is_broken and random_unit(random) < _FOCUS_SHARE)):
        if search.verdicts[state.part[node], _BREACH] == 0:
            node = random_below(random, size)
    degree = net.indptr[node + 1] - net.indptr[node]
    if degree and random_unit(random) > _JUMP_SHARE:
        target = state.part[net.indices[net.indptr[node] + random_below(random, degree)]]
    elif random_unit(random) < 0.5 and state.used[0] < len(state.slots):
        target = state.slots[state.used[0]]
    else:
        target = state.slots[random_below(random, state.used[0])]
    partner = -1
    if state.size[target] and random_unit(random) < _SWAP_SHARE:
        partner = search.a_member[target]
        for _ in range(random_below(random, state.size[target])):
            partner = search.following[partner]
    return node, target, partner


@leaf
def _shift(
    net: Arcs, state: State, links: Links, search: Exchanging, node: int, target: int
) -> float:
    """Move a node, and return the change in the cost."""
    source, before, after = state.part[node], search.preceding[node], search.following[node]
    search.following[before], search.preceding[after] = after, before
    search.a_member[source] = -1 if after == node else after
    _link(search, node, target)
    return move(net, state, links, node, target)


@inlined
def _link(search: Exchanging, node: int, part: int) -> None:
    if search.a_member[part] < 0:
        search.a_member[part] = search.following[node] = node
    before = search.a_member[part]
    after = search.following[before]
    search.following[before] = search.preceding[after] = node
    search.preceding[node], search.following[node] = before, after


@leaf
def _verdict(net: Arcs, state: State, search: Exchanging, part: int) -> tuple[float, float]:
    """A breach grows with its part, so that one that cannot be mended falls apart.

    No function is asked about a part that breaks a limit or is not connected.
    """
    judge, size = search.judge, len(state.part)
    if part == len(state.size):
        if not search.of_whole[_BREACH]:
            return 0.0, 0.0
        judge.work[0] += _WORK_OF_A_WHOLE_CALL + size
        broken, costs = (
            call_python(search.of_whole[_BREACH], state.part, size),
            search.of_whole[_COST],
        )
        return broken, call_python(costs, state.part, size) if costs else 0.0
    weight, is_kept = math.sqrt(state.size[part]), state.size[part] > 0
    for limit in range(len(net.most)):
        is_kept &= net.least[limit] <= state.load[limit, part] <= net.most[limit]
    if is_kept and state.connected:
        for node in range(size):
            search.members[node] = state.part[node] == part
        judge.work[0] += size / 200
        if not is_connected_part(search.connectivity, search.members):
            return 2 * weight, 0.0
    if not is_kept:
        return weight, 0.0
    count = _list_ring(search, part, state.size[part])
    broken = breach(judge, count)
    return weight * broken, 0.0 if broken else own_cost(judge, count)


@inlined
def _list_ring(search: Exchanging, part: int, size: int) -> int:
    """Give the judge the real nodes in ascending order, and return their number."""
    nodes, member, count = search.judge.nodes, search.a_member[part], 0
    for _ in range(size):
        real, member = search.first_real[member], search.following[member]
        while real >= 0:
            at = count
            while at > 0 and nodes[at - 1] > real:
                nodes[at] = nodes[at - 1]
                at -= 1
            nodes[at], real, count = real, search.next_real[real], count + 1
    search.judge.work[0] += count * count / 1000
    return count
