"""The command that writes a generated graph."""

import dataclasses
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from gpexact import instances
from gpexact.cli.options import AsJson
from gpexact.cli.report import aligned, deliver, emit
from gpexact.cli.terminal import say
from gpexact.graph import Graph
from gpexact.instances.families import Weights, parameters_of
from gpexact.instances.limits import Rule
from gpexact.io import write_graph
from gpexact.runtime.files import require_writable
from gpexact.support.errors import InputError


def _parameter(name: str, text: str) -> Any:
    families = ", ".join(family for family in instances.FAMILIES if name in parameters_of(family))
    return typer.Option(f"--{name}", help=f"{text} ({families}).", rich_help_panel="Family")


@dataclass(frozen=True)
class FamilyFlags:
    """The parameters of all families; each family takes some of them."""

    nodes: Annotated[int | None, _parameter("nodes", "Nodes")] = None
    edges: Annotated[int | None, _parameter("edges", "Edges")] = None
    rows: Annotated[int | None, _parameter("rows", "Rows")] = None
    columns: Annotated[int | None, _parameter("columns", "Columns")] = None
    degree: Annotated[float | None, _parameter("degree", "Expected degree")] = None
    probability: Annotated[float | None, _parameter("probability", "Chance of an edge")] = None
    inside: Annotated[float | None, _parameter("inside", "Chance of an edge in a side")] = None
    cut: Annotated[int | None, _parameter("cut", "Edges in the hidden bisection")] = None
    spine: Annotated[int | None, _parameter("spine", "Nodes that have legs")] = None
    legs: Annotated[int | None, _parameter("legs", "Legs on each")] = None
    dimension: Annotated[int | None, _parameter("dimension", "Bits in a word")] = None


def generate(
    family: Annotated[
        str, typer.Argument(metavar="FAMILY", help=f"One of {', '.join(instances.FAMILIES)}.")
    ],
    flags: FamilyFlags,
    weights: Annotated[
        Weights, typer.Option(help="uniform is 1..1000 on nodes and edges; signed is -1 or 1.")
    ] = "unit",
    seed: Annotated[int, typer.Option(metavar="N", help="Fixes every random choice.")] = 0,
    parts: Annotated[
        int | None, typer.Option(metavar="K", help="Also print limits for about K parts.")
    ] = None,
    rule: Annotated[
        Rule | None, typer.Option(help="How --parts chooses limits; perturbed by default.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default, standard output.")
    ] = None,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, as the suffix says.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a graph of a standard family."""
    if rule and parts is None:
        raise InputError("--rule chooses limits for a number of parts; give --parts K as well")
    if as_json and output is None:
        raise InputError("--json and the graph cannot share standard output; give --output FILE")
    require_writable(output, [])
    given = {name: value for name, value in dataclasses.asdict(flags).items() if value is not None}
    graph = instances.generate(family, seed=seed, weights=weights, **given)
    limits = {} if parts is None else _limits(graph, parts, rule or "perturbed", seed)
    if output:
        write_graph(graph, output, format)
        deliver({"file": str(output), "nodes": graph.n, "edges": graph.m, **limits}, as_json, None)
        return
    emit(_as_text(graph, format or ("rudy" if weights == "signed" else "metis")))
    if limits:
        say(aligned(limits))


def _limits(graph: Graph, parts: int, rule: Rule, seed: int) -> dict[str, float]:
    limits = {"max_weight": instances.weight_limit(graph, parts, rule=rule, seed=seed)}
    if rule == "perturbed":
        limits["max_traffic"] = instances.traffic_limit(graph, parts, seed=seed)
    return limits


def _as_text(graph: Graph, format: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph")
        write_graph(graph, path, format)
        return path.read_text(encoding="utf-8").removesuffix("\n")
