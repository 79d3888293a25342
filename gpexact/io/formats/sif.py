"""Cytoscape's simple interaction format: on each line a source, a kind of link, then targets."""

import re
from dataclasses import replace

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.names import end_columns, simplify
from gpexact.io.formats.adjacency_lists import strided_fields
from gpexact.io.formats.edge_table import paired_ends
from gpexact.io.formats.edge_table_checks import doubt_twins
from gpexact.io.formats.marked_rows import comment_or_edge, refuse_struck_row
from gpexact.io.formats.source import Source
from gpexact.io.text.columns import are_alike
from gpexact.io.text.delimiters import SAMPLE_ROWS
from gpexact.io.text.marked_labels import as_rows, marked_lines
from gpexact.io.text.rows import Rows
from gpexact.io.text.splitting import is_comment, split_cells, split_quoted_words
from gpexact.support.arrays import IntArray
from gpexact.support.text import quote

_USUAL_KIND = re.compile(r"pp|pd|pr|rc|cr|gl|pm|mp|interacts[ _-]with|activates|inhibits")
_KIND_HEADER = re.compile(r"(interaction|relation(ship)?|edge|link)(type)?|type|kind")
_SHAPE = "'source kind target [target ...]' or as a lone node, with tabs in all lines or in none"


def fits(source: Source) -> bool:
    """Whether the second fields are the usual kinds of link, which is all that tells a SIF file."""
    if not re.search(rf"[ \t]({_USUAL_KIND.pattern})[ \t]", source.text.head):
        return False
    rows = _split(source)
    sample = [rows.row(row) for row in range(min(len(rows), SAMPLE_ROWS))]
    links = [words for words in sample if len(words) > 1]
    kinds = {words[1] for words in links}
    ends = {word for words in links for word in (words[0], *words[2:])}
    usual = [words for words in links if len(words) > 2 and _USUAL_KIND.fullmatch(words[1])]
    return len(usual) == len(links) > 0 and kinds.isdisjoint(ends)


def read(source: Source) -> Listing:
    rows = _below_header(_with_marked_names(_split(source)))
    if not len(rows):
        raise source.text.error(None, "the file is empty or all comments; give a graph file")
    for row in np.flatnonzero(rows.widths == 2)[:1]:
        raise rows.error(row, f"found 2 fields; write each line as {_SHAPE}")
    fields = rows.fields()
    empty = fields[rows.starts[fields] == rows.ends[fields]]
    rows.reject(empty, "is no node or kind of link; fill the gap between the tabs, or close it")
    linked = rows.widths > 2
    counts = rows.widths[linked] - 2
    kind_fields = rows.column(1)[linked]
    node_fields = np.setdiff1d(fields, kind_fields, assume_unique=True)
    labels, places = rows.labels(node_fields)
    kinds, kind_places = rows.labels(kind_fields)
    tails = np.repeat(places[np.searchsorted(node_fields, kind_fields - 1)], counts)
    heads = places[np.searchsorted(node_fields, strided_fields(kind_fields + 1, counts, 1))]
    _check_lone_nodes(rows, kinds)
    _doubt_kinds(rows, labels, kinds)
    doubt_twins(source, labels)
    if len(rows) > 1 and linked[0] and np.count_nonzero(kind_places == kind_places[0]) == 1:
        _doubt_first_line(rows, labels, tails, heads)
    # The format ignores a link that comes again with the same kind.
    links = np.column_stack([tails, heads, np.repeat(kind_places, counts)])
    kept = np.sort(np.unique(links, axis=0, return_index=True)[1])
    return Listing(tuple(labels), tails[kept], heads[kept])


def _split(source: Source) -> Rows:
    """Names may hold blanks only in a file that has tabs."""
    text = source.text
    lines = (found[0].decode() for found in re.finditer(rb"(?m)^.*\t.*", text.data))
    has_tabs = any("\t" in line.strip() and not is_comment(line, "\t") for line in lines)
    return split_cells(text, "\t") if has_tabs else split_quoted_words(text)


def _with_marked_names(rows: Rows) -> Rows:
    """A line that starts with a comment mark is a link if its kind is one that others have."""
    text = rows.text
    if b"#" not in text.data and b"%" not in text.data:
        return rows
    kinds = set(rows.words(rows.column(1)[rows.widths > 1]))
    marked = {line: words for line, words in marked_lines(text).items() if len(words) > 2}
    unmarked = np.repeat(~np.isin(rows.lines, list(marked)), rows.widths)
    labels = set(rows.words(rows.fields()[unmarked]))
    links = set()
    for line, (first, kind, *targets) in marked.items():
        if kind in kinds or _USUAL_KIND.fullmatch(kind) or first in labels:
            refuse_struck_row(text, line, first, labels)
            links.add(line)
        elif labels.issuperset(targets):
            raise comment_or_edge(text, line)
    if rows.delimiter:
        return rows
    # The format has no comments of its own, so a marked word among the targets is one of them.
    quoted = re.sub(rb'(?<=[^\s#%] )([#%][^\s#%"]+)(?!\S)', rb'"\1"', as_rows(text, links).data)
    return split_quoted_words(replace(text, data=quoted))


def _below_header(rows: Rows) -> Rows:
    """The format has no header, but tables that are saved under its suffix often do."""
    if len(rows) < 2 or rows.widths[0] < 3:
        return rows
    tail, kind, *targets = rows.row(0)
    below = set(rows[1:].words(rows[1:].fields()))
    if below & {tail, kind, *targets} or not _KIND_HEADER.fullmatch(simplify(kind)):
        return rows
    ends = [simplify(tail), simplify(targets[0])]
    if len(targets) == 1 and (
        are_alike([tail], below) or not (end_columns(ends) or paired_ends(ends))
    ):
        return rows
    if len(targets) > 1:
        raise rows.error(
            0, "this looks like the header of a table; say --format tsv, with --source and --target"
        )
    rows.text.warn(int(rows.lines[0]), "skipped as a header; if it is a link, move it down")
    return rows[1:]


def _check_lone_nodes(rows: Rows, kinds: list[str]) -> None:
    """A line that is split in another way than the file would pass for the name of a node."""
    lone = np.flatnonzero(rows.widths == 1)
    known = set(kinds)
    for row, name in zip(lone.tolist(), rows.words(rows.column(0)[lone]), strict=True):
        inner = re.split(r"[ ,;|]+", name)[1:-1]
        if inner and (not known or not known.isdisjoint(inner)):
            raise rows.error(row, f"this line is one field; write each line as {_SHAPE}")
    if not known:
        rows.text.warn(None, "no edges are listed")


def _doubt_kinds(rows: Rows, labels: list[str], kinds: list[str]) -> None:
    for kind in sorted(set(kinds).intersection(labels))[:1]:
        rows.text.warn(
            None,
            f"{quote(kind)} is both a node and, in second place, a kind of link; "
            "if the lines are 'node node weight', say --format edgelist",
        )


def _doubt_first_line(rows: Rows, labels: list[str], tails: IntArray, heads: IntArray) -> None:
    """Any three words are a link, so a title shows only by sharing nothing with the rest."""
    own = int(rows.widths[0]) - 2
    others = np.concatenate([tails[own:], heads[own:]])
    first, kind, *targets = rows.row(0)
    if _USUAL_KIND.fullmatch(kind) or np.isin([tails[0], *heads[:own]], others).any():
        return
    if len(others) and not are_alike([first, *targets], (labels[node] for node in others)):
        raise rows.error(
            0,
            f"{quote(' '.join(rows.row(0)))} could be a title or links; start a title with '# ', "
            f"and above links put a line with {quote(first)} alone",
        )
