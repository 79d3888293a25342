"""Tables about named parts: their limits, where nodes must go, and what each placement costs."""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from gpexact.graph import Graph
from gpexact.graph.intake.names import NODE_NAMES, TOTAL, names_an_amount, names_no_amount, simplify
from gpexact.io.partitions import NO_VALUE, PART_COLUMNS, Spellings, warn_of_node_order
from gpexact.io.text.columns import Table, find_table
from gpexact.io.text.decoding import Text, canonical
from gpexact.io.text.marked_labels import split_node_rows
from gpexact.io.text.numerals import is_number, to_float
from gpexact.support.text import listed, quote, unshield

_LIMIT_WORDS = r"max(?:imum)?|min(?:imum)?|capacity|capacities|cap|limit"
_LIMIT = re.compile(rf"({_LIMIT_WORDS})(?:[ _.-]+(?:of )?(.+))?|(.+?)[ _.-]+({_LIMIT_WORDS})")
_RENAME = "head it max_NAME or min_NAME if it holds limits, and _{} if it does not"
_NODE_COLUMNS = ("node", *NODE_NAMES)


class LimitColumn(NamedTuple):
    is_upper: bool
    attribute: str
    limits: dict[Hashable, float]


def read_part_table(
    text: Text, graph: Graph, *, counts_nodes: bool = False
) -> tuple[list[str], list[LimitColumn]]:
    """The names, and each column of limits. An empty cell sets no limit."""
    table = _table(text, graph, ("name", *PART_COLUMNS), "part, max_NAME and min_NAME")
    key = _column(table, ("part", "name", *PART_COLUMNS), "part", ", as in part,max_ram,max_cpu")
    names = table.keys(key, "part")
    for row, name in enumerate(names):
        if TOTAL.fullmatch(name):
            raise table.rows.error(row, "this looks like a row of totals; remove it")
    columns, others, capacities = [], [], []
    for column in sorted(set(range(table.has_row_numbers, table.width)) - {key}):
        rows, fields = table.cells(column)
        if meaning := _limit_in(table, column, graph):
            values = table.rows.local_numbers(fields)
            table.rows.reject(
                fields[~np.isfinite(values)], "is no limit; give a number, or nothing"
            )
            limits = dict(zip((names[row] for row in rows), values.tolist(), strict=True))
            columns.append(LimitColumn(*meaning, limits))
            if meaning[1] == "weight" and "weight" not in table.name(column) and not counts_nodes:
                capacities.append(table.name(column))
        elif _may_hold_limits(table, column):
            others.append(table.name(column))
        elif table.name(column) in map(str.lower, graph.node_attributes):
            _warn_of_ignored(table, table.name(column))
    for name in capacities:
        _require_what_it_limits(table, name, graph, {each.attribute for each in columns})
    for name in others:
        _doubt_column(table, name, graph, {each.attribute for each in columns if each.is_upper})
    if not names:
        raise table.error("there is no part; add a row for each")
    if not columns and table.width > 1 + table.has_row_numbers:
        raise table.error("no column holds limits; head them max_NAME or min_NAME")
    return names, [column for column in columns if column.limits]


def _limit_in(table: Table, column: int, graph: Graph) -> tuple[bool, str] | None:
    """Whether the column is an upper limit, and on which attribute; None if it is no limit."""
    name = re.sub(r"\s*[(\[].*[)\]]$", "", table.name(column))
    if name.startswith("_"):
        return None
    if not names_no_amount(name) and (attribute := _attribute(name, graph)):
        return True, attribute
    if match := _LIMIT.fullmatch(name):
        word, name = match[1] or match[4], match[2] or match[3] or "weight"
    elif name[:3] in ("max", "min") and _attribute(name[3:], graph):
        word, name = name[:3], name[3:]
    else:
        return None
    if (attribute := _attribute("weight" if name == "capacity" else name, graph)) is None:
        raise table.error(
            f"the nodes have no attribute {quote(name)}; limit {listed(_amounts(graph), 'or')}, "
            "or give the attribute with --nodes"
        )
    return not word.startswith("min"), attribute


