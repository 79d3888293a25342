"""A problem as the problem.json of a certificate, which docs/certificate-format.md specifies."""

import json
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from gpexact.checker.archive import parse
from gpexact.checker.distances import MOST_CENTRES
from gpexact.checker.statement import FORMAT, Statement
from gpexact.features import MAXCUT, Feature, undeclared
from gpexact.method import CLUSTERING, CONNECTED_ELSEWHERE
from gpexact.problems import ClusterEditing, MaxCut, MaxKCut, Modularity, PMedian, Problem, Qubo
from gpexact.problems.centre_cost import CentreCost
from gpexact.rules import Load
from gpexact.rules.named import allowed_by, limits_of_parts
from gpexact.rules.sums import Window
from gpexact.rules.terminals import LimitsOfNodes
from gpexact.support.arrays import FloatArray, IntArray, totals
from gpexact.support.errors import UnsupportedError
from gpexact.support.labels import label_to_json
from gpexact.support.precision import EXACT_BELOW

Record = dict[str, Any]
_OBJECTIVES = {
    MaxCut: "maxcut",
    MaxKCut: "max-k-cut",
    ClusterEditing: "cluster editing",
    Qubo: "qubo",
    PMedian: "p-median",
}


def require_certifiable(problem: Problem) -> None:
    from gpexact.exact.branch_and_price import beyond_windows

    known = CLUSTERING | CONNECTED_ELSEWHERE | MAXCUT | {Window, LimitsOfNodes, CentreCost}
    names = undeclared(problem.features, known | {Feature.NETS})
    if not names and (name := beyond_windows(problem.working_form)):
        names = [name]
    if not names and problem.part_cost and not isinstance(problem, Modularity | PMedian):
        names = ["a cost of your own on parts"]
    if not names and problem.rules.others:
        names = undeclared(problem.rules.features - {Feature.NAMES}, CLUSTERING | {Window})
    if names:
        raise UnsupportedError(
            f"a certificate cannot cover {' or '.join(names)}; use solve, which writes none"
        )


