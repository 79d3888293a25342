"""A graph whose nets join any number of nodes."""

import copy
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np

from gpexact.graph import REPEATS, Graph, as_graph
from gpexact.graph.intake.edges import ChosenColumns, list_edges
from gpexact.graph.nets import Nets
from gpexact.support.arrays import FloatArray, IntArray, no_pairs, totals
from gpexact.support.errors import InputError, TooLargeError

Model = Literal["fine-grain", "column-net", "row-net"]
MOST_LINKS = 2_000_000
"""So many pairs of nodes may share a net, where a constraint asks who is whose neighbour."""


class Hypergraph(Graph):
    """Nodes, and nets that each join any number of them.

    Parameters
    ----------
    nets
        A collection of nodes for each net, or {name: nodes}.
    weights
        One for each net, or {name: weight}. By default each weighs 1.
    nodes
        As in `Graph.from_edges`: further nodes, their order, and their weights or attributes.

    Attributes
    ----------
    net_labels, net_attributes
        The name of each net, and one float for each by the name of the attribute.
    edges
        The nets of two nodes, with their attributes added up. Any further edge weighs nothing, and
        only says that its ends are neighbours.

    Examples
    --------
    >>> gp.Hypergraph([("a", "b", "c"), ("c", "d")], weights=[2, 1])
    Hypergraph(4 nodes, 2 nets)
    """

    nets: Nets
    net_labels: Sequence[Hashable]
    net_attributes: Mapping[str, FloatArray]
    lists_neighbours: bool
    """Whether the edges hold every pair of neighbours."""

    def __init__(self, nets: Any, weights: Any = None, nodes: Iterable[Hashable] = ()) -> None:
        named = dict(nets.items() if hasattr(nets, "items") else enumerate(nets))
        members = [list(each) for each in named.values()]
        known = Graph.from_listing(list_edges([], nodes, ChosenColumns(None, None, None, {})))
        labels = dict.fromkeys([*known.labels, *(label for net in members for label in net)])
        described: dict[Hashable, Any] = {label: {} for label in labels} | {
            label: {name: values[at] for name, values in known.node_attributes.items()}
            for at, label in enumerate(known.labels)
        }
        graph = Graph.from_edges([], described)
        pins = np.array([graph.node(label) for net in members for label in net], dtype=np.int64)
        owners = np.repeat(np.arange(len(members)), list(map(len, members)))
        if hasattr(weights, "items"):
            weights = [weights[name] for name in named]
        attributes = {} if weights is None else {"weight": np.array(weights, dtype=np.float64)}
        vars(self).update(vars(self.of_pins(graph, owners, pins, tuple(named), attributes)))

    @classmethod
    def of_pins(
        cls,
        nodes: Graph,
        owners: IntArray,
        pins: IntArray,
        net_labels: Sequence[Hashable],
        net_attributes: Mapping[str, FloatArray],
    ) -> Self:
        """The last step of every reader, and not for users.

        `owners` has the net of each of the `pins`. Any edges of `nodes` say who are neighbours.
        """
        made, nets = object.__new__(cls), Nets.of_pins(owners, pins, np.ones(len(net_labels)))
        own = {"nets": nets, "net_labels": net_labels, "net_attributes": net_attributes}
        names: dict[str, str] = {a: b for a, b in nodes.weight_names.items() if a == "node"}
        names |= {} if "weight" in net_attributes else {"edge": REPEATS}
        vars(made).update(vars(nodes), **own, weight_names=names, loops=None, doubts={})
        return made._with_links(nodes.edges, bool(nodes.m) or not (nets.sizes > 2).any())

    @classmethod
    def from_matrix(cls, matrix: Any, model: Model = "fine-grain") -> Self:  # type: ignore[override]
        """From the stored entries of a matrix of any shape.

        Under `fine-grain` each entry (row, column) is a node, and rows and columns are nets. Under
        `column-net` the rows are nodes and the columns nets, and under `row-net` the other way.
        """
        from scipy.sparse import coo_array

        entries = coo_array(matrix)
        entries.sum_duplicates()
        rows, columns = (each.astype(np.int64) for each in (entries.row, entries.col))
        height, width = entries.shape
        if model == "fine-grain":
            graph = Graph(tuple(zip(rows.tolist(), columns.tolist(), strict=True)), no_pairs())
            names = [("row", a) for a in range(height)] + [("column", a) for a in range(width)]
            owners, pins = np.append(rows, height + columns), np.tile(np.arange(graph.n), 2)
            return cls.of_pins(graph, owners, pins, names, {})
        if model == "column-net":
            return cls.of_pins(Graph(range(height), no_pairs()), columns, rows, range(width), {})
        if model == "row-net":
            return cls.of_pins(Graph(range(width), no_pairs()), rows, columns, range(height), {})
        raise InputError(f"the model is {model!r}; give fine-grain, column-net or row-net")

    @classmethod
    def from_neighbourhoods(cls, graph: Any) -> Self:
        """A net for each node and its neighbours, whose cost is METIS's communication volume."""
        graph = as_graph(graph)
        nodes, (first, second) = np.arange(graph.n), graph.edges.T
        owners, pins = np.concatenate([[nodes, nodes], [first, second], [second, first]], axis=1)
        return cls.of_pins(graph, owners, pins, graph.labels, {})

    def __repr__(self) -> str:
        return f"Hypergraph({self.n} nodes, {len(self.nets)} nets)"

    def net_values(self, attribute: str | None = "weight") -> FloatArray:
        """An attribute of the nets, checked to be finite. Missing weights are 1."""
        values = self._column(self.net_attributes, attribute, len(self.nets), "edge")
        for net in np.flatnonzero(~np.isfinite(values) | ((values < 0) & (self.nets.sizes > 2)))[
            :1
        ]:
            raise InputError(
                f"net {self.net_labels[net]} has {attribute} {values[net]}; give it a finite "
                "number, and zero or more if it has over two nodes"
            )
        return values

    def weighted(self, attribute: str | None) -> Self:
        """With this attribute as the weights of its `nets`, which the constraints then read."""
        other = copy.copy(self)
        vars(other)["nets"] = replace(self.nets, weights=self.net_values(attribute))
        return other

    def linked(self) -> Self:
        """With an edge for each pair of neighbours: two nodes that share a net."""
        if self.lists_neighbours:
            return self
        nets = self.nets
        later = nets.first[1:][nets.net_of_pin] - np.arange(len(nets.pins)) - 1
        if (count := int(later.sum())) > MOST_LINKS:
            raise TooLargeError(
                f"{count:,} pairs of nodes share a net, and a constraint on neighbours takes "
                f"{MOST_LINKS:,}; leave out that constraint, or the largest nets"
            )
        tails = np.repeat(np.arange(len(nets.pins)), later)
        heads = tails + 1 + np.arange(count) - np.repeat(np.cumsum(later) - later, later)
        return self._with_links(nets.pins[np.column_stack([tails, heads])], True)

    def _with_links(self, links: IntArray, are_all: bool) -> Self:
        is_edge, size = self.nets.sizes == 2, max(self.n, 1)
        pairs = np.concatenate([self.nets.only(is_edge).pins.reshape(-1, 2), links])
        keys, slot = np.unique(pairs @ [size, 1], return_inverse=True)
        columns = {"weight": np.ones(len(self.nets)), **self.net_attributes}

        def added(values: FloatArray) -> FloatArray:
            return totals(slot[: is_edge.sum()], values[is_edge], len(keys))

        other = copy.copy(self)
        vars(other).update(
            edges=np.column_stack(np.divmod(keys, size)),
            edge_attributes={name: added(values) for name, values in columns.items()},
            multiplicity=added(np.ones(len(self.nets))),
            lists_neighbours=are_all,
        )
        other.__post_init__()
        return other
