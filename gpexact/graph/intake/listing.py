"""What every source, be it a file or an object, is turned into before it becomes a Graph."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from gpexact.graph.intake.attributes import Defaults, Kind, how_to_fill, spelling_in
from gpexact.graph.intake.geography import PLANE, SHARED, Geography, free_name
from gpexact.graph.intake.projecting import reference_system
from gpexact.support.arrays import BoolArray, FloatArray, IntArray
from gpexact.support.errors import InputError


class EdgeRows(NamedTuple):
    tails: IntArray
    heads: IntArray
    attributes: Mapping[str, FloatArray]


@dataclass
class Listing:
    """A graph as its source lists it: edges in any direction, with loops and repeats.

    Attributes
    ----------
    lists_all_nodes
        False for a source that knows nodes only as the ends of edges.
    weight_names
        What the source calls the weight of a node or an edge, where that is not `weight`.
    from_both_ends
        True for matrices and lists of neighbours, where b-a is the other half of a-b, no repeat.
    is_undirected
        Whether the source says that its edges, or each of them, have no direction.
    declares_direction
        Whether the source says that its other rows are arcs. If not, the rows have to show it.
    doubt_about_edges
        The error for any problem that depends on which pairs are edges, if that has two readings.
    is_unweighted
        Whether the user ignores the edge weights, so that a doubt about them can wait.
    unnamed
        The nodes that the source counts but never names, so that their labels are made up.
    texts
        The node attributes that hold words.
    are_points
        Whether the source has no way to list an edge.
    """

    labels: Sequence[Hashable]
    tails: IntArray
    heads: IntArray
    edge_attributes: dict[str, FloatArray] = field(default_factory=dict)
    node_attributes: dict[str, FloatArray] = field(default_factory=dict)
    positions: FloatArray | None = None
    lists_all_nodes: bool = True
    weight_names: dict[Kind, str] = field(default_factory=dict)
    from_both_ends: bool = False
    unnamed: Sequence[int] = ()
    is_undirected: BoolArray | bool = False
    declares_direction: bool = False
    doubt_about_edges: str | None = None
    is_unweighted: bool = False
    texts: dict[str, Sequence[str]] = field(default_factory=dict)
    are_points: bool = False
    geography: Geography = field(default_factory=Geography)

    @classmethod
    def of_points(
        cls,
        labels: Sequence[Hashable],
        numbers: dict[str, FloatArray],
        texts: dict[str, Sequence[str]],
    ) -> Self:
        no_ends = np.empty(0, dtype=np.int64)
        return cls(labels, no_ends, no_ends, {}, numbers, texts=texts, are_points=True)

    def add_columns(self, columns: Mapping[str, FloatArray], *, are_measures: bool = False) -> None:
        """Node attributes. Where a name is taken, what was measured on a map gets another."""
        names, table = dict(self.geography.measures), self.node_attributes
        measures = {role: table.pop(name) for role, name in names.items() if role != SHARED}
        (measures if are_measures else table).update(columns)
        for role, values in measures.items():
            names[role] = free_name(role, [*table, *self.texts])
            table[names[role]] = values
        self.geography = replace(self.geography, measures=names)

    def located(self, queen: bool, crs: Any) -> Self:
        """With the user's options for a map, if it is none."""
        if queen and not self.geography.pickled_map:
            raise InputError("--queen (queen=True) is for a map of polygons; leave it out")
        if crs is not None and not self.geography.pickled_map:
            self.geography = Geography(PLANE if reference_system(crs) is None else str(crs))
        return self

    @property
    def rows(self) -> EdgeRows:
        return EdgeRows(self.tails, self.heads, self.edge_attributes)

    @property
    def has_arcs(self) -> bool:
        return self.declares_direction and not np.all(self.is_undirected)

    def edge_name(self, row: int) -> str:
        return f"edge {self.labels[self.tails[row]]}-{self.labels[self.heads[row]]}"

    def move_nodes(self, labels: Sequence[Hashable], places: IntArray) -> None:
        """Put the nodes at these places among more labels."""
        self.labels, self.tails, self.heads = labels, places[self.tails], places[self.heads]

    def declare_direction(self, *, undirected: BoolArray | bool) -> None:
        """The other rows are arcs. Among those with no direction, b-a repeats a-b."""
        self.is_undirected, self.declares_direction = undirected, True
        swap = (self.tails > self.heads) & undirected
        self.tails, self.heads = (
            np.where(swap, self.heads, self.tails),
            np.where(swap, self.tails, self.heads),
        )

    def doubt_stored_zeros(self, source: str, repair: str) -> None:
        """A sparse matrix may store a zero on purpose, or as padding."""
        is_zero = self.edge_attributes["weight"] == 0
        for row in np.flatnonzero(is_zero & (self.tails != self.heads))[:1]:
            pair = f"{self.labels[self.tails[row]]}-{self.labels[self.heads[row]]}"
            self.doubt_about_edges = (
                f"{source} stores a zero for {pair}, which could be no edge or one of weight 0; "
                + repair
            )

    def as_arcs(self) -> EdgeRows:
        """The rows, where an edge without a direction is an arc each way."""
        tails, heads = self.tails.astype(np.int64), self.heads.astype(np.int64)
        back = np.flatnonzero(self.is_undirected & ~self._is_half_an_edge())
        columns = {name: np.append(a, a[back]) for name, a in self.edge_attributes.items()}
        return EdgeRows(np.append(tails, heads[back]), np.append(heads, tails[back]), columns)

    def once_each(self) -> EdgeRows:
        """The rows, where an edge without a direction stands at only one of its ends."""
        kept = ~(self._is_half_an_edge() & (self.tails > self.heads))
        columns = {name: column[kept] for name, column in self.edge_attributes.items()}
        return EdgeRows(self.tails[kept], self.heads[kept], columns)

    def _is_half_an_edge(self) -> BoolArray:
        """Which rows without a direction have a mirror image. A matrix's diagonal is its own."""
        tails, heads, size = self.tails.astype(np.int64), self.heads, len(self.labels)
        is_edge = np.broadcast_to(self.is_undirected, len(tails))
        has_both = np.isin(heads.astype(np.int64) * size + tails, (tails * size + heads)[is_edge])
        return np.asarray(is_edge & has_both & ((tails != heads) | self.from_both_ends))

    def as_terms(self) -> EdgeRows:
        """The rows as they stand. Only half of a symmetric matrix stands for more."""
        if self.from_both_ends:
            return self.as_arcs()
        return EdgeRows(
            self.tails.astype(np.int64), self.heads.astype(np.int64), self.edge_attributes
        )

    def sources(self) -> BoolArray | None:
        """Which nodes begin a row, if none of them ends one."""
        if np.any(self.is_undirected):
            return None
        begins = np.zeros(len(self.labels), dtype=np.bool_)
        begins[self.tails] = True
        return None if begins[self.heads].any() else begins

    def choose_weight(self, kind: Kind, name: str, source: str) -> None:
        """Make the attribute of this name, in any case, the weight."""
        table = self.node_attributes if kind == "node" else self.edge_attributes
        found = spelling_in(table, name)
        if found is None:
            if name == "weight":
                return
            self.geography.refuse_doubt(name)
            known = ", ".join(table) or "none"
            raise InputError(f"{source} has no {kind} attribute {name!r}; it has: {known}")
        for row in np.flatnonzero(np.isnan(table[found]))[:1]:
            place = f"node {self.labels[row]}" if kind == "node" else self.edge_name(row)
            raise InputError(
                f"{source}: {place} has no number for {found}; give it one, or {how_to_fill(found)}"
            )
        table["weight"] = table[found]
        self.weight_names[kind] = found

    def require_attributes(self, defaults: Defaults, source: str) -> None:
        """A default for an attribute that nothing has is a slip."""
        known = [*self.node_attributes, *self.edge_attributes, *self.weight_names.values()]
        for name in sorted(defaults.keys() - set(map(str.lower, known))):
            raise InputError(
                f"{source} has no attribute {name!r} to give a default; "
                f"it has: {', '.join(dict.fromkeys(known)) or 'none'}"
            )
