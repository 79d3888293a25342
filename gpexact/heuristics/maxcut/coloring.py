"""The combinatorial algorithm on the colour classes of a greedy colouring."""

from dataclasses import dataclass

import numpy as np

from gpexact.heuristics.maxcut.combinatorial import matching_cut
from gpexact.heuristics.maxcut.cuts import MaxCutMethod, descend, offer
from gpexact.jit import kernel
from gpexact.method.run import Run
from gpexact.support.arrays import Adjacency, IntArray, adjacency, contract


@dataclass(frozen=True)
class Coloring(MaxCutMethod):
    """Colour the graph greedily, then cut between the colour classes by `combinatorial`.

    With total weight W and t colours, the cut weighs at least W/2 (1 + 1/(t - 1)) if t is even,
    and W/2 (1 + 1/t) if t is odd. This holds for weights of any sign.

    Parameters
    ----------
    local_search
        Optimise the cut by moving single colour classes, and then single nodes.

    References
    ----------
    Hofmeister and Lefmann, "A combinatorial design approach to MAXCUT".
    """

    name = "coloring"
    local_search: bool = True

    def run(self, run: Run) -> None:
        problem = run.problem
        colors = np.full(problem.graph.n, -1, dtype=np.int64)
        _color_greedily(problem.adjacency, colors, colors.copy())
        count = int(colors.max()) + 1
        edges, weights = contract(problem.graph.edges, problem.weights, colors)
        sides = matching_cut(count, edges, weights)
        if self.local_search:
            descend(adjacency(count, edges, weights), sides)
        offer(run, sides[colors], local_search=self.local_search)


@kernel
def _color_greedily(graph: Adjacency, colors: IntArray, barred_for: IntArray) -> None:
    """Give each node in turn the least colour that no neighbour has."""
    for node in range(len(colors)):
        for arc in range(graph.indptr[node], graph.indptr[node + 1]):
            if graph.indices[arc] < node:
                barred_for[colors[graph.indices[arc]]] = node
        colors[node] = 0
        while barred_for[colors[node]] == node:
            colors[node] += 1
