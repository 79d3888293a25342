"""Nets as their sources list them: collections of nodes, tables of pins, and matrices."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from itertools import chain
from numbers import Real
from typing import Any, Literal

import numpy as np

from gpexact.graph.intake import frames
from gpexact.graph.intake.attributes import (
    Defaults,
    Kind,
    as_record,
    attribute_table,
    spelling_in,
    text_table,
)
from gpexact.graph.intake.edges import list_nodes
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.matrices import as_dense, own_labels
from gpexact.graph.intake.names import NET_WEIGHT_NAMES, first_named, pin_columns
from gpexact.support.arrays import FloatArray, IntArray, no_pairs
from gpexact.support.errors import InputError, warn_of_input

MatrixModel = Literal["fine-grain", "column-net", "row-net"]
Model = Literal[MatrixModel, "neighbourhoods"]
ENTRIES = "entries"
"""The node attribute that counts the entries of a row or column."""


@dataclass
class NetListing(Listing):
    """The node `pins[i]` is in the net `owners[i]`. The edge attributes are those of the nets."""

    owners: IntArray = field(kw_only=True)
    pins: IntArray = field(kw_only=True)
    net_labels: Sequence[Hashable] = field(kw_only=True)
    model: Model | None = None

    def move_nodes(self, labels: Sequence[Hashable], places: IntArray) -> None:
        old = np.full(len(labels), -1)
        old[places] = np.arange(len(places))
        self.labels, self.pins, self.positions = labels, places[self.pins], None
        self.node_attributes = {
            a: np.append(b, np.nan)[old] for a, b in self.node_attributes.items()
        }
        self.texts = {a: np.array([*b, ""], object)[old].tolist() for a, b in self.texts.items()}

    def edge_name(self, row: int) -> str:
        return f"net {self.net_labels[row]}"

    def fill_gaps(self, defaults: Defaults) -> None:
        tables: dict[Kind, Any] = {"edge": self.edge_attributes, "node": self.node_attributes}
        for kind, table in tables.items():
            for name, values in table.items():
                column = self.weight_names.get(kind, name) if name == "weight" else name
                values[np.isnan(values)] = defaults.get(column, defaults.get(name, np.nan))

    def warn_of_repeats(self, source: str) -> None:
        keys = self.owners * len(self.labels) + self.pins
        repeats = np.delete(np.arange(len(keys)), np.unique(keys, return_index=True)[1])
        for pin in repeats[:1]:
            warn_of_input(
                f"{source}: {len(repeats)} pin(s) repeat a node of their net, such as node "
                f"{self.labels[self.pins[pin]]} in {self.edge_name(self.owners[pin])}; "
                "each node counts once"
            )

    def add_pin_columns(
        self,
        numbers: Mapping[str, FloatArray],
        texts: Mapping[str, Sequence[str]],
        weight: str | None,
        error: Callable[[int, str], InputError],
    ) -> None:
        """A column describes the nets if each has one value in it, and likewise the nodes.

        `weight` is the column of the nets' weights, and `error` names the place of a row.
        """
        node_weight = first_named(numbers, ["nodeweight", "vertexweight"])
        for name, values in numbers.items():
            of_nets, net_clashes = _one_each(values, self.owners, len(self.net_labels))
            of_nodes, node_clashes = _one_each(values, self.pins, len(self.labels))
            for row in net_clashes[:1] if name == weight else ():
                raise error(
                    row,
                    f"{self.edge_name(self.owners[row])} has another {name} in another row; give "
                    "each net one, or head the column node_weight if it is that of the node",
                )
            for row in node_clashes[:1] if name == node_weight else ():
                label = self.labels[self.pins[row]]
                raise error(row, f"node {label} has another {name} in another row; give it one")
            if not len(net_clashes) and name != node_weight:
                self.edge_attributes["weight" if name == weight else name] = of_nets
            if not len(node_clashes) and name != weight:
                self.node_attributes["weight" if name == node_weight else name] = of_nodes
        self.weight_names |= {"edge": weight} if weight else {}
        self.weight_names |= {"node": str(node_weight)} if node_weight else {}
        for name, words in texts.items():
            given = {pair for pair in zip(self.pins.tolist(), words, strict=True) if pair[1]}
            if len(word_of := dict(given)) == len(given):
                self.texts[name] = tuple(word_of.get(node, "") for node in range(len(self.labels)))
        if 1 < len(self.pins) == len(self.net_labels):
            raise error(0, "no net has two rows; give a row to each node of each net")


def _one_each(values: FloatArray, groups: IntArray, size: int) -> tuple[FloatArray, IntArray]:
    """The first value that each group is given, and the rows that give it another."""
    rows, first = np.flatnonzero(~np.isnan(values)), np.full(size, np.nan)
    known, places = np.unique(groups[rows], return_index=True)
    first[known] = values[rows[places]]
    return first, rows[values[rows] != first[groups[rows]]]


def net_listing(
    labels: Sequence[Hashable], net_labels: Sequence[Hashable], owners: IntArray, pins: IntArray
) -> NetListing:
    owners, pins = owners.astype(np.int64), pins.astype(np.int64)
    return NetListing(labels, *no_pairs().T, owners=owners, pins=pins, net_labels=net_labels)


def list_nets(nets: Any, weights: Any, nodes: Any) -> NetListing:
    """The reading of `Hypergraph`."""
    if frames.is_frame(nets):
        listing = _list_table(nets, nodes)
    else:
        named = _named_nets(nets)
        members = [_members(name, net) for name, net in named.items()]
        owners = np.repeat(np.arange(len(members)), list(map(len, members)))
        listing = _with_nodes(tuple(named), owners, list(chain.from_iterable(members)), nodes)
        if len(listing.labels) > len(nodes if hasattr(nodes, "__len__") else ()):
            _refuse_lookalikes(members)
        listing.warn_of_repeats("the hypergraph")
    if weights is not None:
        table = attribute_table(list(map(as_record, _in_order(weights, listing.net_labels))), {})
        listing.edge_attributes |= table
        if spelling := spelling_in(table, "weight"):
            listing.edge_attributes["weight"] = table[spelling]
            listing.weight_names.pop("edge", None)
    return listing


def _named_nets(nets: Any) -> dict[Hashable, Any]:
    is_other = isinstance(nets, str | bytes) or hasattr(nets, "tocoo") or hasattr(nets, "edges")
    if is_other or not isinstance(nets, Iterable):
        raise InputError(
            f"cannot take a {type(nets).__name__} as nets; pass a collection of nodes for each "
            "net, or call Hypergraph.from_matrix, Hypergraph.from_neighbourhoods or gpexact.read"
        )
    if frames.is_series(nets) and not nets.index.is_unique:  # type: ignore[attr-defined]
        raise InputError("two nets of the series have one name; pass series.tolist()")
    return dict(nets.items() if hasattr(nets, "items") else enumerate(nets))


def _members(name: Hashable, net: Any) -> Sequence[Any]:
    if type(net) in (list, tuple):
        return net  # type: ignore[no-any-return]
    if isinstance(net, str | bytes | Mapping) or not isinstance(net, Iterable):
        raise InputError(
            f"net {name!r} is {net!r:.80}; give a collection of nodes, such as ['a', 'b', 'c']"
        )
    # The order of a set of strings differs from one process to the next.
    listed = net.tolist() if hasattr(net, "tolist") else list(net)
    return sorted(listed, key=str) if isinstance(net, Set) else listed


def _with_nodes(
    names: Sequence[Hashable], owners: IntArray, members: Sequence[Any], nodes: Any
) -> NetListing:
    numbers: dict[Hashable, int] = {}
    pins: list[int] = []
    try:
        pins.extend(numbers.setdefault(label, len(numbers)) for label in members)
        faulty = [pins.index(at) for a, at in numbers.items() if a is None or a != a]
    except TypeError:
        faulty = [min(len(pins), len(members) - 1)]
    for pin in faulty[:1]:
        raise InputError(
            f"net {names[owners[pin]]!r} holds {members[pin]!r:.80}, which cannot be a node; use "
            "numbers, strings or tuples, and give any weights as the second argument"
        )
    known = list_nodes(numbers, nodes, "Hypergraph(nets, nodes=...)")
    listing = net_listing(known.labels, names, owners, known.tails[pins])
    listing.node_attributes, listing.positions = known.node_attributes, known.positions
    listing.texts = known.texts
    return listing


def _refuse_lookalikes(members: list[Sequence[Any]]) -> None:
    """Rows that hold more than nodes."""

    def ends_in_weight(net: Sequence[Any]) -> bool:
        if len(net) < 2 or not isinstance(net[-1], Real):
            return False
        return not any(
            isinstance(a, float if isinstance(net[-1], float) else Real) for a in net[:-1]
        )

    if members and all(map(ends_in_weight, members)):
        raise InputError(
            f"the last entry of {members[0]!r:.80} could be a weight or a node; for the first "
            "call Hypergraph(nets, weights), and for the second list every node in nodes="
        )
    if members and all(len(net) > 2 and {*net} <= {0, 1} for net in members):
        raise InputError("these rows look like a matrix; call Hypergraph.from_matrix(rows, model)")


def _in_order(weights: Any, names: Sequence[Hashable]) -> list[Any]:
    if frames.is_frame(weights):
        weights = dict(zip(weights.index, frames.records(weights), strict=True))
    if hasattr(weights, "items"):
        weights = dict(weights.items())
        for name in (each for each in names if each not in weights):
            raise InputError(f"net {name!r} has no weight; give one for each net, by its name")
        for name in sorted(weights.keys() - set(names), key=str):
            raise InputError(f"there is a weight for {name!r}, which is no net; remove it")
        return [weights[name] for name in names]
    if isinstance(weights, str | Set) or not isinstance(weights, Iterable):
        raise InputError(f"the weights are {weights!r:.80}; give a list, or {{net: weight}}")
    if len(listed := list(weights)) != len(names):
        raise InputError(
            f"there are {len(listed)} weights for {len(names)} nets; give one for each"
        )
    return listed


def _list_table(frame: Any, nodes: Any) -> NetListing:
    if (keys := pin_columns(frame.columns)) is None:
        raise InputError(
            f"the table has the columns {', '.join(map(str, frame.columns[:12]))}; name two of "
            "them net and node, or pass a matrix to Hypergraph.from_matrix"
        )

    def error(row: int, message: str) -> InputError:
        return InputError(f"the table, row {frame.index[row]}: {message}")

    others = frames.records(frame.drop(columns=list(keys)))
    for row, end in np.argwhere(frame[list(keys)].isna().to_numpy())[:1]:
        raise error(row, f"this row has no {keys[end]}; complete it or remove it")
    owners, names = frame[keys[0]].factorize()
    listing = _with_nodes(tuple(names.tolist()), owners, frame[keys[1]].tolist(), nodes)
    numbers = attribute_table(others, {})
    weight = first_named(numbers, NET_WEIGHT_NAMES)
    given = dict(listing.node_attributes)
    listing.add_pin_columns(numbers, text_table(others), weight and str(weight), error)  # type: ignore[arg-type]
    listing.node_attributes |= given
    return listing


def list_matrix_nets(matrix: Any, model: str) -> NetListing:
    """A sparse matrix has the entries that it stores, and any other those that are not zero."""
    names = matrix.axes if frames.is_frame(matrix) else None
    if not hasattr(matrix, "tocoo"):
        matrix = as_dense(frames.filled(matrix) if names else matrix)
    if len(matrix.shape) != 2:
        raise InputError(f"the matrix has shape {matrix.shape}; give rows of numbers")
    if isinstance(matrix, np.ndarray):
        for row, column in np.argwhere(np.isnan(matrix))[:1]:
            raise InputError(f"the matrix has nan at {row}, {column}; give 0 for no entry")
        rows, columns = matrix.nonzero()
    else:
        entries = matrix.tocoo(copy=True)
        if matrix.format == "bsr":  # Its zeros pad the blocks.
            entries.eliminate_zeros()
        rows, columns = entries.row, entries.col
    sides = [own_labels(a, len(a)) for a in names] if names else list(map(range, matrix.shape))
    return list_entries(rows, columns, sides[0], sides[1], model)


def list_entries(
    rows: IntArray,
    columns: IntArray,
    row_names: Sequence[Hashable],
    column_names: Sequence[Hashable],
    model: Any,
) -> NetListing:
    """The entries may come in any order, and repeat."""
    width = max(len(column_names), 1)
    rows, columns = np.divmod(np.unique(rows.astype(np.int64) * width + columns), width)
    if model == "fine-grain":
        pairs = zip(rows.tolist(), columns.tolist(), strict=True)
        labels = tuple((row_names[row], column_names[column]) for row, column in pairs)
        names = (*(("row", a) for a in row_names), *(("column", a) for a in column_names))
        owners, pins = np.append(rows, len(row_names) + columns), np.tile(np.arange(len(rows)), 2)
        listing = net_listing(labels, names, owners, pins)
        listing.positions = np.column_stack([columns, -rows]).astype(np.float64)
    elif model == "column-net":
        listing = net_listing(row_names, column_names, columns, rows)
    elif model == "row-net":
        listing = net_listing(column_names, row_names, rows, columns)
    else:
        raise InputError(f"the model is {model!r}; give fine-grain, column-net or row-net")
    if model != "fine-grain":
        counts = np.bincount(listing.pins, minlength=len(listing.labels))
        listing.node_attributes[ENTRIES] = counts.astype(np.float64)
    listing.model = model
    return listing
