"""Edge lists (SNAP, KONECT, networkx) and CSV files: one edge a row."""

import ast
import re
from collections.abc import Iterator

import numpy as np

from gpexact.graph import Graph
from gpexact.io.formats.edge_table_checks import (
    check_comments,
    check_first_row,
    check_labels,
    refuse_adjacency_lists,
    refuse_matrix,
)
from gpexact.io.formats.named_attributes import Record, Records
from gpexact.io.formats.source import Listing, Source, choose_weight
from gpexact.io.text.columns import Table, find_table, simplify
from gpexact.io.text.decoding import Text
from gpexact.io.text.delimiters import csv_line, find_delimiter, split_table
from gpexact.io.text.numerals import spell
from gpexact.io.text.rows import Rows
from gpexact.support.text import shield, unshield

_END_NAMES = {
    "source": "target",
    "from": "to",
    "src": "dst",
    "sourceid": "targetid",
    "sourcenode": "targetnode",
    "fromid": "toid",
    "fromnode": "tonode",
    "fromnodeid": "tonodeid",
    "origin": "destination",
    "tail": "head",
    "node1": "node2",
    "nodea": "nodeb",
    "vertex1": "vertex2",
    "id1": "id2",
    "start": "end",
}
# These are also common labels, so they count only next to a column named as a weight.
_SHORT_END_NAMES = {"u": "v", "i": "j"}
_WEIGHT_NAMES = ("weight", "weights", "edgeweight", "wt", "w", "value", "cost")
_NOT_WEIGHTS = ("id", "key", "label", "traffic", "kind", "type")


def read(source: Source) -> Listing:
    listing = _read_rows(source)
    if re.match(r"% *bip\b", source.text.head):
        listing = _split_sides(listing)
    listing.lists_all_nodes = False
    return listing


def write_csv(graph: Graph) -> Iterator[str]:
    # The weight is always named, so that no other column is taken for it.
    columns = {"weight": graph.edge_values()} | dict(graph.edge_attributes)
    yield csv_line(["source", "target", *map(shield, columns)])
    labels = [shield(str(label)) for label in graph.labels]
    values = zip(*(column.tolist() for column in columns.values()), strict=True)
    for (u, v), row in zip(graph.edges.tolist(), values, strict=True):
        yield csv_line([labels[u], labels[v], *map(spell, row)])


def write_edge_list(graph: Graph) -> Iterator[str]:
    weighted = "weight" in graph.edge_attributes
    # Naming the columns also tells an edge list from the other formats of bare numbers.
    yield "# source target" + " weight" * weighted
    labels = [str(label) for label in graph.labels]
    for (u, v), weight in zip(graph.edges.tolist(), graph.edge_values().tolist(), strict=True):
        yield f"{labels[u]} {labels[v]}" + f" {spell(weight)}" * weighted


def commented_header(text: Text) -> list[str] | None:
    """The column names in the last comment above the data, such as "# source target weight"."""
    comments = re.match(r"(?:[ \t]*(?:[#%].*)?\n)*", text.head)
    last = comments[0].strip().rpartition("\n")[2] if comments else ""
    names = re.split(r"[\s,;|]+", last.lstrip("#% \t").lower())
    return names if names_ends(names) else None


def names_ends(words: list[str]) -> bool:
    """Whether these words are column names that include an edge's two ends, rather than prose."""
    keys = set(map(simplify, words))
    others = keys - {*_END_NAMES, *_END_NAMES.values(), *_WEIGHT_NAMES, *_NOT_WEIGHTS}
    return any({tail, head} <= keys for tail, head in _END_NAMES.items()) and len(others) <= 1


def _read_rows(source: Source) -> Listing:
    text = source.text
    plain = b'"' not in text.data and find_delimiter(text) is None
    rows = source.words if plain else split_table(text)
    if rows.delimiter is None and len(rows) and re.match(r"\S+ \S+ \{", " ".join(rows.row(0))):
        return _with_dictionaries(source)
    table = _find_edge_table(source, rows)
    rows = table.rows
    refuse_matrix(table)
    refuse_adjacency_lists(rows)
    tail, head, weight = _columns(source, table)
    ends = np.column_stack([table.required(tail, "source"), table.required(head, "target")])
    labels, places = rows.labels(ends.ravel())
    tails, heads = places[0::2], places[1::2]
    if rows.delimiter and b"'" in text.data:
        labels = [unshield(label) for label in labels]
    check_labels(table, labels, tails, heads)
    if table.header is None and source.source is None:
        check_first_row(rows, tails, heads)
    listing = Listing(tuple(labels), tails, heads)
    if table.header:
        listing.edge_attributes = table.attributes({tail, head, weight})
    if weight is not None:
        listing.edge_attributes["weight"] = table.weights(weight, "edge")
        if table.name(weight) == "traffic":
            listing.edge_attributes["traffic"] = listing.edge_attributes["weight"]
    elif unused := [name for name in listing.edge_attributes if name not in _NOT_WEIGHTS]:
        text.warn(
            table.header_line,
            f"no column is named weight, so edges weigh 1; --weight {unused[0]} uses that",
        )
    check_comments(table, len(labels))
    return listing


