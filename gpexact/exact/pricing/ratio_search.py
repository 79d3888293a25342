"""Exact pricing where a part costs a ratio: the depth-first search, bounded by `ratio_bound`."""

import math
from collections.abc import Iterator

import numpy as np

from gpexact.exact.pricing.findings import SOUGHT, record
from gpexact.exact.pricing.flow_bound import (
    FREE,
    INSIDE,
    MULTIPLIER,
    OUTSIDE,
    FlowNetwork,
    SearchNode,
    fix,
    flow_network,
    with_own_scratch,
)
from gpexact.exact.pricing.outcome import Outcome, PricingRequest
from gpexact.exact.pricing.ratio_bound import EXTRAS, ROUNDING, Inequality, ratio_slack
from gpexact.exact.pricing.search import (
    FixedPart,
    can_become_a_part,
    fix_inside,
    root_row,
    views,
    work_per_branch,
)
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
from gpexact.jit import kernel, leaf
from gpexact.kernels.connectedness import Connectivity, is_connected_part
from gpexact.kernels.network import Arcs
from gpexact.kernels.part_cost import penalties_of, ratio_of_part
from gpexact.kernels.prices import Prices, plain_prices
from gpexact.problems.two_sums import SQUARED_PER_SIZE

# Half perimeters are scaled to at most this. Each secant spans this factor of them.
_LONGEST, _SECANT_SPAN = 1000.0, 2.0
_WORK_FACTOR, _HEAVY = 1.5, 0.3


def search_ratios(
    net: Arcs, connectivity: Connectivity, prices: Prices, request: PricingRequest, host: Host
) -> Outcome:
    """A search for each range of perimeters. They end at the first that finds parts."""
    size, work, listed = len(prices.duals), 0.0, []
    nothing = np.empty((0, size), dtype=np.bool_)
    for low, high in _ranges(net, prices, request.threshold + request.margin):
        rest = request._replace(budget=request.budget - work)
        outcome = _search_range(net, connectivity, prices, rest, host, low, high)
        work += outcome.work
        if len(outcome.parts) or outcome.floor < request.threshold:
            is_all = net.sums.kind == SQUARED_PER_SIZE
            return outcome._replace(floor=outcome.floor if is_all else -math.inf, work=work)
        listed += [] if outcome.listed is None else [outcome.listed]
    parts = np.unique(np.concatenate([nothing, *listed]), axis=0) if request.margin else None
    return Outcome(nothing, request.threshold, work, True, parts)


def _ranges(net: Arcs, prices: Prices, sought: float) -> Iterator[tuple[float, float]]:
    """Of half perimeters, shortest first. No part that is sought has a longer one."""
    sums, duals = net.sums, prices.duals
    order = np.argsort(-duals / np.maximum(sums.first, 1e-200), kind="stable")
    gains = sought + np.cumsum(np.append(0, duals[order])) + 1e-12 * np.abs(duals).sum()
    product = (np.cumsum(sums.first[order]) * np.maximum(gains[:-1], gains[1:])).max()
    if not product > 0:
        return
    is_squared = sums.kind == SQUARED_PER_SIZE
    longest = math.sqrt(product / sums.factor) if is_squared else product / sums.factor
    high = min(longest, net.weights.sum() / 2 + sums.outer.sum()) / 2 * (1 + 1e-9) or 1.0
    ends, lightest = [high], net.weights[net.weights > 0].min(initial=math.inf) / 2
    while not is_squared and ends[-1] > lightest:
        ends.append(max(ends[-1] / _SECANT_SPAN, lightest))
    yield from zip([0.0, *ends[:0:-1]], ends[::-1], strict=True)


