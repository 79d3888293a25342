"""The immutable graph that every problem is stated on."""

import difflib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from gpexact.graph.intake.attributes import (
    Kind,
    as_text,
    checked_defaults,
    how_to_fill,
    overlooked,
    spelling_in,
)
from gpexact.graph.intake.diagonals import warn_of_diagonal
from gpexact.graph.intake.edges import ChosenColumns, list_edges
from gpexact.graph.intake.frames import is_frame, list_frame_matrix
from gpexact.graph.intake.geography import Geography
from gpexact.graph.intake.libraries import list_library_graph
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.matrices import list_matrix
from gpexact.graph.intake.merging import (
    Directions,
    Duplicates,
    Loops,
    merge_arcs,
    merge_edges,
    merge_loops,
)
from gpexact.graph.intake.names import is_further_weight, simplify
from gpexact.graph.intake.neighbours import list_neighbours
from gpexact.graph.intake.objects import list_object
from gpexact.graph.intake.points import list_points
from gpexact.graph.intake.terms import require_coefficients
from gpexact.support.arrays import BoolArray, FloatArray, IntArray
from gpexact.support.errors import InputError

# What an edge's weight is called where it only counts the rows that list the edge.
REPEATS = "the number of its rows"

# A mistyped label is compared with no more than so many.
_MOST_COMPARED = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A simple undirected graph on nodes 0..n-1, with the user's labels and attributes.

    Build one with `gpexact.read` or a `from_` method.

    Attributes
    ----------
    labels
        The user's name for each node.
    edges
        An (m, 2) array of node numbers with u < v in each row, sorted.
    node_attributes, edge_attributes
        One float per node or edge, by name. A value that is missing or no number is NaN, and is an
        error only when a problem uses it.
    positions
        An (n, 2) array for drawing, if the source has one.
    format
        The format of the file that was read, if any. It is "points" for any source of points.
    weight_names
        What the source calls the weight of a "node" or an "edge", where that is not `weight`.
    loops
        Edges from a node to itself. They are not among the edges, and count only in degrees.
    directions
        The arcs, if the graph is directed. Modularity, `MinNeighbours` and `Acyclic` read them.
    sources
        Which nodes the source names first in a row, if it never names those second.
    multiplicity
        How many parallel edges or arcs each edge stands for; None if each stands for one.
    doubts
        The error for each edge attribute that has two meanings. Under None is that for a problem
        that depends on which pairs are edges.
    is_weight_chosen
        Whether the user named the edge weight of a file.
    texts
        The node attributes that hold words, with "" for a gap. `Quota` reads them.
    geography
        The map that it was made from, or the reference system of its coordinates.

    Examples
    --------
    >>> graph = gp.Graph.from_edges([("a", "b", 2), ("b", "c", 5)], nodes={"a": 1, "b": 4, "c": 2})
    >>> graph.labels, graph.edge_values(), graph.node_values()
    (('a', 'b', 'c'), array([2., 5.]), array([1., 4., 2.]))
    """

    labels: Sequence[Hashable]
    edges: IntArray
    node_attributes: Mapping[str, FloatArray] = field(default_factory=dict)
    edge_attributes: Mapping[str, FloatArray] = field(default_factory=dict)
    positions: FloatArray | None = None
    format: str | None = None
    weight_names: Mapping[Kind, str] = field(default_factory=dict, compare=False)
    loops: Loops | None = field(default=None, compare=False)
    directions: Directions | None = field(default=None, compare=False)
    sources: BoolArray | None = field(default=None, compare=False)
    multiplicity: FloatArray | None = field(default=None, compare=False)
    doubts: Mapping[str | None, str] = field(default_factory=dict, compare=False)
    is_weight_chosen: bool = field(default=False, compare=False)
    texts: Mapping[str, Sequence[str]] = field(default_factory=dict, compare=False)
    geography: Geography = field(default=Geography(), compare=False)

    def __post_init__(self) -> None:
        for array in (self.edges, *self.node_attributes.values(), *self.edge_attributes.values()):
            array.setflags(write=False)

    @property
    def n(self) -> int:
        return len(self.labels)

    @property
    def m(self) -> int:
        return len(self.edges)

    def __repr__(self) -> str:
        return f"Graph({self.n} nodes, {self.m} edges)"

    def node(self, label: Hashable) -> int:
        """The number of the node with this label."""
        if label in self._numbers:
            return self._numbers[label]
        texts = [known for known in self.labels[:_MOST_COMPARED] if isinstance(known, str)]
        alike = difflib.get_close_matches(str(label), texts, 1)
        examples = ", ".join(repr(known) for known in self.labels[:3])
        examples += "".join(f", and one is {each!r}" for each in alike)
        raise InputError(f"the graph has no node {label!r}; its labels look like {examples}")

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {label: number for number, label in enumerate(self.labels)}

    def rows_of(self, edges: IntArray) -> IntArray:
        """Where some of its edges stand among all."""
        return np.searchsorted(self.edges @ [self.n, 1], edges @ [self.n, 1])

    def skeleton(self) -> IntArray:
        """Pairs that connect just what is connected."""
        return self.edges

    def edge_name(self, edge: int) -> str:
        return "-".join(str(self.labels[end]) for end in self.edges[edge])

    def node_values(
        self, attribute: str | None = "weight", *, signed: bool = False, missing: float = np.nan
    ) -> FloatArray:
        """A node attribute, checked to be finite and, unless `signed`, nonnegative.

        If no node has a weight, each weighs 1. `missing` is for nodes that lack what others have.
        """
        values = self._column(self.node_attributes, attribute, self.n, "node")
        values[np.isnan(values)] = missing
        for node in np.flatnonzero(~np.isfinite(values) | ((values < 0) & (not signed)))[:1]:
            repair = f", or {_how_to_mend(attribute, values)}" if np.isnan(values[node]) else ""
            raise InputError(
                f"node {self.labels[node]} has {attribute} {values[node]}; "
                f"give it a finite number{'' if signed else ', zero or more'}{repair}"
            )
        return values

    def node_texts(self, attribute: str) -> Sequence[str]:
        """A node attribute as the names of kinds, be they words or numbers. A gap is empty."""
        if spelling := spelling_in(self.texts, attribute):
            return self.texts[spelling]
        if not (spelling := spelling_in(self.node_attributes, attribute)):
            known = ", ".join(dict.fromkeys([*self.texts, *self.node_attributes])) or "none"
            raise InputError(f"the graph has no node attribute {attribute!r}; it has: {known}")
        return tuple(map(as_text, self.node_attributes[spelling].tolist()))

    def edge_values(self, attribute: str | None = "weight") -> FloatArray:
        """An edge attribute, checked to be finite. Missing weights are 1. None counts edges."""
        self.refuse_doubt(attribute and (spelling_in(self.edge_attributes, attribute) or attribute))
        values = self._edge_column(self.edge_attributes, attribute, self.m, self.multiplicity)
        for edge in np.flatnonzero(~np.isfinite(values))[:1]:
            raise InputError(
                f"the {attribute} of edge {self.edge_name(edge)} is not a finite number; "
                f"correct it, {_how_to_mend(attribute, values)}, "
                "or ignore edge weights with --unweighted (weight=None)"
            )
        return values

    def refuse_doubt(self, attribute: str | None = None) -> None:
        if attribute in self.doubts:
            raise InputError(self.doubts[attribute])

    @property
    def arcs(self) -> IntArray:
        """The tail and the head of each of the `directions`; none if the graph is undirected."""
        if self.directions is None:
            return self.edges[:0]
        ends = self.edges[self.directions.edges]
        return np.where(self.directions.backward[:, None], ends[:, ::-1], ends)

    def arc_values(self, attribute: str | None = "weight") -> FloatArray:
        """An edge attribute of each of the `directions`."""
        assert self.directions is not None
        arcs = self.directions
        return self._edge_column(arcs.attributes, attribute, len(arcs.edges), arcs.multiplicity)

    def loop_values(
        self, attribute: str | None = "weight", *, signed: bool = False, as_arcs: bool = False
    ) -> FloatArray:
        """An edge attribute of each node's loop, or 0. It is checked as a node's attribute is."""
        values = np.zeros(self.n)
        if loops := self.directions.loops if as_arcs and self.directions else self.loops:
            nodes, attributes, multiplicity = loops
            values[nodes] = self._edge_column(attributes, attribute, len(nodes), multiplicity)
        for node in np.flatnonzero(~np.isfinite(values) | ((values < 0) & (not signed)))[:1]:
            raise InputError(
                f"the loop of node {self.labels[node]} has {attribute} {values[node]}; "
                f"give it a finite number{'' if signed else ', zero or more'}, or remove it"
            )
        return values

    def _edge_column(
        self,
        table: Mapping[str, FloatArray],
        name: str | None,
        size: int,
        multiplicity: FloatArray | None,
    ) -> FloatArray:
        if name is None and multiplicity is not None:
            return multiplicity.copy()
        return self._column(table, name, size, "edge")

    def _column(
        self, table: Mapping[str, FloatArray], name: str | None, size: int, kind: Kind
    ) -> FloatArray:
        spelling = None if name is None else spelling_in(table, name)
        if spelling is None and name is not None and self._is_weight(kind, name):
            spelling = spelling_in(table, "weight")
        if spelling is not None:
            return table[spelling].astype(np.float64)
        if name in (None, "weight") or size == 0:
            return np.ones(size)
        if kind == "node" and spelling_in(self.texts, str(name)):
            raise InputError(f"the node attribute {name!r} holds words; limit them with a Quota")
        self.geography.refuse_doubt(name)
        usable = ", ".join(known for known, values in table.items() if np.isfinite(values).any())
        raise InputError(f"the graph has no {kind} attribute {name!r}; it has: {usable or 'none'}")

    def _is_weight(self, kind: Kind, name: str) -> bool:
        """Whether the column that became the weight has this name in the source."""
        return kind in self.weight_names and simplify(name) == simplify(self.weight_names[kind])

    def weight_name(self, kind: Kind) -> str | None:
        """What the source calls the weight of a node or an edge; None if it gives none."""
        return self.weight_names.get(kind, spelling_in(self.attributes(kind), "weight"))

    def attributes(self, kind: Kind) -> Mapping[str, FloatArray]:
        """Those that the source gives its nodes, or what joins them."""
        return self.node_attributes if kind == "node" else self.edge_attributes

    def overlooked(self, kind: Kind) -> list[str]:
        """If nodes or edges have no weight, their attributes that look meant as one."""
        if self.weight_name(kind) not in (None, REPEATS):
            return []
        ours = "weight", *self.geography.measures.values()
        return [name for name in overlooked(self.attributes(kind), kind) if name not in ours]

    def further_weights(self) -> list[str]:
        """The node weights after the first, as METIS has them; none if a weight was chosen."""
        if "weight" not in self.node_attributes or "node" in self.weight_names:
            return []
        return list(filter(is_further_weight, self.node_attributes))

    @classmethod
    def from_object(
        cls,
        source: Any,
        *,
        duplicates: Duplicates | None = None,
        defaults: Mapping[str, float] | None = None,
        directed: bool | None = None,
        queen: bool = False,
        crs: Any = None,
    ) -> Self:
        """From whatever a problem takes as its graph, by its type and shape.

        That is a graph of networkx, igraph, rustworkx, GerryChain or libpysal, a GeoDataFrame, a
        table of points, or anything that `from_edges`, `from_matrix` or `from_neighbours` takes.
        If two readings fit and differ, it is an error.

        Parameters
        ----------
        duplicates
            How to combine rows that repeat an edge, as in `gpexact.read`.
        defaults
            {attribute: value} for the nodes and edges that lack the attribute.
        directed
            Whether `Modularity` takes the rows as arcs, as in `gpexact.read`.
        queen, crs
            For maps and coordinates, as in `gpexact.read`.
        """
        filling = checked_defaults(defaults)
        listing = list_object(source, filling, queen, crs)
        return cls.from_listing(listing, duplicates, filling, directed=directed)

    @classmethod
    def from_points(cls, points: Any, *, crs: Any = None) -> Self:
        """Nodes without edges, for a `PMedian`: from an (n, 2) array or {label: (x, y)}."""
        return cls.from_listing(list_points(points, {}).located(False, crs))

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Any],
        nodes: Iterable[Hashable] = (),
        *,
        source: Hashable | None = None,
        target: Hashable | None = None,
        weight: str | None = None,
        duplicates: Duplicates | None = None,
        defaults: Mapping[str, float] | None = None,
    ) -> Self:
        """From rows (u, v), (u, v, weight) or (u, v, {attribute: value}), or {(u, v): weight}.

        A DataFrame or a list of dicts has an edge a row, whose columns `source`, `target` and
        `weight` name if they are not the usual ones. `nodes` adds isolated nodes and fixes the
        order; as a mapping, Series or DataFrame it also gives each node a weight or attributes.
        """
        choices = ChosenColumns(source, target, weight, checked_defaults(defaults))
        return cls.from_listing(list_edges(edges, nodes, choices), duplicates, choices.defaults)

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        labels: Iterable[Hashable] | None = None,
        *,
        duplicates: Duplicates | None = None,
    ) -> Self:
        """From a square of edge weights: dense, sparse or a DataFrame.

        The labels are those given, or a DataFrame's own, or 0..n-1.
        """
        if is_frame(matrix) and labels is None:
            return cls.from_listing(list_frame_matrix(matrix), duplicates)
        return cls.from_listing(list_matrix(matrix, labels), duplicates)

    @classmethod
    def from_neighbours(
        cls,
        neighbours: Any,
        *,
        duplicates: Duplicates | None = None,
        defaults: Mapping[str, float] | None = None,
    ) -> Self:
        """From {node: neighbours}, {node: {neighbour: weight}}, or a list for each of 0..n-1."""
        filling = checked_defaults(defaults)
        listing = list_library_graph(neighbours, filling) or list_neighbours(neighbours, filling)
        return cls.from_listing(listing, duplicates, filling)

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        *,
        duplicates: Duplicates | None = None,
        defaults: Mapping[str, float] | None = None,
    ) -> Self:
        """From any networkx graph. The node attribute `pos` is kept for drawing."""
        return cls.from_object(graph, duplicates=duplicates, defaults=defaults)

    @classmethod
    def from_scipy(cls, matrix: Any, *, duplicates: Duplicates | None = None) -> Self:
        """The same as `from_matrix`."""
        return cls.from_matrix(matrix, duplicates=duplicates)

    @classmethod
    def from_listing(
        cls,
        listing: Listing,
        duplicates: Duplicates | None = None,
        defaults: Mapping[str, float] | None = None,
        source: str = "the graph",
        format: str | None = None,
        directed: bool | None = None,
    ) -> Self:
        """The last step of every reader, and not for users. `source` is for messages."""
        listing.require_attributes(defaults or {}, source)
        labels, directions = listing.labels, None
        if directed or listing.has_arcs:
            edges, directions = merge_arcs(labels, listing.as_arcs(), duplicates, source)
        if directed:
            assert directions is not None
            loops = directions.loops
            directions = directions._replace(are_edges=bool(np.all(listing.is_undirected)))
        else:
            warn_of_diagonal(listing, source)
            edges = merge_edges(listing, duplicates, source)
            loops = merge_loops(listing.rows, duplicates)
        doubts: dict[str | None, str] = dict(edges.doubts.items())
        if listing.doubt_about_edges:
            doubts[None] = listing.doubt_about_edges
        counts_rows = edges.attributes.keys() > listing.edge_attributes.keys()
        return cls(
            labels,
            edges.pairs,
            listing.node_attributes,
            edges.attributes,
            listing.positions,
            "points" if listing.are_points else format,
            weight_names=listing.weight_names | ({"edge": REPEATS} if counts_rows else {}),
            loops=loops,
            directions=None if directed is False else directions,
            sources=listing.sources(),
            multiplicity=edges.multiplicity,
            doubts=doubts,
            texts=listing.texts,
            geography=listing.geography,
        )

    @classmethod
    def from_terms(cls, listing: Listing, weight: str = "weight", source: str = "the QUBO") -> Self:
        """For a QUBO, and not for users: all the rows of a pair, or of a loop, are added."""
        require_coefficients(listing, weight, source)
        edges, arcs = merge_arcs(listing.labels, listing.as_terms(), "sum", source)
        described = listing.node_attributes, edges.attributes, listing.positions
        further = listing.weight_names, arcs.loops
        return cls(listing.labels, edges.pairs, *described, "qubo", *further, texts=listing.texts)

    def to_networkx(self) -> Any:
        """A networkx graph with the same labels and attributes, and without the loops."""
        import networkx as nx

        graph = nx.Graph()
        for node, label in enumerate(self.labels):
            graph.add_nodes_from([(label, _record(self.node_attributes, node))])
            for name, words in self.texts.items():
                if words[node] and np.isnan(graph.nodes[label].get(name, np.nan)):
                    graph.nodes[label][name] = words[node]
            if self.positions is not None:
                graph.nodes[label]["pos"] = tuple(self.positions[node].tolist())
        graph.add_edges_from(
            (self.labels[u], self.labels[v], _record(self.edge_attributes, edge))
            for edge, (u, v) in enumerate(self.edges)
        )
        return graph


def as_graph(source: Any) -> Graph:
    return source if isinstance(source, Graph) else Graph.from_object(source)


def _how_to_mend(attribute: str | None, values: FloatArray) -> str:
    """A column without any number has no gaps to fill: it could not be read."""
    if len(values) > 1 and np.isnan(values).all():
        return "write its column as bare numbers, without units or thousands separators"
    return how_to_fill(attribute)


def _record(table: Mapping[str, FloatArray], row: int) -> dict[str, float]:
    return {name: float(values[row]) for name, values in table.items()}
