"""A partition on its graph, in the forms that people pass on: tables, and the graph of parts."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from gpexact.graph.intake.geography import PERIMETER, SHARED
from gpexact.problems import StatedProblem
from gpexact.rules import uncut
from gpexact.support.arrays import FloatArray, IntArray, contract, totals

if TYPE_CHECKING:
    import pandas as pd


class PartsOnGraph:
    """The parts that are not empty. `part` has each node's position among their `names`."""

    def __init__(
        self,
        problem: StatedProblem,
        members: Mapping[Hashable, list[Hashable]],
        centres: list[Hashable] | None = None,
    ) -> None:
        self.centres = centres
        self.problem, self.names, graph = problem, list(members), problem.graph
        self.part: IntArray = np.empty(graph.n, dtype=np.int64)
        for position, labels in enumerate(members.values()):
            self.part[list(map(graph.node, labels))] = position
        self.is_cut = ~uncut(graph.edges, self.part)

    def cut_edges(self) -> list[tuple[Hashable, Hashable]]:
        """A lone arc keeps its direction."""
        graph, ends = self.problem.graph, self.problem.graph.edges
        if arcs := graph.directions:
            has_forward_arc = np.isin(np.arange(graph.m), arcs.edges[~arcs.backward])
            ends = np.where(has_forward_arc[:, None], ends, ends[:, ::-1])
        return [(graph.labels[u], graph.labels[v]) for u, v in ends[self.is_cut].tolist()]

    def totals(self) -> dict[str, Any]:
        """For each part: its size, its amounts, and the weight of its inner and cut edges."""
        problem, count, is_cut = self.problem, len(self.names), self.is_cut
        ends, weights = self.part[problem.graph.edges], problem.weights
        of_edges: dict[str, FloatArray] = {
            "inside": totals(ends[~is_cut, 0], weights[~is_cut], count),
            "cut": totals(ends[is_cut].ravel(), np.repeat(weights[is_cut], 2), count),
        }
        of_edges |= {a.name: a.of_parts(self.part) for a in problem.rules.loads if len(a.pairs)}
        columns: dict[str, Any] = {"nodes": np.bincount(self.part, minlength=count)}
        if self.centres and problem.part_cost:
            columns["centre"] = np.fromiter(self.centres, object, count)
            columns["distance"] = problem.part_cost.of_parts(self.part)
        taken = "part", *columns, *of_edges
        for name, values in problem.graph.node_attributes.items():
            if name not in problem.graph.texts and np.isfinite(values).any():
                columns[f"total {name}" if name in taken else name] = totals(
                    self.part, values, count
                )
        if perimeter := (measures := problem.graph.geography.measures).get(PERIMETER):
            inner = problem.graph.edge_values(measures[SHARED])[~is_cut]
            columns[perimeter] -= 2 * totals(ends[~is_cut, 0], inner, count)
        return columns | of_edges

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({"part": pd.Series(self.names), **self.totals()})

    def quotient(self) -> Any:
        import networkx as nx

        graph, names, columns = nx.Graph(), self.names, self.totals()
        for at, name in enumerate(names):
            graph.add_node(name, **{key: values.item(at) for key, values in columns.items()})
        edges = self.problem.graph.edges
        links, weights = contract(edges, self.problem.weights, self.part)
        counts = contract(edges, np.ones(len(edges)), self.part)[1]
        for (a, b), weight, count in zip(links.tolist(), weights.tolist(), counts, strict=True):
            graph.add_edge(names[a], names[b], weight=weight, edges=int(count))
        return graph
