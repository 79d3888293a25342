"""A table of nodes with their weights, which completes a graph file."""

from collections.abc import Hashable, Sequence

import numpy as np

from gpexact.graph.intake.attributes import Defaults
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.names import NODE_NAMES, NODE_WEIGHT_NAMES, TOTAL, respelled
from gpexact.io.formats.source import positions_from
from gpexact.io.text.columns import Table, are_alike, find_table, unreadable_weight
from gpexact.io.text.decoding import Text
from gpexact.io.text.marked_labels import marked_lines, split_node_rows
from gpexact.io.text.numerals import is_number
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.text import quote


def add_node_table(
    listing: Listing, text: Text, node: str | None, node_weight: str | None, defaults: Defaults
) -> Listing:
    """The listing with the table's attributes, and with its nodes in the table's order.

    Nodes that the graph file numbers or declares keep their order instead.
    """
    given = node, node_weight, listing.geography.key
    chosen = [str(name) for name in given if name and not str(name).isdigit()]
    table = find_table(
        split_node_rows(text, listing.labels), [*NODE_NAMES, *NODE_WEIGHT_NAMES, *chosen], needed=1
    )
    if not len(table.rows):
        raise text.error(None, "the table is empty; give it a row for each node")
    weight = table.find(node_weight, NODE_WEIGHT_NAMES)
    named = _named(listing)
    key = _key_column(table, node, weight, named)
    if key == weight:
        raise table.error("no column names the nodes; add one, headed id")
    if weight is None and table.header is None and table.width > 1:
        weight = int(key == 0)
    names = table.keys(key, "node")
    is_chosen = node_weight is not None
    attributes, texts = node_columns(listing, table, {key}, weight, is_chosen, defaults)
    if weight is None and "weight" not in listing.node_attributes:
        attributes |= unreadable_weight(attributes, "node")
    positions = None if listing.geography.pickled_map else positions_from(attributes)
    if names and TOTAL.fullmatch(names[-1]) and names[-1] not in listing.labels:
        raise table.rows.error(
            -1, "this looks like a row of totals; remove it, or move the node up"
        )

    rows = {name: row for row, name in enumerate(names)}
    _refuse_other_spellings(table, rows, named)
    _refuse_struck_rows(table, names, named)
    _name_the_unnamed(listing, table, rows, named)
    if not attributes and positions is None:
        _check_bare_names(table, names, {str(label) for label in listing.labels})
        for label in listing.labels:
            rows.setdefault(str(label), len(rows))
    places = _places(text, listing.labels, rows)
    if listing.lists_all_nodes:
        for row in np.setdiff1d(np.arange(len(names)), places)[:1]:
            raise table.rows.error(row, f"the graph has no node {quote(names[row])}; remove it")
        listing.texts |= {name: [words[row] for row in places] for name, words in texts.items()}
        listing.add_columns({name: values[places] for name, values in attributes.items()})
        listing.positions = listing.positions if positions is None else positions[places]
        return listing
    gaps = [""] * (len(rows) - len(names))
    listing.move_nodes(tuple(rows), places)
    listing.node_attributes |= attributes
    listing.positions = listing.positions if positions is None else positions
    listing.texts |= {name: [*words, *gaps] for name, words in texts.items()}
    return listing


def node_columns(
    listing: Listing,
    table: Table,
    taken: set[int],
    weight: int | None,
    is_chosen: bool,
    defaults: Defaults,
) -> tuple[dict[str, FloatArray], dict[str, Sequence[str]]]:
    """The numbers and the words in the other columns. The listing learns the weight's name."""
    attributes = table.attributes({*taken, weight, table.find(None, ["id"])}, defaults)
    if weight is not None:
        attributes["weight"] = table.weights(weight, "node", defaults, is_chosen)
        listing.weight_names["node"] = table.name(weight)
        if is_chosen:
            attributes[table.name(weight)] = attributes["weight"]
    return attributes, table.texts({*taken, weight})


