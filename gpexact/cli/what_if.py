"""`solve --sweep`, `--tightest` and `--price-rules`."""

import json
import math
import shlex
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import gpexact as gp
from gpexact.cli.report import emit
from gpexact.cli.terminal import ExitCode
from gpexact.flags import ProblemFlags, parsed_flags
from gpexact.flags.reading import GraphFile
from gpexact.graph import Graph
from gpexact.graph.hypergraph import Hypergraph
from gpexact.problems import StatedProblem
from gpexact.runtime.files import replacing, require_writable
from gpexact.support.text import listed

_LIMITS = "max-weight", "min-weight", "max-traffic", "max-between", "max-parts", "min-parts"


def tabulate(
    graph_file: GraphFile,
    flags: ProblemFlags,
    sweep: str | None,
    keywords: dict[str, Any],
    output: Path | None,
    plot: Path | None,
    as_json: bool,
) -> ExitCode:
    """The table of a sweep, or else that of the rules' prices."""
    from gpexact.study import markdown

    require_writable(output, [], (".csv", ".json"))
    if sweep is None:
        if plot:
            raise gp.InputError("--price-rules draws no picture; leave out --plot")
        table, curve = gp.price_rules(graph_file.problem(flags), **keywords), None
    else:
        varied, _, texts = sweep.rpartition("=")
        values = [_number(sweep, text) for text in texts.split(",")]
        make = _varying(graph_file, flags, varied, graph_file.read(**flags.reading))
        curve = gp.tradeoff(make, values, **keywords)
        table = curve.table
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    record = json.dumps({"rows": rows})
    emit(record if as_json else markdown(table, {"seconds": ".2f"}))
    if output:
        with replacing(output) as scratch:
            text = record if output.suffix.lower() == ".json" else table.to_csv(index=False)
            scratch.write_text(text, encoding="utf-8")
    if curve and plot:
        curve.plot(plot, label=varied)
    if table.attrs["is_interrupted"]:
        return ExitCode.INTERRUPTED
    return ExitCode.ANSWERED if table.objective.notna().any() else ExitCode.NO_PARTITION


def at_the_tightest(
    graph_file: GraphFile, flags: ProblemFlags, varied: str, keywords: dict[str, Any]
) -> tuple[int | None, "gp.Result"]:
    name, _, attribute = varied.removeprefix("--").partition("=")
    if name not in _LIMITS:
        raise gp.InputError(f"--tightest is {varied!r}; give {listed(_LIMITS, 'or')}")
    graph = graph_file.read(**flags.reading)
    if name.endswith("parts"):
        least, most = 1, max(graph.n, 1)
    else:
        if name.endswith("weight"):
            size = attribute or flags.node_weight
            values = graph.node_values(size, signed=True)
        else:
            weight = flags.edge_weight
            has_traffic = name == "max-traffic" and "traffic" in graph.attributes("edge")
            values_of = graph.net_values if isinstance(graph, Hypergraph) else graph.edge_values
            values = values_of(attribute or ("traffic" if has_traffic else weight))
        least, most = (
            math.floor(np.minimum(values, 0).sum()),
            math.ceil(np.maximum(values, 0).sum()),
        )
    tight, loose = (least, most) if name.startswith("max") else (most, least)
    return gp.tightest(_varying(graph_file, flags, varied, graph), tight, loose, **keywords)


def _varying(
    graph_file: GraphFile, flags: ProblemFlags, varied: str, graph: Graph
) -> Callable[[Any], StatedProblem]:
    """`varied` is a flag's name, and perhaps an attribute, as in max-weight=population."""
    name, _, attribute = varied.removeprefix("--").partition("=")
    field = name.replace("-", "_")
    if field not in ProblemFlags.__dataclass_fields__:
        raise gp.InputError(f"{varied!r} is no flag of a problem; write it as in max-weight=10,12")
    given = getattr(flags, field)
    if given is not None and not isinstance(given, list):
        raise gp.InputError(f"--{name} is both given and varied; leave out the flag")

    def make(value: Any) -> StatedProblem:
        text = f"{attribute}={value}" if attribute else str(value)
        new = getattr(parsed_flags(shlex.join([f"--{name}", text]), "."), field)
        change: dict[str, Any] = {field: [*given, *new] if given else new}
        return replace(flags, **change).problem(graph, graph_file.encoding)

    return make


def _number(sweep: str, text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        raise gp.InputError(f"--sweep is {sweep!r}; write it as in max-weight=10,12,14") from None
    return int(number) if number.is_integer() else number
