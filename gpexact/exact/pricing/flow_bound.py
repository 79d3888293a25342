"""A lower bound on pricing once some nodes are fixed: the load limit is priced, leaving a cut.

At a multiplier each free node has an excess, which it would gain by joining, and flow moves excess
along edges to nodes with a deficit. Any flow gives a valid bound: the fixed part's value less the
positive excess that is left. So pushing stops as soon as the bound is good enough.

Where subsets of parts are parts, a dominance rule is priced at a second multiplier: a best part
S + T beats T, so the edges between the fixed part S and the rest weigh more than S's value.

A negative edge counts in full once one end is fixed in. Among free nodes, such edges are left out,
and the square of their volume is priced in place of a limit: x² >= m * x - m² / 4 for any m.
"""

import math
from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.pseudoflow import (
    TINY,
    ResidualGraph,
    is_reachable,
    new_residual_graph,
    push_excess,
)
from gpexact.jit import inlined, leaf
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.part_cost import joining_cost
from gpexact.kernels.prices import Prices
from gpexact.support.arrays import FloatArray

# A branch of the search is one row of floats, so that it is copied in one piece. For n nodes,
# a arcs and l loads, its fields are those of `SearchNode` and then those of `FixedPart`:
#
#   scalars | status | gain | cost | excess | undecided | attachment | residual
#      4        n       n      n       n          n            n           a
#
#   load | added_load
#    l        l * n
#
VALUE, LOAD, MULTIPLIER, DOMINANCE, SCALARS = range(5)
FREE, INSIDE, OUTSIDE = 0.0, 1.0, 2.0
FIRST_DOMINANCE = 0.2
_MULTIPLIER_STEPS = 3
# Nearly equal loads ask for huge multipliers, whose rounding errors would stay in the excesses.
_LARGEST_MULTIPLIER = 1e7
_DOMINANCE_RANGE, _DOMINANCE_STEP, _DOMINANCE_CAUTION = (0.02, 30.0), 3.0, 0.7


class SearchNode(NamedTuple):
    """Views into one row. The fixed part is the nodes that are INSIDE."""

    scalars: FloatArray
    """The fixed part's VALUE and surrogate LOAD, the load's MULTIPLIER, and that of DOMINANCE."""
    status: FloatArray
    gain: FloatArray
    cost: FloatArray
    """What a free node takes off the value and adds to the load, apart from edges to free nodes."""
    excess: FloatArray
    undecided: FloatArray
    attachment: FloatArray
    """A free node's weight of edges to free nodes, and to the fixed part."""
    residual: FloatArray
    """For each arc; 0 unless both ends are free."""


class FlowNetwork(NamedTuple):
    """The limits imply one surrogate load: a sum over a part's nodes and over its boundary arcs."""

    graph: ResidualGraph
    prices: Prices
    arc_value: FloatArray
    arc_load: FloatArray
    has_arc_load: bool
    has_windows: bool
    """Whether some load has terms of both signs, and so may fall as a part grows."""
    least: float
    most: float
    has_volumes: bool
    lowest_multiplier: float
    leeway: float
    """By how much a part that is sought may fail to beat its subsets."""
    first_net: int = 0
    forcing: float = FREE
    """Only `net_nodes` reads these two."""


class _PartLine(NamedTuple):
    """A part in the branch: its value with dominance priced, its load, and its attachment."""

    value: float
    load: float
    attachment: float


def flow_network(net: Arcs, prices: Prices, leeway: float) -> tuple[FlowNetwork, FloatArray]:
    """The network, and each node's share of the surrogate load."""
    linear = net.linear[: len(net.most)]
    is_window, sizes = (linear < 0).any(axis=1), np.abs(linear).sum(axis=1)
    is_priced = (net.most > 0) & ~is_window
    if is_window.any() and not (is_priced & (net.most < sizes)).any():
        # Several windows could cancel, and a load that binds says more than a window does.
        is_priced = np.arange(len(sizes)) == is_window.argmax()
    is_priced &= not net.has_volumes
    units = np.where(is_window, sizes, net.most)
    shares = np.divide(1, units, out=np.zeros_like(units), where=is_priced)
    # Dropping positive terms relaxes a limit; a negative one is a node term plus a boundary term.
    arc_load = shares @ np.maximum(-net.quadratic[: len(shares)], 0) / 2
    two_sided = (is_priced & (is_window | (net.least != 0))).any() and not arc_load.any()
    network = FlowNetwork(
        new_residual_graph(net),
        prices,
        np.maximum(net.weights, 0) / 2,
        arc_load,
        has_arc_load=bool(arc_load.any()),
        has_windows=bool(is_window.any()),
        # The margins cover the rounding in the shares.
        least=float(shares @ net.least) - 1e-14,
        most=float(shares @ net.most) + 1e-14,
        has_volumes=net.has_volumes,
        lowest_multiplier=-_LARGEST_MULTIPLIER if two_sided else 0.0,
        leeway=float(leeway),
    )
    rebates = np.bincount(net.indices, arc_load, len(prices.duals))
    return network, net.volumes + shares @ linear - rebates


