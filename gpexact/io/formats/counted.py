"""An edge list under the number of nodes; and GWT, the same under `0 nodes layer key`."""

import itertools
import re
from dataclasses import replace

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.marked_rows import with_marked_edges
from gpexact.io.formats.source import Source
from gpexact.io.text.numerals import is_number
from gpexact.io.text.rows import Rows
from gpexact.support.text import quote

_MOST_TITLE_ROWS = 3
_COUNT_LINE = re.compile(r'(?m)^[ \t]*("?\d+"?[ \t,;|]*$|0[ \t]+\d+[ \t]+\S+[ \t]+\S)')


def under_count(source: Source) -> Rows | None:
    """The rows from the one that counts the nodes, if only a title stands above that."""
    # The search spares other formats the splitting.
    if not _COUNT_LINE.search("\n".join(source.text.head.split("\n", 100)[:100])):
        return None
    rows = source.table_rows
    for row in range(min(len(rows) - 1, _MOST_TITLE_ROWS + 1)):
        words = rows.row(row)
        if re.fullmatch("[1-9][0-9]*", " ".join(words)):
            return rows[row:]
        is_spatial = len(words) > 3 and words[0] == "0" and words[1].isdecimal()
        if is_spatial and not any(map(is_number, words[2:])) and rows.widths[row + 1] < 4:
            return rows[row:]
        if is_number(words[-1]):
            break
    return None


def has_count(source: Source) -> bool:
    """Whether a lone whole number stands above rows of two or three cells."""
    rows = under_count(source)
    if rows is None:
        return False
    body = rows[2:] if rows.widths[1] == 1 else rows[1:]
    return len(body) > 0 and bool(np.isin(body.widths, (2, 3)).mean() > 0.5)


def below_title(source: Source) -> Rows:
    rows, whole = under_count(source), source.table_rows
    if rows is not None and len(rows) < len(whole):
        source.text.warn(int(whole.lines[0]), "skipped as a title; if it is data, move it down")
    return whole if rows is None else rows


def node_count(rows: Rows) -> int:
    """The number in a first row `nodes` or `0 nodes layer key`."""
    if not len(rows) or (rows.widths[0] > 1 and rows.row(0)[0] != "0"):
        raise rows.error(0, "the first line must be the number of nodes, or '0 nodes layer key'")
    return rows.node_count(rows.offsets[0] + (rows.widths[0] > 1))


def read_gwt(source: Source) -> Listing:
    return replace(read(source, has_own_ids=True), from_both_ends=True)


def read(source: Source, has_own_ids: bool = False) -> Listing:
    """With `has_own_ids`, labels need not be the nodes' numbers, so an island may have none."""
    if (text := with_marked_edges(source.table_rows).text) != source.table_rows.text:
        source = replace(source, text=text)
    rows = below_title(source)
    count, body = node_count(rows), rows[1:]
    # Sedgewick's files count the edges on a second line.
    if len(body) and body.widths[0] == 1:
        (promised,), body = body.counts(body[:1].fields()), body[1:]
        rows.require_count(len(body), promised, "edges")
    weighted = bool((body.widths > 2).any())
    body.require_widths(2 + weighted, 3, "'node node weight'" if weighted else "'node node'")
    ends = np.column_stack([body.column(0), body.column(1)]).ravel()
    body.reject(ends[body.starts[ends] == body.ends[ends]], "is no label; complete the row")
    labels, places = body.labels(ends)
    unnamed: list[int] = []
    is_doubtful = len(labels) != count or (weighted and not has_own_ids and _has_gaps(labels))
    if is_doubtful and count == len(body) and rows.widths[:2].tolist() in ([1, 2], [1, 3]):
        raise rows.error(
            0,
            f"{count} may count the edges, the nodes or the elements of a mesh; remove this "
            "line for the first, add a second line with the number of edges for the second, "
            "and say --format mesh for the third",
        )
    if len(labels) != count:
        if has_own_ids and len(labels) < count and not _are_node_numbers(labels, count):
            unnamed = list(range(len(labels), count))
            labels += _islands(source, rows, labels, count)
        else:
            base = _base(rows, labels, count)
            places = body.nodes(ends, count, base)
            if base and str(count) not in labels and not source.has_node_table:
                rows.text.warn(
                    rows.lines[0],
                    f"{count - len(labels)} of {count} nodes have no edge, and are numbered from "
                    "1; if this line does not count the nodes, remove it",
                )
            labels = list(map(str, range(base, base + count)))
            unnamed = np.setdiff1d(np.arange(count), places).tolist()
    weights = {"weight": body.weights(body.column(2))} if weighted else {}
    return Listing(tuple(labels), places[0::2], places[1::2], weights, unnamed=unnamed)


def _base(rows: Rows, labels: list[str], count: int) -> int:
    """The first node's number, which is needed to name the isolated nodes."""
    if len(labels) > count or not all(label.isdecimal() for label in labels):
        rows.require_count(len(labels), count, "nodes")
    return int("0" not in labels)


def _are_node_numbers(labels: list[str], count: int) -> bool:
    last = count - ("0" in labels)
    return all(re.fullmatch("0|[1-9][0-9]{0,17}", each) and int(each) <= last for each in labels)


def _has_gaps(labels: list[str]) -> bool:
    """Whether they are numbers that leave some out, as two of the corners of each triangle do."""
    return all(map(str.isdecimal, labels)) and not _are_node_numbers(labels, len(labels))


def _islands(source: Source, rows: Rows, labels: list[str], count: int) -> list[str]:
    """Labels for the areas that the header counts and no row names."""
    taken = set(labels)
    spare = (name for number in itertools.count(1) if (name := f"island{number}") not in taken)
    islands = list(itertools.islice(spare, count - len(labels)))
    if not source.has_node_table:
        rows.text.warn(
            rows.lines[0],
            f"the header counts {count} areas but the rows name {len(labels)}, so "
            f"{len(islands)} island(s) were added, such as {quote(islands[0])}; name them in a "
            "table given with --nodes, or complete the file if it is truncated",
        )
    return islands
