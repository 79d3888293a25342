"""Annealing by moves and swaps, for rules and costs that only a judge knows.

A judge says nothing useful about a part that is one node too large, so a swap is one step here.
It is asked only if the step could be accepted whatever it says.
"""

import math
from typing import NamedTuple

from gpexact.heuristics.local_search.links import Links
from gpexact.heuristics.local_search.state import State, move
from gpexact.jit import RandomState, inlined, kernel, leaf, random_below, random_unit
from gpexact.jit.python_calls import call_python
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.connectedness import Connectivity, is_connected_part
from gpexact.kernels.judge import Judge, breach, own_cost
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

_BREACH, _COST, _TAG = range(3)
_SWAP_SHARE, _JUMP_SHARE, _PAIR_SHARE = 0.6, 0.1, 0.5
# These shares of the draws look for a broken part, with so many tries.
_FOCUS, _MENDING_FOCUS, _FOCUS_TRIES = 0.3, 0.9, 200
_WORK_OF_A_WHOLE_CALL, _MOST_PENALTY, _URGING, _FADING = 60, 10, 0.12, 0.97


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
    urgency: FloatArray
    """It grows for each node that stays in a broken part, until the breach moves on to others."""
    tags: FloatArray
    recalled: FloatMatrix
    """Earlier verdicts, each beside the sum of its nodes' tags. A mix-up can only mislead."""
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
    mends: bool
    """Whether it begins at the highest penalty, and looks mostly at the broken parts."""


@kernel
def exchange(net: Arcs, state: State, links: Links, search: Exchanging, plan: Annealing) -> bool:
    """Leave the best feasible partition in `search.best`, or the last one if none was feasible."""
    broken, cost, best_cost = _begin(net, state, search), 0.0, math.inf
    penalty, factor = plan.hot * _MOST_PENALTY**plan.mends, math.exp(12 / plan.stages)
    focus = _MENDING_FOCUS if plan.mends else _FOCUS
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
            change, more = _step(
                net, state, links, search, temperature, penalty, focus * (broken > 0)
            )
            cost, broken = cost + change, broken + more
        penalty = max(penalty / factor, temperature) if was_feasible else penalty * factor
        penalty = (
            min(penalty, _MOST_PENALTY * plan.hot)
            if state.broken[0] == 0 or plan.mends
            else penalty
        )
        _urge(net, state, search, _URGING * progress)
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
def _urge(net: Arcs, state: State, search: Exchanging, rise: float) -> None:
    for node in range(len(state.part)):
        if search.verdicts[state.part[node], _BREACH] > 0:
            search.urgency[node] += rise
        else:
            search.urgency[node] = max(_FADING * search.urgency[node], 1.0)
    for part in range(len(state.size)):
        if search.verdicts[part, _BREACH] > 0:
            search.verdicts[part, _BREACH] = _verdict(net, state, search, part)[0]


@inlined
def _step(
    net: Arcs,
    state: State,
    links: Links,
    search: Exchanging,
    temperature: float,
    penalty: float,
    focus: float,
) -> tuple[float, int]:
    """Try one, and return the changes in the cost and in the number of breaches."""
    node, target, partner = _proposal(net, state, search, focus)
    source, whole, verdicts = state.part[node], len(state.size), search.verdicts
    if target == source or (
        partner < 0 and state.size[source] == 1 and state.used[0] <= state.min_parts
    ):
        return 0.0, 0
    # Metropolis's rule, as what the step's cost, the excess and the new verdicts may come to.
    room = penalty * state.excess[0] - temperature * math.log(1 - random_unit(search.random))
    for part in (source, target, whole):
        room += penalty * verdicts[part, _BREACH] + verdicts[part, _COST]
    mate = other_mate = -1
    if partner >= 0 and random_unit(search.random) < _PAIR_SHARE * focus:
        mate, other_mate = _a_mate(net, state, search, node), _a_mate(net, state, search, partner)
    elif (
        not (net.has_volumes or net.has_formula)
        and state.nets is None
        and _cut_change(net, state, node, target, partner) > room
    ):
        return 0.0, 0
    moves = (node, target), (partner, source), (mate, target), (other_mate, source)
    cost = 0.0
    for mover, goal in moves:
        cost += _shift(net, state, links, search, mover, goal) if mover >= 0 else 0.0
    room -= cost + penalty * state.excess[0]
    for at, part in enumerate((source, target, whole)):
        if room >= 0:
            new = verdicts[whole + 1 + at]
            new[_BREACH], new[_COST] = _verdict(net, state, search, part)
            room -= penalty * new[_BREACH] + new[_COST]
    if room < 0:
        for mover, goal in (moves[3], moves[2], moves[1], moves[0]):
            if mover >= 0:
                _shift(net, state, links, search, mover, source + target - goal)
        return 0.0, 0
    broken = 0
    for at, part in enumerate((source, target, whole)):
        old, new = verdicts[part], verdicts[whole + 1 + at]
        cost += new[_COST] - old[_COST]
        broken += int(new[_BREACH] > 0) - int(old[_BREACH] > 0)
        old[_BREACH], old[_COST] = new[_BREACH], new[_COST]
    return cost, broken


