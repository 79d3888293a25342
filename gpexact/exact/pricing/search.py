"""Exact pricing for any graph and limits: depth-first search that fixes nodes in or out."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from gpexact.exact.pricing.findings import (
    FOUND,
    SOUGHT,
    THRESHOLD,
    Findings,
    new_findings,
    outcome_of,
    record,
)
from gpexact.exact.pricing.flow_bound import (
    FIRST_BOND,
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
    set_bond,
    with_own_scratch,
)
from gpexact.exact.pricing.outcome import Outcome, Quest
from gpexact.exact.pricing.peeling import Core, peel, whole_core
from gpexact.jit import inlined, kernel, leaf
from gpexact.kernels.connectedness import Fabric, is_connected
from gpexact.kernels.network import Arcs
from gpexact.kernels.prices import Prices
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

# The split is fixed, and only its execution depends on the threads.
_LANES = 2
_FIRST_LEG_WORK, _LONGEST_LEG_WORK = 2_000, 30_000
# Once it has a part below the threshold, the search goes on for as long again, and this much.
_BRANCHES_AFTER_SUCCESS = 500


class _Search(NamedTuple):
    stack: FloatArray
    findings: Findings
    fabric: Fabric
    members: BoolArray
    counts: IntArray
    """Branches used, branches allowed, depth, and next first node."""
    threshold: float
    connected_only: bool
    peels: bool
    stop: BoolArray


class _Part(NamedTuple):
    """Views into the rest of a branch's row, for the true limits."""

    touches: FloatArray
    """Each node's number of edges to the fixed part."""
    load: FloatArray
    added_load: FloatArray
    """What each node would add, load after load."""


_USED, _ALLOWED, _DEPTH, _RANK = range(4)


def search_parts(
    net: Arcs,
    fabric: Fabric,
    prices: Prices,
    quest: Quest,
    stop: BoolArray,
    spread: Callable[..., Iterable[Any]] = map,
    spend: Callable[[float], None] = lambda work: None,
) -> Outcome:
    """Each part is sought from its first node in a fixed order, by lanes that `spread` runs.

    The lanes meet after a counted number of branches, and one that has run dry takes over the
    oldest open branch of another. So the outcome does not depend on how they are run.
    """
    prizes, (flow, costs) = prices.prizes, flow_network(net, prices, quest.margin)
    multiplier = max(prizes.sum() / costs.sum(), flow.lowest_multiplier) if costs.sum() > 0 else 0.0
    degrees = np.bincount(net.indices, net.weights, len(prizes))
    root = np.concatenate(
        [
            *(
                [0.0, 0.0, multiplier, FIRST_BOND * quest.peels],
                np.full(len(prizes), FREE),
                prizes,
                costs,
            ),
            *(
                prizes - multiplier * costs,
                degrees,
                np.zeros(len(prizes)),
                flow.arc_value + multiplier * flow.arc_load,
            ),
            *(np.zeros(len(prizes)), np.zeros_like(net.most), net.linear.ravel()),
            *(whole_core(flow, prizes) if quest.peels else ()),
        ]
    )
    order = np.argsort(-degrees - multiplier * costs, kind="stable")
    lanes = [
        (_new_search(root, len(prizes), fabric, quest, stop), with_own_scratch(flow))
        for _ in range(_LANES)
    ]
    searches = [search for search, _ in lanes]
    findings = [search.findings for search in searches]
    per_branch = work_per_branch(net)
    used, leg, budget, complete = (
        0,
        _FIRST_LEG_WORK / per_branch,
        quest.budget / per_branch,
        False,
    )

    def advance(lane: int) -> bool:
        search, scratch = lanes[lane]
        return _search_lane(net, scratch, search, order, lane, _LANES)

    while not (complete or stop[0]) and used < budget:
        for search in searches:
            search.counts[_ALLOWED] = search.counts[_USED] + 1 + min(leg, (budget - used) / _LANES)
        finished = list(spread(advance, range(_LANES)))
        before, used = used, sum(int(search.counts[_USED]) for search in searches)
        spend(200 + (used - before) * per_branch)
        if any(each.counts[FOUND] for each in findings):
            budget = min(budget, 2 * used + _BRANCHES_AFTER_SUCCESS)
        complete = all(finished)
        if any(finished) and not complete:
            _hand_over(searches[finished.index(False)], searches[finished.index(True)])
        leg = min(leg * (0.5 if any(finished) else 2), _LONGEST_LEG_WORK / per_branch)
        leg = max(leg, _FIRST_LEG_WORK / per_branch)
    return outcome_of(findings, quest, complete, used * per_branch)


def work_per_branch(net: Arcs) -> float:
    return 4 + (len(net.indices) + 4 * len(net.indptr)) / 50


def _new_search(
    root: FloatArray, size: int, fabric: Fabric, quest: Quest, stop: BoolArray
) -> _Search:
    search = _Search(
        stack=np.empty((size + 2, len(root))),
        findings=new_findings(quest, size),
        fabric=fabric._replace(unvisited=fabric.unvisited.copy(), queue=fabric.queue.copy()),
        members=np.empty(size, dtype=np.bool_),
        counts=np.zeros(4, dtype=np.int64),
        threshold=float(quest.threshold),
        connected_only=quest.connected_only,
        peels=quest.peels and not quest.margin,
        stop=stop,
    )
    search.stack[0] = root
    return search


