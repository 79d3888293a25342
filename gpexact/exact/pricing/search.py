"""Exact pricing for any graph and limits: depth-first search that fixes nodes in or out."""

from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.findings import SOUGHT, record
from gpexact.exact.pricing.flow_bound import (
    FIRST_DOMINANCE,
    FREE,
    INSIDE,
    MULTIPLIER,
    OUTSIDE,
    SCALARS,
    VALUE,
    FlowNetwork,
    SearchNode,
    fix,
    flow_network,
    lagrangian_bound,
    repel,
    set_dominance,
    with_own_scratch,
)
from gpexact.exact.pricing.outcome import Outcome, PricingRequest
from gpexact.exact.pricing.reach import keep_connected
from gpexact.exact.pricing.stacks import (
    ALLOWED,
    DEPTH,
    RANK,
    STACKS,
    USED,
    Host,
    Stack,
    renew_threshold,
    run_stacks,
)
from gpexact.jit import inlined, kernel, leaf
from gpexact.kernels.connectedness import Connectivity, is_connected_part
from gpexact.kernels.network import Arcs
from gpexact.kernels.prices import Prices
from gpexact.support.arrays import FloatArray, IntArray


class FixedPart(NamedTuple):
    """Views into the rest of a branch's row, for the true limits."""

    load: FloatArray
    added_load: FloatArray
    """What each node would add, load after load."""


def search_parts(
    net: Arcs, connectivity: Connectivity, prices: Prices, request: PricingRequest, host: Host
) -> Outcome:
    flow, costs = flow_network(net, prices, request.margin)
    duals = prices.duals
    multiplier = max(duals.sum() / costs.sum(), flow.lowest_multiplier) if costs.sum() > 0 else 0.0
    multipliers = [multiplier, FIRST_DOMINANCE * request.by_dominance]
    root, order = root_row(net, flow, costs, connectivity, duals - multiplier * costs, multipliers)
    flows = [with_own_scratch(flow) for _ in range(STACKS)]

    def advance(stack: Stack) -> bool:
        return _search_stack(net, flows[stack.number], stack)

    return run_stacks(advance, root, order, work_per_branch(net), connectivity, request, host)


def root_row(
    net: Arcs,
    flow: FlowNetwork,
    costs: FloatArray,
    connectivity: Connectivity,
    excess: FloatArray,
    multipliers: list[float],
) -> tuple[FloatArray, IntArray]:
    """The branch in which nothing is fixed, and the order in which nodes begin a part."""
    duals, size, multiplier = flow.prices.duals, len(costs), multipliers[0]
    degrees, scalars = np.bincount(net.indices, 2 * flow.arc_value, size), [0.0, 0.0, *multipliers]
    nodes = np.full(size, FREE), duals, costs, excess, degrees, np.zeros(size)
    residual = flow.arc_value + multiplier * flow.arc_load
    root = np.concatenate([scalars, *nodes, residual, np.zeros_like(net.most), net.linear.ravel()])
    # A terminal can join any connected part, but cannot begin one.
    return root, np.lexsort((-degrees - multiplier * costs, connectivity.is_exempt))


def work_per_branch(net: Arcs) -> float:
    return 4 + (len(net.indices) + 4 * len(net.indptr)) / 50


@inlined
def views(net: Arcs, row: FloatArray) -> tuple[SearchNode, FixedPart]:
    size = len(net.indptr) - 1
    nodes = row[SCALARS:]
    arcs = nodes[6 * size :]
    loads = arcs[len(net.indices) :]
    branch = SearchNode(
        row[:SCALARS],
        nodes[:size],
        nodes[size : 2 * size],
        nodes[2 * size : 3 * size],
        nodes[3 * size : 4 * size],
        nodes[4 * size : 5 * size],
        nodes[5 * size : 6 * size],
        arcs[: len(net.indices)],
    )
    return branch, FixedPart(loads[: len(net.most)], loads[len(net.most) :])


@kernel
def _search_stack(net: Arcs, flow: FlowNetwork, stack: Stack) -> bool:
    # The views that `views` returns are not counted, so only leaves may hold them.
    return _depth_first(net, flow, stack)