def _named(listing: Listing) -> list[Hashable]:
    unnamed = set(listing.unnamed)
    return [label for node, label in enumerate(listing.labels) if node not in unnamed]


def _name_the_unnamed(
    listing: Listing, table: Table, rows: dict[str, int], named: list[Hashable]
) -> None:
    """The rows that no edge mentions are the isolated nodes that the graph file only counts."""
    if all(str(listing.labels[node]) in rows for node in listing.unnamed):
        return
    known = set(map(str, named))
    others = [name for name in rows if name not in known]
    if len(others) != len(listing.unnamed):
        fault = (
            f"the graph counts {len(listing.unnamed)} node(s) without an edge, but this table has "
            f"{len(others)}; give each island one row, or correct the count in the graph's header"
        )
        if not set(others) <= set(map(str, listing.labels)):
            raise table.rows.text.error(None, fault)
        table.rows.text.warn(None, fault)
        return
    labels = list(listing.labels)
    for node, name in zip(listing.unnamed, others, strict=True):
        labels[node] = name
    listing.labels = tuple(labels)


def _refuse_other_spellings(table: Table, rows: dict[str, int], labels: Sequence[Hashable]) -> None:
    """Spreadsheets and pandas drop the zeros that lead a code, often in just one of two files."""
    if twins := respelled(rows, dict.fromkeys(map(str, labels))):
        here, there = map(str, twins)
        raise table.rows.error(
            rows[here],
            f"the graph has no node {quote(here)}, and its node {quote(there)} has no row; "
            "spell the labels one way in both files, or list both if they are two nodes",
        )


def _refuse_struck_rows(table: Table, names: list[str], labels: Sequence[Hashable]) -> None:
    """A row that is commented out would pass for an isolated node."""
    if marked := marked_lines(table.rows.text):
        used = set(map(str, labels))
        for row in np.flatnonzero(np.isin(table.rows.lines, list(marked))).tolist():
            if names[row] not in used:
                raise table.rows.error(
                    row,
                    "this row could be a comment or an isolated node; for a comment put a space "
                    "after the mark, and for a node put the first cell in quotes",
                )


def _check_bare_names(table: Table, names: list[str], known: set[str]) -> None:
    """A list of nodes may add isolated ones, so a header or a column of weights would pass."""
    if table.header is not None and len(names) >= len(known) > 0 and known.isdisjoint(names):
        raise table.error(
            "no row names a node of the edges; use the labels of the edges, or choose their column "
            f"with --node. If all {len(names)} are further, isolated nodes, list the others too"
        )
    if table.header is not None or not names or names[0] in known:
        return
    if known.isdisjoint(names) and all(map(is_number, names)):
        raise table.rows.error(
            0, "no row names a node of the graph; head the column id, or write rows of id,weight"
        )
    if not are_alike(names[:1], [*known, *names[1:]]):
        raise table.rows.error(
            0,
            f"{quote(names[0])} could be a header or an isolated node; for the first say --node "
            f"{names[0]}, and for the second put the header id above it",
        )


def _key_column(
    table: Table, chosen: str | None, weight: int | None, labels: Sequence[Hashable]
) -> int:
    """Of several columns such as id and name, the first that the edges use."""
    if chosen is not None:
        return table.find(chosen, ()) or 0
    named = [table.find(None, [name]) for name in NODE_NAMES]
    columns = [column for column in named if column is not None]
    columns = columns or [at for at in range(table.width if table.header else 1) if at != weight]
    wanted = set(map(str, labels))
    fitting = (at for at in columns if wanted <= set(table.rows.words(table.cells(at)[1])))
    return next(fitting, columns[0] if columns else 0)


def _places(text: Text, labels: Sequence[Hashable], rows: dict[str, int]) -> IntArray:
    missing = [str(label) for label in labels if str(label) not in rows]
    if missing:
        raise text.error(
            None,
            f"{len(missing)} node(s) of the graph have no row, such as {quote(missing[0])}; add "
            "them, or choose the column of labels with --node",
        )
    return np.array([rows[str(label)] for label in labels], dtype=np.int64)