def problem_text(problem: Problem, has_trees: bool = False) -> str:
    """With a line for each constraint and each edge, so that it can be read and compared.

    It has the earliest version that will do, so that earlier releases check what they can.
    """
    head: Record = {"format": FORMAT, "version": 2 if problem.nets or has_trees else 1}
    lines = []
    for key, value in (head | _record(problem)).items():
        text = json.dumps(value)
        if key in ("constraints", "edges", "nets", "placement") and value:
            text = "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
        lines.append(f' "{key}": {text}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def statement_of(problem: Problem) -> Statement:
    return Statement(parse(problem_text(problem)))


def _record(problem: Problem) -> Record:
    graph = problem.graph
    labels = [label_to_json(label) for label in graph.labels]
    objective = next((name for a, name in _OBJECTIVES.items() if isinstance(problem, a)), "cut")
    record: Record = {"objective": objective}
    edges = _weighted(labels, graph.edges, problem.weights)
    if isinstance(problem, PMedian):
        edges = _weighted(labels, graph.edges, np.zeros(graph.m))
        record["centres"] = _centres(problem.part_cost)
    if isinstance(problem, Qubo):
        record["offset"] = _plain(problem.offset)
        edges += _loops(labels, problem.linear)
    if isinstance(problem, Modularity):
        record |= {"objective": "modularity", "resolution": _plain(problem.resolution)}
        if problem.arcs is not None:
            kind = "bipartite" if problem.is_bipartite else "directed"
            record["objective"] = f"{kind} modularity"
            # Between two sides, opposite arcs have become the same.
            arcs, row = np.unique(np.column_stack(problem.arcs[:2]), axis=0, return_inverse=True)
            edges = _weighted(labels, arcs, totals(row.ravel(), problem.arcs[2], len(arcs)))
        edges += _loops(labels, problem.loops)
    names = [label_to_json(name) for name in problem.part_names or ()]
    if names:
        record["parts"] = names
    record["constraints"] = [*_constraints(problem, labels, names)]
    record |= {"nodes": labels, "edges": edges}
    if nets := problem.nets:
        members = ([labels[node] for node in nets[net].tolist()] for net in range(len(nets)))
        rows = zip(members, _all_plain(nets.weights), strict=True)
        record |= {"metric": nets.metric, "nets": list(rows)}
    if (costs := problem.placement) is not None:
        cells = np.argwhere(costs).tolist()
        record["placement"] = [[labels[v], names[p], _plain(costs[v, p])] for v, p in cells]
    return record


def _centres(cost: CentreCost) -> Record:
    if cost.size > MOST_CENTRES:
        raise UnsupportedError(
            f"a certificate cannot cover a p-median of over {MOST_CENTRES:,} nodes; use solve, "
            "which writes none"
        )
    kind = "matrix" if cost.points is None else ("euclidean", "squared")[cost.power - 1]
    table = np.transpose(np.asarray(cost.matrix)) if cost.points is None else cost.points
    return {"distance": kind, "demand": _all_plain(cost.demand), "table": [*map(_all_plain, table)]}


def _constraints(problem: Problem, labels: list[Any], names: list[Any]) -> Iterator[Record]:
    rules = problem.rules
    for load in rules.loads:
        least, most = _limits(load)
        limits = _given({"min": least, "max": most})
        degrees = totals(load.pairs.ravel(), np.repeat(-load.quadratic, 2), len(labels))
        if len(load.pairs) and np.array_equal(degrees, load.linear):
            edges = _weighted(labels, load.pairs, -load.quadratic)
            yield {"kind": "traffic", **limits, "edges": edges}
            continue
        terms = {"nodes": _all_plain(load.linear)}
        terms |= _given({"pairs": _weighted(labels, load.pairs, load.quadratic) or None})
        yield {"kind": "load", "name": load.name, **limits, **terms}
    for window in Window.merged(rules.others):
        limits = _given(dict(zip(("min", "max"), _limits(window), strict=True)))
        terms = {"nodes": _all_plain(window.linear)}
        yield {"kind": "load", "name": window.attribute, **limits, **terms}
    for each in limits_of_parts(rules):
        own = (Load("", a.linear, a.lower, a.upper) if each.is_load else a for a in each.windows)
        leasts, mosts = map(list, zip(*map(_limits, own), strict=True))
        limits, terms = {"min": leasts, "max": mosts}, {"nodes": _all_plain(each.linear)}
        yield {"kind": "part loads", "name": each.attribute, **limits, **terms}
    counts = _given({"min": rules.min_parts or None, "max": rules.max_parts})
    if counts and not isinstance(problem, MaxCut):
        yield {"kind": "count", **counts}
    for kind, pairs in ("together", rules.together), ("apart", rules.apart):
        if len(pairs):
            yield {"kind": kind, "pairs": [[labels[u], labels[v]] for u, v in pairs.tolist()]}
    allowed = allowed_by(rules, len(labels))
    if len(nodes := np.flatnonzero(~allowed.all(axis=1))):
        rows = [[labels[v], [names[p] for p in np.flatnonzero(allowed[v])]] for v in nodes]
        yield {"kind": "allowed", "nodes": rows}
    if rules.connected:
        yield {"kind": "connected"}


def _limits(load: Load | Window) -> tuple[float | None, float | None]:
    """A limit is as it was given, unless the tolerance of floats lets a further load pass."""
    if isinstance(load, Window):
        wider = load.with_leeway(times=1)
        terms, has_floor = load.linear, load.lower > -math.inf
        least, most = min(load.lower, wider.lower), max(load.upper, wider.upper)
    else:
        terms, has_floor = np.concatenate([load.linear, load.quadratic]), load.lower > 0
        least, most = load.least, load.most
    if most == math.inf and not has_floor:
        return None, None
    scale = math.lcm(*(Fraction(repr(term)).denominator for term in np.unique(terms).tolist()))

    def limit(given: float, passing: float, rounded: Any) -> float:
        given_step, passing_step = (
            rounded(Fraction(repr(float(a))) * scale) for a in (given, passing)
        )
        return _plain(given if given_step == passing_step else passing)

    return (
        limit(load.lower, least, math.ceil) if has_floor else None,
        limit(load.upper, most, math.floor) if most < math.inf else None,
    )


def _given(record: Record) -> Record:
    return {key: value for key, value in record.items() if value is not None}


def _weighted(labels: list[Any], pairs: IntArray, weights: FloatArray) -> list[Any]:
    rows = zip(pairs.tolist(), _all_plain(weights), strict=True)
    return [[labels[u], labels[v], weight] for (u, v), weight in rows]


def _loops(labels: list[Any], weights: FloatArray) -> list[Any]:
    looped = np.flatnonzero(weights)
    return _weighted(labels, np.column_stack([looped, looped]), weights[looped])


def _all_plain(values: FloatArray) -> list[float]:
    return list(map(_plain, values.tolist()))


def _plain(value: float) -> float:
    """A whole number in full; any other as the shortest decimal that reads as the same float."""
    return int(value) if value == int(value) and abs(value) < 2**20 * EXACT_BELOW else float(value)
