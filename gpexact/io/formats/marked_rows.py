"""Rows of edges that begin with a comment mark, such as `#tag b 2`: an edge, or a comment?"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from gpexact.graph.intake.names import end_columns
from gpexact.io.text.decoding import Text
from gpexact.io.text.marked_labels import as_rows, marked_lines
from gpexact.io.text.numerals import is_number
from gpexact.io.text.rows import Rows
from gpexact.io.text.splitting import COMMENT_MARKS, split_quoted_words
from gpexact.support.errors import InputError
from gpexact.support.text import quote

_REPAIR = "for a comment put a space after the mark, and for an edge put the label in quotes"


def with_marked_edges(rows: Rows) -> Rows:
    """Rows that were split at white space, with those of the comments that fit among them."""
    marked = marked_lines(rows.text) if rows.delimiter is None else {}
    if not marked:
        return rows
    last = rows.row(len(rows) - 1) if len(rows) else marked[max(marked)]
    marked = {
        n: words
        for n, words in marked.items()
        if _has_shape(words, last) and end_columns(words) is None
    }
    if not marked:
        return rows
    ends = np.concatenate([rows.column(0), rows.column(1)[rows.widths > 1]])
    labels = set(rows.labels(ends)[0])
    doubtful = marked
    if labels and all(map(is_number, labels)):
        doubtful = {n: words for n, words in marked.items() if _may_join_numbers(rows, n, words)}
    for line, words in doubtful.items():
        refuse_struck_row(rows.text, line, words[0], labels)
    edges = _fitting(doubtful, labels)
    for line in sorted(doubtful.keys() - edges):
        words, is_among_edges = doubtful[line], line > min(edges, default=line)
        if words[1] in labels or _is_weighted(words) or is_among_edges:
            raise comment_or_edge(rows.text, line)
    for line in sorted(marked.keys() - edges)[:1]:
        rows.text.warn(line, f"read as a comment; {_REPAIR}")
    return split_quoted_words(as_rows(rows.text, edges)) if edges else rows


def comment_or_edge(text: Text, line: int) -> InputError:
    return text.error(line, f"this line could be a comment or an edge; {_REPAIR}")


def _may_join_numbers(rows: Rows, line: int, words: list[str]) -> bool:
    """Among numbered nodes, "#7 8 1", "#seed 42" and "#total weight 7" are comments."""
    is_below = line > rows.lines[0]
    return is_below and _is_weighted(words) and is_number(words[1]) and not is_number(words[0][1:])


def _fitting(marked: Mapping[int, list[str]], labels: set[str]) -> set[int]:
    """The lines that the other rows show to be edges.

    Comments may share words, and "#cluster a" names a node, so neither is enough alone.
    """
    has_tags = not labels or any(label.startswith(COMMENT_MARKS) for label in labels)
    if not labels:  # Every line has a mark, so only its like can show that a word is a node.
        uses = Counter(word for words in marked.values() for word in words[:2])
        labels = {word for word, count in uses.items() if count > 1}
    nodes = labels.union(
        *(
            words[:2]
            for words in marked.values()
            if words[1].startswith(COMMENT_MARKS)
            or (words[1] in labels and (has_tags or _is_weighted(words)))
        )
    )
    return {line for line, words in marked.items() if words[0] in nodes}


def _is_weighted(words: list[str]) -> bool:
    return any(map(is_number, words[2:]))


def refuse_struck_rows(text: Text, rows: Mapping[int, Sequence[str]]) -> None:
    """Check each of {line: a node and its neighbours} that starts with a mark."""
    marked = {line: row[0] for line, row in rows.items() if row[0].startswith(COMMENT_MARKS)}
    if marked:
        labels = {word for line, row in rows.items() for word in row[line in marked :]}
        for line, first in marked.items():
            refuse_struck_row(text, line, first, labels)


def refuse_struck_row(text: Text, line: int, label: str, labels: Collection[str]) -> None:
    """Where `a` is a node and `#a` is none, a row that starts with `#a` may be commented out."""
    if label[1:] in labels and label not in labels:
        raise text.error(
            line, f"{quote(label)} could be a node, or {quote(label[1:])} commented out; {_REPAIR}"
        )


def _has_shape(words: list[str], row: list[str]) -> bool:
    return len(words) == len(row) > 1 and [*map(is_number, words[2:])] == [*map(is_number, row[2:])]