def _may_hold_limits(table: Table, column: int) -> bool:
    words, name = table.rows.words(table.cells(column)[1]), table.name(column)
    has_amounts = any(is_number(word) or word[:1].isdigit() for word in words)
    return has_amounts and not names_no_amount(name) and not name.startswith("_")


def _doubt_column(table: Table, name: str, graph: Graph, limited: set[str]) -> None:
    """Further numbers are harmless only if nothing is left that they could be meant to limit."""
    if "weight" in limited or graph.weight_name("node") in limited:
        limited = limited | {"weight", graph.weight_name("node") or "weight"}
    free = [each for each in graph.node_attributes if each not in limited]
    if not limited or names_an_amount(name) or not all(map(names_no_amount, free)):
        raise table.error(
            f"the column {name} names no attribute of the nodes; {_RENAME.format(name)}"
        )
    _warn_of_ignored(table, name)


def _warn_of_ignored(table: Table, name: str) -> None:
    table.rows.text.warn(table.header_line, f"the column {name} is ignored; {_RENAME.format(name)}")


def _require_what_it_limits(table: Table, name: str, graph: Graph, limited: set[str]) -> None:
    """A bare capacity limits the weight, which is a count if the nodes have none."""
    for amount in (each for each in graph.overlooked("node") if each not in limited):
        raise table.error(
            f"the column {name} could limit the {amount} of the nodes, or their number; "
            f"say --node-weight {amount} for the first, and --count-nodes for the second"
        )


def read_fixed(
    text: Text, graph: Graph, names: Sequence[Hashable], count: int | None = None
) -> tuple[dict[Hashable, list[Hashable]], list[Hashable]]:
    """{node: the parts that it may go to}, from rows of node and part, or hMETIS's fix file.

    The second answer is the parts that the file implies: hMETIS numbers `count` of them from 0.
    """
    table = find_table(split_node_rows(text, graph.labels), [*NODE_NAMES, *PART_COLUMNS], needed=1)
    if table.width == 1 and table.header is None:
        return _of_hmetis(table, graph, names, count)
    _require_whole_rows(table, shortest=1 if table.width == 2 else table.width)
    if table.header is None and table.width == 2:
        node, part = 0, 1
        if (first := unshield(table.rows.row(0)[0])) not in map(str, graph.labels):
            raise table.rows.error(
                0, f"the graph has no node {quote(first)}; if this is a header, write node,part"
            )
    else:
        node, part = _column(table, _NODE_COLUMNS, "node"), _column(table, PART_COLUMNS, "part")
    nodes, allowed = _nodes(table, node, graph), dict[Hashable, list[Hashable]]()
    rows, fields = table.cells(part)
    for row, word in zip(rows, table.rows.words(fields), strict=True):
        # As in hMETIS's file, -1 leaves a node free.
        if word in names or not (is_number(word) and to_float(word) == -1):
            allowed.setdefault(nodes[row], []).append(_name(table, row, unshield(word), names))
    _require_one_spelling(table, [name for parts in allowed.values() for name in parts], names)
    return allowed, []


def read_placement(
    text: Text, graph: Graph, names: Sequence[Hashable]
) -> dict[Hashable, dict[Hashable, float]]:
    """{node: {part: cost}}, from rows of node, part and cost."""
    table = _table(text, graph, (*NODE_NAMES, *PART_COLUMNS, "cost"), "node, part and cost")
    nodes = _nodes(table, _column(table, _NODE_COLUMNS, "node"), graph)
    parts = table.words(_column(table, PART_COLUMNS, "part"), "part")
    fields = table.required(_column(table, ("cost", "price"), "cost"), "cost")
    costs = table.rows.local_numbers(fields)
    table.rows.reject(fields[~np.isfinite(costs)], "is not a finite number; correct this cost")
    placement: dict[Hashable, dict[Hashable, float]] = {}
    for row, (node, word, cost) in enumerate(zip(nodes, parts, costs.tolist(), strict=True)):
        if (name := _name(table, row, word, names)) in placement.setdefault(node, {}):
            raise table.rows.error(
                row, f"node {quote(node)} has a second cost in part {quote(name)}; keep one row"
            )
        placement[node][name] = cost
    _require_one_spelling(table, [name for each in placement.values() for name in each], names)
    return placement