def _search_range(
    net: Arcs,
    connectivity: Connectivity,
    prices: Prices,
    request: PricingRequest,
    host: Host,
    low: float,
    high: float,
) -> Outcome:
    sums, scale = net.sums, _LONGEST / high
    if sums.kind == SQUARED_PER_SIZE:
        offset, rate = 0.0, 1 / (2 * math.sqrt(sums.factor))
    else:
        offset = math.sqrt(low * high)
        rate = (math.sqrt(low) + math.sqrt(high)) / math.sqrt(2 * sums.factor)
    totals = float(sums.first.sum()), float(np.abs(prices.duals).sum())
    test = Inequality(sums.first, prices.duals, scale * offset, scale * rate, *totals)
    # No part of the range has a longer edge on its border, and shortening one raises no cost.
    weights, outer = (np.minimum(scale * each, 8 * _LONGEST) for each in (net.weights, sums.outer))
    # Only linear loads are priced, so the capacities stay as they are.
    is_linear = ~net.quadratic.any(axis=1)
    priced = net._replace(weights=weights, quadratic=0 * net.quadratic, most=net.most * is_linear)
    flow, costs = flow_network(priced, plain_prices(-outer / 2), 0.0)
    gain = abs(request.threshold) + totals[1] / 4
    s = math.sqrt((gain or 1.0) / (totals[0] / 4))
    excess = test.rate * (s * sums.first + prices.duals / s) / 2 - outer / 2
    row, order = root_row(net, flow, costs, connectivity, excess, [0.0, 0.0])
    row = np.append(row, [s, ROUNDING * (weights.sum() + outer.sum())])
    flows = [with_own_scratch(flow) for _ in range(STACKS)]

    def advance(stack: Stack) -> bool:
        return _search_stack(net, flows[stack.number], test, prices, stack)

    per_branch = _WORK_FACTOR * work_per_branch(net)
    return run_stacks(advance, row, order, per_branch, connectivity, request, host)


@kernel
def _search_stack(
    net: Arcs, flow: FlowNetwork, test: Inequality, prices: Prices, stack: Stack
) -> bool:
    return _depth_first(net, flow, test, prices, stack)


@leaf
def _depth_first(
    net: Arcs, flow: FlowNetwork, test: Inequality, prices: Prices, stack: Stack
) -> bool:
    depth, rank, order = stack.counts[DEPTH], stack.counts[RANK], stack.order
    while depth > 0 or rank < len(order):
        if stack.counts[USED] >= stack.counts[ALLOWED] or stack.stop[0]:
            break
        here, below = stack.rows[depth], stack.rows[depth + 1]
        if depth == 0:
            node, descend = order[rank], rank % STACKS == stack.number
            rank += 1
            renew_threshold(stack)
        else:
            stack.counts[USED] += 1
            node, descend = _branching_node(net, flow, test, prices, stack, depth), True
        if node < 0:
            depth -= 1
            continue
        for index in range(len(here)):
            below[index] = here[index]
        fix(flow, views(net, here)[0], node, OUTSIDE)
        if descend:
            depth += 1
            branch, part = views(net, below)
            _join(net, flow, prices, stack, branch, part, node)
    stack.counts[DEPTH], stack.counts[RANK] = depth, rank
    return bool(depth == 0 and rank == len(order))


@leaf
def _branching_node(
    net: Arcs, flow: FlowNetwork, test: Inequality, prices: Prices, stack: Stack, depth: int
) -> int:
    """Bound the branch and fix what follows. Return the node to branch on, or -1 if it is done."""
    branch, part = views(net, stack.rows[depth])
    extras = stack.rows[depth][-EXTRAS:]
    while can_become_a_part(net, flow, stack, branch, part):
        slack = ratio_slack(flow, test, branch, extras, stack.findings.limits[SOUGHT])
        if slack <= 0:
            break
        keenest = -1
        for node in range(len(branch.status)):
            if branch.excess[node] >= slack:
                keenest = node
        if keenest < 0:
            return _most_telling_node(flow, branch, slack)
        _join(net, flow, prices, stack, branch, part, keenest)
    return -1


@leaf
def _most_telling_node(flow: FlowNetwork, branch: SearchNode, slack: float) -> int:
    """The free node that decides the most perimeter and load. Hopeless ones are fixed out."""
    chosen, strongest = -1, -np.inf
    per_load = 1.5 * abs(branch.scalars[MULTIPLIER]) + _HEAVY * _LONGEST
    for node in range(len(branch.status)):
        if branch.status[node] != FREE:
            continue
        score = 0.6 * branch.attachment[node] + 1.3 * branch.undecided[node]
        score += per_load * branch.cost[node]
        if branch.excess[node] <= -slack:
            fix(flow, branch, node, OUTSIDE)
        elif score > strongest:
            chosen, strongest = node, score
    return chosen


@leaf
def _join(
    net: Arcs,
    flow: FlowNetwork,
    prices: Prices,
    stack: Stack,
    branch: SearchNode,
    part: FixedPart,
    joiner: int,
) -> None:
    if not fix_inside(net, flow, branch, part, joiner):
        return
    value, members = 0.0, stack.members
    for node in range(len(members)):
        members[node] = branch.status[node] == INSIDE
        value -= prices.duals[node] * members[node]
    value += ratio_of_part(net, members) + penalties_of(prices, members)
    if value < stack.findings.limits[SOUGHT] and (
        not stack.connected_only or is_connected_part(stack.connectivity, members)
    ):
        record(stack.findings, members, value)
        renew_threshold(stack)
