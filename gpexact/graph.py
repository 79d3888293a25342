"""The immutable graph that every problem is stated on."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from gpexact.errors import InputError
from gpexact.intake.merging import Duplicates, merge_edges
from gpexact.support.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A simple undirected graph on nodes 0..n-1, with the user's labels and numeric attributes.

    Build one with `gpexact.read` or a `from_` method.

    Attributes
    ----------
    labels
        The user's name for each node.
    edges
        An (m, 2) array of node numbers with u < v in each row, sorted.
    node_attributes, edge_attributes
        One float per node or edge, by name. A value that was not a number is NaN, and is an error
        only when a problem uses it.
    positions
        An (n, 2) array for drawing, if the source has one.
    format
        The format of the file that was read, if any.
    """

    labels: Sequence[Hashable]
    edges: IntArray
    node_attributes: Mapping[str, FloatArray] = field(default_factory=dict)
    edge_attributes: Mapping[str, FloatArray] = field(default_factory=dict)
    positions: FloatArray | None = None
    format: str | None = None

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
        examples = ", ".join(repr(known) for known in self.labels[:3])
        raise InputError(f"the graph has no node {label!r}; its labels look like {examples}")

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {label: number for number, label in enumerate(self.labels)}

    def edge_name(self, edge: int) -> str:
        return "-".join(str(self.labels[end]) for end in self.edges[edge])

    def node_values(self, attribute: str | None = "weight") -> FloatArray:
        """A node attribute, checked to be finite and nonnegative. Missing weights are 1."""
        values = _column(self.node_attributes, attribute, self.n, "node")
        for node in np.flatnonzero(~np.isfinite(values) | (values < 0))[:1]:
            raise InputError(
                f"node {self.labels[node]} has {attribute} {values[node]}; "
                "give it a finite number, zero or more"
            )
        return values

    def edge_values(self, attribute: str | None = "weight") -> FloatArray:
        """An edge attribute, checked to be finite. Missing weights are 1."""
        values = _column(self.edge_attributes, attribute, self.m, "edge")
        for edge in np.flatnonzero(~np.isfinite(values))[:1]:
            raise InputError(
                f"the {attribute} of edge {self.edge_name(edge)} is not a finite number; "
                "correct it, or ignore edge weights with --unweighted (weight=None)"
            )
        return values

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Sequence[Any]],
        nodes: Iterable[Hashable] = (),
        *,
        duplicates: Duplicates | None = None,
    ) -> Self:
        """From rows (u, v), (u, v, weight) or (u, v, {attribute: value}).

        `nodes` adds isolated nodes and fixes the order; as a mapping it also gives each node a
        weight or a dict of attributes.
        """
        numbers = {label: number for number, label in enumerate(dict.fromkeys(nodes))}
        ends, edge_data = [], []
        rows = edges.tolist() if isinstance(edges, np.ndarray) else edges
        for position, row in enumerate(rows, start=1):
            if isinstance(row, str) or not hasattr(row, "__len__") or len(row) not in (2, 3):
                raise InputError(f"edge {position} is {row!r}; write (u, v) or (u, v, weight)")
            ends.append([numbers.setdefault(label, len(numbers)) for label in row[:2]])
            edge_data.append(_as_record(row[2]) if len(row) == 3 else {})
        described = nodes if isinstance(nodes, Mapping) else {}
        node_data = [_as_record(described.get(label, {})) for label in numbers]
        labels = tuple(numbers)
        tails, heads = np.array(ends, dtype=np.int64).reshape(-1, 2).T
        merged, values = merge_edges(labels, tails, heads, _table(edge_data), duplicates=duplicates)
        return cls(labels, merged, _table(node_data), values, _positions(node_data))

    @classmethod
    def from_networkx(cls, graph: Any, *, duplicates: Duplicates | None = None) -> Self:
        """From any networkx graph. The node attribute `pos` is kept for drawing."""
        nodes = dict(graph.nodes(data=True))
        return cls.from_edges(graph.edges(data=True), nodes, duplicates=duplicates)

    @classmethod
    def from_scipy(cls, matrix: Any) -> Self:
        """From a square sparse matrix of edge weights; the labels are 0..n-1."""
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"the matrix has shape {matrix.shape}; a graph needs a square one")
        if np.iscomplexobj(matrix):
            raise InputError("the matrix is complex; pass abs(matrix) or its real part")
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        labels = range(matrix.shape[0])
        tails, heads = entries.row.astype(np.int64), entries.col.astype(np.int64)
        edges, values = merge_edges(labels, tails, heads, {"weight": entries.data.astype(float)})
        return cls(labels, edges, edge_attributes=values)

    def to_networkx(self) -> Any:
        """A networkx graph with the same labels and attributes."""
        import networkx as nx

        graph = nx.Graph()
        for node, label in enumerate(self.labels):
            graph.add_nodes_from([(label, _record(self.node_attributes, node))])
            if self.positions is not None:
                graph.nodes[label]["pos"] = tuple(self.positions[node].tolist())
        graph.add_edges_from(
            (self.labels[u], self.labels[v], _record(self.edge_attributes, edge))
            for edge, (u, v) in enumerate(self.edges)
        )
        return graph