def with_own_scratch(flow: FlowNetwork) -> FlowNetwork:
    shared = flow.graph
    own = shared._replace(queue=shared.queue.copy(), place=shared.place.copy())
    return flow._replace(graph=own)


@inlined
def fix(flow: FlowNetwork, branch: SearchNode, node: int, status: float) -> None:
    """Fix a free node, which saturates its arcs."""
    graph, prices, inside = flow.graph, flow.prices, status == INSIDE
    sign = 1.0 if inside else -1.0
    value, load = -branch.gain[node], branch.cost[node]
    for arc in range(graph.indptr[node], graph.indptr[node + 1]):
        other, back = graph.heads[arc], graph.reverse[arc]
        if branch.status[other] == FREE:
            value += flow.arc_value[arc]
            load += flow.arc_load[arc]
            branch.gain[other] += sign * flow.arc_value[arc]
            branch.undecided[other] -= 2 * flow.arc_value[arc]
            branch.cost[other] -= sign * flow.arc_load[arc]
            if inside:
                branch.attachment[other] += 2 * flow.arc_value[arc]
                branch.excess[other] += 2 * flow.arc_value[arc] * branch.scalars[DOMINANCE]
            branch.excess[other] += branch.residual[arc] if inside else -branch.residual[back]
            branch.residual[arc] = branch.residual[back] = 0.0
    for at in range(prices.first[node], prices.first[node + 1]):
        for side in range(2):
            second, third = prices.others[at, side], branch.status[prices.others[at, 1 - side]]
            if branch.status[second] == FREE:
                rise = prices.penalties[at] * (_charge(status, third) - _charge(FREE, third))
                branch.gain[second] -= rise
                branch.excess[second] -= rise
                value += prices.penalties[at] / 2 * (third == INSIDE)
    branch.status[node] = status
    branch.gain[node] = branch.cost[node] = branch.attachment[node] = branch.excess[node] = 0.0
    if inside:
        branch.scalars[VALUE] += value
        branch.scalars[LOAD] += load


@inlined
def charge_inner_costs(net: Arcs, branch: SearchNode, joiner: int) -> None:
    """Charge for a node that was just fixed in: its own square, and its pairs with free nodes."""
    branch.scalars[VALUE] += net.volumes[joiner] ** 2
    for arc in range(net.indptr[joiner], net.indptr[joiner + 1]):
        _charge_pair(branch, net.indices[arc], max(-net.weights[arc], 0.0))
    if net.has_volumes:
        for node in range(len(net.volumes)):
            _charge_pair(branch, node, joining_cost(net, joiner, net.volumes[node]))


@inlined
def _charge_pair(branch: SearchNode, node: int, cost: float) -> None:
    if branch.status[node] == FREE:
        branch.gain[node] -= cost
        branch.attachment[node] -= cost
        branch.excess[node] -= cost * (1 + branch.scalars[DOMINANCE])


@inlined
def _charge(first: float, second: float) -> float:
    """The share of a penalty that a free node is charged, given its triple's two other nodes.

    Beside one node that is in, two free ones are charged half each: never more than they pay.
    """
    if first + second == INSIDE + OUTSIDE:
        return 1.0
    return 0.5 if first + second == INSIDE + FREE else 0.0


