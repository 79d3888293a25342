"""How many nodes of each kind a part holds."""

import itertools
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Self

import numpy as np

from gpexact.constraints.base import Constraint, PartNames, as_table
from gpexact.graph import Graph
from gpexact.graph.intake.attributes import Kind, as_text
from gpexact.rules import Load, Rules
from gpexact.rules.named import PartLimits
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError
from gpexact.support.text import listed

Limit = int | Mapping[Hashable, int] | None

_GAPS = frozenset({"", "?", "??", "???", "--", "---", "n/a", "#n/a", "n.a."})
_DASHES = frozenset("-\N{EN DASH}\N{EM DASH}\N{MINUS SIGN}")


@dataclass(frozen=True)
class Quota(Constraint):
    """Each part holds between `least` and `most` nodes of each value of a node attribute.

    A limit is one number for all values, or {value: limit}. With neither, each value is spread as
    evenly as it can be over the parts, whose number must then be fixed. A node without a value
    counts for none, as does one marked `?`, `n/a` or `-`. A named part with a positive `least`
    cannot stay empty.

    Examples
    --------
    >>> graph = nx.path_graph(4)
    >>> nx.set_node_attributes(graph, dict(enumerate("ffmm")), "gender")
    >>> gp.solve(gp.Partitioning(graph, gp.Balanced(2), gp.Quota("gender"))).parts
    [{0, 3}, {1, 2}]
    """

    attribute: str
    least: Limit = None
    most: Limit = None

    def __post_init__(self) -> None:
        for name in ("least", "most"):
            if hasattr(limit := getattr(self, name), "items"):
                object.__setattr__(self, name, limit := as_table(limit, "Quota", "{value: limit}"))
            for each in limit.values() if isinstance(limit, Mapping) else [limit or 0]:
                if not isinstance(each, Integral) or int(each) < 0:
                    raise InputError(
                        f"Quota has {each!r} as its {name}; give a whole number, 0 or more"
                    )

    @property
    def spreads(self) -> bool:
        return self.least is None and self.most is None

    def attributes(self) -> dict[Kind, str | None]:
        return {"node": self.attribute}

    def spread_over(self, graph: Graph, parts: int) -> Self:
        counts = {value: int(nodes.sum()) for value, nodes in self._kinds(graph).items()}
        least = {value: count // parts for value, count in counts.items()}
        return replace(
            self, least=least, most={a: -(-count // parts) for a, count in counts.items()}
        )

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        return Rules(loads=tuple(self._loads(graph)))

    def named_rules(self, graph: Graph, edge_weights: FloatArray, names: PartNames) -> Rules:
        limits = (
            PartLimits(a.name, a.linear, np.full(len(names), a.lower), np.full(len(names), a.upper))
            for a in self._loads(graph)
        )
        return Rules(part_names=names, named=tuple(limits))

    def _kinds(self, graph: Graph) -> dict[Hashable, FloatArray]:
        texts = np.array(graph.node_texts(self.attribute), dtype=object)
        values = sorted(self._values(set(texts)), key=lambda value: (value.casefold(), value))
        for first, second in itertools.pairwise(values):
            if first.casefold() == second.casefold():
                raise InputError(
                    f"the {self.attribute} of some nodes is {first!r}, and of others {second!r}; "
                    "spell one value in one way, and two values with different letters"
                )
        return {value: 1.0 * (texts == value) for value in values}

    def _values(self, texts: set[str]) -> set[str]:
        """Without the marks that people type for a gap. A limit that names one makes it a value."""
        limits = [each for each in (self.least, self.most) if each is not None]
        tables = [each for each in limits if isinstance(each, Mapping)]
        named = {as_text(value) for table in tables for value in table} & (texts - {""})
        values = {text for text in texts if text.strip().casefold() not in _GAPS}
        dashes = set() if "+" in texts else {text for text in texts if text.strip() in _DASHES}
        # Beside a single word a dash may mean "no", and NA may be North America.
        doubtful = ({"NA"} & texts) | (dashes if len(values - dashes) == 1 else set())
        if doubtful - named and (self.spreads or limits != tables):
            raise InputError(
                f"the {self.attribute} of some nodes is {min(doubtful - named)!r}, which may be a "
                "value or a gap; write a value as a word, and leave a gap empty"
            )
        return (values - dashes) | named

    def _loads(self, graph: Graph) -> Iterator[Load]:
        kinds = self._kinds(graph)
        least, most = (self._by_value(limit, list(kinds)) for limit in (self.least, self.most))
        for value, nodes in kinds.items():
            if least.get(value) or value in most:
                limits = float(least.get(value, 0)), float(most.get(value, np.inf))
                yield Load(f"{self.attribute}={value} count", nodes, *limits)

    def _by_value(self, limit: Limit, values: list[Hashable]) -> dict[Hashable, int]:
        if not isinstance(limit, Mapping):
            return {} if limit is None else dict.fromkeys(values, limit)
        for value in limit:
            if as_text(value) not in values:
                raise InputError(
                    f"Quota names the {self.attribute} {value!r}, which no node has; the values "
                    f"are {listed(list(map(repr, values)), 'and')}"
                )
        return {as_text(value): count for value, count in limit.items()}
