"""A graph whose nets join any number of nodes."""

import copy
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn, Self, TypeGuard

import numpy as np

from gpexact.graph import Graph, as_graph
from gpexact.graph.intake.attributes import Kind
from gpexact.graph.intake.pins import (
    ENTRIES,
    MatrixModel,
    Model,
    NetListing,
    list_matrix_nets,
    list_nets,
)
from gpexact.graph.nets import Nets
from gpexact.support.arrays import FloatArray, IntArray, no_pairs, totals
from gpexact.support.errors import InputError, TooLargeError

MOST_LINKS = 2_000_000
"""So many pairs of nodes may share a net, where a constraint asks who is whose neighbour."""


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Hypergraph(Graph):
    """Nodes, and nets that each join any number of them.

    Parameters
    ----------
    nets
        A collection of nodes for each net, {name: nodes}, or a DataFrame with the columns `net`
        and `node`. A net of fewer than two nodes costs nothing.
    weights
        One for each net, or {name: weight}. By default each weighs 1. A dict in place of a weight
        gives several attributes.
    nodes
        As in `Graph.from_edges`: further nodes, their order, and their weights or attributes.

    Attributes
    ----------
    net_labels, net_attributes
        The name of each net, and one float for each by the name of the attribute.
    edges
        The nets of two nodes, with their attributes added up. Any further edge weighs nothing, and
        only says that its ends are neighbours.
    model
        How it was made from a matrix or a graph, if it was.

    Examples
    --------
    >>> gp.Hypergraph([("a", "b", "c"), ("c", "d")], weights=[2, 1])
    Hypergraph(4 nodes, 2 nets)
    """

    nets: Nets = field(kw_only=True)
    net_labels: Sequence[Hashable] = field(kw_only=True)
    net_attributes: Mapping[str, FloatArray] = field(kw_only=True)
    model: Model | None = None
    lists_neighbours: bool = False
    """Whether the edges hold every pair of neighbours."""

    def __init__(
        self, nets: Any, weights: Any = None, nodes: Iterable[Hashable] = (), **fields: Any
    ) -> None:
        """`dataclasses.replace` passes the `fields`."""
        if not isinstance(nets, Nets):
            for name in fields:
                raise InputError(f"Hypergraph takes no {name}; give nets, weights and nodes")
            fields = vars(self.of_listing(list_nets(nets, weights, nodes)))
        vars(self).update({"nets": nets} | fields)
        vars(self).update(vars(self._with_links(self.edges, self.lists_neighbours)))

    @classmethod
    def of_listing(cls, listing: NetListing, format: str | None = None) -> Self:
        """The last step of every reader, and not for users."""
        described = listing.positions, format, listing.weight_names
        nodes = Graph(listing.labels, no_pairs(), listing.node_attributes, {}, *described)
        nodes = replace(nodes, texts=listing.texts, geography=listing.geography)
        nets = listing.owners, listing.pins, listing.net_labels, listing.edge_attributes
        return cls.of_pins(nodes, *nets, listing.model)

    @classmethod
    def of_pins(
        cls,
        nodes: Graph,
        owners: IntArray,
        pins: IntArray,
        net_labels: Sequence[Hashable],
        net_attributes: Mapping[str, FloatArray],
        model: Model | None = None,
    ) -> Self:
        """`owners` has the net of each of the `pins`. Edges of `nodes` say who are neighbours."""
        nets = Nets.of_pins(owners, pins, net_attributes.get("weight", np.ones(len(net_labels))))
        own: dict[str, Any] = {
            "net_labels": net_labels,
            "net_attributes": net_attributes,
            "model": model,
        }
        of_edges: dict[str, Any] = {
            "loops": None,
            "directions": nodes.directions if model == "neighbourhoods" else None,
            "sources": None,
            "doubts": {},
        }
        are_all = bool(nodes.m) or not (nets.sizes > 2).any()
        return cls(nets, **vars(nodes) | of_edges | own, lists_neighbours=are_all)

    @classmethod
    def from_matrix(cls, matrix: Any, model: MatrixModel = "fine-grain") -> Self:  # type: ignore[override]
        """From the stored entries of a sparse matrix of any shape, or a dense one's nonzeros.

        Under `fine-grain` each entry (row, column) is a node, and rows and columns are nets. Under
        `column-net` the rows are nodes and the columns nets, and under `row-net` the other way;
        the node attribute `entries` then counts those of each. A DataFrame gives its labels.
        """
        return cls.of_listing(list_matrix_nets(matrix, model))

    @classmethod
    def from_neighbourhoods(cls, graph: Any, size: str | None = None) -> Self:
        """A net for each node and its neighbours, whose cost is METIS's communication volume.

        A net weighs its node's attribute `size`: by default the vertex size of a METIS file, or 1.
        The edge weights play no part. The arcs of a directed graph are kept, for `Acyclic`.
        """
        graph = as_graph(graph)
        if isinstance(graph, Hypergraph):
            raise InputError("neighbourhoods are those of a graph, and this has nets already")
        graph.refuse_doubt()
        of_nodes = dict(graph.node_attributes)
        if size is None and graph.format == "metis" and "size" in of_nodes:
            weights = {"weight": of_nodes.pop("size")}
        else:
            weights = {} if size is None else {"weight": graph.node_values(size)}
        names = {kind: name for kind, name in graph.weight_names.items() if kind == "node"}
        bare = replace(graph, node_attributes=of_nodes, weight_names=names)
        nodes, (first, second) = np.arange(graph.n), graph.edges.T
        owners, pins = np.concatenate([[nodes, nodes], [first, second], [second, first]], axis=1)
        return cls.of_pins(bare, owners, pins, graph.labels, weights, "neighbourhoods")

    @classmethod
    def from_object(cls, *arguments: Any, **options: Any) -> NoReturn:
        """Refused, since a row (1, 2, 3) could be a net or a weighted edge."""
        raise InputError(
            "only a Graph is made that way; call Hypergraph(nets, weights, nodes), "
            "Hypergraph.from_matrix or Hypergraph.from_neighbourhoods"
        )

    from_edges = from_neighbours = from_points = from_scipy = from_object

    def __repr__(self) -> str:
        return f"Hypergraph({self.n} nodes, {len(self.nets)} nets)"

    def members(self) -> dict[Hashable, list[Hashable]]:
        """{net: its labels in node order}."""
        labels, first = [self.labels[a] for a in self.nets.pins.tolist()], self.nets.first.tolist()
        return {name: labels[first[at] : first[at + 1]] for at, name in enumerate(self.net_labels)}

    def skeleton(self) -> IntArray:
        return self.nets.chains()

    def to_networkx(self) -> Any:
        """Only where every net is an edge."""
        if has_large_nets(self):
            raise InputError("networkx cannot hold nets of more than two nodes; use members()")
        return super().to_networkx()

    def attributes(self, kind: Kind) -> Mapping[str, FloatArray]:
        return self.node_attributes if kind == "node" else self.net_attributes

    def overlooked(self, kind: Kind) -> list[str]:
        return [name for name in super().overlooked(kind) if not (self.model and name == ENTRIES)]

    def net_values(self, attribute: str | None = "weight") -> FloatArray:
        """An attribute of the nets, checked to be finite. Missing weights are 1."""
        values = self._column(self.net_attributes, attribute, len(self.nets), "edge")
        is_faulty = ~np.isfinite(values) | ((values < 0) & (self.nets.sizes > 2))
        for net in np.flatnonzero(is_faulty)[:1]:
            repair = f"give it a finite number, or fill gaps with --default {attribute}=1"
            if values[net] < 0:
                repair = "a net of more than two nodes needs zero or more"
            raise InputError(f"net {self.net_labels[net]} has {attribute} {values[net]}; {repair}")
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
        if (count := int(self.nets.sizes @ (self.nets.sizes - 1)) // 2) > MOST_LINKS:
            raise TooLargeError(
                f"{count:,} pairs of nodes share a net, and a constraint on neighbours takes "
                f"{MOST_LINKS:,}; leave out that constraint, or the largest nets"
            )
        return self._with_links(self.nets.pairs(), True)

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
        if arcs := self.directions:
            rows = np.searchsorted(keys, self.edges @ [size, 1])
            vars(other)["directions"] = arcs._replace(edges=rows[arcs.edges])
        other.__post_init__()
        return other


def has_large_nets(graph: Graph) -> TypeGuard[Hypergraph]:
    """Whether its edges do not say it all."""
    return isinstance(graph, Hypergraph) and bool((graph.nets.sizes > 2).any())


def as_hypergraph(graph: Graph) -> Hypergraph:
    """Each edge of a graph is a net."""
    if isinstance(graph, Hypergraph):
        return graph
    owners, weights = np.arange(graph.m).repeat(2), dict(graph.edge_attributes)
    weights |= {"weight": graph.edge_values()} if graph.weight_name("edge") else {}
    return Hypergraph.of_pins(graph, owners, graph.edges.ravel(), range(graph.m), weights)
