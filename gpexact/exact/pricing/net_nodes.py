"""The nodes that stand for nets, in a branch of the search for parts.

A net's node takes the `forcing` status as soon as one pin has it, and else the other one. For the
flow that is an arc without a limit, into the net if INSIDE forces and else out of it. Fixing a node
saturates such an arc, and leaves an excess without a limit at its other end. A negative one does no
harm, and `fix_inside_with_nets` leaves no positive one.

Each set of nodes is met once, since a branch ends when a net can no longer agree with its pins.
"""

from gpexact.exact.pricing.branches import FixedPart, NodeRules, fix_inside
from gpexact.exact.pricing.flow_bound import (
    FREE,
    INSIDE,
    LOAD,
    MULTIPLIER,
    OUTSIDE,
    FlowNetwork,
    SearchNode,
    fix,
    set_multiplier,
)
from gpexact.jit import inlined, leaf
from gpexact.kernels.arcs import Arcs

UNLIMITED = 1e200
# A net has no edges, so its entry of `undecided` says instead whether it needs no further look.
_SETTLED = -1.0
# In branching: what a net counts of its weight and of its free pins, and a node of its free nets.
OF_ITSELF, OF_PRICES, OF_EDGES, OF_A_NET = 2.8, 3.0, 0.6, 0.75


@leaf
def fix_inside_with_nets(
    net: Arcs, flow: FlowNetwork, branch: SearchNode, part: FixedPart, joiner: int
) -> bool:
    """With all that must follow it. Return whether the fixed nodes are a part, nets and all."""
    if joiner < flow.first_net:
        is_part = _take_node(net, flow, branch, part, joiner)
    else:
        is_part = False
        fix(flow, branch, joiner, INSIDE)
        for pin in net.indices[net.indptr[joiner] : net.indptr[joiner + 1]]:
            if flow.forcing == OUTSIDE and branch.status[pin] == FREE:
                is_part = _take_node(net, flow, branch, part, pin)
    for node in range(flow.first_net, len(branch.status)):
        if is_part and branch.status[node] != FREE and branch.undecided[node] != _SETTLED:
            # As a part by themselves, the fixed nodes leave the free ones out.
            is_part = (_due(flow, branch, node) == INSIDE) == (branch.status[node] == INSIDE)
    return is_part


@leaf
def _take_node(
    net: Arcs, flow: FlowNetwork, branch: SearchNode, part: FixedPart, joiner: int
) -> bool:
    keeps_limits = fix_inside(net, flow, branch, part, joiner)
    for arc in range(net.indptr[joiner], net.indptr[joiner + 1]):
        other = net.indices[arc]
        is_free_net = other >= flow.first_net and branch.status[other] == FREE
        if is_free_net and (flow.forcing == INSIDE or _due(flow, branch, other) == INSIDE):
            fix(flow, branch, other, INSIDE)
    return keeps_limits


@inlined
def _due(flow: FlowNetwork, branch: SearchNode, node: int) -> float:
    """The status that a net's pins give it so far."""
    graph, has_free = flow.graph, False
    for pin in graph.heads[graph.indptr[node] : graph.indptr[node + 1]]:
        if branch.status[pin] == flow.forcing:
            return flow.forcing
        has_free |= branch.status[pin] == FREE
    return FREE if has_free else INSIDE + OUTSIDE - flow.forcing


@leaf
def _can_agree(flow: FlowNetwork, branch: SearchNode) -> bool:
    """Whether each net can still agree with its pins. It fixes out what that requires."""
    graph, status = flow.graph, branch.status
    for node in range(flow.first_net, len(status)):
        if branch.undecided[node] == _SETTLED:
            continue
        due = _due(flow, branch, node)
        if due != FREE:
            if status[node] == FREE and due == OUTSIDE:
                fix(flow, branch, node, OUTSIDE)
            if status[node] != due:
                return False
            branch.undecided[node] = _SETTLED
        elif status[node] == OUTSIDE and flow.forcing == INSIDE:
            for arc in range(graph.indptr[node], graph.indptr[node + 1]):
                if status[graph.heads[arc]] == FREE:
                    fix(flow, branch, graph.heads[arc], OUTSIDE)
            branch.undecided[node] = _SETTLED
    # Once all that is free fits, a price on the load would leave the search to try its subsets.
    load = branch.scalars[LOAD]
    for cost in branch.cost:
        load += max(cost, 0.0)
    if load <= flow.most and branch.scalars[MULTIPLIER] > 0:
        set_multiplier(flow, branch, 0.0)
    return True


@inlined
def _at_stake(flow: FlowNetwork, branch: SearchNode, node: int) -> float:
    """A net that the part avoids takes all its pins along, so a net mostly goes before them."""
    graph, duals, is_net = flow.graph, flow.prices.duals, node >= flow.first_net
    stake = OF_ITSELF * abs(duals[node]) * is_net
    for other in graph.heads[graph.indptr[node] : graph.indptr[node + 1]]:
        if branch.status[other] == FREE and is_net:
            stake += OF_PRICES * abs(duals[other]) + OF_EDGES * branch.undecided[other]
        elif branch.status[other] == FREE and other >= flow.first_net:
            stake += OF_A_NET * abs(duals[other])
    return float(stake)


NET_RULES = NodeRules(fix_inside_with_nets, _can_agree, _at_stake)
