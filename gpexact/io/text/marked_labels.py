"""Labels that begin with a comment mark, as hashtags do, in rows that are split at white space."""

import re
from collections.abc import Container, Hashable, Iterable
from dataclasses import replace

from gpexact.io.text.decoding import Text
from gpexact.io.text.delimiters import find_delimiter, split_table
from gpexact.io.text.rows import Rows

_MARKED = re.compile(rb"(?m)^([ \t]*)([#%][^\s#%\"]\S*)(.*)")


def marked_lines(text: Text) -> dict[int, list[str]]:
    """The words of each line whose first word is a comment mark with more attached."""
    lines, line, position = {}, 1, 0
    for found in _MARKED.finditer(text.data) if _has_marks(text) else ():
        line, position = line + text.data.count(b"\n", position, found.start()), found.start()
        lines[line] = re.sub(r"\s[#%]\s.*", "", found[0].decode()).split()
    return lines


def as_rows(text: Text, lines: Container[int]) -> Text:
    """The text with the first word of these lines in quotes, which keep it from being a comment."""
    numbered = enumerate(text.data.split(b"\n"), start=1)
    quoted = (_MARKED.sub(rb'\1"\2"\3', row) if line in lines else row for line, row in numbered)
    return replace(text, data=b"\n".join(quoted))


def split_node_rows(text: Text, labels: Iterable[Hashable]) -> Rows:
    """Split a table about these nodes. A line that starts with one of them is no comment."""
    marked = marked_lines(text)
    if marked and find_delimiter(text) is None:
        known = set(map(str, labels))
        text = as_rows(text, {line for line, words in marked.items() if words[0] in known})
    return split_table(text)


def _has_marks(text: Text) -> bool:
    """A search for one mark at a time is many times faster than one at the start of each line."""
    return any(re.search(mark + rb"[^\s#%]", text.data) for mark in (b"#", b"%"))
