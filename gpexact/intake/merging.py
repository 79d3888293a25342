"""The one path from listed rows, in any direction and with repeats, to simple undirected edges."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from gpexact.errors import InputError, warn_of_input
from gpexact.intake.attributes import spelling_in
from gpexact.intake.diagonals import doubt_about_diagonal
from gpexact.intake.rounding import agree, largest_of
from gpexact.support.arrays import BoolArray, FloatArray, IntArray
from gpexact.support.precision import show

Duplicates = Literal["sum", "first", "last", "min", "max", "error"]

_Columns = dict[str, FloatArray]
_REPEATS_REPAIR = "remove them, or choose a rule with --duplicates"


class Loops(NamedTuple):
    nodes: IntArray
    attributes: Mapping[str, FloatArray]


class Directions(NamedTuple):
    """The arcs of a directed graph. Each lies along an edge, and runs `backward` or not."""

    edges: IntArray
    backward: BoolArray
    attributes: Mapping[str, FloatArray]


def merge_loops(
    tails: IntArray,
    heads: IntArray,
    attributes: Mapping[str, FloatArray],
    duplicates: Duplicates | None,
) -> Loops | None:
    """What `merge_edges` leaves out. A node's loops are combined as repeated edges are."""
    rows = np.flatnonzero(tails == heads)
    if not len(rows):
        return None
    columns = {name: column[rows] for name, column in attributes.items()}
    if spelling_in(columns, "weight") is None:
        columns["weight"] = np.ones(len(rows))
    nodes, columns = sort_by_key(tails[rows], columns)
    fresh, rule = _differs_from_previous(nodes), duplicates or "sum"
    rule = "sum" if rule == "error" else rule
    return Loops(
        nodes[fresh], {name: _combine(each, fresh, rule) for name, each in columns.items()}
    )


