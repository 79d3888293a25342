"""The one path from listed rows, in any direction and with repeats, to simple undirected edges."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from gpexact.graph.intake.attributes import spelling_in
from gpexact.graph.intake.listing import EdgeRows, Listing
from gpexact.graph.intake.rounding import agree, largest_of
from gpexact.support.arrays import BoolArray, FloatArray, IntArray
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.precision import show

Duplicates = Literal["sum", "first", "last", "min", "max", "error"]

_Columns = dict[str, FloatArray]
_REPEATS_REPAIR = "remove them, or choose a rule with --duplicates"
# A column of ones, which counts the rows of an edge as they are combined. No source has this name.
_ROWS = "<rows>"


class Edges(NamedTuple):
    """Sorted pairs u < v. `doubts` has the error for each attribute that has two meanings."""

    pairs: IntArray
    attributes: Mapping[str, FloatArray]
    multiplicity: FloatArray | None
    doubts: Mapping[str, str] = {}


class Loops(NamedTuple):
    nodes: IntArray
    attributes: Mapping[str, FloatArray]
    multiplicity: FloatArray


class Directions(NamedTuple):
    """The arcs of a directed graph. Each lies along an edge, and runs `backward` or not."""

    edges: IntArray
    backward: BoolArray
    attributes: Mapping[str, FloatArray]
    multiplicity: FloatArray | None
    loops: Loops | None
    are_edges: bool = False
    """Whether the source is undirected, so that each arc is half of one of its edges."""


def merge_loops(rows: EdgeRows, duplicates: Duplicates | None) -> Loops | None:
    """What `merge_edges` leaves out. A node's loops are combined as repeated edges are."""
    loops = np.flatnonzero(rows.tails == rows.heads)
    if not len(loops):
        return None
    columns = {name: column[loops] for name, column in rows.attributes.items()}
    nodes, columns = sort_by_key(rows.tails[loops], _counted(columns, len(loops)))
    fresh = _differs_from_previous(nodes)
    columns = _combined(columns, fresh, duplicates)
    return Loops(nodes[fresh], columns, columns.pop(_ROWS))


def merge_edges(listing: Listing, duplicates: Duplicates | None, source: str) -> Edges:
    """The undirected edges. Loops are left out.

    Arcs that the source declares are added. Where it declares nothing, rows of one direction are
    added with a warning, and mirrored rows count once if all of them agree, and are added if some
    differ. A rule in `duplicates` combines all the rows of a pair instead, or those of one
    direction if an undirected source lists its edges from both ends.
    """
    merger = _Merger(listing.labels, source, duplicates)
    keys, values = merger.keyed(listing.once_each() if listing.has_arcs else listing.rows)
    if listing.has_arcs:
        return merger.edges(*merger.pairs(keys, values))
    if duplicates in (None, "error") or listing.from_both_ends:
        return merger.mirrors(*merger.repeats(*sort_by_key(keys, values)), listing)
    if duplicates == "sum" and _is_own_mirror_image(keys, values):
        warn_of_input(
            f"{source}: every edge is listed in both directions with equal weights, so "
            "--duplicates sum doubles them all; leave it out to count each once"
        )
    return merger.edges(*merger.pairs(keys, values))


