"""What follows for a branch of pricing if every part must be connected.

A group counts as connected here, which can only join what is apart. So nothing true is lost.
"""

from gpexact.exact.pricing.flow_bound import FREE, INSIDE, OUTSIDE, FlowNetwork, SearchNode, fix
from gpexact.exact.pricing.stacks import Stack
from gpexact.jit import inlined
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.connectedness import can_fill_the_rest


@inlined
def keep_connected(net: Arcs, flow: FlowNetwork, stack: Stack, branch: SearchNode) -> bool:
    """Fix out the nodes that the part cannot reach. Return whether it can still be connected, and
    leave a rest that other parts can fill."""
    status, seen, connectivity = branch.status, stack.members, stack.connectivity
    first = -1
    for node in range(len(status)):
        seen[node] = status[node] == OUTSIDE
        if status[node] == INSIDE and not connectivity.is_exempt[node]:
            first = node
    if first < 0:
        return True
    _spread(net, flow, stack, first)
    for node in range(len(status)):
        if not (seen[node] or connectivity.is_exempt[node]):
            if status[node] == INSIDE:
                return False
            fix(flow, branch, node, OUTSIDE)
        stack.members[node] = status[node] == FREE
    for node in range(len(connectivity.group)):
        connectivity.unvisited[node] = status[connectivity.group[node]] != INSIDE
    return can_fill_the_rest(connectivity, stack.members)


@inlined
def _spread(net: Arcs, flow: FlowNetwork, stack: Stack, start: int) -> None:
    """Mark what the start reaches through unmarked nodes."""
    queue, seen, head, tail = flow.graph.queue, stack.members, 0, 1
    queue[0], seen[start] = start, True
    while head < tail:
        for arc in range(net.indptr[queue[head]], net.indptr[queue[head] + 1]):
            other = net.indices[arc]
            if net.is_edge[arc] and not seen[other]:
                queue[tail], seen[other] = other, True
                tail += 1
        head += 1
