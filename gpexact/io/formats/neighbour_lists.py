"""A line for each node: `name: neighbours`, or networkx's adjacency list, which has no colon."""

import re

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.edge_table_checks import doubt_twins
from gpexact.io.formats.marked_rows import refuse_struck_rows
from gpexact.io.formats.source import Source
from gpexact.io.text.decoding import Text
from gpexact.io.text.marked_labels import marked_lines
from gpexact.io.text.numerals import is_number
from gpexact.support.text import quote

_OWNED = re.compile(r'("[^"]*"|[^\t,;|"{:]*[^\s,;|"{:]) *:(?:\s(.*))?')
_TIGHT = re.compile(r'("[^"]*"|[^":]+):(.*)')
_COMMENT = re.compile(r"(\A|\s)[#%]([\s#%].*|\Z)|\A[#%][^:]*\Z")


def fits(source: Source) -> bool:
    """Whether most lines, and the last, start with a name and a colon."""
    lines = list(_lines(source.text.head).values())
    owned = [_OWNED.fullmatch(line) is not None for line in lines]
    return 2 * sum(owned) > len(lines) and owned[-1]


def read(source: Source) -> Listing:
    text = source.text
    lines = _lines(text.data.decode())
    if any(map(_OWNED.fullmatch, lines.values())) or all(":" in each for each in lines.values()):
        lists = _after_colons(text, lines)
    else:
        lists = {number: _words(line, r"\s,") for number, line in lines.items()}
    lists = {number: words for number, words in lists.items() if words}
    if not lists:
        raise text.error(None, "the file is empty or all comments; give a graph file")
    # networkx heads its lists with comments, so a bare marked line needs another to name it.
    mentioned = {word for words in lists.values() for word in words[1:]}
    lists |= {
        n: row for n, row in marked_lines(text).items() if row[0] in mentioned and n not in lists
    }
    refuse_struck_rows(text, lists)
    names = dict.fromkeys(words[0] for words in lists.values())
    _refuse_weights(text, lists, set(names))
    labels = list(names | dict.fromkeys(word for words in lists.values() for word in words))
    doubt_twins(source, labels)
    places = {label: place for place, label in enumerate(labels)}
    ends = [(places[owner], places[word]) for owner, *words in lists.values() for word in words]
    tails, heads = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    return Listing(tuple(labels), tails, heads, from_both_ends=True)


def _lines(content: str) -> dict[int, str]:
    bare = (_COMMENT.sub("", line.strip()).strip() for line in content.split("\n"))
    return {number: line for number, line in enumerate(bare, start=1) if line}


def _after_colons(text: Text, lines: dict[int, str]) -> dict[int, list[str]]:
    """Commas part the neighbours if any list has one, and only then may a name hold blanks."""
    found = {n: _OWNED.fullmatch(line) or _TIGHT.fullmatch(line) for n, line in lines.items()}
    cut = {number: (each[1].strip(), each[2] or "") for number, each in found.items() if each}
    first = min(cut, default=0)
    for number in sorted(lines.keys() - cut.keys()):
        if number > first:
            raise text.error(number, "this line has no colon; write it as 'name: neighbours'")
        text.warn(number, "skipped as a title; if it is a node, put a colon after its name")
    has_commas = any(re.search("[,;]", re.sub('"[^"]*"', "", rest)) for _, rest in cut.values())
    marks = ",;" if has_commas else r"\s"
    for number, (owner, _) in cut.items():
        if len(_words(owner, marks)) != 1:
            raise text.error(
                number,
                f"{quote(owner)} is not one word; put such names in quotes, or commas between "
                "the neighbours, and start a title with '# '",
            )
    return {n: _words(owner, marks) + _words(rest, marks) for n, (owner, rest) in cut.items()}


def _words(line: str, marks: str) -> list[str]:
    pieces = re.findall(rf'\s*"([^"]+)"|([^{marks}]+)', line)
    return [word for quoted, bare in pieces if (word := quoted or bare.strip())]


def _refuse_weights(text: Text, lists: dict[int, list[str]], owners: set[str]) -> None:
    """A neighbour needs no line of its own, so a weight would pass for one more node."""
    are_numbered = any(map(is_number, owners))
    for number, words in lists.items():
        for word in (each for each in words if each not in owners):
            is_amount = is_number(word) and not (are_numbered and word.isdecimal())
            name, _, last = word.rpartition(" ")
            if is_amount or re.search(r"[][(){}=:]|\A-\Z", word) or (name in owners and last):
                raise text.error(
                    number,
                    f"{quote(word)} does not look like a node; if it is one, give it a line of its "
                    "own. Lists hold bare names, so for weights write rows of 'node node weight'",
                )
