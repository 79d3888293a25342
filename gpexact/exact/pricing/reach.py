"""What follows for a branch of pricing if every part must be connected.

A group counts as connected here, which can only join what is apart. So nothing true is lost.
"""

from gpexact.exact.pricing.flow_bound import FREE, INSIDE, OUTSIDE, FlowNetwork, SearchNode, fix
from gpexact.exact.pricing.stacks import Stack
from gpexact.jit import inlined, leaf
from gpexact.kernels.network import Arcs


@leaf
def keep_connected(net: Arcs, flow: FlowNetwork, stack: Stack, branch: SearchNode) -> bool:
    """Fix out the nodes that the part cannot reach. Return whether it can still be connected, and
    leave no piece of the rest that is too light for the parts that must fill it."""
    status, seen, is_exempt = branch.status, stack.members, stack.connectivity.is_exempt
    first, has_terminals = -1, len(stack.connectivity.group) < len(stack.connectivity.indptr) - 1
    for node in range(len(status)):
        seen[node] = status[node] == OUTSIDE
        if status[node] == INSIDE and not is_exempt[node]:
            first = node
    if first < 0:
        return True
    _spread(net, flow, stack, first)
    for node in range(len(status)):
        if not (seen[node] or is_exempt[node]):
            if status[node] == INSIDE:
                return False
            fix(flow, branch, node, OUTSIDE)
    for node in range(len(status)):
        seen[node] = status[node] != FREE and status[node] != OUTSIDE
    for node in range(len(status) * (not has_terminals)):
        if status[node] == OUTSIDE and not seen[node]:
            count = _spread(net, flow, stack, node)
            for limit in range(len(net.most)):
                load = 0.0
                for rank in range(count):
                    load += net.linear[limit, flow.graph.queue[rank]]
                if load < net.least[limit] * (1 - 1e-12):
                    return False
    return True


@inlined
def _spread(net: Arcs, flow: FlowNetwork, stack: Stack, start: int) -> int:
    """Mark what the start reaches through unmarked nodes, and list it in the flow's queue."""
    queue, seen, head, tail = flow.graph.queue, stack.members, 0, 1
    queue[0], seen[start] = start, True
    while head < tail:
        for arc in range(net.indptr[queue[head]], net.indptr[queue[head] + 1]):
            other = net.indices[arc]
            if net.is_edge[arc] and not seen[other]:
                queue[tail], seen[other] = other, True
                tail += 1
        head += 1
    return tail
