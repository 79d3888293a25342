"""The commands that only describe: info and methods."""

import dataclasses
import inspect
from typing import Annotated, Any

import numpy as np
import typer

from gpexact.cli.options import AsJson, JsonOutput
from gpexact.cli.report import aligned, deliver
from gpexact.flags.declared import Unweighted
from gpexact.flags.reading import GraphFile
from gpexact.method import ExactMethod, Relaxing
from gpexact.methods import METHODS, method_class
from gpexact.runtime.files import require_writable
from gpexact.support.arrays import components
from gpexact.support.labels import label_to_json
from gpexact.support.precision import show

_EDGES_SHOWN = 5
_NAMES_SHOWN = 8


def info(
    graph_file: GraphFile,
    unweighted: Unweighted = False,
    output: JsonOutput = None,
    as_json: AsJson = False,
) -> None:
    """Show what was read from a graph file."""
    require_writable(output, graph_file.paths)
    graph = graph_file.read()
    weights = graph.edge_values(None if unweighted else "weight")
    node_weights = graph.node_attributes.get("weight", np.ones(graph.n))
    record = {
        "format": graph.format,
        "nodes": graph.n,
        "edges": graph.m,
        "components": int(components(graph.n, graph.edges).max(initial=-1)) + 1,
        "total_node_weight": float(node_weights.sum()),
        "total_edge_weight": float(weights.sum()),
        "negative_edges": int((weights < 0).sum()),
        "node_attributes": list({**graph.node_attributes, **graph.texts}),
        "edge_attributes": list(graph.edge_attributes),
        "node_weight": graph.weight_name("node"),
        "edge_weight": None if unweighted else graph.weight_name("edge"),
        "unused_node_attributes": graph.overlooked("node"),
        "unused_edge_attributes": [] if unweighted else graph.overlooked("edge"),
        "first_edges": [
            [*(label_to_json(graph.labels[end]) for end in ends), weight]
            for ends, weight in zip(
                graph.edges[:_EDGES_SHOWN], weights[:_EDGES_SHOWN].tolist(), strict=True
            )
        ],
    }
    deliver(record, as_json, output, _described(record))


def _described(record: dict[str, Any]) -> str:
    facts = dict(record)
    for kind, option in (("node", "--node-weight"), ("edge", "--weight")):
        facts[f"{kind}_attributes"] = _some(facts[f"{kind}_attributes"]) or None
        unused = _some(facts.pop(f"unused_{kind}_attributes"))
        facts[f"{kind}_weight"] = facts[f"{kind}_weight"] or "1 each"
        facts[f"{kind}_weight"] += f"; {option} would use {unused}" if unused else ""
    facts["first_edges"] = [f"{u} -- {v}  {show(weight)}" for u, v, weight in record["first_edges"]]
    return aligned(facts)


def _some(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + f" and {more} more" * (more > 0)


def methods(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="Describe this method in full.")
    ] = None,
    output: JsonOutput = None,
    as_json: AsJson = False,
) -> None:
    """List the methods, and the parameters that --set takes."""
    require_writable(output, [])
    entries = [_entry(each) for each in ([name] if name else METHODS)]
    text = aligned({entry["name"]: _lines(entry) for entry in entries})
    if name:
        details = inspect.cleandoc(method_class(name).__doc__ or "").partition("\n")[2]
        text = f"{text}\n{details}".rstrip()
    deliver({"methods": entries}, as_json, output, text)


def _entry(name: str) -> dict[str, Any]:
    method = method_class(name)()
    return {
        "name": name,
        "summary": inspect.cleandoc(method.__doc__ or "").partition("\n")[0],
        "exact": isinstance(method, ExactMethod),
        "has_relaxation": isinstance(method, Relaxing),
        "parameters": dataclasses.asdict(method),
    }


def _lines(entry: dict[str, Any]) -> list[str]:
    kind = "exact" if entry["exact"] else "heuristic"
    if entry["has_relaxation"]:
        kind += ", bound"
    settings = [f"{name}={str(value).lower()}" for name, value in entry["parameters"].items()]
    return [entry["summary"], f"  ({kind}) {' '.join(settings)}".rstrip()]