def as_graph(source: Any) -> Graph:
    """Accept a Graph, a networkx graph, a SciPy sparse matrix or an edge list."""
    if isinstance(source, Graph):
        return source
    if hasattr(source, "is_directed") and hasattr(source, "adj"):
        return Graph.from_networkx(source)
    if hasattr(source, "tocoo"):
        return Graph.from_scipy(source)
    if isinstance(source, np.ndarray | list) and _could_be_a_matrix(source):
        raise InputError(
            "a square array could be an edge list or an adjacency matrix; pass Graph.from_edges("
            "array) for the first, and scipy.sparse.coo_array(array) for the second"
        )
    if hasattr(source, "itertuples"):
        raise InputError("pass a DataFrame as networkx.from_pandas_edgelist(frame, ...)")
    if isinstance(source, str | bytes | Mapping) or not isinstance(source, Iterable):
        raise InputError(
            f"cannot make a graph from a {type(source).__name__}; pass a networkx graph, a SciPy "
            "sparse matrix or a list of edges, or open a file with gpexact.read(path)"
        )
    return Graph.from_edges(source)


def _could_be_a_matrix(rows: Any) -> bool:
    """Any square array; and square lists that hold loops, which a list of edges hardly would."""
    if isinstance(rows, np.ndarray):
        return rows.ndim == 2 and rows.shape[0] == rows.shape[1]
    square = all(isinstance(row, list) and len(row) == len(rows) > 2 for row in rows)
    return square and any(row[0] == row[1] for row in rows)


def _column(table: Mapping[str, FloatArray], name: str | None, size: int, kind: str) -> FloatArray:
    # Readers write a table's headers in lower case.
    for spelling in (name, str(name).lower()) if name is not None else ():
        if spelling in table:
            return table[spelling].astype(np.float64)
    if name in (None, "weight") or size == 0:
        return np.ones(size)
    usable = ", ".join(known for known, values in table.items() if np.isfinite(values).any())
    raise InputError(f"the graph has no {kind} attribute {name!r}; it has: {usable or 'none'}")


def _as_record(data: Any) -> Mapping[Any, Any]:
    return data if isinstance(data, Mapping) else {"weight": data}


def _record(table: Mapping[str, FloatArray], row: int) -> dict[str, float]:
    return {name: float(values[row]) for name, values in table.items()}


def _table(records: Sequence[Mapping[Any, Any]]) -> dict[str, FloatArray]:
    names = dict.fromkeys(name for record in records for name in record if name != "pos")
    return {
        str(name): np.array([_number(record.get(name, 1.0)) for record in records])
        for name in names
    }


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _positions(records: Sequence[Mapping[Any, Any]]) -> FloatArray | None:
    try:
        points = [record.get("pos", (record.get("x"), record.get("y"))) for record in records]
        positions = np.array(points, dtype=np.float64)
    except (TypeError, ValueError):
        return None
    return positions if positions.shape[1:] == (2,) and np.isfinite(positions).all() else None
