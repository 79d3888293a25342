"""Exact pricing for any graph and limits: depth-first search that fixes nodes in or out."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from gpexact.exact.pricing.flow_bound import (
    FREE,
    INSIDE,
    MULTIPLIER,
    OUTSIDE,
    SCALARS,
    VALUE,
    Branch,
    FlowNetwork,
    fix,
    flow_network,
    lagrangian_bound,
    with_own_scratch,
)
from gpexact.exact.pricing.outcome import Outcome
from gpexact.jit import inlined, kernel, leaf
from gpexact.kernels.connectedness import is_connected
from gpexact.kernels.network import Arcs
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

_KEPT_PARTS = 20
# The split is fixed, and only its execution depends on the threads.
_LANES = 2
_FIRST_LEG_WORK, _LONGEST_LEG_WORK = 2_000, 30_000
# Once it has a part below the threshold, the search goes on for this many branches.
_BRANCHES_AFTER_SUCCESS = 1000


class Quest(NamedTuple):
    """What to look for: parts with a value below `threshold`, in at most `budget` branches.

    With a `margin`, and if there are none, list up to `room` parts below threshold + margin.
    With `connected_only`, only connected parts count.
    """

    threshold: float
    connected_only: bool
    budget: int = 2**62
    margin: float = 0.0
    room: int = 0


class _Search(NamedTuple):
    stack: FloatArray
    parts: BoolArray
    listed: BoolArray
    members: BoolArray
    counts: IntArray
    """Parts found, parts listed, branches used, branches allowed, depth, and next first node."""
    limits: FloatArray
    """The threshold, and the value below which parts are listed."""
    connected_only: bool
    stop: BoolArray


class _Part(NamedTuple):
    """Views into the rest of a branch's row, for the true limits."""

    tie: FloatArray
    """Each node's edge weight to the fixed part; positive if there is an edge at all."""
    load: FloatArray
    added_load: FloatArray
    """What each node would add, load after load."""


_FOUND, _LISTED, _USED, _ALLOWED, _DEPTH, _RANK = range(6)


def search_parts(
    net: Arcs,
    prizes: FloatArray,
    quest: Quest,
    stop: BoolArray,
    spread: Callable[..., Iterable[Any]] = map,
    spend: Callable[[float], None] = lambda work: None,
) -> Outcome:
    """Each part is sought from its first node in a fixed order, by lanes that `spread` runs.

    The lanes meet after a counted number of branches, and one that has run dry takes over the
    oldest open branch of another. So the outcome does not depend on how they are run.
    """
    assert quest.margin >= 0, "a negative margin would hide parts below the threshold"
    flow, costs = flow_network(net)
    multiplier = max(prizes.sum() / costs.sum(), flow.lowest_multiplier) if costs.sum() > 0 else 0.0
    degrees = np.bincount(net.indices, net.weights, len(prizes))
    root = np.concatenate(
        [
            *([0.0, 0.0, multiplier], np.full(len(prizes), FREE), prizes, costs),
            *(prizes - multiplier * costs, degrees, flow.arc_value + multiplier * flow.arc_load),
            *(np.zeros(len(prizes)), np.zeros_like(net.most), net.linear.ravel()),
        ]
    )
    order = np.argsort(-degrees - multiplier * costs, kind="stable")
    lanes = [
        (_new_search(root, len(prizes), quest, stop), with_own_scratch(flow)) for _ in range(_LANES)
    ]
    searches = [search for search, _ in lanes]
    work_per_branch = 1 + (len(net.indices) + 4 * len(prizes)) / 150
    used, leg, budget, complete = 0, _FIRST_LEG_WORK / work_per_branch, quest.budget, False

    def advance(lane: int) -> bool:
        search, scratch = lanes[lane]
        return _search_lane(net, scratch, search, order, lane, _LANES)

    while not (complete or stop[0]) and used < budget:
        for search in searches:
            search.counts[_ALLOWED] = search.counts[_USED] + 1 + min(leg, (budget - used) / _LANES)
        finished = list(spread(advance, range(_LANES)))
        before, used = used, sum(int(search.counts[_USED]) for search in searches)
        spend(200 + (used - before) * work_per_branch)
        if any(search.counts[_FOUND] for search in searches):
            budget = min(budget, used + _BRANCHES_AFTER_SUCCESS)
            _share_limits(searches)
        complete = all(finished)
        if any(finished) and not complete:
            _hand_over(searches[finished.index(False)], searches[finished.index(True)])
        leg = min(leg * (0.5 if any(finished) else 2), _LONGEST_LEG_WORK / work_per_branch)
        leg = max(leg, _FIRST_LEG_WORK / work_per_branch)
    parts = np.concatenate([search.parts[: search.counts[_FOUND]] for search in searches])
    fits = all(search.counts[_LISTED] <= quest.room for search in searches)
    listed = None
    if complete and quest.margin > 0 and fits and not len(parts):
        listed = np.concatenate([search.listed[: search.counts[_LISTED]] for search in searches])
    floor = min(float(search.limits[0]) for search in searches) if complete else -np.inf
    return Outcome(parts, floor, used, listed)


