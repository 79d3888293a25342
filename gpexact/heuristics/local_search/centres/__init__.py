"""The local search for a p-median, on the state, the starts and the judge of the shared one."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpexact.heuristics.local_search.centres.nearness import nearest
from gpexact.heuristics.local_search.centres.search import CentreSearch
from gpexact.heuristics.local_search.endless import Finds
from gpexact.kernels.network import Network
from gpexact.method.run import Run
from gpexact.problems.centre_cost import CentreCost
from gpexact.problems.own import has_own_terms, without_own_terms
from gpexact.rules import Load
from gpexact.rules.apart import pairs_among
from gpexact.support.arrays import IntArray, members_of_parts

_LINKS, _DRAWS_PER_NODE, _MOST_DRAWS, _PLAIN_STEPS, _HEAT = 6, 300, 2e6, 3, (0.1, 1.0)


def search_about_centres(run: Run) -> Iterator[float]:
    """Yield the work of each step. It goes on from any better partition that others find."""
    if has_own_terms(run.problem):
        yield from _under_own_rules(run)
        return
    search, known = CentreSearch(run.problem, run), math.inf
    if run.assignment is None and run.start is not None:
        search.adopt(run.start)
    steps = search.steps()
    while True:
        if run.objective is not None and run.assignment is not None and run.objective < known:
            search.adopt(run.assignment)
        if (work := next(steps, None)) is None:
            return
        known = math.inf if run.objective is None else run.objective
        yield work


def _under_own_rules(run: Run) -> Iterator[float]:
    """The judge anneals about fixed centres: those of the best partition, or of a plain one."""
    from gpexact.heuristics.local_search.judged import JudgedSearch

    problem, rng, cost = run.problem, run.rng, run.problem.part_cost
    assert isinstance(cost, CentreCost)
    plain = CentreSearch(without_own_terms(problem).problem, finds := Finds(rng, run.stop))
    network, last = Network.of(problem), run.start
    draws = min(_DRAWS_PER_NODE * cost.size, _MOST_DRAWS)
    for work in plain.steps():
        while finds.found:
            run.offer(finds.found.pop())
        finds.misses.clear()
        starts = [a for a in (run.assignment, last, plain.latest) if a is not None]
        if starts:
            start = starts[rng.integers(len(starts))]
            centres = cost.centres(start)
            if rng.random() < 0.3:
                part = rng.integers(len(centres))
                centres[part] = rng.choice(members_of_parts(start[: cost.size])[part])
            judged = JudgedSearch(problem, run, _pulled(network, cost, centres))
            work += 2000 + 5 * cost.size + judged.improve(start, draws, rng.uniform(*_HEAT))
            work += sum(judged.mend(1))
            last = judged.last
        yield work


def _pulled(network: Network, cost: CentreCost, centres: IntArray) -> Network:
    """Its cut is the cost about these centres, less a constant, while each node is at a near one.

    The centres are apart, and each node has an edge to its nearest, for what it saves there.
    """
    nodes = np.setdiff1d(np.arange(cost.size), centres)
    if len(nodes):
        found, distances = nearest(cost, centres, nodes, _LINKS)
        savings = (distances[:, -1:] - distances) * cost.demand[nodes, None]
        pairs = np.column_stack([nodes.repeat(found.shape[1]), centres[found.ravel()]])
        # A load is the way to give a network further pairs with a number each.
        loaded = network.with_load(Load("", np.zeros(network.size), 0, 0, pairs, savings.ravel()))
        rows = {
            name: getattr(loaded, name)[:-1] for name in ("quadratic", "linear", "least", "most")
        }
        network = replace(loaded, weights=loaded.quadratic[-1], **rows)
    return network.with_apart(pairs_among(centres))
