"""The flags that name parts, as constraints. On the command line a part's name is its text."""

import csv
import itertools
from collections.abc import Hashable, Sequence
from pathlib import Path

from gpexact.constraints import Allowed, Constraint, Fixed, MaxWeight, MinWeight, Parts
from gpexact.graph import Graph
from gpexact.io.part_tables import read_fixed, read_part_table, read_placement
from gpexact.io.partitions import read_old_plan
from gpexact.io.text.decoding import Text
from gpexact.support.errors import InputError
from gpexact.support.text import listed


class NamedFlags:
    """Limits name the parts. Without limits, the parts are those that the other flags mention."""

    def __init__(
        self,
        graph: Graph,
        size: str | None,
        names: Sequence[Hashable] = (),
        count: int | None = None,
        least: int | None = None,
    ) -> None:
        """`size` is the attribute of a limit that names none. `names` are the problem's own.

        `count` is the number of parts that other flags ask for or allow, and `least` the fewest.
        """
        self._graph, self._size, self._most = graph, size, count
        self._count = min(count or least or 0, graph.n)
        # A least number leaves open how many parts there are, unless each node needs its own.
        self._is_count_known = bool(count) or self._count == graph.n
        self._implied: list[Hashable] = []
        self._names, self._spelled = list(names), {str(name): name for name in names}
        self._constraints: list[Constraint] = []
        self.placement: dict[Hashable, dict[Hashable, float]] | None = None
        self.near: dict[Hashable, Hashable] | None = None

    def constraints(self, more: bool = False) -> list[Constraint]:
        mentioned = [name for each in self._constraints for name in each.part_names()]
        mentioned += [name for costs in (self.placement or {}).values() for name in costs]
        known = {*mentioned, *self._implied}
        if not (self._names or known.issuperset((self.near or {}).values())):
            return self._constraints
        names = self._names or sorted(
            known if more else self._completed(known),
            key=lambda a: (len(str(a)) * str(a).isdigit(), str(a)),
        )
        if more and not names:
            raise InputError("--more-parts needs named parts; give --fix or --capacities as well")
        if more:
            return [Parts(*names, more=True), *self._constraints]
        is_implied = any(list(each.part_names()) == names for each in self._constraints[:1])
        is_implied &= all(
            isinstance(each, Allowed) or len(each.part_names()) == len(names)
            for each in self._constraints
        )
        is_implied |= bool(self._spelled) and not self.near and names == [*self._spelled.values()]
        # Without `Parts`, the problem asks for the other names if too few are mentioned.
        is_implied |= not self._names and len(names) < max(self._count, 2)
        return self._constraints if is_implied else [Parts(*names), *self._constraints]

    def _completed(self, names: set[Hashable]) -> set[Hashable]:
        """Parts that no flag mentions take the first free numbers. Costs must name all parts."""
        count = self._count
        if not 0 < len(names) < count or self.placement or not self._is_count_known:
            return names
        # Numbers run from 0, as in METIS, unless the last of 1 to count is among them.
        first = int("0" not in names and str(count) in names)
        free = (name for name in map(str, itertools.count(first)) if name not in names)
        return names.union(itertools.islice(free, count - len(names)))

    def add_part_table(self, table: Text) -> None:
        names, columns = read_part_table(table, self._graph, counts_nodes=self._size is None)
        self._names = list(names)
        for is_upper, attribute, limits in columns:
            counts = attribute == "nodes" and attribute not in self._graph.node_attributes
            limited = None if counts else self._size if attribute == "weight" else attribute
            self._constraints.append((MaxWeight if is_upper else MinWeight)(limits, limited))

    def add_capacities(self, text: str) -> None:
        """Such as "a=60,b=20", "60,20" or "ram:a=8,b=4"."""
        attribute, colon, rest = text.partition(":")
        if not colon or "=" in attribute or '"' in attribute:
            attribute, rest = "", text
        cells = [cell.rpartition("=") for cell in next(csv.reader([rest], skipinitialspace=True))]
        names: list[Hashable] = [self._name(name.strip()) for name, _, _ in cells]
        try:
            limits = [float(number) for _, _, number in cells]
            if not any(names):
                names = self._names or [str(number + 1) for number in range(len(cells))]
            capacities = dict(zip(names, limits, strict=True))
            if not all(names) or not cells:
                raise ValueError
        except ValueError:
            each = f"each of the {len(self._names)} parts" if self._names else "each part"
            raise InputError(
                f"--capacities is {text!r}; give a limit for {each}, as in a=60,b=20 or 60,20, "
                "after any node attribute, as in ram:a=8,b=4"
            ) from None
        if len(capacities) < len(names):
            twice = next(name for name in names if names.count(name) > 1)
            raise InputError(f"--capacities lists the part {twice!r} twice; list each part once")
        self._require_known("--capacities", names)
        self._names = self._names or names
        self._constraints.append(MaxWeight(capacities, attribute.strip() or self._size))

    def add_pins(self, texts: Sequence[str]) -> None:
        spelled, pins = (
            {str(label): label for label in self._graph.labels},
            dict[Hashable, Hashable](),
        )
        for text in texts:
            node, _, part = (piece.strip() for piece in text.rpartition("="))
            if not (node and part):
                raise InputError(f"--fix is {text!r}; give a node and its part, as in db=a")
            if pins.setdefault(spelled.get(node, node), self._name(part)) != self._name(part):
                raise InputError(
                    f"--fix gives node {node!r} two parts; a table in --fixed allows both"
                )
        self._require_known("--fix", list(pins.values()))
        self._constraints.append(Fixed(pins))

    def add_fixed(self, table: Text) -> None:
        names = self._names if self.near else list(self._spelled) or self._names
        listed_parts, self._implied = read_fixed(table, self._graph, names, self._most)
        allowed = {node: list(map(self._name, parts)) for node, parts in listed_parts.items()}
        if all(len(parts) == 1 for parts in allowed.values()):
            self._constraints.append(Fixed({node: part for node, (part,) in allowed.items()}))
        else:
            self._constraints.append(Allowed(allowed))

    def add_placement(self, table: Text) -> None:
        rows = read_placement(table, self._graph, self._names).items()
        self.placement = {node: {self._name(a): b for a, b in row.items()} for node, row in rows}

    def add_near(self, path: Path, encoding: str | None) -> None:
        """Unless limits name the parts, the flags after it mean its parts."""
        self.near = read_old_plan(path, self._graph, self._names, encoding)
        if not self._names:
            self._spelled = {str(name): name for name in self.near.values()}

    def _name(self, text: Hashable) -> Hashable:
        return self._spelled.get(str(text), text)

    def _require_known(self, flag: str, names: Sequence[Hashable]) -> None:
        for name in names if self._names else ():
            if name not in self._names:
                known = listed(list(map(repr, self._names)), "or")
                raise InputError(
                    f"{flag} names the part {name!r}, which has no limits; use {known}"
                )
