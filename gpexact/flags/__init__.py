"""The flags that state a problem, declared once for the command line, studies and instances."""

import functools
import shlex
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import typer

from gpexact.constraints import (
    Acyclic,
    Apart,
    Balanced,
    Connected,
    Constraint,
    MaxBetween,
    MaxParts,
    MaxTraffic,
    MaxWeight,
    MinNeighbours,
    MinParts,
    MinWeight,
    Quota,
    Together,
)
from gpexact.flags.declared import DeclaredFlags
from gpexact.flags.named import NamedFlags
from gpexact.flags.objectives import OBJECTIVES, chosen_objective
from gpexact.flags.values import labels_of, limit_of, quota_of
from gpexact.graph import Graph, as_graph
from gpexact.io.text.loading import load_text
from gpexact.problems import Partitioning, StatedProblem
from gpexact.support.errors import InputError

# Typer does not export this class, and its home differs between versions.
UsageError: Any = typer.BadParameter.__base__


@dataclass(frozen=True)
class ProblemFlags(DeclaredFlags):
    """A problem as the command line spells it."""

    @property
    def reading(self) -> dict[str, Any]:
        """The options of `read` that the problem decides."""
        return {
            "directed": self.directed or self.acyclic or None,
            "qubo": self.qubo,
            "unweighted": self.unweighted,
        }

    @property
    def files(self) -> dict[str, Path]:
        files = {"part_table": self.part_table, "fixed": self.fixed, "placement": self.placement}
        files |= {"near": self.near, "distances": self.distances}
        return {name: Path(path) for name, path in files.items() if path}

    def problem(self, graph: Graph, encoding: str | None = None) -> StatedProblem:
        """`encoding` is that of the tables that flags name."""
        objective, named = chosen_objective(self), self._named(graph, encoding)
        constraints = [*named.constraints(self.more_parts), *self._constraints(graph)]
        if objective:
            reading = {"encoding": encoding} if self.distances else {}
            return OBJECTIVES[objective](self, graph, *constraints, **reading)
        return Partitioning(
            graph,
            *constraints,
            weight=self.edge_weight,
            placement=named.placement,
            near=named.near,
            move_cost=self.move_cost,
            metric=cast(Any, self.metric or "km1"),
        )

    def _named(self, graph: Graph, encoding: str | None) -> NamedFlags:
        count = self.parts or self.normalized_cut or self.ratio_cut or self.p_median
        has_two_sides = self.maxcut or self.conductance or self.edge_expansion
        count = count or self.max_parts or (2 if has_two_sides else None)
        named = NamedFlags(graph, self.node_weight, [0, 1] * self.qubo, count, self.min_parts)
        if self.part_table:
            named.add_part_table(load_text(self.part_table, encoding=encoding))
        for text in self.capacities or ():
            named.add_capacities(text)
        if self.near:
            named.add_near(self.near, encoding)
        if self.fix:
            named.add_pins(self.fix)
        if self.fixed:
            named.add_fixed(load_text(self.fixed, encoding=encoding))
        if self.placement:
            named.add_placement(load_text(self.placement, encoding=encoding))
        return named

    def _constraints(self, graph: Graph) -> list[Constraint]:
        size = self.node_weight
        constraints: list[Constraint] = [
            *(MaxWeight(*limit_of("--max-weight", text, size)) for text in self.max_weight or ()),
            *(MinWeight(*limit_of("--min-weight", text, size)) for text in self.min_weight or ()),
            *(MaxTraffic(*limit_of("--max-traffic", t, "traffic")) for t in self.max_traffic or ()),
            *(Together(*labels_of("--together", text, graph)) for text in self.together or ()),
            *(Apart(*labels_of("--apart", text, graph)) for text in self.apart or ()),
            *(quota_of("--at-least", text, "least") for text in self.at_least or ()),
            *(quota_of("--at-most", text, "most") for text in self.at_most or ()),
            *map(Quota, self.spread or ()),
        ]
        if self.min_neighbours is not None:
            constraints.append(MinNeighbours(self.min_neighbours))
        if self.max_parts is not None:
            constraints.append(MaxParts(self.max_parts))
        if self.min_parts is not None:
            constraints.append(MinParts(self.min_parts))
        if self.max_between is not None:
            constraints.append(MaxBetween(self.max_between))
        if self.parts is not None:
            constraints.append(
                Balanced(self.parts, self.imbalance or 0.0, size, tolerance=self.tolerance)
            )
        elif self.imbalance is not None or self.tolerance is not None:
            flag = "--tolerance" if self.imbalance is None else "--imbalance"
            raise InputError(f"{flag} loosens balanced parts; give --parts K as well")
        if self.connected:
            constraints.append(Connected())
        if self.acyclic:
            constraints.append(Acyclic())
        return constraints


def problem_from_flags(graph: Any, flags: str, folder: str | Path = ".") -> StatedProblem:
    """The problem that flags such as "--max-weight 10 --max-parts 3" state on this graph.

    The files that they name are looked for in the folder.
    """
    return parsed_flags(flags, folder).problem(as_graph(graph))


def parsed_flags(flags: str, folder: str | Path) -> ProblemFlags:
    known = ", ".join(option.opts[0] for option in _parser(ProblemFlags, False).params)
    parsed: ProblemFlags = parse(ProblemFlags, flags, hint=f"; the flags are {known}")[0]
    files: dict[str, Any] = {name: Path(folder) / path for name, path in parsed.files.items()}
    return replace(parsed, **files)


def parse(kind: type, flags: str, *arguments: str, hint: str = "") -> tuple[Any, list[str]]:
    """An object of this kind. One that has arguments leaves the flags that it does not know."""
    parser = _parser(kind, bool(arguments))
    try:
        context = parser.make_context("", [*arguments, *shlex.split(flags)])
    except (UsageError, ValueError) as error:
        cause = error.format_message() if hasattr(error, "format_message") else str(error)
        raise InputError(f"cannot read the problem {flags!r}: {cause.rstrip('.')}{hint}") from None
    return parser.invoke(context), context.args


@functools.cache
def _parser(kind: type, leaves_others: bool) -> Any:
    app = typer.Typer(add_completion=False)
    settings = {"ignore_unknown_options": leaves_others, "allow_extra_args": leaves_others}
    app.command(add_help_option=False, context_settings=settings)(kind)
    return typer.main.get_command(app)
