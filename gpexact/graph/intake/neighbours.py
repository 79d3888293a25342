"""Graphs that list the neighbours of each node: dicts, and lists as pymetis takes them."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from gpexact.graph.intake.attributes import Defaults, Record, as_record
from gpexact.graph.intake.edges import Row, list_rows
from gpexact.graph.intake.listing import Listing
from gpexact.support.errors import InputError


def list_neighbours(lists: Any, defaults: Defaults) -> Listing:
    """The reading of `Graph.from_neighbours`."""
    if not isinstance(lists, Iterable):
        raise InputError(f"the neighbours are {lists!r}; pass a dict {{node: neighbours}}")
    numbered = not hasattr(lists, "items")
    if numbered:
        lists = enumerate(lists.tolist() if hasattr(lists, "tolist") else lists)
    lists = dict(lists)
    listing = list_rows(_rows(lists), {node: {} for node in lists}, defaults)
    listing.from_both_ends = True
    spelled = set(map(str, lists))
    for stranger in listing.labels[len(lists) :]:
        if numbered:
            raise InputError(
                f"the neighbour {stranger!r} is not a number from 0 to {len(lists) - 1}; "
                "correct it, or pass a dict {node: neighbours}"
            )
        if isinstance(stranger, tuple) and len(stranger) == 2 and stranger[0] in lists:
            raise InputError(
                f"the neighbour {stranger!r} could be a node with a weight, or a label; "
                "make the weight a number for the first, and give it its own key for the second"
            )
        if str(stranger) in spelled:
            raise InputError(f"node {stranger} is both text and a number; use one type for labels")
    return listing


def are_mutual(lists: Sequence[Sequence[Any]], base: int = 0) -> bool:
    """Whether row i holds the neighbours of node base + i: no loop, and each link at both ends."""
    links = set()
    for node, row in enumerate(lists, start=base):
        for other in row:
            known = isinstance(other, Integral) and base <= int(other) < base + len(lists)
            if not known or other == node or (node, other) in links:
                return False
            links.add((node, other))
    return bool(links) and all((other, node) in links for node, other in links)


def _rows(lists: dict[Hashable, Any]) -> Iterator[Row]:
    # DataFrame.to_dict() writes out a whole matrix, zeros and all.
    is_matrix = all(
        isinstance(row, Mapping) and row.keys() == lists.keys() for row in lists.values()
    )
    for node, others in lists.items():
        if isinstance(others, str | bytes) or not isinstance(others, Iterable):
            raise InputError(
                f"the neighbours of node {node!r} are {others!r:.80}; give a list, a set or a dict "
                "{neighbour: weight}, or write the edges as {(u, v): weight}"
            )
        if not isinstance(others, Mapping):
            yield from ((node, *_entry(entry, lists)) for entry in others)
            continue
        for other, data in others.items():
            if not (is_matrix and isinstance(data, Real) and data == 0):
                yield from ((node, other, each) for each in parallel_records(as_record(data)))


def _entry(entry: Any, lists: dict[Hashable, Any]) -> tuple[Any, Record]:
    """A neighbour, or (neighbour, weight). Where labels are tuples, a pair may be just a label."""
    if not isinstance(entry, tuple | list) or len(entry) != 2:
        return entry, {}
    other, data = entry
    tuples_are_labels = isinstance(next(iter(lists)), tuple)
    if isinstance(data, Real | Mapping) and isinstance(other, tuple) == tuples_are_labels:
        return other, as_record(data)
    return entry, {}


def parallel_records(data: Record) -> Iterable[Record]:
    """A networkx multigraph has {key: attributes} where other graphs have the attributes."""
    return data.values() if data and all(isinstance(x, Mapping) for x in data.values()) else [data]
