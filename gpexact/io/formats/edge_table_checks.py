"""Signs that some row or label of a table of edges is not what it seems."""

import re

import numpy as np

from gpexact.graph.intake.names import NODE_NAMES, loose_spelling
from gpexact.io.formats.marked_rows import comment_or_edge, refuse_struck_row
from gpexact.io.formats.source import Source
from gpexact.io.text.columns import Table, are_alike
from gpexact.io.text.marked_labels import marked_lines
from gpexact.io.text.numerals import is_number
from gpexact.io.text.rows import Rows
from gpexact.io.text.splitting import COMMENT_MARKS
from gpexact.support.arrays import IntArray
from gpexact.support.text import quote

_ERROR_VALUE = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")


def check_first_row(
    source: Source, rows: Rows, labels: list[str], tails: IntArray, heads: IntArray
) -> None:
    """Doubt the first row of a file that has no known header."""
    if len(rows) < 2:
        return
    words = rows.row(0)
    counts_the_rest = words[0].isdecimal() and words[1] == str(len(rows) - 1)
    if counts_the_rest and rows.delimiter and len(words) == 2 and (rows.widths[1:] == 3).all():
        raise rows.error(0, "this looks like counts of nodes and edges; remove the line")
    alone = [not ((tails[1:] == end) | (heads[1:] == end)).any() for end in (tails[0], heads[0])]
    # pandas names columns by their numbers.
    like_names = not all(map(is_number, words[:2])) or words == list(map(str, range(len(words))))
    if all(alone) and like_names and not is_number(words[0]):
        others = (label for node, label in enumerate(labels) if node not in (tails[0], heads[0]))
        like_names = not are_alike(words[:2], others)
    counts_nodes = counts_the_rest and alone[0] and int(words[0]) >= len(labels) - 1 - alone[1]
    if (all(alone) and like_names) or (counts_nodes and len(words) > 2):
        cause = "it counts the rows below" if counts_nodes else "its labels never come again"
        line = quote(" ".join(words))
        repair = "start a header or a title with '# '"
        if "edgelist" not in (source.format, source.suffix_format):
            raise rows.error(
                0,
                f"{line} could be a header or an edge, as {cause}; {repair}, "
                "or name its columns with --source and --target. "
                "For an edge, say --format edgelist",
            )
        rows.text.warn(rows.lines[0], f"{line} is read as an edge; {repair}")


def check_labels(
    source: Source, table: Table, labels: list[str], tails: IntArray, heads: IntArray
) -> None:
    """Look for a second header, and for one node that is typed in two ways."""
    rows = table.rows
    if not len(rows):
        rows.text.warn(None, "no edges are listed")
    doubt_twins(source, labels)
    if b"#" in rows.text.data or b"%" in rows.text.data:
        _check_marked_labels(rows, labels, tails, heads)
    if table.header and not all(map(str.isdigit, labels)):
        names = {*table.header, *NODE_NAMES, "weight"}
        is_name = np.array([label.lower() in names for label in labels])
        for row in np.flatnonzero(is_name[tails] & is_name[heads]).tolist():
            words = [word.lower() for word in rows.row(row)]
            if words == table.header:
                raise rows.error(row, "the header is repeated here; remove this row")
            if words[0] in NODE_NAMES and words[1] == "weight":
                raise rows.error(row, "a table of nodes starts here; move it to a file for --nodes")


def _check_marked_labels(rows: Rows, labels: list[str], tails: IntArray, heads: IntArray) -> None:
    is_marked = np.array([label.startswith(COMMENT_MARKS) for label in labels], dtype=bool)
    marked = np.flatnonzero(is_marked[tails] | is_marked[heads])
    if not len(marked):
        return
    bare, sure = (
        marked_lines(rows.text),
        {labels[node] for node in (*heads, *tails[~is_marked[tails]])},
    )
    has_tags, unsure = any(label.startswith(COMMENT_MARKS) for label in sure), []
    for row in marked.tolist():
        ends, line = (labels[tails[row]], labels[heads[row]]), int(rows.lines[row])
        for label in filter(_ERROR_VALUE.fullmatch, ends):
            raise rows.error(row, f"{label} is a spreadsheet's error, not a node; correct the cell")
        if line in bare:
            refuse_struck_row(rows.text, line, ends[0], sure)
            if is_number(ends[0][1:]) and all(map(is_number, sure)):
                raise comment_or_edge(rows.text, line)
            if rows.delimiter and not has_tags:
                unsure.append(line)
    for line in unsure[:1]:
        rows.text.warn(line, "read as an edge; for a comment put a space after the mark")


def doubt_twins(source: Source, labels: list[str]) -> None:
    """Look for one node that is typed in two ways."""
    text = source.text
    # In a workbook, leading zeros may be no more than the format of some cells.
    padded = not text.from_workbook
    if padded and all(map(str.isdigit, labels)):
        return
    spellings: dict[str, str] = {}
    for label in labels if not padded or _may_have_twins(labels) else ():
        key = loose_spelling(label, padded=padded)
        if key in spellings:
            if spellings[key] == label:
                raise text.error(None, f"{quote(label)} has two spellings; drop the leading '")
            twins = f"{quote(spellings[key])} and {quote(label)}"
            # Letters such as a and A are how people name two nodes.
            if len(label + spellings[key]) > 2 and not (source.has_node_table or source.format):
                raise text.error(
                    None,
                    f"{twins} could be one node or two; spell it one way for the first, and for "
                    "the second name the file's format with --format, or list both in --nodes",
                )
            text.warn(None, f"{twins} are read as two nodes; if they are one, spell it one way")
            break
        spellings[key] = label


def _may_have_twins(labels: list[str]) -> bool:
    """A test in bulk, which spares a million plain labels the loop."""
    joined = "\n".join(labels) + "\n"
    if not joined.isascii() or ".\n" in joined or ".0\n" in joined or "'" in joined:
        return True
    return joined.lower() != joined and len(set(map(str.lower, labels))) < len(labels)


def check_counts(source: Source, rows: Rows, nodes: int) -> None:
    """Hold the file to the counts that SNAP and KONECT put in comments."""
    text = rows.text
    snap = re.search(r"^# *Nodes: *(\d{1,18}),? +Edges: *(\d{1,18})", text.head, re.MULTILINE)
    konect = re.match(r"% *(?:a?sym|bip)\b.*\n% *(\d{1,18}) \d+ \d+", text.head)
    promised = int(snap[2]) if snap else int(konect[1]) if konect else 0
    if len(rows) < promised:
        rows.require_count(len(rows), promised, "edges")
    if snap and int(snap[1]) > nodes and not source.has_node_table:
        raise text.error(
            None,
            f"the header counts {snap[1]} nodes but the edges name {nodes}; list the isolated "
            "nodes in a table given with --nodes, or correct the count to leave them out",
        )
