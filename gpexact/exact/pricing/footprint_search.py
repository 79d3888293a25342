"""Lists parts as far as their nets tell them apart, which is far fewer where nodes are alike."""

from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.branches import search_by_flow
from gpexact.exact.pricing.findings import record
from gpexact.exact.pricing.flow_bound import (
    FREE,
    OUTSIDE,
    FlowNetwork,
    SearchNode,
    lagrangian_bound,
)
from gpexact.exact.pricing.net_nodes import NET_RULES
from gpexact.exact.pricing.net_search import search_nets
from gpexact.exact.pricing.outcome import PricingRequest
from gpexact.exact.pricing.search import CutBound, cut_value
from gpexact.exact.pricing.stacks import Host, Stack
from gpexact.jit import inlined, kernel
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.connectedness import new_connectivity
from gpexact.kernels.prices import plain_prices
from gpexact.kernels.stars import Stars
from gpexact.support.arrays import BoolArray, FloatArray

_MOST_ENTRIES = 2 * 10**7


class _Listing(NamedTuple):
    net: Arcs
    flow: FlowNetwork
    stack: Stack


def list_by_nets(
    stars: Stars, duals: FloatArray, below: float, budget: float, host: Host
) -> BoolArray | None:
    """For each part with a value below this, a set that touches the same nets; and further sets.

    No net may count once. The answer is None if they are too many, or too hard to find.
    """

    def advance(bound: CutBound, stack: Stack) -> bool:
        return _search_stack(_Listing(*bound, stack), stack)

    margin = 2 * float(np.abs(duals).sum() + abs(below)) + 1
    request = PricingRequest(
        below - margin, False, budget, margin, _MOST_ENTRIES // len(stars.arcs.volumes)
    )
    question = new_connectivity(stars.arcs), plain_prices(duals), request, host
    return search_nets(stars, *question, advance).listed


@inlined
def _slack(
    bound: _Listing, branch: SearchNode, row: FloatArray, sought: float
) -> tuple[float, float]:
    """A branch ends once each net is decided. All its parts touch the nets that are inside."""
    slack, stack = sought - lagrangian_bound(bound.flow, branch, sought)[0], bound.stack
    for node in range(bound.flow.first_net, len(branch.status)):
        if slack <= 0 or branch.status[node] == FREE:
            return slack, 0.0
    for node in range(len(branch.status)):
        stack.members[node] = branch.status[node] != OUTSIDE
    record(stack.findings, stack.members, stack.threshold)
    return 0.0, 0.0


_search = search_by_flow(_slack, cut_value, rules=NET_RULES)


@kernel
def _search_stack(bound: _Listing, stack: Stack) -> bool:
    return _search(bound, stack)
