"""The sets of problems, by name."""

import functools
from collections.abc import Callable
from functools import partial
from pathlib import Path

import gpexact as gp
from benchmarks import generators as make
from benchmarks.sources import Case, Cases, Places, Set, files, listed, named_parts, union
from gpexact.problems import Problem

DATA, REAL = "data/values.tsv", "real/values.tsv"
SIGNED, RATIOS, DENSE = (f"real/{each}-values.tsv" for each in ("signed", "ratio", "dense"))


def _limited() -> Problem:
    return make.limited(make.grid(3, 3, "uniform"), 3)


def _maxcut() -> Problem:
    return gp.MaxCut(make.dense(8))


def _modularity() -> Problem:
    return gp.Modularity(make.dense(8))


def _bisection() -> Problem:
    return make.balanced(make.grid(3, 4))


def _communities(places: Places) -> Cases:
    def state(path: Path) -> Problem:
        graph = gp.read(path, directed=path.stem.startswith("directed"))
        return gp.Modularity(graph, bipartite=path.stem.startswith("bipartite"))

    folder, pattern = places.path("real/communities/*.csv")
    return {path.stem: Case(partial(state, path), {}) for path in sorted(folder.glob(pattern))}


def _graphs(*patterns: str) -> Set:
    return files(lambda graph: graph, *patterns)


def _normalised_cuts(*counts: int) -> dict[str, Callable[[gp.Graph], Problem]]:
    return {f"{count} parts": partial(gp.NormalizedCut, count=count) for count in counts}


_signed = partial(make.signed, 8, 0.6, 2, 0.2)
_districts = partial(make.districts, 8, 2)
_NETWORKS = _graphs("real/modularity/*.graph")

SETS: dict[str, Set] = {
    "knapsack": listed(_limited, DATA, "knapsack/*"),
    "traffic": listed(_limited, DATA, "traffic/*"),
    "districts": listed(_districts, REAL, "districts/*"),
    "networks": listed(_limited, REAL, "networks/*"),
    "handover": listed(_limited, REAL, "handover/*"),
    "modularity": listed(_modularity, SIGNED, "modularity/*", "*small/*"),
    "signed": listed(_signed, SIGNED, "signed/*"),
    "biqmac": listed(_maxcut, DATA, "biqmac/*"),
    "bisections": files(
        make.balanced,
        *(f"data/small/{each}.graph" for each in ("karate", "dolphins", "lesmis", "adjnoun")),
        *(f"data/johnson/{a}" for a in ("G124.02", "G250.01", "U500.05", "U500.10", "U1000.05")),
        "real/bisection/add32.graph",
    ),
    "named-parts": named_parts("cases/named-parts.jsonl"),
    "two-part-ratios": _NETWORKS.varied(
        {"expansion": gp.EdgeExpansion, "conductance": gp.Conductance} | _normalised_cuts(2)
    ),
    "expansion": files(gp.EdgeExpansion, "real/expansion/*.graph"),
    "normalised-cuts": _graphs(
        *(f"real/modularity/{each}.graph" for each in ("karate", "dolphins", "lesmis", "football")),
        "real/expansion/albany.graph",
    ).varied(_normalised_cuts(3, 4, 5)),
    "compactness": listed(_districts, RATIOS, "compactness/*", kind="optimum"),
    "communities": Set(_communities, lambda: gp.Modularity(make.dense(6).to_directed())),
    "cluster-editing": listed(lambda: gp.ClusterEditing(make.dense(7)), DENSE, "cluster-*"),
    "max-k-cut": listed(lambda: gp.MaxKCut(make.dense(7), 3), DENSE, "max-k-*", kind="optimum"),
    "max-k-cut, open": listed(_maxcut, DENSE, "max-k-*", kind="best known"),
    "qubo": listed(_maxcut, DENSE, "qubo/*"),
}
RATIO_SETS = ["two-part-ratios", "expansion", "normalised-cuts", "compactness", "communities"]
DENSE_SETS = ["cluster-editing", "max-k-cut", "max-k-cut, open", "qubo"]
CERTIFIED_SETS = list(SETS)[:8]
SETS |= {
    "ratios": union(*map(SETS.get, RATIO_SETS)),
    "dense": union(*map(SETS.get, DENSE_SETS)),
    "certificates": union(*map(SETS.get, CERTIFIED_SETS)).where(lambda cases: list(cases)[::3]),
}


@functools.cache
def cases_of(name: str, places: Places) -> Cases:
    return {"tiny": Case(SETS[name].tiny, {})} if places.tiny else SETS[name].cases(places)
