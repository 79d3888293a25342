"""A sheet of choices: a row for each person, with the names of those whom they choose."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from fnmatch import fnmatchcase

import numpy as np

from gpexact.graph.intake.attributes import Defaults
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.names import NODE_NAMES, NODE_WEIGHT_NAMES, TOTAL, simplify
from gpexact.io.formats.node_table import node_columns
from gpexact.io.formats.source import positions_from
from gpexact.io.text.columns import Table, headed
from gpexact.io.text.decoding import Text
from gpexact.io.text.delimiters import split_table
from gpexact.io.text.rows import MAX_TITLE_ROWS
from gpexact.support.errors import InputError
from gpexact.support.text import listed, quote, unshield

Columns = str | int | Iterable[str | int]
_SEPARATOR, _NO_CHOICE = re.compile(r"\s*[;,/&\n]\s*"), re.compile(r"[-\u2013\u2014]*")


def read_choices(
    text: Text, choices: Columns, node: str | None, node_weight: str | None, defaults: Defaults
) -> Listing:
    patterns = [str(a) for a in ([choices] if isinstance(choices, str | int) else choices)]
    if not patterns:
        raise InputError('no column of choices is named; give some, as in choices=["Friend*"]')
    table, columns = _table_and_columns(text, patterns)
    cells = [
        (row, unshield(word))
        for rows, fields in map(table.cells, columns)
        for row, word in zip(rows.tolist(), table.rows.words(fields), strict=True)
    ]
    key = _column_of_names(table, node, columns, {word for _, word in cells})
    names = [" ".join(name.split()) for name in table.keys(key, "name")]
    numbers = {_spelling(name): row for row, name in enumerate(names)}
    if len(numbers) < len(names):
        row = next(row for row, name in enumerate(names) if numbers[_spelling(name)] != row)
        raise table.rows.error(row, f"{quote(names[row])} is listed twice; keep one row")
    arcs: dict[tuple[int, int], None] = {}
    for row, cell in sorted(cells, key=lambda each: each[0]):
        for other in _named_in(table, row, cell, numbers):
            if other == row or (row, other) in arcs:
                fault = "is this row's own name" if other == row else "is chosen twice in this row"
                text.warn(table.rows.lines[row], f"{quote(names[other])} {fault}, which is ignored")
            else:
                arcs[row, other] = None
    tails, heads = np.array(list(arcs), dtype=np.int64).reshape(-1, 2).T
    for row in sorted(set(range(len(names))).difference(*arcs)):
        _doubt_a_lone_row(table, row, names[row])
    listing = Listing(tuple(names), tails, heads, declares_direction=True)
    weight = table.find(node_weight, NODE_WEIGHT_NAMES)
    attributes, listing.texts = node_columns(
        listing, table, {key, *columns}, weight, node_weight is not None, defaults
    )
    # People count one each, whatever numbers describe them.
    listing.node_attributes = {"weight": np.ones(len(names))} | attributes
    listing.positions = positions_from(attributes)
    return listing


def _table_and_columns(text: Text, patterns: list[str]) -> tuple[Table, list[int]]:
    """The header is the fullest of the first rows that has these columns, as a title may too."""
    rows = split_table(text)
    heads = [rows.row(row) for row in range(min(len(rows), MAX_TITLE_ROWS))]
    fitting = [row for row, head in enumerate(heads) if all(_matches(head, a) for a in patterns)]
    if not fitting:
        head = max(heads, key=len, default=[])
        missing = next(pattern for pattern in patterns if not _matches(head, pattern))
        known = listed(list(map(quote, filter(None, head))), "and") or "none"
        raise text.error(
            None, f"there is no column {missing!r} of choices; the columns are {known}"
        )
    header = max(fitting, key=lambda row: sum(map(bool, heads[row])))
    columns = sorted({at for pattern in patterns for at in _matches(heads[header], pattern)})
    return headed(rows, header), columns


def _matches(header: list[str], pattern: str) -> list[int]:
    """By name, where * stands for any letters; or else by number from 1."""
    named = [
        at
        for at, name in enumerate(header)
        if name
        and (simplify(name) == simplify(pattern) or fnmatchcase(name.lower(), pattern.lower()))
    ]
    return named or [at for at in range(len(header)) if str(at + 1) == pattern]


def _column_of_names(table: Table, node: str | None, choices: list[int], chosen: set[str]) -> int:
    """The one that holds most of the chosen names; of equals, one with a usual name."""
    others = [column for column in range(table.width) if column not in choices]
    if node is not None:
        others = [column for column in others if column == table.find(node, ())]
    if not (others and len(table.rows)):
        raise table.error("there is no list of names beside the choices; give a row to each person")

    def fit(column: int) -> tuple[int, bool]:
        words = map(unshield, table.rows.words(table.cells(column)[1]))
        return len(chosen.intersection(words)), simplify(table.name(column)) in NODE_NAMES

    best = max(others, key=fit)
    for rival in (each for each in others if each != best and fit(each) == fit(best) >= (1,)):
        raise table.error(
            f"the choices could refer to the column {table.name(best)} or to {table.name(rival)}; "
            "choose one with --node"
        )
    return best


def _named_in(table: Table, row: int, cell: str, numbers: dict[str, int]) -> list[int]:
    """A cell holds a name, several with marks between them, or a dash."""
    if _spelling(cell) in numbers:
        return [numbers[_spelling(cell)]]
    words = [_spelling(word) for word in _SEPARATOR.split(cell) if not _NO_CHOICE.fullmatch(word)]
    for word in (word for word in words if word not in numbers):
        word = word if numbers.keys() & words else cell
        by_case = {name.casefold(): name for name in numbers}
        (nearest,) = difflib.get_close_matches(word.casefold(), by_case, 1, 0)
        raise table.rows.error(
            row,
            f"{quote(word)} is not on the list, where the nearest is {quote(by_case[nearest])}; "
            "correct the name, or add a row for it",
        )
    return [numbers[word] for word in words]


def _spelling(name: str) -> str:
    """Without the differences that only a keyboard makes."""
    return " ".join(unicodedata.normalize("NFC", name).replace("\u2019", "'").split())


def _doubt_a_lone_row(table: Table, row: int, name: str) -> None:
    """A heading, a note or a total would pass for a person who has no friends."""
    if TOTAL.fullmatch(name.partition(":")[0]):
        raise table.rows.error(row, "this looks like a row of totals; remove it")
    if table.rows.widths[row] == 1:
        raise table.rows.error(
            row,
            f"{quote(name)} could be a note or a heading, or a person without choices; "
            "remove the row, or put a dash in its first choice",
        )
