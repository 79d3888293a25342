"""The one path from listed rows, in any direction and with repeats, to simple undirected edges."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import Literal, get_args

import numpy as np

from gpexact.arrays import BoolArray, FloatArray, IntArray
from gpexact.errors import InputError, InputWarning

Duplicates = Literal["sum", "first", "last", "min", "max", "error"]


def merge_edges(
    labels: Sequence[Hashable],
    tails: IntArray,
    heads: IntArray,
    attributes: Mapping[str, FloatArray],
    *,
    duplicates: Duplicates | None = None,
    source: str = "the graph",
) -> tuple[IntArray, dict[str, FloatArray]]:
    """Return sorted edges (u < v) and their attributes.

    Loops are dropped. Rows repeated in one direction are combined as `duplicates` says; None adds
    them and warns. Mirrored rows count once if all of them agree, and are added otherwise.
    """
    if duplicates is not None and duplicates not in get_args(Duplicates):
        choices = ", ".join(get_args(Duplicates))
        raise InputError(f"duplicates cannot be {duplicates!r}; choose one of {choices}")
    size = max(len(labels), 1)
    # Sorting by this key puts a row's repeats, and then its mirror image, right behind it.
    keys = 2 * (np.minimum(tails, heads) * size + np.maximum(tails, heads)) + (tails > heads)
    order = np.flatnonzero(tails != heads)
    order = order[np.argsort(keys[order], kind="stable")]
    keys = keys[order]
    values = {name: column[order] for name, column in attributes.items()}
    del order

    def edge_name(key: int) -> str:
        return "-".join(str(labels[end]) for end in divmod(int(key) // 2, size))

    fresh = _differs_from_previous(keys)
    if not fresh.all():
        repeats = f"{source}: {np.count_nonzero(~fresh)} row(s) repeat an earlier edge"
        repeats += f", such as {edge_name(keys[~fresh][0])}"
        if duplicates == "error":
            raise InputError(f"{repeats}; remove them, or choose a rule with --duplicates")
        if duplicates is None:
            _warn(f"{repeats}; their weights were added (--duplicates chooses another rule)")
        values.setdefault("weight", np.ones(len(keys)))
        keys, values = keys[fresh], _combine(values, fresh, duplicates or "sum")

    fresh = _differs_from_previous(keys // 2)
    if not fresh.all():
        mirrors = np.flatnonzero(~fresh)
        clash = _first_disagreement(values, mirrors)
        if clash is not None:
            _warn(
                f"{source}: the two directions of edge {edge_name(keys[clash])} differ, so the "
                f"data is taken as directed and both directions were added for {len(mirrors)} "
                "edge(s)"
            )
        elif 2 * len(mirrors) < len(keys):
            _warn(
                f"{source}: {len(mirrors)} edge(s) are listed in both directions with equal "
                "weights, the others in one; each counts once"
            )
        keys, values = keys[fresh], _combine(values, fresh, "first" if clash is None else "sum")
    return np.column_stack(np.divmod(keys // 2, size)), values


def _differs_from_previous(keys: IntArray) -> BoolArray:
    fresh = np.ones(len(keys), dtype=np.bool_)
    fresh[1:] = keys[1:] != keys[:-1]
    return fresh


def _first_disagreement(values: Mapping[str, FloatArray], mirrors: IntArray) -> int | None:
    for name, column in values.items():
        # Row numbers differ between the directions without making the data directed.
        if name.lower() in ("id", "key"):
            continue
        here, there = column[mirrors], column[mirrors - 1]
        differing = mirrors[(here != there) & ~(np.isnan(here) & np.isnan(there))]
        if len(differing):
            return int(differing[0])
    return None


def _combine(
    values: Mapping[str, FloatArray], fresh: BoolArray, rule: Duplicates
) -> dict[str, FloatArray]:
    if rule in ("first", "last"):
        kept = fresh if rule == "first" else np.roll(fresh, -1)
        return {name: column[kept] for name, column in values.items()}
    operation = np.add if rule == "sum" else np.minimum if rule == "min" else np.maximum
    starts = np.flatnonzero(fresh)
    return {name: operation.reduceat(column, starts) for name, column in values.items()}


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