def merge_arcs(
    labels: Sequence[Hashable], arcs: EdgeRows, duplicates: Duplicates | None, source: str
) -> tuple[Edges, Directions]:
    """The same for a directed graph. An edge has the sum of its one or two arcs."""
    merger = _Merger(labels, source, duplicates)
    keys, values = merger.repeats(*sort_by_key(*merger.keyed(arcs)))
    fresh = _differs_from_previous(keys // 2)
    edges = merger.edges(keys[fresh], _combined(_counted(values, len(keys)), fresh, "sum"))
    loops, multiplicity = merge_loops(arcs, duplicates), values.pop(_ROWS, None)
    return edges, Directions(np.cumsum(fresh) - 1, keys % 2 == 1, values, multiplicity, loops)


@dataclass(frozen=True)
class _Merger:
    """Each step takes keys with their columns, and returns fewer rows of both."""

    labels: Sequence[Hashable]
    source: str
    duplicates: Duplicates | None

    def __post_init__(self) -> None:
        if self.duplicates is not None and self.duplicates not in get_args(Duplicates):
            choices = ", ".join(get_args(Duplicates))
            raise InputError(f"duplicates cannot be {self.duplicates!r}; choose one of {choices}")

    def keyed(self, rows: EdgeRows) -> tuple[IntArray, _Columns]:
        """Sorting by the key puts a row's repeats, and then its mirror image, right behind it."""
        tails, heads, values = rows
        keys = 2 * (np.minimum(tails, heads) * len(self.labels) + np.maximum(tails, heads))
        keys += tails > heads
        if (proper := tails != heads).all():
            return keys, dict(values)
        return keys[proper], {name: column[proper] for name, column in values.items()}

    def edges(self, keys: IntArray, values: _Columns) -> Edges:
        pairs = np.empty((len(keys), 2), dtype=np.int64)
        np.divmod(keys // 2, max(len(self.labels), 1), out=(pairs[:, 0], pairs[:, 1]))
        return Edges(pairs, values, values.pop(_ROWS, None))

    def repeats(self, keys: IntArray, values: _Columns) -> tuple[IntArray, _Columns]:
        """Combine the sorted rows that have one pair and one direction."""
        fresh = _differs_from_previous(keys)
        if fresh.all():
            return keys, values
        repeats = f"{self.source}: {np.count_nonzero(~fresh)} row(s) repeat an earlier edge"
        repeats += f", such as {self._name(keys[~fresh][0])}"
        if self.duplicates == "error":
            raise InputError(f"{repeats}; {_REPEATS_REPAIR}")
        if self.duplicates is None:
            warn_of_input(
                f"{repeats}; their weights were added (--duplicates chooses another rule)"
            )
        return keys[fresh], _combined(_counted(values, len(keys)), fresh, self.duplicates)

    def pairs(self, keys: IntArray, values: _Columns) -> tuple[IntArray, _Columns]:
        """Combine all the rows of a pair in the order of the source, whatever their direction."""
        keys, values = sort_by_key(keys & ~1, values)
        fresh = _differs_from_previous(keys)
        if self.duplicates in (None, "error", "sum") and not fresh.all():
            values = _counted(values, len(keys))
        return keys[fresh], _combined(values, fresh, self.duplicates)

    def mirrors(self, keys: IntArray, values: _Columns, listing: Listing) -> Edges:
        """Combine the two directions of a pair, which stand next to each other."""
        fresh = _differs_from_previous(keys // 2)
        if fresh.all():
            return self.edges(keys, values)
        mirrors = np.flatnonzero(~fresh)
        # Each attribute is judged alone: row numbers or dates that differ must not double weights.
        clashes = {name: _disagreements(column, mirrors) for name, column in values.items()}
        added = [name for name in values if len(clashes[name])]
        self._warn_of_clashes(keys, values, {name: clashes[name] for name in added}, len(mirrors))
        doubts = {}
        if 2 * len(mirrors) < len(keys):
            if self.duplicates == "sum":
                values = _counted(values, len(keys))
                added = list(values)
            elif self.duplicates in (None, "error"):
                doubts = self._doubts(keys[mirrors], values, added, listing)
        merged = {
            name: _combine(column, fresh, "sum" if name in added else "first")
            for name, column in values.items()
        }
        return self.edges(keys[fresh], merged)._replace(doubts=doubts)

    def _warn_of_clashes(
        self, keys: IntArray, values: _Columns, clashes: Mapping[str, IntArray], pairs: int
    ) -> None:
        telling = [name for name in clashes if name.lower() not in ("id", "key", "label", _ROWS)]
        if telling:
            name = spelling_in(telling, "weight") or telling[0]
            first, count = clashes[name][0], len(clashes[name])
            both = " and ".join(show(value) for value in values[name][first - 1 : first + 1])
            warn_of_input(
                f"{self.source}: {count} of {pairs} pairs differ{'s' * (count == 1)} between the "
                f"two directions, such as {self._name(keys[first])} with {both}, so the data is "
                f"taken as directed, and the {' and '.join(telling)} of both directions were added "
                f"for all {pairs}; if it is meant to be symmetric, correct the pairs that differ"
            )

    def _doubts(
        self, mirrored: IntArray, values: _Columns, added: list[str], listing: Listing
    ) -> dict[str, str]:
        """Beside one-way rows, equal opposite rows may be two arcs or one edge listed twice.

        Without weights they are one edge, as they are to every tool that partitions graphs.
        """
        twice = (
            f"{self.source}: {len(mirrored)} edge(s) are listed in both directions with equal "
            "weights, the others in one"
        )
        doubt = (
            f"{twice}, so rows such as {self._name(mirrored[0])} repeat an edge or are two arcs; "
            "count each such pair once with --duplicates first (duplicates='first'), or add its "
            "two rows with --duplicates sum (duplicates='sum')"
        )
        weight = spelling_in(values, "weight")
        settled = [*added, _ROWS]
        if weight not in added and (weight or not added):
            if weight and (listing.from_both_ends or _ROWS in values):
                settled += [weight] if np.all(values[weight] == values.get(_ROWS, 1)) else []
            is_weighted = weight and weight not in settled and not listing.is_unweighted
            if is_weighted or (self.duplicates == "error" and not listing.from_both_ends):
                raise InputError(doubt)
            warn_of_input(f"{twice}; each counts once")
        return {name: doubt for name in values if name not in settled}

    def _name(self, key: int) -> str:
        return "-".join(str(self.labels[end]) for end in divmod(int(key) // 2, len(self.labels)))


def _counted(values: _Columns, rows: int) -> _Columns:
    """With a column that counts the rows. Rows without a weight weigh 1 each."""
    weight = spelling_in(values, "weight") or "weight"
    return values | {name: values.get(name, np.ones(rows)) for name in (weight, _ROWS)}


def _combined(values: _Columns, fresh: BoolArray, rule: Duplicates | None) -> _Columns:
    return {name: _combine(column, fresh, rule) for name, column in values.items()}


def sort_by_key(
    keys: IntArray, columns: Mapping[str, FloatArray]
) -> tuple[IntArray, dict[str, FloatArray]]:
    """Sort keys that are zero or more, and the columns with them; equal keys keep their order."""
    if (keys[1:] >= keys[:-1]).all():
        return keys, {name: column.copy() for name, column in columns.items()}
    if not columns:
        return np.sort(keys), {}
    order = _stable_order(keys)
    return keys[order], {name: column[order] for name, column in columns.items()}


def _stable_order(keys: IntArray) -> IntArray:
    """A stable argsort.

    NumPy sorts values many times faster than it finds an order, so each position rides in the low
    bits of its key. Keys too long for that are sorted a piece at a time, lowest first.
    """
    position_bits = len(keys).bit_length()
    piece_bits = 63 - position_bits
    order = None
    for shift in range(0, int(keys.max()).bit_length(), piece_bits):
        packed = (keys if order is None else keys[order]) >> shift
        packed &= (1 << piece_bits) - 1
        packed <<= position_bits
        packed |= np.arange(len(keys))
        packed.sort()
        packed &= (1 << position_bits) - 1
        order = packed if order is None else order[packed]
    assert order is not None
    return order


def _is_own_mirror_image(keys: IntArray, values: _Columns) -> bool:
    weight = spelling_in(values, "weight")
    keys, columns = sort_by_key(keys, {"weight": values[weight] if weight else np.ones(len(keys))})
    fresh = _differs_from_previous(keys)
    mirrors = np.flatnonzero(~_differs_from_previous(keys[fresh] // 2))
    totals = _combine(columns["weight"], fresh, "sum")
    return 0 < 2 * len(mirrors) == len(totals) and not len(_disagreements(totals, mirrors))


def _differs_from_previous(keys: IntArray) -> BoolArray:
    fresh = np.ones(len(keys), dtype=np.bool_)
    fresh[1:] = keys[1:] != keys[:-1]
    return fresh


def _disagreements(column: FloatArray, mirrors: IntArray) -> IntArray:
    there, back = column[mirrors - 1], column[mirrors]
    return mirrors[~agree(there, back, largest_of(there, back))]


def _combine(column: FloatArray, fresh: BoolArray, rule: Duplicates | None) -> FloatArray:
    if rule in ("first", "last"):
        return column[fresh if rule == "first" else np.roll(fresh, -1)]
    operation = np.minimum if rule == "min" else np.maximum if rule == "max" else np.add
    # An overflow is reported, with its edge, by the problem that uses the value.
    with np.errstate(over="ignore", invalid="ignore"):
        return operation.reduceat(column, np.flatnonzero(fresh))
