"""Pajek: `*Vertices`, then sections of edges, arcs, neighbour lists or a matrix."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.adjacency_lists import strided_fields
from gpexact.io.formats.source import Source, numbered
from gpexact.io.text.rows import Rows
from gpexact.io.text.splitting import split_quoted_words
from gpexact.support.arrays import FloatArray, IntArray

SIGNATURE = re.compile(r"^[ \t]*\*vertices[ \t]+\d", re.IGNORECASE | re.MULTILINE)

# In a network of several relations, a line may start with the number of its own, as in "3: 5 6".
_RELATION = re.compile(rb"^[ \t]*\d+[ \t]*:(?=[ \t]*\d)", re.MULTILINE)

_Links = tuple[IntArray, IntArray, FloatArray]


def read(source: Source) -> Listing:
    rows = split_quoted_words(replace(source.text, data=_RELATION.sub(b"", source.text.data)))
    keywords = [word.lower().partition(":")[0] for word in rows.words(rows.column(0))]
    if "*vertices" not in keywords or rows.widths[keywords.index("*vertices")] < 2:
        raise rows.error(0, "a Pajek file needs a line '*Vertices COUNT'; add it")
    first = keywords.index("*vertices")
    starts = [row for row in range(first, len(rows)) if keywords[row].startswith("*")]
    sections = [rows[start:stop] for start, stop in zip(starts, [*starts[1:], None], strict=True)]
    count = rows.node_count(rows.offsets[first] + 1)
    first_mode = rows.counts(sections[0][:1].fields()[2:3])
    if len(sections) == 1:
        raise rows.error(-1, "no *Edges, *Arcs or *Matrix follows; is the file truncated? Add one")
    labels, positions = _vertices(sections[0][1:], count)

    links: list[_Links] = []
    for start, section in zip(starts[1:], sections[1:], strict=True):
        if keywords[start] in ("*edges", "*arcs"):
            links.append(_pairs(section[1:], count))
        elif keywords[start] == "*arcslist":
            links.append(_lists(section[1:], count))
        elif keywords[start] == "*edgeslist":
            links.append(_at_one_end(_lists(section[1:], count), count))
        elif keywords[start] == "*matrix":
            links.append(_matrix(section, count, min([*first_mode, count]) if first_mode else 0))
        else:
            section.reject(
                section.column(0),
                "is not a section of edges; save the one network alone, as a .net file",
            )
    tails, heads, weights = (np.concatenate(column) for column in zip(*links, strict=True))
    listing = Listing(labels, tails, heads, {"weight": weights}, positions=positions)
    kinds = [keywords[start] for start in starts[1:]]
    # A matrix alone says no more about direction than any other matrix does.
    listing.from_both_ends = set(kinds) == {"*matrix"}
    if not listing.from_both_ends:
        are_edges = [kind.startswith("*edges") for kind in kinds]
        listing.declare_direction(undirected=np.repeat(are_edges, [len(each[0]) for each in links]))
    return listing


def _vertices(rows: Rows, count: int) -> tuple[Sequence[Hashable], FloatArray | None]:
    nodes = rows.nodes(rows.column(0), count)
    repeat = "is listed twice among the vertices; is a line such as *Edges missing?"
    rows.reject_repeats(rows.column(0), nodes, repeat)
    named = rows.widths > 1
    if not named.any():
        return numbered(count), None
    names = dict(zip(nodes[named].tolist(), rows.words(rows.column(1)[named]), strict=True))
    labels: Sequence[Hashable] = tuple(names.get(node, str(node + 1)) for node in range(count))
    if len(set(labels)) < count:
        rows.text.warn(None, "some vertices share a name, so all are labelled by their numbers")
        labels = numbered(count)
    if len(rows) < count or (rows.widths < 4).any():
        return labels, None
    positions = np.column_stack([rows.numbers(rows.column(2)), rows.numbers(rows.column(3))])
    usable = np.isfinite(positions).all() and np.ptp(positions, axis=0).any()
    return labels, positions[np.argsort(nodes)] if usable else None


def _pairs(rows: Rows, count: int) -> _Links:
    rows.require_widths(2, len(rows.starts), "'node node [weight]'")
    weights = np.ones(len(rows))
    third = np.flatnonzero(rows.widths > 2)
    # Drawing options, such as "c Blue", may follow the nodes directly.
    options = [
        re.fullmatch(r"[wcpsal]|[ahk][12]|ap|l[prca]|lphi|fos|font", word.lower()) is not None
        for word in rows.words(rows.column(2)[third])
    ]
    third = np.delete(third, np.flatnonzero(options))
    weights[third] = rows.weights(rows.column(2)[third])
    return rows.nodes(rows.column(0), count), rows.nodes(rows.column(1), count), weights


def _lists(rows: Rows, count: int) -> _Links:
    heads = rows.nodes(strided_fields(rows.column(1), rows.widths - 1, 1), count)
    return np.repeat(rows.nodes(rows.column(0), count), rows.widths - 1), heads, np.ones(len(heads))


def _at_one_end(links: _Links, count: int) -> _Links:
    """Lists of neighbours may hold an edge at both its ends."""
    tails, heads, weights = links
    kept = (tails <= heads) | ~np.isin(heads * count + tails, tails * count + heads)
    return tails[kept], heads[kept], weights[kept]


def _matrix(section: Rows, count: int, first_mode: int) -> _Links:
    """A two-mode matrix has the first nodes as its rows and the others as its columns."""
    height, width = first_mode or count, count - first_mode
    fields = section[1:].fields()
    section.require_count(len(fields), height * width, "matrix entries")
    values = section.weights(fields)
    present = np.flatnonzero(values)
    tails, heads = np.divmod(present, max(width, 1))
    return tails, heads + first_mode, values[present]
