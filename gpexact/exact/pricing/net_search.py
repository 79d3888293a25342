"""Exact pricing with nets: the search under `flow_bound`, in which each net is a further node."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpexact.exact.pricing.branches import search_by_flow, views
from gpexact.exact.pricing.flow_bound import INSIDE, MULTIPLIER, OUTSIDE
from gpexact.exact.pricing.net_nodes import (
    NET_RULES,
    OF_A_NET,
    OF_EDGES,
    OF_ITSELF,
    OF_PRICES,
    UNLIMITED,
)
from gpexact.exact.pricing.outcome import Outcome, PricingRequest
from gpexact.exact.pricing.search import (
    CutBound,
    Root,
    cut_slack,
    cut_value,
    root_of,
    search_parts,
)
from gpexact.exact.pricing.stacks import Host, Stack
from gpexact.jit import kernel
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.connectedness import Connectivity
from gpexact.kernels.prices import Prices
from gpexact.kernels.stars import Stars
from gpexact.support.arrays import IntArray

_search = search_by_flow(cut_slack, cut_value, rules=NET_RULES)


@kernel
def _search_stack(bound: CutBound, stack: Stack) -> bool:
    return _search(bound, stack)


def search_nets(
    stars: Stars,
    connectivity: Connectivity,
    prices: Prices,
    request: PricingRequest,
    host: Host,
    advance: Callable[[CutBound, Stack], bool] = _search_stack,
) -> Outcome:
    """Prices and parts are those of the nodes alone.

    `connectivity` may be that of the stars' own arcs. A part is then connected through the nets
    that it touches or, if they count once, that it holds whole.
    """
    net, size = stars.arcs, stars.size
    if len(connectivity.is_exempt) == size:
        is_exempt = np.pad(connectivity.is_exempt, (0, len(stars.nets)), constant_values=True)
        connectivity = connectivity._replace(is_exempt=is_exempt)
        is_pin = np.maximum(_tails(net), net.indices) >= size
        net = net._replace(is_edge=net.is_edge & ~is_pin)
    # The bound's rule of dominance knows only edges. One for nets has cost more than it saved.
    request = request._replace(by_dominance=False)
    question = connectivity, stars.priced(prices), request, host
    outcome = search_parts(net, *question, advance, begin=partial(_root_with_nets, stars))
    listed = None if outcome.listed is None else outcome.listed[:, :size].copy()
    return outcome._replace(parts=outcome.parts[:, :size].copy(), listed=listed)


def _root_with_nets(
    stars: Stars, net: Arcs, connectivity: Connectivity, prices: Prices, request: PricingRequest
) -> Root:
    nets, size = stars.nets, stars.size
    flow, row, _ = root_of(net, connectivity, prices, request)
    root = views(net, row)[0]
    root.residual[(_tails(net) if nets.counts_once else net.indices) >= size] = UNLIMITED
    loads, edges = np.abs(root.scalars[MULTIPLIER] * root.cost[:size]), root.undecided[:size]
    of_pins = np.bincount(
        nets.net_of_pin,
        (OF_PRICES * np.abs(prices.duals[:size]) + OF_EDGES * edges)[nets.pins],
        len(nets),
    )
    stakes = (
        1.5 * (loads + edges) + OF_A_NET * nets.degrees(size),
        OF_ITSELF * nets.weights + of_pins,
    )
    is_terminal = np.pad(connectivity.is_exempt[:size], (0, len(nets)))
    flow = flow._replace(first_net=size, forcing=OUTSIDE if nets.counts_once else INSIDE)
    return Root(flow, row, np.lexsort((-np.concatenate(stakes), is_terminal)))


def _tails(net: Arcs) -> IntArray:
    return np.repeat(np.arange(len(net.volumes)), np.diff(net.indptr))
