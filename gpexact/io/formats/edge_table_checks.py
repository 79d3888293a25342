"""Signs that some row or label of a table of edges is not what it seems."""

import re

import numpy as np

from gpexact.intake.names import NODE_NAMES, loose_spelling
from gpexact.io.text.columns import Table
from gpexact.io.text.numerals import is_number
from gpexact.io.text.rows import Rows
from gpexact.support.arrays import IntArray
from gpexact.support.text import quote


def check_first_row(rows: Rows, tails: IntArray, heads: IntArray) -> None:
    """Doubt the first row of a file that has no known header."""
    if len(rows) < 2:
        return
    words = rows.row(0)
    counts_the_rest = words[0].isdigit() and words[1] == str(len(rows) - 1)
    if counts_the_rest and rows.delimiter and len(words) == 2 and (rows.widths[1:] == 3).all():
        raise rows.error(0, "this looks like counts of nodes and edges; remove the line")
    alone = [not ((tails[1:] == end) | (heads[1:] == end)).any() for end in (tails[0], heads[0])]
    # pandas names columns by their numbers.
    like_names = not all(map(is_number, words[:2])) or words == list(map(str, range(len(words))))
    if (all(alone) and like_names) or (alone[0] and counts_the_rest and len(words) > 2):
        rows.text.warn(
            rows.lines[0],
            f"{quote(' '.join(words))} is read as an edge; if it is a header or title, start it "
            "with '# ', or name its columns with --source and --target",
        )


def check_labels(table: Table, labels: list[str], tails: IntArray, heads: IntArray) -> None:
    """Look for a second header, and for one node that is typed in two ways."""
    rows = table.rows
    if not len(rows):
        rows.text.warn(None, "no edges are listed")
    doubt_twins(rows, labels)
    if table.header and not all(map(str.isdigit, labels)):
        names = {*table.header, *NODE_NAMES, "weight"}
        is_name = np.array([label.lower() in names for label in labels])
        for row in np.flatnonzero(is_name[tails] & is_name[heads]).tolist():
            words = [word.lower() for word in rows.row(row)]
            if words == table.header:
                raise rows.error(row, "the header is repeated here; remove this row")
            if words[0] in NODE_NAMES and words[1] == "weight":
                raise rows.error(row, "a table of nodes starts here; move it to a file for --nodes")


def doubt_twins(rows: Rows, labels: list[str]) -> None:
    """Look for one node that is typed in two ways."""
    # In a workbook, leading zeros may be no more than the format of some cells.
    padded = not rows.text.from_workbook
    if padded and all(map(str.isdigit, labels)):
        return
    spellings: dict[str, str] = {}
    for label in labels if not padded or _may_have_twins(labels) else ():
        key = loose_spelling(label, padded=padded)
        if key in spellings:
            if spellings[key] == label:
                raise rows.text.error(None, f"{quote(label)} has two spellings; drop the leading '")
            twins = f"{quote(spellings[key])} and {quote(label)}"
            rows.text.warn(
                None, f"{twins} are read as two nodes; if they are one, spell it one way"
            )
            break
        spellings[key] = label


def _may_have_twins(labels: list[str]) -> bool:
    """A test in bulk, which spares a million plain labels the loop."""
    joined = "\n".join(labels) + "\n"
    if not joined.isascii() or ".\n" in joined or ".0\n" in joined or "'" in joined:
        return True
    return joined.lower() != joined and len(set(map(str.lower, labels))) < len(labels)


def check_comments(table: Table, nodes: int) -> None:
    """Hold the file to the counts that SNAP and KONECT put in comments, and doubt hashtags."""
    rows, text = table.rows, table.rows.text
    snap = re.search(r"^# *Nodes: *(\d{1,18}),? +Edges: *(\d{1,18})", text.head, re.MULTILINE)
    konect = re.match(r"% *(?:a?sym|bip)\b.*\n% *(\d{1,18}) \d+ \d+", text.head)
    promised = int(snap[2]) if snap else int(konect[1]) if konect else 0
    if len(rows) < promised:
        rows.require_count(len(rows), promised, "edges")
    if snap and int(snap[1]) > nodes:
        text.warn(
            None,
            f"the header counts {snap[1]} nodes but the edges name {nodes}; "
            "list isolated nodes in a table given with --nodes",
        )
    if len(rows) and b"#" in text.data:
        like_a_row = rb"\n#[^\s#,;|]+(?:[ \t,;|]+[^\s,;|]+){%d} *(?=\n|\Z)" % (table.width - 1)
        for found in re.finditer(like_a_row, b"\n" + text.data):
            line = text.data.count(b"\n", 0, found.start()) + 1
            if line > (table.header_line or 0):
                as_edge = "read as an edge; to make it a comment, put a space after the #"
                as_comment = "read as a comment; if the # begins a label, put the label in quotes"
                text.warn(line, as_edge if line in rows.lines else as_comment)
                break
