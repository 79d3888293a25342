"""Exact pricing of regions: the search under the bound of a quadratic function.

A part is sought if its cost, less its duals, is below some value. For a sum over pairs that says
that a quadratic function of its members is negative. For a sum of squares it does so once it is
multiplied by the part's size, as in Aloise, Hansen and Liberti, "An improved column generation
algorithm for minimum sum-of-squares clustering". A free node adds to that function at least its own
term, its pairs with the fixed part, and half of its negative pairs with free nodes.
"""

from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.branches import search_by_flow
from gpexact.exact.pricing.flow_bound import FREE, INSIDE, FlowNetwork, SearchNode
from gpexact.exact.pricing.outcome import Outcome, PricingRequest
from gpexact.exact.pricing.search import CutBound, search_parts
from gpexact.exact.pricing.stacks import Host, Stack
from gpexact.jit import inlined, kernel, leaf
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.connectedness import Connectivity
from gpexact.kernels.part_cost import value_of_part
from gpexact.kernels.prices import Prices
from gpexact.problems.part_model import PartModel
from gpexact.problems.spread import SquaresModel
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix
from gpexact.support.precision import EPSILON


class _Quadratic(NamedTuple):
    """A part x is sought only if x' `terms` x is below that value times `sizes`' x + `one`."""

    terms: FloatMatrix
    sizes: FloatArray
    one: float
    rounding: float


class _SpreadBound(NamedTuple):
    net: Arcs
    flow: FlowNetwork
    quadratic: _Quadratic
    sums: FloatArray


def search_spreads(
    model: PartModel,
    net: Arcs,
    connectivity: Connectivity,
    prices: Prices,
    request: PricingRequest,
    host: Host,
) -> Outcome:
    """The bound leaves out the penalties of triples, which only add to a value."""
    quadratic = _quadratic(model, prices.duals, abs(request.threshold) + request.margin)

    def advance(bound: CutBound, stack: Stack) -> bool:
        return _search_stack(_SpreadBound(*bound, quadratic, np.empty(len(model.sums))), stack)

    per_branch = 1 + len(prices.duals) ** 2 / 800
    return search_parts(net, connectivity, prices, request, host, advance, per_branch)


def _quadratic(model: PartModel, duals: FloatArray, sought: float) -> _Quadratic:
    first, *others = (np.asarray(each.nodes) for each in model.sums)
    rounding = 8 * EPSILON * len(duals) * (np.abs(duals).sum() + sought)
    if isinstance(model, SquaresModel):
        squares, axes = others[0], np.array(others[1:])
        products = np.outer(first, model.factor * squares - duals)
        terms = (products + products.T) / 2 - model.factor * (axes.T @ axes)
        return _Quadratic(np.ascontiguousarray(terms), first, 0.0, rounding * first.sum())
    terms, (ones, twos) = np.diag(model.factor * first - duals), model.pairs.T
    terms[ones, twos] = terms[twos, ones] = model.factor * model.sums[0].inside / 2
    return _Quadratic(terms, np.zeros(len(duals)), 1.0, rounding)


@leaf
def _slack_of(bound: _SpreadBound, branch: SearchNode, sought: float) -> float:
    net, quadratic, status = bound.net, bound.quadratic, branch.status
    slack = quadratic.rounding + sought * quadratic.one
    for node in range(len(status)):
        if status[node] != FREE and status[node] != INSIDE:
            continue
        terms, fixed, free = quadratic.terms[node], 0.0, 0.0
        for other in range(len(status)):
            fixed += terms[other] if status[other] == INSIDE else 0.0
            free += min(terms[other], 0.0) if status[other] == FREE else 0.0
        gain = sought * quadratic.sizes[node] - fixed
        if status[node] == FREE:
            branch.excess[node] = gain - fixed - free - max(terms[node], 0.0)
            gain = max(branch.excess[node], 0.0)
            touches = False
            for arc in range(net.indptr[node], net.indptr[node + 1]):
                touches |= net.is_edge[arc] and status[net.indices[arc]] == INSIDE
            # The search branches on the node that has the most of this.
            branch.undecided[node] = abs(branch.excess[node]) if touches else -1.0
        slack += gain
    return float(slack)


@inlined
def _slack(
    bound: _SpreadBound, branch: SearchNode, row: FloatArray, sought: float
) -> tuple[float, float]:
    return _slack_of(bound, branch, sought), 0.0


@inlined
def _value(bound: _SpreadBound, branch: SearchNode, members: BoolArray) -> float:
    return value_of_part(bound.net, bound.flow.prices, members, bound.sums)


_search = search_by_flow(_slack, _value)


@kernel
def _search_stack(bound: _SpreadBound, stack: Stack) -> bool:
    return _search(bound, stack)
