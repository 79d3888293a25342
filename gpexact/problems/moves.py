"""What it costs to move nodes out of the parts of an earlier plan."""

import math
from numbers import Real
from typing import Any

import numpy as np

from gpexact.constraints.base import PartNames, checked_name
from gpexact.graph import Graph
from gpexact.problems.partitions import completed, parts_of_nodes
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.text import listed


class Moves:
    """`parts` has each node's old part, or None for a new node."""

    def __init__(self, near: Any, cost: float | None, graph: Graph, stated: PartNames) -> None:
        """`stated` are the names of the constraints, by which a list of sets is read."""
        if not (cost is None or (isinstance(cost, Real) and 0 <= float(cost) < math.inf)):
            raise InputError(f"move_cost is {cost!r}; give a finite number, zero or more")
        self.cost, self.graph = 1.0 if cost is None else float(cost), graph
        parts = parts_of_nodes(near, graph, stated or None, whole=False)
        self.parts = [None if part is None else checked_name(part, "near") for part in parts]
        names: list[Any] = [name for name in dict.fromkeys(self.parts) if name is not None]
        are_numbers = all(isinstance(name, Real) for name in names)
        self.names = tuple(sorted(names) if are_numbers else names)

    def costs(self, names: PartNames) -> FloatArray:
        """A row for each node and a column for each part."""
        if gone := [repr(name) for name in self.names if name not in names]:
            fault = f"near has {listed(gone, 'and')}, but the parts are "
            fault += listed(list(map(repr, names)), "and")
            if len(gone) == len(self.names):
                raise InputError(f"{fault}; give the old plan in these names")
            warn_of_input(f"{fault}, so those nodes must move")
        position = {name: at for at, name in enumerate(names)}
        old = np.array([position.get(part, -1) for part in self.parts])
        is_old = np.array([part is not None for part in self.parts])
        return np.where(is_old[:, None] & (old[:, None] != np.arange(len(names))), self.cost, 0.0)

    def start(self, names: PartNames, weights: FloatArray) -> IntArray:
        position = {name: at for at, name in enumerate(names)}
        return np.array(completed(list(map(position.get, self.parts)), self.graph, weights))
