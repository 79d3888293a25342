"""Problems that mix the built-in rules: listed ones, a generator, and power grids in islands.

A mix is a dict. It has `nodes`, `edges` with weights, `parts`, `connected` and `limits`, each with
`values`, `least` and `most`. It may have `fixed`, `allowed`, `together`, `apart`, `between` and
`traffic`. There are exactly so many parts.
"""

import csv
import json
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

import gpexact as gp
from benchmarks.generators import triangulation
from benchmarks.sources import Case, Cases, Places, Set, generated
from gpexact.problems import Problem

Mix = dict[str, Any]

_SIZES = 30, 50, 80, 120, 200, 300
_RULES = [
    "connected",
    "fixed",
    "allowed",
    "upper",
    "lower",
    "window",
    "pairs",
    "between",
    "traffic",
]


def stated(mix: Mix) -> Problem:
    graph, count = nx.empty_graph(mix["nodes"]), mix["parts"]
    graph.add_weighted_edges_from(mix["edges"])
    rules = [gp.MinParts(count), gp.MaxParts(count)]
    for number, limit in enumerate(mix["limits"]):
        nx.set_node_attributes(graph, dict(enumerate(limit["values"])), name := f"sum{number}")
        sides = (gp.MinWeight, limit.get("least")), (gp.MaxWeight, limit.get("most"))
        rules += [kind(side, name) for kind, side in sides if side is not None]
    if mix.get("fixed") or mix.get("allowed"):
        rules.append(gp.Parts(*range(count)))
    kinds = {
        "connected": lambda _: [gp.Connected()],
        "fixed": lambda pairs: [gp.Fixed(dict(pairs))],
        "allowed": lambda pairs: [gp.Allowed(dict(pairs))],
        "together": lambda groups: [gp.Together(*each) for each in groups],
        "apart": lambda groups: [gp.Apart(*each) for each in groups],
        "between": lambda limit: [gp.MaxBetween(limit)],
        "traffic": lambda limit: [gp.MaxTraffic(limit)],
    }
    rules += [rule for key, make in kinds.items() if mix.get(key) for rule in make(mix[key])]
    return gp.Partitioning(graph, *rules)


def planted(seed: int, size: int | None = None) -> Mix:
    """Two to four kinds of rule, which a partition into randomly grown regions keeps."""
    rng = np.random.default_rng([seed, 2])
    size, count = size or _SIZES[seed % len(_SIZES)], int(rng.integers(2, 7))
    graph = triangulation(size, seed)
    # A spanning tree, and a share of the other edges: from a power grid to a map.
    nx.set_edge_attributes(graph, {edge: rng.random() for edge in graph.edges}, "weight")
    tree, share = nx.minimum_spanning_tree(graph), rng.choice([0.2, 0.5, 1])
    graph.remove_edges_from(
        [a for a in graph.edges if rng.random() > share and a not in tree.edges]
    )
    edges = np.array([(u, v, rng.integers(1, 100)) for u, v in graph.edges])
    part = _grown(graph, count, rng)
    kinds = set(rng.choice(_RULES, rng.integers(2, 5), replace=False))
    mix = {"nodes": size, "edges": edges.tolist(), "parts": count}
    mix |= {"connected": "connected" in kinds, "limits": _limits(kinds, part, rng)}
    return mix | _on_nodes(kinds, part, rng) | _on_edges(kinds, edges, part, rng)


def _grown(graph: nx.Graph, count: int, rng: np.random.Generator) -> Any:
    part = np.full(len(graph), -1)
    part[rng.choice(len(graph), count, replace=False)] = range(count)
    arcs = np.array(graph.to_directed().edges)
    while len(reaching := arcs[(part[arcs[:, 0]] >= 0) & (part[arcs[:, 1]] < 0)]):
        owners = part[reaching[:, 0]]
        sizes = np.bincount(part[part >= 0])[owners]
        tail, head = rng.choice(reaching[sizes == sizes.min()])
        part[head] = part[tail]
    return part


