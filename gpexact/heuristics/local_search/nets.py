"""Nets for the local search: those that cost, and those that `MaxTraffic` and `MaxBetween` read."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpexact.graph.nets import Nets
from gpexact.heuristics.local_search.borders import (
    NO_BORDERS,
    Borders,
    in_whole_numbers,
    new_borders,
)
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.network import Network
from gpexact.kernels.pin_counts import PinCounts, incidence_of, new_counts
from gpexact.problems import Problem
from gpexact.rules.of_nets import NET_RULES, NetsBetween, NetTraffic
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.precision import LOAD_TOLERANCE

COST = -1
_MOST_BORDERS = 2**20


class NetState(NamedTuple):
    counts: PinCounts
    rows: IntArray
    """For each net, the load that it counts for, or COST. One that has two uses is there twice."""


def without_limits_on_nets(problem: Problem) -> Problem:
    """The state keeps these as it does loads, so no judge need be asked about them."""
    others = tuple(rule for rule in problem.rules.others if type(rule) not in NET_RULES)
    is_same = others == problem.rules.others
    return problem if is_same else problem.under(replace(problem.rules, others=others))


def with_neighbours(network: Network, problem: Problem) -> Network:
    """With weightless edges along each net. Regions grow and moves are drawn along edges."""
    if problem.rules.connected or problem.rules.connecting_graph:
        return network
    of_rules = [a.nets for a in problem.rules.others if isinstance(a, NetTraffic | NetsBetween)]
    chains = [nets.chains() for nets in (network.nets, *of_rules) if nets]
    return network.with_edges(np.concatenate(chains)) if chains else network


def with_nets(
    network: Network, problem: Problem, group: IntArray, parts: int, between: float | None
) -> tuple[Arcs, NetState | None, Borders]:
    """The arcs of a network on these groups, with a further load for each limit on nets.

    A node adds the weight of its nets to the traffic, less those that its part meets already.
    `between` is the limit of `with_borders`, which no problem has beside a limit on nets.
    """
    uses = [(network.nets, COST)] if network.nets else []
    first, borders = len(network.most), NO_BORDERS
    if between is not None:
        borders = new_borders(first - 1, between, min(2 * len(network.pairs), parts**2))
    for rule in problem.rules.others:
        if isinstance(rule, NetTraffic):
            uses.append((nets := rule.nets.on_groups(group), len(network.most)))
            most = rule.limit * (1 + LOAD_TOLERANCE / 2)
            network = network.with_window(nets.degrees(network.size), -math.inf, most)
    limits = [rule for rule in problem.rules.others if isinstance(rule, NetsBetween)]
    if limits:
        rule, row = min(limits, key=lambda each: each.limit), len(network.most)
        nets, borders = _borders(rule.nets.contracted(group), rule.limit, parts, row)
        uses.append((nets, row))
        unit = float(nets.weights.mean()) if nets.weights.any() else 1.0
        network = network.with_window(np.full(network.size, unit), -math.inf, math.inf)
    if not uses:
        return network.arcs, None, borders
    sizes, pins, weights, rows = map(
        np.concatenate,
        zip(*((a.sizes, a.pins, a.weights, np.full(len(a), row)) for a, row in uses), strict=True),
    )
    joined = Nets(np.append(0, np.cumsum(sizes)), pins, weights, uses[0][0].counts_once)
    arcs = network.arcs._replace(first_quadratic=min(network.arcs.first_quadratic, first))
    return arcs, NetState(new_counts(incidence_of(joined, network.size)), rows), borders


def _borders(nets: Nets, limit: float, parts: int, row: int) -> tuple[Nets, Borders]:
    """Nets that could fill the memory with pairs of parts are taken to lie on every border."""
    order = np.argsort(nets.sizes, kind="stable")
    pairs = np.empty(len(nets), dtype=np.int64)
    pairs[order] = np.minimum(np.cumsum(np.minimum(nets.sizes[order], parts) ** 2), parts**2)
    is_kept = pairs <= (most := max(_MOST_BORDERS, 2 * len(nets.pins)))
    left, kept = max(limit - nets.weights[~is_kept].sum(), 0.0), nets.only(is_kept)
    weights, left = in_whole_numbers(kept.weights, left)
    return replace(kept, weights=weights), new_borders(row, left, min(pairs.max(initial=0), most))


def spreads(network: Network) -> FloatArray:
    """A node's gain scatters like a sum of one weight for each edge and net. These are the nodes'
    spreads in ascending order, which are 1 in a triangular mesh."""
    fields = np.zeros(network.size)
    np.hypot.at(fields, network.pairs.ravel(), np.repeat(network.couplings, 2))
    if nets := network.nets:
        np.hypot.at(fields, nets.pins, nets.weights[nets.net_of_pin])
    return np.sort(fields[fields > 0]) / math.sqrt(6) if fields.any() else np.ones(1)