def _find_edge_table(source: Source, rows: Rows) -> Table:
    chosen = [str(name) for name in (source.source, source.target, source.weight) if name]
    chosen = [name for name in chosen if not name.isdigit()]
    first = [simplify(word) for word in rows.row(0)] if len(rows) else []
    short = [name for pair in _SHORT_END_NAMES.items() for name in pair]
    names = [*_END_NAMES, *_END_NAMES.values(), "weight", *chosen]
    if set(first) & set(_WEIGHT_NAMES) and len(first) > 2:
        names += short
    header = commented_header(source.text)
    if header and len(rows) and len(header) == rows.widths.max() and first != header:
        return Table(rows, header, int(rows.lines[0]) - 1)
    return find_table(rows, names, needed=1 if chosen else 2)


def _columns(source: Source, table: Table) -> tuple[int, int, int | None]:
    tail = table.find(source.source, [*_END_NAMES, *_SHORT_END_NAMES])
    head = table.find(source.target, [*_END_NAMES.values(), *_SHORT_END_NAMES.values()])
    weight = table.find(source.weight, _WEIGHT_NAMES)
    by_name = table.header is not None and tail is not None and head is not None
    numbered = int(table.has_row_numbers)
    free = [at for at in range(numbered, max(table.width, 3)) if at not in (tail, head, weight)]
    if table.header and not by_name and table.width - numbered > 3:
        raise source.text.error(
            table.header_line,
            f"cannot tell which of the columns {', '.join(table.header)} are an edge's ends; "
            "name them with --source and --target",
        )
    tail = free.pop(0) if tail is None else tail
    head = free.pop(0) if head is None else head
    if len({tail, head, weight}) < 3:
        raise source.text.error(None, "one column is chosen twice; choose different columns")
    if weight is None and not by_name and free and free[0] < table.width:
        weight = free[0]
        if table.header and table.name(weight) in _NOT_WEIGHTS:
            return tail, head, None
        if table.header is None and table.width > 3:
            _allow_further_columns(table.rows)
    return tail, head, weight


def _allow_further_columns(rows: Rows) -> None:
    widest = int(rows.widths.max())
    rows.require_widths(widest, widest, "'node node [weight]', with quotes around spaced labels")
    # KONECT documents its fourth column as a time.
    if not re.match(r"% *(a?sym|bip)\b", rows.text.head):
        rows.text.warn(
            rows.lines[0],
            f"of {widest} columns the third is taken as the weight and the rest are ignored; "
            "--weight chooses another",
        )


def _split_sides(listing: Listing) -> Listing:
    """A bipartite KONECT file numbers each of its sides from 1."""
    left, tails = np.unique(listing.tails, return_inverse=True)
    right, heads = np.unique(listing.heads, return_inverse=True)
    labels = [f"L{listing.labels[node]}" for node in left]
    labels += [f"R{listing.labels[node]}" for node in right]
    return Listing(tuple(labels), tails, heads + len(left), listing.edge_attributes)


def _with_dictionaries(source: Source) -> Listing:
    """Rows such as `a b {'weight': 2}`, which networkx writes by default."""
    records = Records(source.text)
    for line, content in enumerate(source.text.data.decode().split("\n"), start=1):
        if not content.strip() or content.lstrip().startswith(("#", "%")):
            continue
        try:
            tail, head, rest = content.split(maxsplit=2)
            # NumPy scalars are written as np.float64(2.5).
            data = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", rest.strip()))
            values = {str(name): str(value) for name, value in data.items()}
        except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError) as error:
            raise source.text.error(
                line, "cannot read this edge; write it as a b {'weight': 2}, with a finite weight"
            ) from error
        records.edges.append(Record(line, (tail, head), values))
    names = dict.fromkeys(name for edge in records.edges for name in edge.ids)
    if all(re.fullmatch(r"[0-9]{1,18}", name or "") for name in names):
        names = dict.fromkeys(sorted(names, key=lambda name: int(name or 0)))
    records.nodes = [Record(0, (name,), {}) for name in names]
    listing = records.listing(source.weight)
    if source.weight is not None:
        choose_weight(listing.edge_attributes, source.weight, f"{source.text.name} has no edge")
    return listing
