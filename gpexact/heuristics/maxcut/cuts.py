"""What the MAXCUT methods share: random cuts, their weight, and local optimisation."""

from dataclasses import dataclass

import numpy as np

from gpexact.features import MAXCUT, Feature
from gpexact.jit import kernel
from gpexact.method import Method
from gpexact.method.run import Run
from gpexact.problems import Problem
from gpexact.support.arrays import Adjacency, FloatArray, IntArray

# A gain below this share of a node's weight may be rounding error, on which a search could cycle.
_NOISE = 1e-12


@dataclass(frozen=True)
class MaxCutMethod(Method):
    """A method for MAXCUT alone."""

    takes = MAXCUT

    def refusal(self, problem: Problem) -> str | None:
        return (
            super().refusal(problem) if Feature.MAXCUT in problem.features else "solves only MAXCUT"
        )


def random_sides(rng: np.random.Generator, size: int) -> FloatArray:
    return sides_of(rng.integers(2, size=size))


def sides_of(assignment: IntArray) -> FloatArray:
    return np.where(assignment == 0, -1.0, 1.0)


def cut_weight(edges: IntArray, weights: FloatArray, sides: FloatArray) -> float:
    return float(weights[sides[edges[:, 0]] != sides[edges[:, 1]]].sum())


def offer(run: Run, sides: FloatArray, *, local_search: bool = False) -> None:
    """Report a cut, after optimising it in place if asked."""
    if local_search:
        descend(run.problem.adjacency, sides)
    run.offer((sides > 0).astype(np.int64))


@kernel
def descend(graph: Adjacency, sides: FloatArray) -> None:
    """Sweep over the nodes and move each one that enlarges the cut, until none does."""
    moved = True
    while moved:
        moved = False
        for node in range(len(sides)):
            pull = strength = 0.0
            for arc in range(graph.indptr[node], graph.indptr[node + 1]):
                pull += graph.weights[arc] * sides[graph.indices[arc]]
                strength += abs(graph.weights[arc])
            if sides[node] * pull > _NOISE * strength:
                sides[node] = -sides[node]
                moved = True
