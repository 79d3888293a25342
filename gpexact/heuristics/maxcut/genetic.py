"""The genetic algorithm of Dolezal, Hofmeister and Lefmann's comparison."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gpexact.heuristics.maxcut.cuts import MaxCutMethod, cut_weight, descend, offer
from gpexact.method.run import Run
from gpexact.support.arrays import Adjacency, FloatArray


@dataclass(frozen=True)
class Genetic(MaxCutMethod):
    """Evolve a population of cuts by roulette-wheel selection, crossover and mutation.

    Parameters
    ----------
    population, generations
        How many cuts there are at a time, and how often they are replaced.
    crossover
        `single-point` swaps the parents' tails and gives two children. `fixed` gives one, which
        keeps what the parents share and settles each of their two kinds of difference by a coin.
    crossover_rate
        The chance that a selected cut is crossed rather than copied.
    mutation
        `simple` moves each drawn node; `improving` moves it only if that enlarges the cut.
    mutation_rate
        The chance that a node is drawn; by default 1/n.
    insertion_rate
        The chance that a node is on the first side in the first generation.
    local_search
        Optimise each cut of the first generation, and each child, by moving single nodes.
    """

    name = "genetic"
    population: int = 50
    generations: int = 100
    crossover: Literal["single-point", "fixed"] = "single-point"
    crossover_rate: float = 0.6
    mutation: Literal["simple", "improving"] = "simple"
    mutation_rate: float | None = None
    insertion_rate: float = 0.5
    local_search: bool = True

    def __post_init__(self) -> None:
        self.require("population", self.population >= 2, "2 or more")
        self.require("generations", self.generations >= 0, "0 or more")
        for rate in ("crossover_rate", "mutation_rate", "insertion_rate"):
            self.require(rate, 0 <= (getattr(self, rate) or 0) <= 1, "a probability from 0 to 1")

    def run(self, run: Run) -> None:
        problem = run.problem
        draws = run.rng.random((self.population, problem.graph.n))
        cuts = np.where(draws < self.insertion_rate, 1.0, -1.0)
        self._optimise(cuts, run)
        for generation in range(self.generations + 1):
            fitness = np.array(
                [cut_weight(problem.graph.edges, problem.weights, cut) for cut in cuts]
            )
            offer(run, cuts[np.argmax(fitness)], local_search=self.local_search)
            if generation == self.generations or run.should_stop():
                return
            cuts = self._bred(cuts, fitness, run)
            self._mutate(cuts, problem.adjacency, run.rng)

    def _bred(self, cuts: FloatArray, fitness: FloatArray, run: Run) -> FloatArray:
        cross = single_point_crossover if self.crossover == "single-point" else fixed_crossover
        offspring: list[FloatArray] = []
        for selected in run.rng.choice(len(cuts), size=len(cuts), p=roulette_shares(fitness)):
            if len(offspring) >= len(cuts):
                break
            if run.rng.random() < self.crossover_rate:
                mate = (selected + run.rng.integers(1, len(cuts))) % len(cuts)
                children = cross(cuts[selected], cuts[mate], run.rng)
                self._optimise(children, run)
                offspring.extend(children)
            else:
                offspring.append(cuts[selected])
        return np.array(offspring[: len(cuts)])

    def _mutate(self, cuts: FloatArray, graph: Adjacency, rng: np.random.Generator) -> None:
        rate = 1 / cuts.shape[1] if self.mutation_rate is None else self.mutation_rate
        for individual, node in np.argwhere(rng.random(cuts.shape) < rate):
            cut, arcs = cuts[individual], slice(graph.indptr[node], graph.indptr[node + 1])
            if (
                self.mutation == "simple"
                or cut[node] * (graph.weights[arcs] @ cut[graph.indices[arcs]]) > 0
            ):
                cut[node] = -cut[node]

    def _optimise(self, cuts: FloatArray, run: Run) -> None:
        for cut in cuts:
            if self.local_search and not run.stop[0]:
                descend(run.problem.adjacency, cut)


def roulette_shares(fitness: FloatArray) -> FloatArray:
    """Chances in proportion to fitness, counted from the worst cut if any is negative."""
    shares = fitness - min(fitness.min(), 0)
    shares = shares / shares.max() if shares.any() else np.ones(len(shares))
    return np.asarray(shares / shares.sum())


def single_point_crossover(
    first: FloatArray, second: FloatArray, rng: np.random.Generator
) -> FloatArray:
    is_head = np.arange(len(first)) <= rng.integers(len(first))
    return np.array([np.where(is_head, first, second), np.where(is_head, second, first)])


def fixed_crossover(first: FloatArray, second: FloatArray, rng: np.random.Generator) -> FloatArray:
    if_lower, if_higher = 2.0 * rng.integers(2, size=2) - 1
    return np.array(
        [np.where(first == second, first, np.where(first < second, if_lower, if_higher))]
    )
