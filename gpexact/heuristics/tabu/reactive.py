"""Reactive randomized tabu search: Battiti and Bertossi's Figure 14."""

import math
from collections.abc import Iterator

import numpy as np

from gpexact.heuristics.balanced.bisection import Bisectable, Scored
from gpexact.heuristics.greedy import grown, new_growth
from gpexact.heuristics.tabu.search import (
    BEST,
    TIME,
    BisectionSearch,
    best_of,
    local_search,
    new_search,
    restart,
    short_run,
)
from gpexact.jit import kernel, random_unit
from gpexact.support.arrays import BoolArray, FloatArray

# The prohibitions that the paper tries, as fractions of the number of nodes.
FRACTIONS = np.arange(1, 26) / 100


def reactive_search(
    split: Bisectable,
    rng: np.random.Generator,
    stop: BoolArray,
    *,
    iterations: int,
    individual: int,
    trials: int,
    fractions: FloatArray = FRACTIONS,
) -> Iterator[Scored]:
    """The best bisection of each scoring trial and each individual run. Efforts are per node."""
    n = split.graph.n
    growth, search = new_growth(split, rng), new_search(split, rng, stop)
    runs = math.ceil(iterations / individual)
    votes = np.zeros(len(fractions))
    elite: list[Scored] = []
    for choice in np.repeat(np.arange(len(fractions)), trials):
        restart(search, grown(split, growth).side)
        local_search(search)
        value, time = search.values[BEST], search.counts[TIME]
        short_run(search, fractions[choice], n // 2)
        votes[choice] += (value - search.values[BEST]) / max(search.counts[TIME] - time, 1)
        found = best_of(search)
        elite = sorted([*elite, found], key=lambda each: each.score)[:runs]
        yield found
    spread = votes.max() - votes.min()
    votes = 0.1 + 0.9 * (votes - votes.min()) / spread if spread else np.ones_like(votes)
    record, favourite = elite[0].score, int(votes.argmax())
    for _ in range(runs):
        restart(search, (elite.pop(0) if elite else grown(split, growth)).side)
        chances = np.cumsum(votes) / votes.sum()
        record = _react(search, fractions, chances, favourite, min(individual, iterations), record)
        yield best_of(search)


@kernel
def _react(
    search: BisectionSearch,
    fractions: FloatArray,
    chances: FloatArray,
    choice: int,
    iterations: int,
    record: float,
) -> float:
    """One individual run: a prohibition is kept for as long as it breaks the record."""
    n = len(search.side)
    while search.counts[TIME] < iterations * n and not search.stop[0]:
        short_run(search, fractions[choice], n)
        if search.values[BEST] < record:
            record = search.values[BEST]
        else:
            draw, choice = random_unit(search.random), 0
            while choice < len(chances) - 1 and chances[choice] <= draw:
                choice += 1
    return record
