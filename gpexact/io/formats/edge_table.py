"""Edge lists (SNAP, KONECT, networkx) and CSV files: one edge a row."""

import ast
import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from gpexact.graph import Graph
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.names import (
    END_NAMES,
    NOT_WEIGHTS,
    SHORT_END_NAMES,
    WEIGHT_NAMES,
    are_undirected,
    names_no_amount,
    simplify,
)
from gpexact.io.formats.edge_table_checks import (
    check_counts,
    check_first_row,
    check_labels,
)
from gpexact.io.formats.lookalikes import check_shape, doubt_neighbour_lists, refuse_printed_data
from gpexact.io.formats.marked_rows import refuse_struck_rows, with_marked_edges
from gpexact.io.formats.named_attributes import FileRecord, FileRecords
from gpexact.io.formats.source import Source
from gpexact.io.text.columns import Table, are_alike, find_table, unreadable_weight
from gpexact.io.text.decoding import Text
from gpexact.io.text.delimiters import SAMPLE_ROWS, csv_line
from gpexact.io.text.numerals import is_number, spell
from gpexact.io.text.rows import Rows
from gpexact.support.text import shield, unshield

# What tells an edge's two ends apart, and what would go on to a third column in a matrix.
_END_MARKS = [
    ("1", "2", "3"),
    ("0", "1", "2"),
    ("a", "b", "c"),
    *((one, other, "?") for one, other in END_NAMES.items()),
]
_PAIRED_AMOUNTS = ("date", "time", "year", "lat", "lon", "score", *WEIGHT_NAMES)


def read(source: Source) -> Listing:
    listing = _read_rows(source)
    kind = _konect_kind(source.text)
    if kind == "bip":
        listing = _split_sides(listing)
    elif kind:
        listing.declare_direction(undirected=kind == "sym")
    elif re.match(r"# *Undirected graph", source.text.head):
        # SNAP may list such an edge both ways, and calls undirected graphs directed too.
        listing.is_undirected = True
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


def is_declared(source: Source) -> bool:
    """Whether the user or a comment says that the rows are edges."""
    text = source.text
    return bool(source.source or source.target or commented_header(text) or _konect_kind(text))


def _konect_kind(text: Text) -> str | None:
    found = re.match(r"% *(a?sym|bip)\b", text.head)
    return found[1] if found else None


def commented_header(
    text: Text, fits: Callable[[list[str]], bool] | None = None
) -> list[str] | None:
    """The column names in the last comment above the data, such as "# source target weight"."""
    comments = re.match(r"(?:[ \t]*(?:[#%].*)?\n)*", text.head)
    last = comments[0].strip().rpartition("\n")[2] if comments else ""
    names = re.split(r"[\s,;|]+", last.lstrip("#% \t").lower())
    return names if (fits or names_ends)(names) else None


def names_ends(words: list[str]) -> bool:
    """Whether these words are column names that include an edge's two ends, rather than prose."""
    keys = set(map(simplify, words))
    others = keys - {*END_NAMES, *END_NAMES.values(), *WEIGHT_NAMES, *NOT_WEIGHTS}
    return any({tail, head} <= keys for tail, head in END_NAMES.items()) and len(others) <= 1


def _read_rows(source: Source) -> Listing:
    text = source.text
    rows = source.table_rows
    if rows.delimiter is None and len(rows) and re.match(r"\S+ \S+ \{", " ".join(rows.row(0))):
        return _with_dictionaries(source)
    table = _find_edge_table(source, with_marked_edges(rows))
    rows = table.rows
    refuse_printed_data(rows)
    guessed = not (is_declared(source) or source.format == "edgelist" or source.weight)
    if guessed:
        check_shape(table)
    tail, head, weight = _columns(source, table)
    ends = np.column_stack([table.required(tail, "source"), table.required(head, "target")])
    labels, places = rows.labels(ends.ravel())
    tails, heads = places[0::2], places[1::2]
    if rows.delimiter and b"'" in text.data:
        labels = [unshield(label) for label in labels]
    if table.header is None and source.source is None:
        check_first_row(source, rows, labels, tails, heads)
    if guessed and table.header is None and "weight" not in source.defaults:
        doubt_neighbour_lists(rows, labels, tails)
    check_labels(source, table, labels, tails, heads)
    listing = Listing(tuple(labels), tails, heads)
    if table.header:
        listing.edge_attributes = table.attributes({tail, head, weight}, source.defaults)
    if weight is not None:
        # Ragged rows of bare numbers could be lists of neighbours, whatever the problem.
        has_gaps = table.header or rows.delimiter or not all(map(str.isdigit, labels))
        gap = {"weight": np.nan} if source.is_unweighted and has_gaps else {}
        listing.edge_attributes["weight"] = table.weights(
            weight, "edge", {**gap, **source.defaults}, source.weight is not None
        )
        listing.weight_names["edge"] = table.name(weight)
        if table.name(weight) == "traffic":
            listing.edge_attributes["traffic"] = listing.edge_attributes["weight"]
    else:
        listing.edge_attributes |= unreadable_weight(listing.edge_attributes, "edge")
    check_counts(source, rows, len(labels))
    _declare_direction(table, listing)
    return listing