@inlined
def _cut_change(net: Arcs, state: State, node: int, target: int, partner: int) -> float:
    """Most steps fail on this alone, which is far cheaper than making them."""
    source, change = state.part[node], 0.0
    for mover, home, goal in ((node, source, target), (partner, target, source)):
        for arc in range(net.indptr[mover], net.indptr[mover + 1] * (mover >= 0)):
            other = net.indices[arc]
            if other != node and other != partner:
                change += net.weights[arc] * (
                    int(state.part[other] == home) - int(state.part[other] == goal)
                )
    return change


@inlined
def _proposal(net: Arcs, state: State, search: Exchanging, focus: float) -> tuple[int, int, int]:
    """A node, the part that it goes to, and a node that comes back from there or -1."""
    random, size = search.random, len(state.part)
    node = random_below(random, size)
    for _ in range(_FOCUS_TRIES * (random_unit(random) < focus)):
        if search.verdicts[state.part[node], _BREACH] > 0:
            break
        node = random_below(random, size)
    degree = net.indptr[node + 1] - net.indptr[node]
    if degree and random_unit(random) > _JUMP_SHARE:
        other = net.indices[net.indptr[node] + random_below(random, degree)]
        is_pulled = random_unit(random) < 0.5
        node, target = (other, state.part[node]) if is_pulled else (node, state.part[other])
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


@inlined
def _a_mate(net: Arcs, state: State, search: Exchanging, node: int) -> int:
    """Another node of its part, and best a neighbour, which may need it. -1 if it is alone."""
    mate, seen = search.following[node], 0
    for arc in range(net.indptr[node], net.indptr[node + 1]):
        if state.part[net.indices[arc]] == state.part[node]:
            seen += 1
            mate = net.indices[arc] if random_below(search.random, seen) == 0 else mate
    return -1 if mate == node else int(mate)


@leaf
def _shift(
    net: Arcs, state: State, links: Links, search: Exchanging, node: int, target: int
) -> float:
    """Move a node, and return the change in the cost."""
    source, before, after = state.part[node], search.preceding[node], search.following[node]
    search.judge.work[0] += 0.1 + (net.indptr[node + 1] - net.indptr[node]) / 100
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
    weight, tag, is_kept, member = 0.0, 0.0, state.size[part] > 0, search.a_member[part]
    for _ in range(state.size[part]):
        weight, tag = weight + search.urgency[member], tag + search.tags[member]
        member = search.following[member]
    weight /= math.sqrt(max(state.size[part], 1))
    for limit in range(len(net.most)):
        is_kept &= net.least[limit] <= state.load[limit, part] <= net.most[limit]
    if not is_kept:
        return 2 * weight, 0.0
    entry = search.recalled[int(tag) % len(search.recalled)]
    if entry[_TAG] != tag:
        entry[_TAG] = tag
        entry[_BREACH], entry[_COST] = _ask_the_judge(state, search, part)
    return weight * entry[_BREACH], entry[_COST]


@inlined
def _ask_the_judge(state: State, search: Exchanging, part: int) -> tuple[float, float]:
    judge = search.judge
    if state.connected:
        for node in range(len(state.part)):
            search.members[node] = state.part[node] == part
        judge.work[0] += len(state.part) / 200
        if not is_connected_part(search.connectivity, search.members):
            return 2.0, 0.0
    count = _list_ring(search, part, state.size[part])
    broken = breach(judge, count)
    return broken, 0.0 if broken else own_cost(judge, count)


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
    search.judge.work[0] += count / 10 + count * count / 1000
    return count