def _new_search(root: FloatArray, size: int, quest: Quest, stop: BoolArray) -> _Search:
    search = _Search(
        stack=np.empty((size + 2, len(root))),
        parts=np.empty((_KEPT_PARTS, size), dtype=np.bool_),
        listed=np.empty((quest.room, size), dtype=np.bool_),
        members=np.empty(size, dtype=np.bool_),
        counts=np.zeros(6, dtype=np.int64),
        limits=np.array([quest.threshold, quest.threshold + quest.margin], dtype=np.float64),
        connected_only=quest.connected_only,
        stop=stop,
    )
    search.stack[0] = root
    return search


def _share_limits(searches: list[_Search]) -> None:
    lowest = min(search.limits[0] for search in searches)
    for search in searches:
        search.limits[:] = lowest


def _hand_over(busy: _Search, idle: _Search) -> None:
    """Row 0 of a stack is the lane's own loop over first nodes; the others are open branches."""
    depth = busy.counts[_DEPTH]
    if depth > 1:
        idle.stack[1], idle.counts[_DEPTH] = busy.stack[1], 1
        busy.stack[1:depth], busy.counts[_DEPTH] = busy.stack[2 : depth + 1], depth - 1


@inlined
def _views(net: Arcs, row: FloatArray) -> tuple[Branch, _Part]:
    size = len(net.indptr) - 1
    nodes = row[SCALARS:]
    arcs = nodes[5 * size :]
    rest = arcs[len(net.indices) :]
    branch = Branch(
        row[:SCALARS],
        nodes[:size],
        nodes[size : 2 * size],
        nodes[2 * size : 3 * size],
        nodes[3 * size : 4 * size],
        nodes[4 * size : 5 * size],
        arcs[: len(net.indices)],
    )
    return branch, _Part(
        rest[:size], rest[size : size + len(net.most)], rest[size + len(net.most) :]
    )


@kernel
def _search_lane(
    net: Arcs, flow: FlowNetwork, search: _Search, order: IntArray, lane: int, lanes: int
) -> bool:
    """Return whether the lane was searched to its end."""
    # The views that `_views` returns are not counted, so only leaves may hold them.
    return _depth_first(net, flow, search, order, lane, lanes)


@leaf
def _depth_first(
    net: Arcs, flow: FlowNetwork, search: _Search, order: IntArray, lane: int, lanes: int
) -> bool:
    depth, rank = search.counts[_DEPTH], search.counts[_RANK]
    while depth > 0 or rank < len(order):
        if search.counts[_USED] >= search.counts[_ALLOWED] or search.stop[0]:
            break
        branch, part = _views(net, search.stack[depth])
        if depth == 0:
            node, descend = order[rank], rank % lanes == lane
            rank += 1
        else:
            search.counts[_USED] += 1
            node, descend = _branching_node(net, flow, search, branch, part), True
        if node < 0:
            depth -= 1
            continue
        here, below = search.stack[depth], search.stack[depth + 1]
        for index in range(len(here)):
            below[index] = here[index]
        fix(flow, branch, node, OUTSIDE)
        if descend:
            depth += 1
            branch, part = _views(net, below)
            _join(net, flow, search, branch, part, node)
    search.counts[_DEPTH], search.counts[_RANK] = depth, rank
    return bool(depth == 0 and rank == len(order))


