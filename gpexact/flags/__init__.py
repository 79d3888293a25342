"""The flags that state a problem, declared once for the command line, studies and instances."""

import functools
import shlex
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from gpexact.constraints import (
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
from gpexact.constraints.named import names_of_parts
from gpexact.flags.named import NamedFlags
from gpexact.flags.values import labels_of, limit_of, quota_of
from gpexact.graph import Graph, as_graph
from gpexact.io.text.loading import load_text
from gpexact.problems import (
    ClusterEditing,
    Compactness,
    Conductance,
    EdgeExpansion,
    MaxCut,
    MaxKCut,
    Modularity,
    NormalizedCut,
    Partitioning,
    Qubo,
    RatioCut,
    StatedProblem,
)
from gpexact.support.errors import InputError, warn_of_input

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
    maxcut: Annotated[
        bool, _flag("--maxcut", None, "Maximise the cut: of two sides, --max-parts or --parts.")
    ] = False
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
    min_parts: Annotated[int | None, _flag("--min-parts", "K", "At least K parts.")] = None
    max_between: Annotated[
        float | None, _flag("--max-between", "W", "Most edge weight between any two parts.")
    ] = None
    capacities: Annotated[
        list[str] | None,
        _flag("--capacities", "A=W,B=W", "A limit for each part; NAME:A=W,... for any attribute."),
    ] = None
    part_table: Annotated[
        Path | None, _flag("--part-table", "FILE", "A table of part, max_NAME and min_NAME.")
    ] = None
    fix: Annotated[
        list[str] | None, _flag("--fix", "NODE=PART", "This node is in this part. Repeatable.")
    ] = None
    fixed: Annotated[
        Path | None, _flag("--fixed", "FILE", "A table of node and part, or hMETIS's fix file.")
    ] = None
    placement: Annotated[
        Path | None, _flag("--placement", "FILE", "A table of node, part and cost.")
    ] = None
    directed: Annotated[bool, _flag("--directed", None, "For --modularity: rows are arcs.")] = False
    bipartite: Annotated[
        bool, _flag("--bipartite", None, "For --modularity: Barber's, on two sides.")
    ] = False
    normalized_cut: Annotated[
        int | None, _flag("--normalized-cut", "K", "Least sum of cut / volume over K parts.")
    ] = None
    ratio_cut: Annotated[
        int | None, _flag("--ratio-cut", "K", "Least sum of cut / node weight over K parts.")
    ] = None
    conductance: Annotated[
        bool, _flag("--conductance", None, "Least cut over the smaller volume of two parts.")
    ] = False
    edge_expansion: Annotated[
        bool, _flag("--edge-expansion", None, "Least cut over the smaller node weight of two.")
    ] = False
    compactness: Annotated[
        bool, _flag("--compactness", None, "Least mean inverse Polsby-Popper score.")
    ] = False
    cluster_editing: Annotated[
        bool, _flag("--cluster-editing", None, "Fewest edits that leave only disjoint cliques.")
    ] = False
    qubo: Annotated[bool, _flag("--qubo", None, "The file holds a QUBO to minimise.")] = False
    undirected: Annotated[
        bool, _flag("--undirected", None, "For --modularity: ignore the direction of arcs.")
    ] = False
    at_least: Annotated[
        list[str] | None,
        _flag("--at-least", "NAME=K", "K nodes of each value in a part; NAME:VALUE=K for one."),
    ] = None
    at_most: Annotated[
        list[str] | None, _flag("--at-most", "NAME=K", "The same as an upper limit.")
    ] = None
    spread: Annotated[
        list[str] | None, _flag("--spread", "NAME", "Spread each value evenly over the parts.")
    ] = None
    min_neighbours: Annotated[
        int | None, _flag("--min-neighbours", "K", "Each node has K neighbours in its part.")
    ] = None
    near: Annotated[
        Path | None, _flag("--near", "FILE", "An earlier plan, from which few nodes should move.")
    ] = None
    move_cost: Annotated[
        float | None, _flag("--move-cost", "C", "For --near: what a move costs. By default, 1.")
    ] = None
    more_parts: Annotated[
        bool, _flag("--more-parts", None, "Allow further parts beside the named ones.")
    ] = False

    @property
    def reading(self) -> dict[str, Any]:
        """The options of `read` that the problem decides."""
        return {"directed": self.directed or None, "qubo": self.qubo, "unweighted": self.unweighted}

    @property
    def files(self) -> dict[str, Path]:
        files = {"part_table": self.part_table, "fixed": self.fixed, "placement": self.placement}
        files["near"] = self.near
        return {name: Path(path) for name, path in files.items() if path}

    @property
    def objectives(self) -> list[str]:
        """The flags that choose another objective than the least cut."""
        names = "maxcut modularity normalized_cut ratio_cut conductance edge_expansion compactness"
        names += " cluster_editing qubo"
        chosen = (name for name in names.split() if _is_given(getattr(self, name)))
        return [f"--{name.replace('_', '-')}" for name in chosen]

    def problem(self, graph: Graph, encoding: str | None = None) -> StatedProblem:
        """`encoding` is that of the tables about parts."""
        self._require_one_objective(graph)
        weight, named = None if self.unweighted else "weight", self._named(graph, encoding)
        constraints = [*named.constraints(self.more_parts), *self._constraints(graph)]
        if self.modularity:
            resolution = 1 if self.resolution is None else self.resolution
            graph = replace(graph, directions=None) if self.undirected else graph
            return Modularity(
                graph, *constraints, resolution=resolution, weight=weight, bipartite=self.bipartite
            )
        if not self.objectives:
            return Partitioning(
                graph,
                *constraints,
                weight=weight,
                placement=named.placement,
                near=named.near,
                move_cost=self.move_cost,
            )
        if self.qubo:
            return Qubo(graph, *constraints, weight=weight)
        if self.cluster_editing:
            costs = weight if graph.is_weight_chosen else None
            editing = ClusterEditing(graph, *constraints, weight=costs)
            if weight and not costs:
                _warn_of_ignored_weights(graph)
            return editing
        if not self.maxcut:
            return self._ratio(graph, constraints, weight)
        if not constraints:
            return MaxCut(graph, weight=weight)
        count = self.max_parts or self.parts or len(names_of_parts(constraints) or "ab")
        others = (each for each in constraints if not isinstance(each, MaxParts))
        return MaxKCut(graph, count, *others, weight=weight)

    def _require_one_objective(self, graph: Graph) -> None:
        if len(self.objectives) > 1:
            raise InputError(
                f"{' and '.join(self.objectives[1::-1])} are two problems; leave out one"
            )
        for name in ("placement", "near", "move_cost") if self.objectives else ():
            if _is_given(getattr(self, name)):
                raise InputError(
                    f"--{name.replace('_', '-')} adds to a cut that is minimised; leave out one of "
                    "the two"
                )
        for name in ("resolution", "directed", "undirected", "bipartite"):
            if _is_given(getattr(self, name)) and not self.modularity:
                raise InputError(f"--{name} belongs to modularity; give --modularity as well")
        if self.directed and self.undirected:
            raise InputError("--directed and --undirected contradict each other; leave out one")
        if self.directed and graph.directions is None:
            raise InputError("--directed needs the arcs; read the graph with directed=True")

    def _ratio(
        self, graph: Graph, constraints: list[Constraint], weight: str | None
    ) -> StatedProblem:
        size = None if self.count_nodes else "weight"
        if self.normalized_cut is not None:
            return NormalizedCut(graph, self.normalized_cut, *constraints, weight=weight)
        if self.ratio_cut is not None:
            return RatioCut(graph, self.ratio_cut, *constraints, weight=weight, attribute=size)
        if self.conductance:
            return Conductance(graph, *constraints, weight=weight)
        if self.edge_expansion:
            return EdgeExpansion(graph, *constraints, weight=weight, attribute=size)
        is_chosen = graph.is_weight_chosen or "shared_perim" not in graph.edge_attributes
        has_weight = graph.weight_name("edge") is not None
        border = "weight" if is_chosen and has_weight else "shared_perim"
        return Compactness(graph, *constraints, weight=weight and border)

    def _named(self, graph: Graph, encoding: str | None) -> NamedFlags:
        count = self.parts or self.normalized_cut or self.ratio_cut or self.max_parts
        has_two_sides = self.maxcut or self.conductance or self.edge_expansion
        count = count or (2 if has_two_sides else None)
        size = None if self.count_nodes else "weight"
        named = NamedFlags(graph, size, [0, 1] * self.qubo, count, self.min_parts)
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
        size = None if self.count_nodes else "weight"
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


def _warn_of_ignored_weights(graph: Graph) -> None:
    if (graph.edge_values() != 1).any():
        warn_of_input(
            "--cluster-editing counts edits, and ignores the edge weights; say so with "
            "--unweighted, or make them costs with --weight COLUMN"
        )


def _is_given(value: object) -> bool:
    return value is not None and value is not False


@functools.cache
def _parser(kind: type, leaves_others: bool) -> Any:
    app = typer.Typer(add_completion=False)
    settings = {"ignore_unknown_options": leaves_others, "allow_extra_args": leaves_others}
    app.command(add_help_option=False, context_settings=settings)(kind)
    return typer.main.get_command(app)
