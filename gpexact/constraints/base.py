"""What every constraint is, and the checks of their arguments."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import MISSING, fields, is_dataclass
from numbers import Integral, Real
from typing import Any, ClassVar

import numpy as np

from gpexact.graph import Graph
from gpexact.graph.intake.attributes import Kind
from gpexact.graph.intake.frames import is_frame
from gpexact.rules import Rules
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError
from gpexact.support.precision import show
from gpexact.support.text import listed, quote

PartNames = tuple[Hashable, ...]


class Constraint(ABC):
    """A condition on the parts of a `Partitioning` or of `Modularity`."""

    reads_arcs: ClassVar[bool] = False
    """Whether it takes the rows of a plain list or table as arcs."""

    @abstractmethod
    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        """This constraint in node numbers, for one graph."""

    def part_names(self) -> PartNames:
        """The parts that it mentions by name."""
        return ()

    def named_rules(self, graph: Graph, edge_weights: FloatArray, names: PartNames) -> Rules:
        """The same as `rules`, in a problem whose parts have these names."""
        return self.rules(graph, edge_weights)

    def attributes(self) -> dict[Kind, str | None]:
        """The attribute that it reads from the nodes or the edges."""
        return {}

    def __str__(self) -> str:
        """As it is written, with no argument that has its default."""
        if not is_dataclass(self):
            return type(self).__name__
        arguments = []
        for each in fields(self):
            value = getattr(self, each.name)
            text = show(value) if isinstance(value, float) else repr(value)
            if each.default is MISSING:
                arguments.append(text)
            elif not np.array_equal(value, each.default):
                arguments.append(f"{each.name}={text}")
        return f"{type(self).__name__}({', '.join(arguments)})"


def require_amount(constraint: Constraint, name: str, value: object) -> None:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(
            f"the {name} of {type(constraint).__name__} is {value!r}; "
            "give a finite number, zero or more"
        )


def require_count(constraint: Constraint, value: object) -> None:
    if not isinstance(value, Integral) or int(value) < 1:
        raise InputError(
            f"{type(constraint).__name__} asks for {value!r} parts; give a whole number, 1 or more"
        )


class _Table(dict[Hashable, Any]):
    """A constraint's own copy of a mapping, which leaves the constraint hashable."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def as_table(source: Any, owner: str, shape: str) -> dict[Hashable, Any]:
    """A copy of a mapping or of a pandas Series."""
    if not hasattr(source, "items") or is_frame(source):
        raise InputError(f"{owner} has {quote(source)}; give a dict or a Series, as in {shape}")
    table = _Table()
    for key, value in source.items():
        if key in table:
            raise InputError(f"{owner} lists {key!r} twice; list it once")
        table[_plain(key)] = _plain(value)
    return table


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def checked_name(name: Any, where: str) -> Hashable:
    name = _plain(name)
    is_missing = name is None or type(name).__name__ in ("NAType", "NaTType")
    is_missing |= isinstance(name, float) and math.isnan(name)
    if is_missing or not isinstance(name, Hashable):
        raise InputError(f"{where} has {name!r} as the name of a part; give a string or a number")
    return name


def position_of(names: PartNames) -> Callable[[Hashable, str], int]:
    """A look-up of a name, whose error says where the name was used."""
    positions = {name: at for at, name in enumerate(names)}

    def position(name: Hashable, where: str) -> int:
        if name not in positions:
            raise InputError(
                f"{where} names the part {name!r}, but the parts are "
                f"{listed(list(map(repr, names)), 'and')}; correct the name, or list all parts "
                "with Parts(...)"
            )
        return positions[name]

    return position