@leaf
def lagrangian_bound(flow: FlowNetwork, branch: SearchNode, enough: float) -> tuple[float, float]:
    """A bound on the parts that extend the fixed one, and a better dominance multiplier.

    The excesses are left at the flow that proves it. Each part is a line over the multiplier, and
    the best multiplier lies where a light part's line meets a heavy part's.
    """
    dominance, owed = branch.scalars[DOMINANCE], branch.scalars[VALUE] - flow.leeway
    fixed = light = _PartLine(branch.scalars[VALUE] + dominance * owed, branch.scalars[LOAD], 0.0)
    value, load, attachment = fixed
    for node in range(len(branch.gain)):
        value -= branch.gain[node] + dominance * branch.attachment[node]
        load, attachment = load + branch.cost[node], attachment + branch.attachment[node]
    heavy, bound = _PartLine(value, load, attachment), -math.inf
    if flow.has_windows:
        light, heavy = _extreme_lines(branch, fixed)
    for step in range(_MULTIPLIER_STEPS):
        multiplier = branch.scalars[MULTIPLIER]
        limit, aim = _limits(flow, fixed, multiplier)
        base = fixed.value + multiplier * (fixed.load - limit)
        bound = base - push_excess(flow.graph, branch.excess, branch.residual, base - enough)
        if bound >= enough:
            return float(bound), dominance
        load, attachment = _source_side(flow, branch)
        cheapest = _PartLine(
            bound - multiplier * (fixed.load + load - limit), fixed.load + load, attachment
        )
        light, heavy = (light, cheapest) if cheapest.load > aim else (cheapest, heavy)
        if step == _MULTIPLIER_STEPS - 1 or heavy.load <= light.load + TINY:
            break
        meeting = (light.value - heavy.value) / (heavy.load - light.load)
        meeting = min(max(meeting, flow.lowest_multiplier), _LARGEST_MULTIPLIER)
        if flow.has_volumes:
            meeting = min(
                max(meeting, 2 * (light.load - fixed.load)), 2 * (heavy.load - fixed.load)
            )
        limit = _limits(flow, fixed, meeting)[0]
        at_light, at_heavy = meeting * (light.load - limit), meeting * (heavy.load - limit)
        is_hopeless = min(light.value + at_light, heavy.value + at_heavy) < enough
        # The right tangent moves with every fixed node, and a stale one misleads the branching.
        if is_hopeless and (step or not flow.has_volumes):
            break
        set_multiplier(flow, branch, meeting)
    if dominance == 0:
        return float(bound), dominance
    aim = _limits(flow, fixed, abs(branch.scalars[MULTIPLIER]))[1]
    share = min(max((aim - light.load) / (abs(heavy.load - light.load) + TINY), 0.0), 1.0)
    attachment = light.attachment + share * (heavy.attachment - light.attachment)
    dominance *= math.exp(
        _DOMINANCE_STEP
        * (_DOMINANCE_CAUTION * owed - attachment)
        / (abs(owed) + abs(attachment) + TINY)
    )
    return float(bound), min(max(dominance, _DOMINANCE_RANGE[0]), _DOMINANCE_RANGE[1])


@inlined
def _extreme_lines(branch: SearchNode, fixed: _PartLine) -> tuple[_PartLine, _PartLine]:
    """The lightest and the heaviest part, as if they cut every edge. They only guide the steps."""
    light = heavy = fixed
    for node in range(len(branch.gain)):
        if branch.status[node] == FREE:
            change = branch.undecided[node] / 2 - branch.gain[node]
            if branch.cost[node] < 0:
                light = _PartLine(light.value + change, light.load + branch.cost[node], 0.0)
            else:
                heavy = _PartLine(heavy.value + change, heavy.load + branch.cost[node], 0.0)
    return light, heavy


@inlined
def _limits(flow: FlowNetwork, fixed: _PartLine, multiplier: float) -> tuple[float, float]:
    """The load from which the multiplier charges, and the load for which it is the right one."""
    if flow.has_volumes:
        return fixed.load + multiplier / 4, fixed.load + multiplier / 2
    limit = flow.most if multiplier >= 0 else flow.least
    return limit, limit


@leaf
def set_dominance(branch: SearchNode, dominance: float) -> None:
    for node in range(len(branch.excess)):
        branch.excess[node] += (dominance - branch.scalars[DOMINANCE]) * branch.attachment[node]
    branch.scalars[DOMINANCE] = dominance


@inlined
def set_multiplier(flow: FlowNetwork, branch: SearchNode, multiplier: float) -> None:
    old, branch.scalars[MULTIPLIER] = branch.scalars[MULTIPLIER], multiplier
    for node in range(len(branch.excess)):
        branch.excess[node] -= (multiplier - old) * branch.cost[node]
    if not flow.has_arc_load:
        return
    graph = flow.graph
    for node in range(len(branch.excess)):
        if branch.status[node] != FREE:
            continue
        for arc in range(graph.indptr[node], graph.indptr[node + 1]):
            other, back = graph.heads[arc], graph.reverse[arc]
            if other > node and branch.status[other] == FREE and flow.arc_load[arc] > 0:
                # The flow keeps its share of the capacity.
                forward, backward = branch.residual[arc], branch.residual[back]
                capacity = flow.arc_value[arc] + multiplier * flow.arc_load[arc]
                before = (backward - forward) / 2
                after = 2 * capacity * before / (forward + backward + 1e-300)
                branch.residual[arc], branch.residual[back] = capacity - after, capacity + after
                branch.excess[node] -= after - before
                branch.excess[other] += after - before


@inlined
def _source_side(flow: FlowNetwork, branch: SearchNode) -> tuple[float, float]:
    """The load and the attachment of the nodes on the source side of the minimum cut."""
    graph, added, attachment = flow.graph, 0.0, 0.0
    for node in range(len(branch.cost)):
        if is_reachable(graph, node):
            added, attachment = added + branch.cost[node], attachment + branch.attachment[node]
            if flow.has_arc_load:
                for arc in range(graph.indptr[node], graph.indptr[node + 1]):
                    other = graph.heads[arc]
                    if branch.status[other] == FREE and not is_reachable(graph, other):
                        added += flow.arc_load[arc]
    return added, attachment