def merge_edges(
    labels: Sequence[Hashable],
    tails: IntArray,
    heads: IntArray,
    attributes: Mapping[str, FloatArray],
    *,
    duplicates: Duplicates | None = None,
    source: str = "the graph",
    from_both_ends: bool = False,
) -> tuple[IntArray, dict[str, FloatArray]]:
    """Return sorted edges (u < v) and their attributes. Loops are left out.

    A rule in `duplicates` combines all the rows of a pair, or those of one direction if the source
    lists its edges `from_both_ends`. Without a rule, rows of one direction are added with a
    warning. Mirrored rows that remain count once if all of them agree, and are added otherwise.
    """
    _require_rule(duplicates)
    size = max(len(labels), 1)
    keys, values = _keys(tails, heads, size), dict(attributes)
    proper = tails != heads
    if not proper.all():
        if "weight" in values and (
            doubt := doubt_about_diagonal(len(labels), tails, heads, values["weight"])
        ):
            _warn(f"{source}: {doubt}")
        keys, values = keys[proper], {name: column[proper] for name, column in values.items()}
    merger = _Merger(labels, source, duplicates, from_both_ends, spelling_in(values, "weight"))
    if duplicates in (None, "error") or from_both_ends:
        keys, values = merger.mirrors(*merger.repeats(*sort_by_key(keys, values)))
    else:
        keys, values = merger.pairs(keys, values)
    edges = np.empty((len(keys), 2), dtype=np.int64)
    np.divmod(keys // 2, size, out=(edges[:, 0], edges[:, 1]))
    return edges, values


def merge_arcs(
    labels: Sequence[Hashable],
    tails: IntArray,
    heads: IntArray,
    attributes: Mapping[str, FloatArray],
    duplicates: Duplicates | None,
    source: str,
) -> tuple[IntArray, _Columns, Directions]:
    """The same for a directed graph. An edge has the sum of its one or two arcs."""
    _require_rule(duplicates)
    size, proper = max(len(labels), 1), tails != heads
    merger = _Merger(labels, source, duplicates, True, spelling_in(attributes, "weight"))
    values = {name: column[proper] for name, column in attributes.items()}
    keys, values = merger.repeats(*sort_by_key(_keys(tails, heads, size)[proper], values))
    fresh = _differs_from_previous(keys // 2)
    directions = Directions(np.cumsum(fresh) - 1, keys % 2 == 1, values)
    weighted = values if spelling_in(values, "weight") else values | {"weight": np.ones(len(keys))}
    sums = {name: _combine(column, fresh, "sum") for name, column in weighted.items()}
    return np.column_stack(np.divmod(keys[fresh] // 2, size)), sums, directions


def _require_rule(duplicates: Duplicates | None) -> None:
    if duplicates is not None and duplicates not in get_args(Duplicates):
        choices = ", ".join(get_args(Duplicates))
        raise InputError(f"duplicates cannot be {duplicates!r}; choose one of {choices}")


def _keys(tails: IntArray, heads: IntArray, size: int) -> IntArray:
    """Sorting by this key puts a row's repeats, and then its mirror image, right behind it."""
    pairs = np.minimum(tails, heads) * size + np.maximum(tails, heads)
    return np.asarray(2 * pairs + (tails > heads))


@dataclass(frozen=True)
class _Merger:
    """Each step takes keys with their columns, and returns fewer rows of both.

    `weight` is how the source spells the weight, if it has one.
    """

    labels: Sequence[Hashable]
    source: str
    duplicates: Duplicates | None
    from_both_ends: bool
    weight: str | None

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
            _warn(f"{repeats}; their weights were added (--duplicates chooses another rule)")
        return keys[fresh], self._by_rule(self._weighted(values, len(keys)), fresh)

    def pairs(self, keys: IntArray, values: _Columns) -> tuple[IntArray, _Columns]:
        """Combine all the rows of a pair in the order of the source, whatever their direction."""
        arcs = np.sort(keys)
        arcs = arcs[_differs_from_previous(arcs)]
        are_added = self.duplicates == "sum" and not _differs_from_previous(arcs // 2).all()
        if are_added or len(arcs) < len(keys):
            values = self._weighted(values, len(keys))
        if are_added and _is_own_mirror_image(keys, values[self.weight or "weight"]):
            _warn(
                f"{self.source}: every edge is listed in both directions with equal weights, so "
                "--duplicates sum doubles them all; leave it out to count each once"
            )
        keys, values = sort_by_key(keys & ~1, values)
        fresh = _differs_from_previous(keys)
        return keys[fresh], self._by_rule(values, fresh)

    def mirrors(self, keys: IntArray, values: _Columns) -> tuple[IntArray, _Columns]:
        """Combine the two directions of a pair, which stand next to each other."""
        fresh = _differs_from_previous(keys // 2)
        if fresh.all():
            return keys, values
        mirrors = np.flatnonzero(~fresh)
        clashes = {name: _disagreements(column, mirrors) for name, column in values.items()}
        # Each attribute is judged alone: row numbers or dates that differ must not double weights.
        directed = [name for name in values if len(clashes[name])]
        telling = [name for name in directed if name.lower() not in ("id", "key", "label")]
        weight = self.weight or "weight"
        if telling:
            name = weight if weight in telling else telling[0]
            first = clashes[name][0]
            pair = " and ".join(show(value) for value in values[name][first - 1 : first + 1])
            _warn(
                f"{self.source}: {len(clashes[name])} of {len(mirrors)} pairs "
                f"differ{'s' * (len(clashes[name]) == 1)} between the two directions, such as "
                f"{self._name(keys[first])} with {pair}, so the data is taken as directed, and the "
                f"{' and '.join(telling)} of both directions were added for all {len(mirrors)}; "
                "if it is meant to be symmetric, correct the pairs that differ"
            )
        # Where nothing is named weight, any attribute may yet be chosen as one.
        weights_differ = weight in directed if self.weight else bool(telling)
        if not weights_differ and 2 * len(mirrors) < len(keys):
            twice = (
                f"{self.source}: {len(mirrors)} edge(s) are listed in both directions with equal "
                "weights, the others in one"
            )
            if self.duplicates == "error" and not self.from_both_ends:
                example = self._name(keys[mirrors[0]])
                raise InputError(f"{twice}, so rows such as {example} repeat; {_REPEATS_REPAIR}")
            _warn(f"{twice}; each counts once")
        return keys[fresh], {
            name: _combine(column, fresh, "sum" if name in directed else "first")
            for name, column in values.items()
        }

    def _weighted(self, values: _Columns, rows: int) -> _Columns:
        return values if self.weight else values | {"weight": np.ones(rows)}

    def _by_rule(self, values: _Columns, fresh: BoolArray) -> _Columns:
        rule = self.duplicates or "sum"
        return {name: _combine(column, fresh, rule) for name, column in values.items()}

    def _name(self, key: int) -> str:
        return "-".join(str(self.labels[end]) for end in divmod(int(key) // 2, len(self.labels)))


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


def _is_own_mirror_image(keys: IntArray, weights: FloatArray) -> bool:
    keys, columns = sort_by_key(keys, {"weight": weights})
    fresh = _differs_from_previous(keys)
    mirrors = np.flatnonzero(~_differs_from_previous(keys[fresh] // 2))
    totals = _combine(columns["weight"], fresh, "sum")
    return 2 * len(mirrors) == len(totals) and not len(_disagreements(totals, mirrors))


def _differs_from_previous(keys: IntArray) -> BoolArray:
    fresh = np.ones(len(keys), dtype=np.bool_)
    fresh[1:] = keys[1:] != keys[:-1]
    return fresh


def _disagreements(column: FloatArray, mirrors: IntArray) -> IntArray:
    there, back = column[mirrors - 1], column[mirrors]
    return mirrors[~agree(there, back, largest_of(there, back))]


def _combine(column: FloatArray, fresh: BoolArray, rule: Duplicates) -> FloatArray:
    if rule in ("first", "last"):
        return column[fresh if rule == "first" else np.roll(fresh, -1)]
    operation = np.add if rule == "sum" else np.minimum if rule == "min" else np.maximum
    # An overflow is reported, with its edge, by the problem that uses the value.
    with np.errstate(over="ignore", invalid="ignore"):
        return operation.reduceat(column, np.flatnonzero(fresh))


def _warn(message: str) -> None:
    warn_of_input(message)
