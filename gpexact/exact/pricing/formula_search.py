"""Exact pricing under any formula: the search under `flow_bound` plus the model's floor.

Each sum of a part in a branch lies in a range, since each node and pair adds one of the terms that
are still open to it. The floor over those ranges holds for every such part, whichever way a node
goes. So it adds to the flow's bound on all else, and a node's excess keeps its meaning.
"""

from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.branches import search_by_flow
from gpexact.exact.pricing.flow_bound import (
    INSIDE,
    OUTSIDE,
    FlowNetwork,
    SearchNode,
    lagrangian_bound,
)
from gpexact.exact.pricing.outcome import Outcome, PricingRequest
from gpexact.exact.pricing.search import CutBound, search_parts
from gpexact.exact.pricing.stacks import Host, Stack
from gpexact.jit import inlined, kernel, leaf
from gpexact.jit.callbacks import call
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.connectedness import Connectivity
from gpexact.kernels.part_cost import value_of_part
from gpexact.kernels.prices import Prices
from gpexact.support.arrays import BoolArray, FloatArray


class _FloorBound(NamedTuple):
    net: Arcs
    flow: FlowNetwork
    low: FloatArray
    high: FloatArray


def search_formulas(
    net: Arcs, connectivity: Connectivity, prices: Prices, request: PricingRequest, host: Host
) -> Outcome:
    def advance(bound: CutBound, stack: Stack) -> bool:
        return _search_stack(_FloorBound(*bound, *np.empty((2, len(net.model.terms)))), stack)

    return search_parts(net, connectivity, prices, request, host, advance)


@leaf
def _floor(bound: _FloorBound, status: FloatArray) -> float:
    net, model = bound.net, bound.net.model
    for row in range(len(bound.low)):
        low = high = 0.0
        for node in range(len(status)):
            if status[node] == OUTSIDE:
                continue
            # What the node adds if it is in the part. A pair inside is shared by its ends.
            least = most = model.terms[row, node]
            for arc in range(net.indptr[node], net.indptr[node + 1]):
                other, at = status[net.indices[arc]], len(status) + 2 * arc
                leaving, inside = model.terms[row, at], model.terms[row, at + 1]
                one = inside if other == INSIDE else leaving
                another = leaving if other == OUTSIDE else inside
                least, most = least + min(one, another), most + max(one, another)
            low += least if status[node] == INSIDE else min(least, 0.0)
            high += most if status[node] == INSIDE else max(most, 0.0)
        bound.low[row], bound.high[row] = low, high
    value = call(model.floor, (bound.low, bound.high, model.constants))
    return model.factor * value if value > 0 else 0.0


@inlined
def _slack(
    bound: _FloorBound, branch: SearchNode, row: FloatArray, sought: float
) -> tuple[float, float]:
    rest = sought - (_floor(bound, branch.status) if bound.net.model.floor else 0.0)
    return rest - lagrangian_bound(bound.flow, branch, rest)[0], 0.0


@inlined
def _value(bound: _FloorBound, branch: SearchNode, members: BoolArray) -> float:
    return value_of_part(bound.net, bound.flow.prices, members, bound.low)


_search = search_by_flow(_slack, _value)


@kernel
def _search_stack(bound: _FloorBound, stack: Stack) -> bool:
    return _search(bound, stack)
