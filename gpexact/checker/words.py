"""Says in sentences what a certificate is about, and what it proves."""

from collections.abc import Iterator
from decimal import Context, Inexact
from typing import Any

from gpexact.checker.archive import Number, shown
from gpexact.checker.statement import Limits, Statement

_LISTED, _DIGITS = 50, 30
_AIMS = dict.fromkeys(("maxcut", "max-k-cut"), ("maximise", "cut")) | {
    "cut": ("minimise", "cut"),
    "cluster editing": ("minimise", "cost of edits"),
    "qubo": ("minimise", "QUBO value"),
    "p-median": ("minimise", "total distance"),
}


def decimal(value: Number) -> str:
    """Exactly, or else marked as rounded."""
    context = Context(prec=_DIGITS)
    text = str(context.divide(value.numerator, value.denominator)).lower()
    return f"about {float(value):.16g}" if context.flags[Inexact] else text


def proved(stated: Statement, status: str, objective: Number | None, bound: Number | None) -> str:
    if bound is None:
        return "The certificate holds: no partition keeps the constraints."
    aim, name = _AIMS.get(stated.objective, ("maximise", "modularity"))
    name, better = "cost" if stated.placement else name, "below" if aim == "minimise" else "above"
    none = f"no feasible partition has a {name} {better} {decimal(bound)}"
    if objective is None:
        return f"The certificate holds: {none}. It gives no partition."
    verdict = "That does not make it optimal."
    if status == "optimal":
        verdict = f"It is optimal{' but for that difference' * (bound != objective)}."
    has = f"its partition is feasible and has the {name} {decimal(objective)}"
    return f"The certificate holds: {has}, and {none}. {verdict}"


def problem(stated: Statement) -> str:
    aim = " the ".join(_AIMS.get(stated.objective, ("maximise", stated.objective)))
    aim += " plus the costs of placing nodes" * bool(stated.placement)
    aim += f" plus {decimal(stated.offset)}" * bool(stated.offset)
    if stated.objective not in _AIMS:
        aim += f" at the resolution {decimal(stated.resolution)}"
    weight = decimal(sum(weight for _, _, weight in stated.edges))
    graph = f"{len(stated.nodes)} nodes and {len(stated.edges)} edges of total weight {weight}"
    if stated.nets:
        aim += f" by the metric {stated.metric}"
        weight = decimal(sum(weight for _, weight in stated.nets))
        graph += f", with {len(stated.nets)} larger nets of total weight {weight}"
    if centres := stated.centres:
        kind = "from a matrix" if centres.kind == "matrix" else centres.kind
        aim += f" ({kind}) to each part's best node, for a demand of {decimal(sum(centres.demand))}"
        graph = f"{len(stated.nodes)} nodes and {len(stated.edges)} edges"
    lines = [f"  - {line}" for line in _constraints(stated)]
    ending = "under these constraints:" if lines else "with no constraint."
    return "\n".join([f"Its problem is to {aim}, in a graph of {graph}, {ending}", *lines])


def _constraints(stated: Statement) -> Iterator[str]:
    nodes, names = stated.nodes.labels, stated.names.labels
    if names:
        yield f"each node is in one of the parts {_some(list(map(shown, names)))}"
    most = stated.most if stated.most < len(nodes) else None
    if stated.fewest or most is not None:
        yield f"the number of non-empty parts is {_range((stated.fewest or None, most))}"
    for kind, name, terms, pairs, limits in stated.loads:
        ranges = list(map(_range, limits))
        if kind == "part loads":
            ranges = [f"{a} in {shown(b)}" for a, b in zip(ranges, names, strict=True)]
        total = decimal(sum(terms) + sum(term for _, _, term in pairs))
        yield f"a part's {name}, of {total} in the whole graph, is {_some(ranges)}"
    for kind, listed in stated.pairs.items():
        if listed:
            both = [f"{shown(nodes[u])} and {shown(nodes[v])}" for u, v in listed]
            yield f"these nodes are {kind}: {_some(both)}"
    if stated.allowed:
        places = [
            f"{shown(nodes[node])} in " + (" or ".join(shown(names[a]) for a in parts) or "none")
            for node, parts in stated.allowed.items()
        ]
        yield f"these nodes are in given parts: {_some(places)}"
    if stated.is_connected:
        yield "each part is connected"


def _range(limits: Limits) -> str:
    least, most = (None if limit is None else decimal(limit) for limit in limits)
    if least and most:
        return least if limits[0] == limits[1] else f"from {least} to {most}"
    return f"at least {least}" if least else f"at most {most}" if most else "free"


def _some(texts: list[Any]) -> str:
    rest = len(texts) - _LISTED
    return "; ".join(texts[:_LISTED]) + f"; and {rest} more in problem.json" * (rest > 0)
