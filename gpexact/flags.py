"""The flags that state a problem, declared once for the command line, studies and instances."""

import csv
import functools
import shlex
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from gpexact.constraints import (
    Apart,
    Balanced,
    Connected,
    Constraint,
    MaxParts,
    MaxTraffic,
    MaxWeight,
    MinWeight,
    Together,
)
from gpexact.errors import InputError
from gpexact.graph import Graph, as_graph
from gpexact.problems import MaxCut, Modularity, Partitioning, Problem

# Typer does not export this class, and its home differs between versions.
UsageError: Any = typer.BadParameter.__base__


def _flag(name: str, value: str | None, text: str) -> Any:
    return typer.Option(name, metavar=value, help=text, rich_help_panel="Problem")


Unweighted = Annotated[bool, _flag("--unweighted", None, "Ignore edge weights.")]


@dataclass(frozen=True)
class ProblemFlags:
    """A problem as the command line spells it."""

    max_weight: Annotated[
        list[str] | None,
        _flag("--max-weight", "W", "Most node weight in a part; NAME=W for any node attribute."),
    ] = None
    min_weight: Annotated[
        list[str] | None,
        _flag("--min-weight", "L", "Least node weight in a part; NAME=L for any node attribute."),
    ] = None
    max_traffic: Annotated[
        list[str] | None,
        _flag("--max-traffic", "T", "Most traffic on the edges that touch a part; also NAME=T."),
    ] = None
    max_parts: Annotated[int | None, _flag("--max-parts", "K", "At most K parts.")] = None
    parts: Annotated[int | None, _flag("--parts", "K", "Exactly K balanced parts.")] = None
    imbalance: Annotated[
        float | None, _flag("--imbalance", "E", "Slack for --parts: 0.03 allows 3 % over a share.")
    ] = None
    together: Annotated[
        list[str] | None, _flag("--together", "A,B", "These nodes share a part. Repeatable.")
    ] = None
    apart: Annotated[
        list[str] | None, _flag("--apart", "A,B", "No two of these share a part. Repeatable.")
    ] = None
    connected: Annotated[bool, _flag("--connected", None, "Each part is connected.")] = False
    maxcut: Annotated[bool, _flag("--maxcut", None, "Maximise the cut of two sides.")] = False
    unweighted: Unweighted = False
    count_nodes: Annotated[bool, _flag("--count-nodes", None, "Ignore node weights.")] = False
    tolerance: Annotated[
        float | None,
        _flag("--tolerance", "T", "Window for --parts: 0.005 allows 0.5 % over or under a share."),
    ] = None
    modularity: Annotated[bool, _flag("--modularity", None, "Maximise modularity.")] = False
    resolution: Annotated[
        float | None, _flag("--resolution", "R", "For --modularity: above 1 for smaller parts.")
    ] = None

    def problem(self, graph: Graph) -> Problem:
        weight = None if self.unweighted else "weight"
        constraints = self._constraints(graph)
        if self.modularity and self.maxcut:
            raise InputError("--modularity and --maxcut are two problems; leave out one")
        if self.modularity:
            resolution = 1 if self.resolution is None else self.resolution
            return Modularity(graph, *constraints, resolution=resolution, weight=weight)
        if self.resolution is not None:
            raise InputError("--resolution belongs to modularity; give --modularity as well")
        if not self.maxcut:
            return Partitioning(graph, *constraints, weight=weight)
        if constraints:
            raise InputError("--maxcut takes no constraints; leave out either it or them")
        return MaxCut(graph, weight=weight)

    def _constraints(self, graph: Graph) -> list[Constraint]:
        size = None if self.count_nodes else "weight"
        constraints: list[Constraint] = [
            *(MaxWeight(*_limit("--max-weight", text, size)) for text in self.max_weight or ()),
            *(MinWeight(*_limit("--min-weight", text, size)) for text in self.min_weight or ()),
            *(MaxTraffic(*_limit("--max-traffic", t, "traffic")) for t in self.max_traffic or ()),
            *(Together(*_labels("--together", text, graph)) for text in self.together or ()),
            *(Apart(*_labels("--apart", text, graph)) for text in self.apart or ()),
        ]
        if self.max_parts is not None:
            constraints.append(MaxParts(self.max_parts))
        if self.parts is not None:
            constraints.append(
                Balanced(self.parts, self.imbalance or 0.0, size, tolerance=self.tolerance)
            )
        elif self.imbalance is not None or self.tolerance is not None:
            flag = "--tolerance" if self.imbalance is None else "--imbalance"
            raise InputError(f"{flag} loosens balanced parts; give --parts K as well")
        if self.connected:
            constraints.append(Connected())
        return constraints


def problem_from_flags(graph: Any, flags: str) -> Problem:
    """The problem that flags such as "--max-weight 10 --max-parts 3" state on this graph."""
    parser = _parser()
    try:
        parsed: ProblemFlags = parser.invoke(parser.make_context("", shlex.split(flags)))
    except (UsageError, ValueError) as error:
        cause = error.format_message() if hasattr(error, "format_message") else str(error)
        known = ", ".join(option.opts[0] for option in parser.params)
        raise InputError(
            f"cannot read the problem {flags!r}: {cause.rstrip('.')}; the flags are {known}"
        ) from None
    return parsed.problem(as_graph(graph))


@functools.cache
def _parser() -> Any:
    app = typer.Typer(add_completion=False)
    app.command(add_help_option=False)(ProblemFlags)
    return typer.main.get_command(app)


def _limit(flag: str, text: str, default_attribute: str | None) -> tuple[float, str | None]:
    attribute, _, number = text.rpartition("=")
    try:
        return float(number), attribute.strip() or default_attribute
    except ValueError:
        raise InputError(
            f"{flag} is {text!r}; give a number, such as 10, or an attribute and a number, "
            "such as ram=64"
        ) from None


def _labels(flag: str, text: str, graph: Graph) -> list[Hashable]:
    """The nodes in one row of CSV, so that quotes protect a label that holds a comma."""
    names = next(csv.reader(text.splitlines(), skipinitialspace=True), [])
    if len(names) < 2:
        raise InputError(f"{flag} is {text!r}; give two or more nodes with commas between them")
    spelled = {str(label): label for label in graph.labels}
    return [spelled.get(name, spelled.get(name.strip(), name)) for name in names]