def _declare_direction(table: Table, listing: Listing) -> None:
    """Gephi's column Type. One that holds other words only sorts the edges into kinds."""
    if (column := table.find(None, ["type"])) is None:
        return
    if undirected := are_undirected(table.rows.labels(table.cells(column)[1])[0]):
        places = table.rows.labels(table.required(column, "type, Directed or Undirected"))[1]
        listing.declare_direction(undirected=np.array(undirected)[places])


def _find_edge_table(source: Source, rows: Rows) -> Table:
    chosen = [str(name) for name in (source.source, source.target, source.weight) if name]
    chosen = [name for name in chosen if not name.isdigit()]
    first = [simplify(word) for word in rows.row(0)] if len(rows) else []
    short = [name for pair in SHORT_END_NAMES.items() for name in pair]
    names = [*END_NAMES, *END_NAMES.values(), "weight", *chosen]
    if set(first) & set(WEIGHT_NAMES) and len(first) > 2:
        names += short
    if pair := paired_ends(first):
        below = rows[1:SAMPLE_ROWS]
        if not are_alike(rows.row(0)[pair[0] : pair[0] + 1], below.words(below.fields())):
            names += [first[at] for at in pair if not any(map(is_number, first))]
    header = commented_header(source.text)
    if header and len(rows) and len(header) == rows.widths.max() and first != header:
        return Table(rows, header, int(rows.lines[0]) - 1)
    return find_table(rows, names, needed=1 if chosen else 2)


def paired_ends(keys: list[str]) -> tuple[int, int] | None:
    """The first two columns after any id, if only a number or a word for an end parts their names.

    Such are member1_id and member2_id, or from_bus and to_bus.
    """
    first = next((at for at, key in enumerate(keys) if key not in ("", *NOT_WEIGHTS)), 0)
    tail, head, third = [*keys[first:], "", "", ""][:3]
    for one, other, more in _END_MARKS:
        before, mark, after = tail.rpartition(one)
        is_pair = mark and head == before + other + after and third != before + more + after
        if is_pair and len(before + after) > 2 and before + after not in _PAIRED_AMOUNTS:
            return first, first + 1
    return None


def _columns(source: Source, table: Table) -> tuple[int, int, int | None]:
    tail = table.find(source.source, [*END_NAMES, *SHORT_END_NAMES])
    head = table.find(source.target, [*END_NAMES.values(), *SHORT_END_NAMES.values()])
    weight = table.find(source.weight, WEIGHT_NAMES)
    numbered = int(table.has_row_numbers)
    by_name = table.header is not None and tail is not None and head is not None
    if (
        tail is None
        and head is None
        and (pair := paired_ends([*map(simplify, table.header or ())]))
    ):
        # As under any unusual header, the last of three columns is the weight.
        (tail, head), by_name = pair, table.width - numbered > 3
    free = [at for at in range(numbered, max(table.width, 3)) if at not in (tail, head, weight)]
    # A type is no end, and an id before two more columns could be that of the edge.
    has_id = (
        None in (tail, head)
        and any(table.name(at) in NOT_WEIGHTS for at in free[:1])
        and (len(free) > 2 or table.name(free[0]) in ("kind", "type"))
    )
    if (
        table.header
        and not by_name
        and (table.width - numbered > 3 or (has_id and table.width > 2))
    ):
        raise table.error(
            f"cannot tell which of the columns {', '.join(table.header)} are an edge's ends; "
            "name them with --source and --target, or give a matrix the same names on both sides"
        )
    tail = free.pop(0) if tail is None else tail
    head = free.pop(0) if head is None else head
    if len({tail, head, weight}) < 3:
        raise source.text.error(None, "one column is chosen twice; choose different columns")
    if weight is None and not by_name and free and free[0] < table.width:
        weight = free[0]
        if table.header and (
            table.name(weight) in NOT_WEIGHTS or names_no_amount(table.name(weight))
        ):
            return tail, head, None
        if table.header is None and table.width > 3:
            _allow_further_columns(table.rows)
    return tail, head, weight


def _allow_further_columns(rows: Rows) -> None:
    widest = int(rows.widths.max())
    rows.require_widths(widest, widest, "'node node [weight]', with quotes around spaced labels")
    # KONECT documents its fourth column as a time.
    if not _konect_kind(rows.text):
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
    return replace(listing, labels=tuple(labels), tails=tails, heads=heads + len(left))


def _with_dictionaries(source: Source) -> Listing:
    """Rows such as `a b {'weight': 2}`, which networkx writes by default."""
    records, ends = FileRecords(source.text), {}
    for line, content in enumerate(source.text.data.decode().split("\n"), start=1):
        is_marked_edge = re.fullmatch(r"\s*[#%][^\s#%]\S* \S+ \{.*\}\s*", content)
        if not content.strip() or (content.lstrip().startswith(("#", "%")) and not is_marked_edge):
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
        ends[line] = tail, head
        records.edges.append(FileRecord(line, ends[line], values))
    names = dict.fromkeys(str(name) for edge in records.edges for name in edge.ids)
    refuse_struck_rows(source.text, ends)
    if all(re.fullmatch(r"[0-9]{1,18}", name) for name in names):
        names = dict.fromkeys(sorted(names, key=int))
    records.nodes = [FileRecord(0, (name,), {}) for name in names]
    listing = records.listing(source)
    if source.weight is not None:
        listing.choose_weight("edge", source.weight, source.text.name)
    return listing