def _hand_over(busy: _Search, idle: _Search) -> None:
    """Row 0 of a stack is the lane's own loop over first nodes; the others are open branches."""
    depth = busy.counts[_DEPTH]
    if depth > 1:
        idle.stack[1], idle.counts[_DEPTH] = busy.stack[1], 1
        busy.stack[1:depth], busy.counts[_DEPTH] = busy.stack[2 : depth + 1], depth - 1


@inlined
def _views(net: Arcs, row: FloatArray) -> tuple[Branch, _Part, Core]:
    size = len(net.indptr) - 1
    nodes = row[SCALARS:]
    arcs = nodes[6 * size :]
    rest = arcs[len(net.indices) :]
    branch = Branch(
        row[:SCALARS],
        nodes[:size],
        nodes[size : 2 * size],
        nodes[2 * size : 3 * size],
        nodes[3 * size : 4 * size],
        nodes[4 * size : 5 * size],
        nodes[5 * size : 6 * size],
        arcs[: len(net.indices)],
    )
    loads, core = rest[size:], rest[size + len(net.most) * (size + 1) :]
    return (
        branch,
        _Part(rest[:size], loads[: len(net.most)], loads[len(net.most) :]),
        Core(core[:size], core[size : 2 * size], core[2 * size :]),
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
        branch, part, core = _views(net, search.stack[depth])
        if depth == 0:
            node, descend = order[rank], rank % lanes == lane
            rank += 1
            if search.findings.counts[FOUND]:
                # The best part of each first node is of more use than the best few of all.
                search.findings.limits[THRESHOLD] = search.findings.limits[SOUGHT] = (
                    search.threshold
                )
        else:
            search.counts[_USED] += 1
            node, descend = _branching_node(net, flow, search, branch, part, core), True
        if node < 0:
            depth -= 1
            continue
        here, below = search.stack[depth], search.stack[depth + 1]
        for index in range(len(here)):
            below[index] = here[index]
        fix(flow, branch, node, OUTSIDE)
        if descend:
            depth += 1
            branch, part, core = _views(net, below)
            if search.peels and depth == 1:
                core.debt[node] = -np.inf
            _join(net, flow, search, branch, part, node)
    search.counts[_DEPTH], search.counts[_RANK] = depth, rank
    return bool(depth == 0 and rank == len(order))


@leaf
def _branching_node(
    net: Arcs, flow: FlowNetwork, search: _Search, branch: Branch, part: _Part, core: Core
) -> int:
    """Bound the branch and fix what follows. Return the node to branch on, or -1 if it is done."""
    while _can_meet_lower_limits(net, branch, part):
        if search.peels and not peel(flow, branch, core):
            break
        sought = search.findings.limits[SOUGHT]
        bound, bond = lagrangian_bound(flow, branch, sought)
        slack = sought - bound
        if slack <= 0:
            break
        # Going against a node's excess raises the bound by that much.
        keenest = -1
        for node in range(len(branch.status)):
            if branch.excess[node] >= slack:
                keenest = node
        if keenest >= 0:
            set_bond(branch, bond)
            _join(net, flow, search, branch, part, keenest)
            continue
        chosen, strongest, can_grow = -1, -np.inf, not search.connected_only
        for node in range(len(branch.status)):
            if branch.status[node] != FREE:
                continue
            if branch.excess[node] <= -slack:
                fix(flow, branch, node, OUTSIDE)
            else:
                can_grow |= part.touches[node] > 0
                # The node whose fate decides the most edge weight and priced load. It need not
                # touch the part: growing a large part from its edge takes ten times the branches.
                score = (0.6 + bond) * branch.tie[node] + 1.3 * branch.undecided[node]
                score += 1.5 * abs(branch.scalars[MULTIPLIER] * branch.cost[node])
                if score > strongest:
                    chosen, strongest = node, score
        set_bond(branch, bond)
        return chosen if can_grow else -1
    return -1


@leaf
def _join(
    net: Arcs, flow: FlowNetwork, search: _Search, branch: Branch, part: _Part, joiner: int
) -> None:
    """Fix a node in, fix out those that no longer fit, and record the part."""
    size, feasible = len(branch.status), True
    fix(flow, branch, joiner, INSIDE)
    for arc in range(net.indptr[joiner], net.indptr[joiner + 1]):
        part.touches[net.indices[arc]] += net.is_edge[arc]
    for limit in range(len(net.most)):
        added = part.added_load[limit * size : (limit + 1) * size]
        load = part.load[limit] = part.load[limit] + added[joiner]
        feasible &= net.least[limit] <= load <= net.most[limit]
        for arc in range(net.indptr[joiner], net.indptr[joiner + 1]):
            added[net.indices[arc]] += net.quadratic[limit, arc]
        for node in range(size):
            if load + added[node] > net.most[limit] and branch.status[node] == FREE:
                fix(flow, branch, node, OUTSIDE)
    if feasible and branch.scalars[VALUE] < search.findings.limits[SOUGHT]:
        for node in range(size):
            search.members[node] = branch.status[node] == INSIDE
        if not search.connected_only or is_connected(search.fabric, search.members):
            record(search.findings, search.members, branch.scalars[VALUE])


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
