"""Greedy bisection, from Battiti and Bertossi, "Greedy, Prohibition, and Reactive Heuristics"."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from gpexact.heuristics.balanced.bisection import Bisectable, Scored, score
from gpexact.heuristics.balanced.buckets import (
    Buckets,
    empty,
    highest,
    insert,
    new_buckets,
    next_item,
    put_first,
    remove,
)
from gpexact.heuristics.balanced.recursive import RecursiveBisection
from gpexact.jit import RandomState, kernel, leaf, random_below, random_state, random_unit
from gpexact.method.run import Run
from gpexact.support.arrays import FloatArray, IntArray

# First-max selection is quadratic at worst. Past this many misses the tie is left unbroken.
_LONGEST_SCAN = 2000


@dataclass(frozen=True)
class Greedy(RecursiveBisection):
    """Grow two sides from random seeds, always by the node that adds least to the cut."""

    name: ClassVar[str] = "greedy"
    breaks_ties: ClassVar[bool] = False

    repetitions: int = 1000

    def __post_init__(self) -> None:
        self.require("repetitions", self.repetitions >= 1, "1 or more")

    def bisections(self, split: Bisectable, run: Run) -> Iterator[Scored]:
        growth = new_growth(split, run.rng, self.breaks_ties)
        for _ in range(self.repetitions):
            yield grown(split, growth)


@dataclass(frozen=True)
class MinMaxGreedy(Greedy):
    """Greedy growth that breaks ties by the most edges to the growing side."""

    name: ClassVar[str] = "min-max-greedy"
    breaks_ties: ClassVar[bool] = True


class Growth(NamedTuple):
    """A free node v is filed once for each side s, as item s * n + v, under its links to s."""

    buckets: Buckets
    links: FloatArray
    lowest: IntArray  # for each side, no bucket below this one is in use
    order: IntArray
    random: RandomState
    breaks_ties: bool


def new_growth(split: Bisectable, rng: np.random.Generator, breaks_ties: bool = True) -> Growth:
    n = split.graph.n
    buckets = new_buckets(2 * n, split.graph.weights, split.max_degree)
    lowest = np.empty(2, np.int64)
    return Growth(buckets, np.empty(2 * n), lowest, np.arange(n), random_state(rng), breaks_ties)


def grown(split: Bisectable, growth: Growth) -> Scored:
    """One construction: the paper's Figure 1."""
    side = np.full(split.graph.n, -1)
    return Scored(_grow(split, growth, side), side)


@kernel
def _grow(split: Bisectable, growth: Growth, side: IntArray) -> float:
    graph, buckets, n = split.graph, growth.buckets, len(side)
    _file_in_random_order(growth)
    cut = weight = other_weight = 0.0
    to = 1
    # The neighbour filed last wins a tie. Vary which that is, or a grid always grows one way.
    turn, backwards = random_below(growth.random, n), random_unit(growth.random) < 0.5
    for step in range(n):
        # The side that is further behind its share grows; equal sizes alternate.
        lag = split.window.share * (weight + other_weight) - weight
        to = 1 - to if step < 2 or lag == 0 else int(lag < 0)
        node = growth.order[step] if step < 2 else _best_node(growth, to)
        side[node] = to
        cut += growth.links[(1 - to) * n + node]
        weight += (1 - to) * graph.sizes[node]
        other_weight += to * graph.sizes[node]
        for each in range(2):
            remove(buckets, each, each * n + node)
        begin, degree = graph.indptr[node], graph.indptr[node + 1] - graph.indptr[node]
        for at in range(degree):
            arc = begin + (turn + (degree - at if backwards else at)) % degree
            if side[graph.indices[arc]] < 0:
                item = to * n + graph.indices[arc]
                growth.links[item] += graph.weights[arc]
                remove(buckets, to, item)
                insert(buckets, to, item, growth.links[item])
                put_first(buckets, to, item)
    return score(split, cut, weight)


@leaf
def _file_in_random_order(growth: Growth) -> None:
    order, n = growth.order, len(growth.order)
    for at in range(n):
        other = at + random_below(growth.random, n - at)
        order[at], order[other] = order[other], order[at]
    empty(growth.buckets)
    for side in range(2):
        growth.lowest[side] = growth.buckets.zero
        for node in order:
            growth.links[side * n + node] = 0.0
            insert(growth.buckets, side, side * n + node, 0.0)


@leaf
def _best_node(growth: Growth, to: int) -> int:
    """The paper's first-max selection (Figure 8)."""
    buckets, n, other = growth.buckets, len(growth.order), 1 - to
    while buckets.first[other, growth.lowest[other]] < 0:
        growth.lowest[other] += 1
    fewest = growth.lowest[other]
    misses = 0
    if growth.breaks_ties:
        for bucket in range(highest(buckets, to), buckets.zero, -1):
            item = buckets.first[to, bucket]
            while item >= 0 and misses < _LONGEST_SCAN:
                if buckets.bucket[item + (other - to) * n] == fewest:
                    return int(item - to * n)
                item = next_item(buckets, to, item)
                misses += 1
    return int(buckets.first[other, fewest] - other * n)
