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
from gpexact.graph.hypergraph import Hypergraph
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
    weight = None if unweighted else "weight"
    if isinstance(graph, Hypergraph):
        noun, nets, weights = "net", graph.nets, graph.net_values(weight)
        first = [nets[at] for at in range(len(nets))[:_EDGES_SHOWN]]
        sizes = {"pins": len(nets.pins), "largest_net": int(nets.sizes.max(initial=0))}
    else:
        noun, weights, sizes = "edge", graph.edge_values(weight), {}
        first = list(graph.edges[:_EDGES_SHOWN])
    node_weights = graph.node_attributes.get("weight", np.ones(graph.n))
    record = {
        "format": graph.format,
        "nodes": graph.n,
        f"{noun}s": len(weights),
        **sizes,
        "components": int(components(graph.n, graph.skeleton()).max(initial=-1)) + 1,
        "total_node_weight": float(node_weights.sum()),
        f"total_{noun}_weight": float(weights.sum()),
        f"negative_{noun}s": int((weights < 0).sum()),
        "node_attributes": list({**graph.node_attributes, **graph.texts}),
        f"{noun}_attributes": list(graph.attributes("edge")),
        "node_weight": graph.weight_name("node"),
        f"{noun}_weight": None if unweighted else graph.weight_name("edge"),
        "unused_node_attributes": graph.overlooked("node"),
        f"unused_{noun}_attributes": [] if unweighted else graph.overlooked("edge"),
        f"first_{noun}s": [
            [*(label_to_json(graph.labels[end]) for end in ends), float(weights[at])]
            for at, ends in enumerate(first)
        ],
    }
    deliver(record, as_json, output, _described(record, noun))


def _described(record: dict[str, Any], noun: str) -> str:
    facts = dict(record)
    for kind, option in (("node", "--node-weight"), (noun, "--weight")):
        facts[f"{kind}_attributes"] = _some(facts[f"{kind}_attributes"]) or None
        unused = _some(facts.pop(f"unused_{kind}_attributes"))
        facts[f"{kind}_weight"] = facts[f"{kind}_weight"] or "1 each"
        facts[f"{kind}_weight"] += f"; {option} would use {unused}" if unused else ""
    facts[f"first_{noun}s"] = [
        f"{_some(list(map(str, ends)), ' -- ')}  {show(weight)}"
        for *ends, weight in record[f"first_{noun}s"]
    ]
    return aligned(facts)


def _some(names: list[str], between: str = ", ") -> str:
    more = len(names) - _NAMES_SHOWN
    return between.join(names[:_NAMES_SHOWN]) + f" and {more} more" * (more > 0)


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