def _table(text: Text, graph: Graph, known: Sequence[str], columns: str) -> Table:
    table = find_table(split_node_rows(text, graph.labels), known, needed=1)
    if table.header is None:
        raise text.error(None, f"there is no header; head the columns {columns}")
    _require_whole_rows(table, table.width)
    return table


def _require_whole_rows(table: Table, shortest: int) -> None:
    """Between spaces, nothing tells which cell of a short row is the empty one."""
    if table.rows.delimiter is None:
        shape = f"{table.width} cells; to leave one empty, put commas between them"
        table.rows.require_widths(shortest, table.width, shape)


def _require_one_spelling(table: Table, found: list[Hashable], names: Sequence[Hashable]) -> None:
    spelled: dict[float, Hashable] = {}
    for name in () if names else dict.fromkeys(found):
        if (
            is_number(str(name))
            and (other := spelled.setdefault(to_float(str(name)), name)) != name
        ):
            raise table.rows.text.error(
                None,
                f"the parts {quote(other)} and {quote(name)} are one number; spell them alike, "
                "or name both in --capacities",
            )


def _column(table: Table, usual: Sequence[str], name: str, example: str = "") -> int:
    if (column := table.find(None, usual)) is None:
        found = listed(table.header or ["no header"], "and")
        raise table.error(
            f"there is no column {name}, only {found}; add it, or rename one{example}"
        )
    return column


def _nodes(table: Table, column: int, graph: Graph) -> list[Hashable]:
    spellings, lines = Spellings(graph.labels, "node"), table.rows.lines.tolist()
    words = zip(lines, table.words(column, "node"), strict=True)
    return [graph.labels[spellings.find(table.rows.text, *each)] for each in words]


def _name(table: Table, row: int, word: str, names: Sequence[Hashable]) -> Hashable:
    if not names and NO_VALUE.fullmatch(word):
        raise table.rows.error(
            row,
            f"{quote(word)} could be a gap or a part; remove the row for the first, and name the "
            "parts in --part-table for the second",
        )
    if not names or word in names:
        return canonical(word)
    return names[Spellings(names, "part").find(table.rows.text, int(table.rows.lines[row]), word)]


def _amounts(graph: Graph) -> list[str]:
    known = [*graph.node_attributes, "weight", graph.weight_name("node") or "weight", "nodes"]
    return list(dict.fromkeys(known))


def _attribute(name: str, graph: Graph) -> str | None:
    """A header has lost its case, and may spell the attribute with other marks."""
    known = _amounts(graph)
    matches = (a for spell in (str.lower, simplify) for a in known if spell(a) == spell(name))
    return next(matches, None)


def _of_hmetis(
    table: Table, graph: Graph, names: Sequence[Hashable], count: int | None
) -> tuple[dict[Hashable, list[Hashable]], list[Hashable]]:
    """A line for each node, with -1 or the position of its part from 0."""
    rows = table.rows
    if len(rows) != graph.n:
        raise rows.text.error(
            None,
            f"found {len(rows)} lines of one number for {graph.n} nodes; give one for each node in "
            "order, with -1 where it is free, or write rows of node,part",
        )
    warn_of_node_order(rows.text, graph)
    parts, count = rows.numbers(rows.column(0)), len(names) or count or graph.n
    is_valid = (np.floor(parts) == parts) & (parts >= -1) & (parts < count)
    rows.reject(
        rows.column(0)[~is_valid], f"is no part; write -1, or a position from 0 to {count - 1}"
    )
    names = names or list(map(str, range(int(parts.max(initial=-1)) + 1)))
    fixed = zip(graph.labels, parts.astype(np.int64).tolist(), strict=True)
    return {node: [names[part]] for node, part in fixed if part >= 0}, list(names)