@leaf
def _branching_node(
    net: Arcs, flow: FlowNetwork, search: _Search, branch: Branch, part: _Part
) -> int:
    """Bound the branch and fix what follows. Return the node to branch on, or -1 if it is done."""
    while _can_meet_lower_limits(net, branch, part):
        slack = search.limits[1] - lagrangian_bound(flow, branch, search.limits[1])
        if slack <= 0:
            break
        # Going against a node's excess raises the bound by that much.
        keenest = -1
        for node in range(len(branch.status)):
            if branch.excess[node] >= slack:
                keenest = node
        if keenest >= 0:
            _join(net, flow, search, branch, part, keenest)
            continue
        chosen, strongest = -1, -np.inf
        for node in range(len(branch.status)):
            if branch.status[node] != FREE:
                continue
            if branch.excess[node] <= -slack:
                fix(flow, branch, node, OUTSIDE)
            elif part.tie[node] > 0 or not search.connected_only:
                # The node whose fate decides the most edge weight and priced load.
                score = part.tie[node] + branch.undecided[node]
                score += 1.5 * abs(branch.scalars[MULTIPLIER] * branch.cost[node])
                if score > strongest:
                    chosen, strongest = node, score
        return chosen
    return -1


@leaf
def _join(
    net: Arcs, flow: FlowNetwork, search: _Search, branch: Branch, part: _Part, joiner: int
) -> None:
    """Fix a node in, fix out those that no longer fit, and record the part."""
    size, feasible = len(branch.status), True
    fix(flow, branch, joiner, INSIDE)
    for arc in range(net.indptr[joiner], net.indptr[joiner + 1]):
        part.tie[net.indices[arc]] += net.weights[arc] + 1e-300 * net.is_edge[arc]
    for limit in range(len(net.most)):
        added = part.added_load[limit * size : (limit + 1) * size]
        load = part.load[limit] = part.load[limit] + added[joiner]
        feasible &= net.least[limit] <= load <= net.most[limit]
        for arc in range(net.indptr[joiner], net.indptr[joiner + 1]):
            added[net.indices[arc]] += net.quadratic[limit, arc]
        for node in range(size):
            if load + added[node] > net.most[limit] and branch.status[node] == FREE:
                fix(flow, branch, node, OUTSIDE)
    if feasible and branch.scalars[VALUE] < search.limits[1]:
        for node in range(size):
            search.members[node] = branch.status[node] == INSIDE
        if not search.connected_only or is_connected(net, search.members, flow.queue):
            _record(search, branch)


@inlined
def _can_meet_lower_limits(net: Arcs, branch: Branch, part: _Part) -> bool:
    for limit in range(len(net.most)):
        reachable = part.load[limit]
        if reachable < net.least[limit]:
            for node in range(len(branch.status)):
                reachable += net.linear[limit, node] * (branch.status[node] == FREE)
            if reachable < net.least[limit]:
                return False
    return True


@inlined
def _record(search: _Search, branch: Branch) -> None:
    counts, value = search.counts, branch.scalars[VALUE]
    if value < search.limits[0]:
        row = search.parts[counts[_FOUND] % len(search.parts)]
        counts[_FOUND] += 1
        counts[_ALLOWED] = min(counts[_ALLOWED], counts[_USED] + _BRANCHES_AFTER_SUCCESS)
        search.limits[0] = search.limits[1] = value
    else:
        counts[_LISTED] += 1
        if counts[_LISTED] > len(search.listed):
            search.limits[1] = search.limits[0]
            return
        row = search.listed[counts[_LISTED] - 1]
    for node in range(len(row)):
        row[node] = branch.status[node] == INSIDE
