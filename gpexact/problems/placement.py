"""Reads what each node costs in each part, from a mapping or a DataFrame."""

import math
from collections.abc import Hashable, Iterator
from numbers import Real
from typing import Any

import numpy as np

from gpexact.constraints.base import PartNames, as_table, checked_name, position_of
from gpexact.graph import Graph
from gpexact.graph.intake.frames import is_frame
from gpexact.graph.intake.names import NODE_NAMES, simplify
from gpexact.problems.moves import Moves
from gpexact.runtime.memory import require_memory
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError

Entry = tuple[Hashable, Hashable, float]
# The working form makes a few copies of the table.
_BYTES_OF_A_COST = 16


def placement_entries(placement: Any) -> list[Entry]:
    """Node, part and cost."""
    rows = _of_frame(placement) if is_frame(placement) else _of_mapping(placement)
    entries = []
    for node, part, cost in rows:
        where = f"placement, for node {node!r},"
        if not (isinstance(cost, Real) and math.isfinite(cost)):
            raise InputError(
                f"{where} has the cost {cost!r} in part {part!r}; give a finite number, "
                "or keep the node out of the part with Allowed"
            )
        entries.append((node, checked_name(part, where), float(cost)))
    return entries


def placement_costs(
    entries: list[Entry], graph: Graph, names: PartNames, moves: Moves | None
) -> FloatArray:
    """A row for each node and a column for each part. A missing cost is 0."""
    what = f"placement costs of {graph.n:,} nodes in {len(names):,} parts"
    require_memory(_BYTES_OF_A_COST * graph.n * len(names), what, "Fixed, or fewer named parts")
    costs, position = np.full((graph.n, len(names)), np.nan), position_of(names)
    for label, name, cost in entries:
        cell = graph.node(label), position(name, f"placement, for node {label!r},")
        if not np.isnan(costs[cell]):
            raise InputError(f"placement has two costs of node {label!r} in {name!r}; keep one")
        costs[cell] = cost
    with np.errstate(over="ignore"):
        costs = np.nan_to_num(costs, copy=False) + (moves.costs(names) if moves else 0.0)
        if not np.isfinite(2 * np.abs(costs).sum()):
            raise InputError("the placement costs overflow when added; divide them by a constant")
    return np.asarray(costs)


def _of_mapping(placement: Any) -> Iterator[tuple[Hashable, Hashable, Any]]:
    shape = "{node: {part: cost}}"
    for node, costs in as_table(placement, "placement", shape).items():
        for part, cost in as_table(costs, f"placement, for node {node!r},", "{part: cost}").items():
            yield node, part, cost


def _of_frame(frame: Any) -> Iterator[tuple[Hashable, Hashable, Any]]:
    """With the columns node, part and cost; or with a row for each node, and a column a part."""
    columns = {str(name).strip().lower(): name for name in frame.columns}
    if "part" in columns or "cost" in columns:
        for missing in sorted({"node", "part", "cost"} - set(columns)):
            raise InputError(
                f"placement has no column {missing}; give the columns node, part and cost, "
                "or a row for each node and a column for each part"
            )
        yield from zip(*(frame[columns[a]].tolist() for a in ("node", "part", "cost")), strict=True)
        return
    keys = [name for name in frame.columns if simplify(str(name)) in NODE_NAMES]
    frame = frame.set_index(columns.get("node", keys[0])) if keys else frame
    for part, costs in frame.items():
        for node, cost in costs.fillna(0).items():
            yield node, part, cost
