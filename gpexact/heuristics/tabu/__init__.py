"""Tabu search, from Battiti and Bertossi, "Greedy, Prohibition, and Reactive Heuristics".

Every effort is a number of iterations per node of the graph that is being bisected.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from gpexact.heuristics.balanced.bisection import Bisectable, Scored
from gpexact.heuristics.balanced.recursive import RecursiveBisection
from gpexact.heuristics.greedy import grown, new_growth
from gpexact.heuristics.tabu.reactive import FRACTIONS, reactive_search
from gpexact.heuristics.tabu.search import best_of, fixed_tabu, new_search, restart
from gpexact.method.run import Run

__all__ = ["FixedTabu", "RandomizedTabu", "Rrts"]


@dataclass(frozen=True)
class FixedTabu(RecursiveBisection):
    """Tabu search in which a moved node rests for a fixed fraction of n iterations."""

    name: ClassVar[str] = "fixed-tabu"

    iterations: int = 100
    prohibition: float = 0.1

    def __post_init__(self) -> None:
        self.require("iterations", self.iterations >= 1, "1 or more (it counts per node)")
        self.require("prohibition", 0 <= self.prohibition <= 0.5, "a fraction from 0 to 0.5")

    def bisections(self, split: Bisectable, run: Run) -> Iterator[Scored]:
        n = split.graph.n
        start = grown(split, new_growth(split, run.rng))
        yield start
        search = new_search(split, run.rng, run.stop)
        restart(search, start.side)
        for _ in range(self.iterations):
            fixed_tabu(search, int(self.prohibition * n), n)
            yield best_of(search)


@dataclass(frozen=True)
class RandomizedTabu(RecursiveBisection):
    """Tabu search with restarts that draws a new prohibition every n iterations."""

    name: ClassVar[str] = "randomized-tabu"

    iterations: int = 100
    individual: int = 10

    def __post_init__(self) -> None:
        self.require("iterations", self.iterations >= 1, "1 or more (it counts per node)")
        self.require("individual", self.individual >= 1, "1 or more (it counts per node)")

    def bisections(self, split: Bisectable, run: Run) -> Iterator[Scored]:
        n = split.graph.n
        growth, search = new_growth(split, run.rng), new_search(split, run.rng, run.stop)
        for phase in range(self.iterations):
            if phase % self.individual == 0:
                start = grown(split, growth)
                yield start
                restart(search, start.side)
            fixed_tabu(search, int(FRACTIONS[run.rng.integers(len(FRACTIONS))] * n), n)
            yield best_of(search)


@dataclass(frozen=True)
class Rrts(RecursiveBisection):
    """Reactive randomized tabu search, which learns the prohibitions that suit the graph."""

    name: ClassVar[str] = "rrts"

    iterations: int = 1000
    individual: int = 100
    trials: int = 3

    def __post_init__(self) -> None:
        self.require("iterations", self.iterations >= 1, "1 or more (it counts per node)")
        self.require("individual", self.individual >= 1, "1 or more (it counts per node)")
        self.require("trials", self.trials >= 1, "1 or more")

    def bisections(self, split: Bisectable, run: Run) -> Iterator[Scored]:
        return reactive_search(
            split,
            run.rng,
            run.stop,
            iterations=self.iterations,
            individual=self.individual,
            trials=self.trials,
        )
