"""A table with the columns `net` and `node`, and a row for each node of each net."""

import re

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.names import (
    NET_NAMES,
    NET_WEIGHT_NAMES,
    PIN_NAMES,
    first_named,
    heads_nets,
    pin_columns,
)
from gpexact.graph.intake.pins import net_listing
from gpexact.io.formats.edge_table import commented_header
from gpexact.io.formats.edge_table_checks import check_labels
from gpexact.io.formats.source import Source
from gpexact.io.text.columns import Table, find_table, unreadable_weight
from gpexact.io.text.numerals import is_number
from gpexact.io.text.rows import MAX_TITLE_ROWS
from gpexact.support.text import unshield


def fits(source: Source) -> bool:
    if source.source or source.target or not re.search("net|edge", source.text.head, re.IGNORECASE):
        return False
    rows = source.table_rows
    heads = [rows.row(row) for row in range(min(len(rows), MAX_TITLE_ROWS))]
    for row, words in enumerate(heads):
        if first_named(words, NET_NAMES) and first_named(words, ["node3"]):
            raise rows.error(
                row,
                "this looks like a row for each net; write a row for each node of each net, under "
                "the header net,node",
            )
    if heads and heads_nets(top := heads[0]) and not any(map(pin_columns, heads)):
        is_header = len(top) > 1 and not any(map(is_number, top))
        if is_header and {*top[:2]}.isdisjoint(rows.words(rows[1:].fields())):
            raise rows.error(
                0,
                "this looks like a table of nets; head the column of their members node, or for "
                "edges name the ends with --source and --target",
            )
    # In a list of edges, net and node may be nodes, and a title may hold both words.
    is_named = any(map(pin_columns, heads)) or commented_header(source.text, _names_pins)
    return bool(is_named and pin_columns(_table(source).header or ()))


def read(source: Source) -> Listing:
    table = _table(source)
    net, node = table.find(source.source, NET_NAMES), table.find(source.target, PIN_NAMES)
    if table.header is None and (net, node, table.width) == (None, None, 2):
        net, node = 0, 1
    if net is None or node is None or net == node:
        raise table.error("head two columns net and node, or name them with --source and --target")
    sides = []
    for column, what in ((net, "net"), (node, "node")):
        words, places = table.rows.labels(table.required(column, what))
        labels = list(map(unshield, words))
        check_labels(source, table, labels, places, places)
        sides.append((tuple(labels), places))
    (names, owners), (nodes, pins) = sides
    listing = net_listing(nodes, names, owners, pins)
    weight = table.find(source.weight, NET_WEIGHT_NAMES)
    numbers = table.attributes({net, node, weight}, {})
    if weight is not None and (source.weight or len(table.cells(weight)[0])):
        gap = {"weight": np.nan}
        numbers[table.name(weight)] = table.weights(weight, "net", gap, chosen=True)
    name = table.name(weight) if weight is not None and table.name(weight) in numbers else None
    listing.add_pin_columns(numbers, table.texts({net, node, weight}), name, table.rows.error)
    listing.fill_gaps(source.defaults)
    if name is None:
        listing.edge_attributes |= unreadable_weight(listing.edge_attributes, "edge")
    listing.lists_all_nodes = False
    return listing


def _names_pins(words: list[str]) -> bool:
    return len(words) < 5 and pin_columns(words) is not None


def _table(source: Source) -> Table:
    rows, header = source.table_rows, commented_header(source.text, _names_pins)
    if header and len(rows) and len(header) == rows.widths.max() and not pin_columns(rows.row(0)):
        return Table(rows, header, int(rows.lines[0]) - 1)
    chosen = [str(a) for a in (source.source, source.target) if a and not str(a).isdigit()]
    return find_table(rows, [*NET_NAMES, *PIN_NAMES, *chosen], needed=2)