def _limits(kinds: set[str], part: Any, rng: np.random.Generator) -> list[Mix]:
    limits = []
    for kind in sorted(kinds & {"upper", "lower", "window"}):
        values, slack = rng.integers(1, 20, len(part)), rng.choice([0.02, 0.1, 0.25])
        if kind == "window":
            # Each part has a few generators, which about meet its loads.
            values *= -2
            for nodes in (np.flatnonzero(part == each) for each in np.unique(part)):
                sources = rng.choice(nodes, 1 + len(nodes) // 8, replace=False)
                values[sources] = 0
                values[sources] = -values[nodes].sum() // len(sources) + rng.integers(-5, 6)
        sums = np.bincount(part, values)
        play = int(slack * (100 if kind == "window" else sums.mean()))
        least, most = max(int(sums.min()) - play, -np.inf if kind == "window" else 1), sums.max()
        limits.append(
            {
                "values": values.tolist(),
                "least": None if kind == "upper" else least,
                "most": None if kind == "lower" else int(most) + play,
            }
        )
    return limits


def _on_nodes(kinds: set[str], part: Any, rng: np.random.Generator) -> Mix:
    mix, count, own = {}, part.max() + 1, part.tolist()
    if "fixed" in kinds:
        each = rng.integers(1, 5)
        groups = (rng.permutation(np.flatnonzero(part == p))[:each] for p in range(count))
        mix["fixed"] = [(v, own[v]) for v in np.concatenate(list(groups)).tolist()]
    if "allowed" in kinds:
        nodes = rng.choice(len(part), len(part) // 5, replace=False).tolist()
        mix["allowed"] = [(v, sorted({own[v], int(rng.integers(count))})) for v in nodes]
    if "pairs" in kinds:
        pairs = rng.permutation(list(combinations(range(len(part)), 2))).tolist()
        mix["together"] = [(u, v) for u, v in pairs if own[u] == own[v]][:3]
        mix["apart"] = [(u, v) for u, v in pairs if own[u] != own[v]][:5]
    return mix


def _on_edges(kinds: set[str], edges: Any, part: Any, rng: np.random.Generator) -> Mix:
    between = np.zeros((part.max() + 1,) * 2)
    np.add.at(between, tuple(np.sort(part[edges[:, :2]]).T), edges[:, 2])
    touching = between.sum(axis=0) + between.sum(axis=1) - between.diagonal()
    limits = {"between": np.triu(between, 1).max(), "traffic": touching.max()}
    return {kind: int(limits[kind] * rng.uniform(1, 1.1)) for kind in sorted(kinds & set(limits))}


def _listed(places: Places) -> Cases:
    lines = Path(*places.path("cases/mixed-rules.jsonl")).read_text("utf-8").splitlines()
    cases = {}
    for number, mix in enumerate(map(json.loads, lines), start=1):
        kind = "optimum" if mix["milp"]["proved"] else None
        facts = {"listed": mix["milp"]["value"], "kind": kind}
        cases[str(number)] = Case(partial(stated, mix), facts)
    return cases


def _islandings(places: Places) -> Cases:
    def state(grid: Path, count: int) -> Problem:
        groups = grid.with_name(f"{grid.stem}-k{count}.csv").read_text("utf-8").splitlines()
        fixed = {int(row["node"]): row["part"] for row in csv.DictReader(groups)}
        return gp.Partitioning(gp.read(grid), gp.Fixed(fixed), gp.Connected())

    manifest, cases = Path(*places.path("real/map-values.tsv")), {}
    for row in csv.DictReader(manifest.read_text("utf-8").splitlines(), delimiter="\t"):
        if row["definition"].startswith("islanding-k"):
            grid, count = manifest.parent / row["file"], int(row["definition"][len("islanding-k")])
            # The listed values are proved only to 0.01 %.
            facts = {"listed": float(row["value"]), "kind": "best known"}
            cases[f"{grid.stem} {count}"] = Case(partial(state, grid, count), facts)
    return cases


def _fresh(seeds: range) -> Set:
    return generated(lambda *point: stated(planted(*point)), seeds, (0, 9))


def _tiny_islands() -> Problem:
    return gp.Partitioning(nx.ladder_graph(4), gp.Fixed({0: 0, 3: 0, 5: 1}), gp.Connected())


SETS = {
    "mixed-rules": Set(_listed, lambda: stated(planted(1, 9))),
    "fresh-mixes": _fresh(range(1000, 1100)),
    "sweep-mixes": _fresh(range(2000, 2036)),
    "islandings": Set(_islandings, _tiny_islands),
}
