"""Why some kernels have a twin: each specialised one against the shared or general one."""

import timeit
from collections.abc import Callable
from typing import Any

import numpy as np

import gpexact as gp
from benchmarks.workers import Job, Row
from gpexact.exact.flow import routing
from gpexact.exact.flow.quotient import Quotient
from gpexact.exact.pricing.branches import work_per_branch
from gpexact.exact.pricing.outcome import PricingRequest
from gpexact.exact.pricing.search import search_parts
from gpexact.exact.pricing.stacks import Host
from gpexact.heuristics.balanced import partition
from gpexact.heuristics.balanced.limits import Balancing
from gpexact.heuristics.local_search import state
from gpexact.jit import kernel
from gpexact.kernels import heap, maxflow
from gpexact.kernels.connectedness import new_connectivity
from gpexact.kernels.network import Network
from gpexact.kernels.prices import plain_prices
from gpexact.method.run import Run
from gpexact.problems import Problem
from gpexact.reductions.limits import Capacities
from gpexact.support.arrays import FloatArray, IntArray

GO_ON = np.zeros(1, dtype=np.bool_)


def seconds(function: Callable[[], object]) -> float:
    """The least of five, so the first may compile."""
    return min(timeit.repeat(function, number=1, repeat=5))


def grid(side: int, parts: int) -> Problem:
    graph = gp.instances.generate("grid", rows=side, columns=side)
    return gp.Partitioning(graph, gp.Balanced(parts))


@kernel
def scan_boundary(blocks: Any, links: Any) -> float:
    total = 0.0
    for at in range(blocks.counters[partition.BOUNDARY]):
        node = blocks.boundary[at]
        total += partition.gather_links(blocks, node, links)[1]
        total += partition.excess_change(blocks, links.parts[0], 1.0, 0.0)
    return total


@kernel
def scan_nodes(net: Any, general: Any, links: Any) -> float:
    total = 0.0
    for node in range(len(general.part)):
        state.gather_links(net, general, links, node)
        if links.length[0] > 1:
            total += state.excess_change(net, general, links, node, links.parts[0])
    return total


def partition_states() -> tuple[float, float]:
    """To weigh every move: the state with a boundary, against the one for any constraints."""
    problem = grid(120, 8)
    assignment, net = np.arange(problem.graph.n) * 8 // problem.graph.n, Network.of(problem).arcs
    balancing = Balancing(Run(problem))
    blocks = partition.new_partition(balancing.graph, assignment, balancing.limits)
    block_links = partition.new_links(blocks)
    general, links = state.new_state(net, 8, 8, False)
    state.reset(net, general, links, assignment)
    return (
        seconds(lambda: scan_boundary(blocks, block_links)),
        seconds(lambda: scan_nodes(net, general, links)),
    )


def tabu_searches(side: int = 20) -> tuple[float, float]:
    """For 50 steps a node of a bisection: gain buckets, against the search for any constraints."""
    problem = grid(side, 2)
    return (
        seconds(lambda: gp.solve(problem, "fixed-tabu", iterations=50)),
        seconds(lambda: gp.solve(problem, "local-search", iterations=50 * side**2)),
    )


@kernel
def search_by_heap(
    graph: Any, lengths: FloatArray, queue: Any, distance: FloatArray, roots: IntArray
) -> None:
    for root in roots:
        distance[:], distance[root] = np.inf, 0.0
        heap.push(queue, root, 0.0)
        while queue.length[0]:
            node = heap.pop(queue)
            for arc in range(graph.indptr[node], graph.indptr[node + 1]):
                head = np.int64(graph.heads[arc])
                far = distance[node] + lengths[graph.edge_of_arc[arc]]
                if far < distance[head]:
                    distance[head] = far
                    heap.push(queue, head, -far)


@kernel
def search_by_buckets(graph: Any, lane: Any, tree: Any, roots: IntArray) -> int:
    settled = 0
    for root in roots:
        settled += routing._grow(graph, lane, tree, root * 0, root)[0]
    return settled


def shortest_paths() -> tuple[float, float]:
    """For each settled node: the flow's buckets, against the shared heap."""
    problem, rng = grid(70, 2), np.random.default_rng(0)
    size = problem.graph.n
    limits = Capacities.implied_by(problem.rules, size)
    flow = Quotient(problem, limits, np.arange(size), np.empty(0, dtype=np.int64)).flow(rng)
    for _ in range(50):
        flow.leg(GO_ON)
    graph, lane, tree, roots = flow._graph, flow._lanes[0], flow._trees[0], rng.choice(size, 50)
    queue, settled = heap.new_heap(size), search_by_buckets(graph, lane, tree, roots)
    return (
        seconds(lambda: search_by_buckets(graph, lane, tree, roots)) / settled,
        seconds(lambda: search_by_heap(graph, lane.lengths, queue, np.empty(size), roots))
        / (50 * size),
    )


@kernel
def flows_afresh(network: Any, edges: IntArray, excess: FloatArray, count: int) -> None:
    for _ in range(count):
        network.first[:] = -1
        for edge in range(len(edges)):
            maxflow.add_edge(network, 2 * edge, edges[edge, 0] + 2, edges[edge, 1] + 2, 0.5)
        for node in range(len(excess)):
            end = np.int64(maxflow.SOURCE if excess[node] > 0 else maxflow.SINK)
            maxflow.add_edge(network, 2 * (len(edges) + node), end, node + 2, abs(excess[node]))
        maxflow.max_flow(network, len(excess) + 2)


def maximum_flows() -> tuple[float, float]:
    """For a branch of pricing: mending its parent's flow, against one run of the shared Dinic."""
    problem, count = grid(12, 4), 2000
    graph, net = problem.graph, Network.of(problem).arcs
    duals = np.random.default_rng(0).normal(0.13, 0.1, graph.n)
    network = maxflow.new_network(graph.n + 2, 2 * (graph.m + graph.n), 1e-9)
    host = Host(GO_ON, lambda function, items: list(map(function, items)), lambda work: None)
    task = net, new_connectivity(net), plain_prices(duals), PricingRequest(-1.0, False, 1e5), host
    branches = search_parts(*task).work / work_per_branch(net)
    return (
        seconds(lambda: search_parts(*task)) / branches,
        seconds(lambda: flows_afresh(network, graph.edges, duals - duals.mean(), count)) / count,
    )


def compare(pair: str, job: Job) -> Row:
    special, shared = tabu_searches(3) if job.is_tiny else globals()[pair]()
    return {"times faster": shared / special}
