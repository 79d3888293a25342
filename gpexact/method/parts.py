"""A partition on its graph, in the forms that people pass on: tables, and the graph of parts."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from gpexact.graph.hypergraph import Hypergraph, has_large_nets
from gpexact.graph.intake.geography import PERIMETER, SHARED
from gpexact.problems import StatedProblem
from gpexact.rules import uncut
from gpexact.rules.acyclic import no_cycle_in
from gpexact.rules.of_nets import NetTraffic
from gpexact.support.arrays import FloatArray, IntArray, contract, totals

if TYPE_CHECKING:
    import pandas as pd


class PartsOnGraph:
    """The parts that are not empty. `part` has each node's position among their `names`.

    If a hypergraph has more than edges, `nets` are all of its nets, with a pin for each part.
    """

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
        self.is_ordered = no_cycle_in(problem.rules) is not None
        """Whether the arcs, and so the `links`, all lead from earlier parts to later ones."""
        self.nets = graph.nets.on_groups(self.part) if has_large_nets(graph) else None

    def cut_nets(self) -> dict[Hashable, list[Hashable]]:
        graph = self.problem.graph
        if not isinstance(graph, Hypergraph):
            part = dict(zip(graph.labels, self.part.tolist(), strict=True))
            return {
                a: [self.names[at] for at in sorted(map(part.__getitem__, a))]
                for a in self.cut_edges()
            }
        met = graph.nets.on_groups(self.part)
        return {
            graph.net_labels[net]: [self.names[part] for part in met[net].tolist()]
            for net in np.flatnonzero(met.sizes > 1).tolist()
        }

    def cut_edges(self) -> list[tuple[Hashable, ...]]:
        """A lone arc keeps its direction."""
        graph, ends = self.problem.graph, self.problem.graph.edges
        if has_large_nets(graph):
            members = graph.members()
            return [tuple(members[name]) for name in self.cut_nets()]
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
        if (met := self.nets) and has_large_nets(graph := problem.graph):
            inside = met.only((met.sizes == 1) & (graph.nets.sizes > 1))
            of_edges = {
                "inside": inside.degrees(count),
                "cut": met.only(met.sizes > 1).degrees(count),
            }
        for rule in (each for each in problem.rules.others if isinstance(each, NetTraffic)):
            of_edges["traffic"] = rule.nets.on_groups(self.part).degrees(count)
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
        measures = problem.graph.geography.measures
        if isinstance(problem.graph, Hypergraph):  # It has lost the lengths of the borders.
            columns.pop(measures.get(PERIMETER, ""), None)
        elif perimeter := measures.get(PERIMETER):
            inner = problem.graph.edge_values(measures[SHARED])[~is_cut]
            columns[perimeter] -= 2 * totals(ends[~is_cut, 0], inner, count)
        return columns | of_edges

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({"part": pd.Series(self.names), **self.totals()})

    def links(self) -> tuple[IntArray, FloatArray, FloatArray]:
        """The pairs of parts that an edge or a net touches, and the weight and number of those.

        Under `Acyclic` they are those that an arc joins.
        """
        edges, weights, part = self.problem.graph.edges, self.problem.weights, self.part
        if met := self.nets:
            edges, part = met.pairs(), np.arange(len(self.names))
            weights = met.weights.repeat(met.sizes * (met.sizes - 1) // 2)
        links, weights = contract(edges, weights, part)
        counts, is_kept = contract(edges, np.ones(len(edges)), part)[1], np.full(len(links), True)
        if rule := no_cycle_in(self.problem.rules):
            keys = [len(self.names), 1]
            is_kept = np.isin(links @ keys, rule.between(self.part) @ keys)
        return links[is_kept], weights[is_kept], counts[is_kept]

    def quotient(self) -> Any:
        import networkx as nx

        graph = nx.DiGraph() if self.is_ordered else nx.Graph()
        names, columns = self.names, self.totals()
        for at, name in enumerate(names):
            graph.add_node(name, **{key: values.item(at) for key, values in columns.items()})
        links, weights, counts = self.links()
        for (a, b), weight, count in zip(links.tolist(), weights.tolist(), counts, strict=True):
            graph.add_edge(names[a], names[b], weight=weight, edges=int(count))
        return graph