@leaf
def _depth_first(net: Arcs, flow: FlowNetwork, stack: Stack) -> bool:
    depth, rank, order = stack.counts[DEPTH], stack.counts[RANK], stack.order
    while depth > 0 or rank < len(order):
        if stack.counts[USED] >= stack.counts[ALLOWED] or stack.stop[0]:
            break
        branch, part = views(net, stack.rows[depth])
        if depth == 0:
            node, descend = order[rank], rank % STACKS == stack.number
            rank += 1
            renew_threshold(stack)
        else:
            stack.counts[USED] += 1
            node, descend = _branching_node(net, flow, stack, branch, part), True
        if node < 0:
            depth -= 1
            continue
        here, below = stack.rows[depth], stack.rows[depth + 1]
        for index in range(len(here)):
            below[index] = here[index]
        fix(flow, branch, node, OUTSIDE)
        if descend:
            depth += 1
            branch, part = views(net, below)
            _join(net, flow, stack, branch, part, node)
    stack.counts[DEPTH], stack.counts[RANK] = depth, rank
    return bool(depth == 0 and rank == len(order))


@leaf
def _branching_node(
    net: Arcs, flow: FlowNetwork, stack: Stack, branch: SearchNode, part: FixedPart
) -> int:
    """Bound the branch and fix what follows. Return the node to branch on, or -1 if it is done."""
    while can_become_a_part(net, flow, stack, branch, part):
        sought = stack.findings.limits[SOUGHT]
        bound, dominance = lagrangian_bound(flow, branch, sought)
        slack = sought - bound
        if slack <= 0:
            break
        # Going against a node's excess raises the bound by that much.
        keenest = -1
        for node in range(len(branch.status)):
            if branch.excess[node] >= slack:
                keenest = node
        if keenest >= 0:
            set_dominance(branch, dominance)
            _join(net, flow, stack, branch, part, keenest)
            continue
        chosen, strongest = -1, -np.inf
        for node in range(len(branch.status)):
            if branch.status[node] != FREE:
                continue
            if branch.excess[node] <= -slack:
                fix(flow, branch, node, OUTSIDE)
            else:
                # The node whose fate decides the most edge weight and priced load. It need not
                # touch the part: growing a large part from its edge takes ten times the branches.
                score = (0.6 + dominance) * branch.attachment[node] + 1.3 * branch.undecided[node]
                score += 1.5 * abs(branch.scalars[MULTIPLIER] * branch.cost[node])
                if score > strongest:
                    chosen, strongest = node, score
        set_dominance(branch, dominance)
        return chosen
    return -1


@leaf
def _join(
    net: Arcs, flow: FlowNetwork, stack: Stack, branch: SearchNode, part: FixedPart, joiner: int
) -> None:
    if fix_inside(net, flow, branch, part, joiner) and (
        branch.scalars[VALUE] < stack.findings.limits[SOUGHT]
    ):
        for node in range(len(branch.status)):
            stack.members[node] = branch.status[node] == INSIDE
        if not stack.connected_only or is_connected_part(stack.connectivity, stack.members):
            record(stack.findings, stack.members, branch.scalars[VALUE])


@inlined
def fix_inside(
    net: Arcs, flow: FlowNetwork, branch: SearchNode, part: FixedPart, joiner: int
) -> bool:
    """Fix a node in, and fix out those that no longer fit. Return whether the limits hold."""
    size, feasible = len(branch.status), True
    fix(flow, branch, joiner, INSIDE)
    if net.repels:
        repel(net, branch, joiner)
    for limit in range(len(net.most)):
        added = part.added_load[limit * size : (limit + 1) * size]
        load = part.load[limit] = part.load[limit] + added[joiner]
        feasible &= net.least[limit] <= load <= net.most[limit]
        for arc in range(net.indptr[joiner], net.indptr[joiner + 1]):
            added[net.indices[arc]] += net.quadratic[limit, arc]
        for node in range(size):
            if load + added[node] > net.most[limit] and branch.status[node] == FREE:
                fix(flow, branch, node, OUTSIDE)
    return bool(feasible)


@inlined
def can_become_a_part(
    net: Arcs, flow: FlowNetwork, stack: Stack, branch: SearchNode, part: FixedPart
) -> bool:
    """Whether it can still be connected if it must, and meet the lower limits."""
    if stack.connected_only and not keep_connected(net, flow, stack, branch):
        return False
    for limit in range(len(net.most)):
        reachable = part.load[limit]
        if reachable < net.least[limit]:
            for node in range(len(branch.status)):
                reachable += net.linear[limit, node] * (branch.status[node] == FREE)
            if reachable < net.least[limit]:
                return False
    return True
