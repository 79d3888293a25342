"""Rules out the nodes that a best part does without, where every subset of a part is a part.

The value f(S) = cut(S) / 2 - duals(S) is submodular. So if M has the least value among all sets,
of any load, that hold the part's first node and no node that is fixed out, then
f(S & M) <= f(S) + f(M) - f(S | M) <= f(S). Only parts inside M need be searched.

M comes from a flow that is mended as nodes go. A node that goes leaves its neighbours a debt of
half the edge, which duals elsewhere must pay. Nodes whose debt cannot be paid go too.

Repulsion only grows with a part, so leaving it out of f changes none of this.
"""

from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.flow_bound import (
    FREE,
    INSIDE,
    OUTSIDE,
    FlowNetwork,
    SearchNode,
    fix,
)
from gpexact.exact.pricing.pseudoflow import ResidualGraph, is_reachable, push_excess
from gpexact.jit import inlined, leaf
from gpexact.support.arrays import FloatArray

# Added to each dual, so that what is peeled off is worse by far more than the flow's rounding.
_BENEFIT_OF_DOUBT = 1e-6


class Core(NamedTuple):
    """Views into a branch's row. The part's first node can pay any debt."""

    is_left: FloatArray
    debt: FloatArray
    residual: FloatArray


def whole_core(flow: FlowNetwork, duals: FloatArray) -> Core:
    return Core(np.ones(len(duals)), -duals - _BENEFIT_OF_DOUBT, flow.arc_value)


@leaf
def peel(flow: FlowNetwork, branch: SearchNode, core: Core) -> bool:
    """Fix out what lies outside M. Return whether the fixed part lies inside it."""
    for node in range(len(core.debt)):
        if core.is_left[node] and branch.status[node] == OUTSIDE:
            _remove(flow.graph, core, node)
    if push_excess(flow.graph, core.debt, core.residual, 0.0) > 0:
        for node in range(len(core.debt)):
            if is_reachable(flow.graph, node):
                if branch.status[node] == INSIDE:
                    return False
                if branch.status[node] == FREE:
                    fix(flow, branch, node, OUTSIDE)
    return True


@inlined
def _remove(graph: ResidualGraph, core: Core, node: int) -> None:
    for arc in range(graph.indptr[node], graph.indptr[node + 1]):
        core.debt[graph.heads[arc]] += core.residual[arc]
        core.residual[arc] = core.residual[graph.reverse[arc]] = 0.0
    core.is_left[node] = core.debt[node] = 0.0
