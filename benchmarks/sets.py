"""The sets of problems, by name."""

import functools
import re
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import networkx as nx

import gpexact as gp
from benchmarks import (
    acyclic,
    cold_start,
    medians,
    mixed_rules,
    nets,
    own_rules,
    polygons,
    reading,
    regions,
    separators,
)
from benchmarks import generators as make
from benchmarks.sources import (
    Case,
    Cases,
    Places,
    Set,
    files,
    generated,
    given,
    listed,
    named_parts,
    union,
)
from gpexact.instances import generate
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


def _slow_for_gurobi(cases: Cases) -> list[str]:
    """Those on which the published run took over 3 s."""
    times = {a: re.search(r"Gurobi ([\d.]+) s", case.facts["source"]) for a, case in cases.items()}
    return [name for name, seconds in times.items() if seconds and float(seconds[1]) > 3]


def _three_of_each_family(cases: Cases) -> list[str]:
    """The smallest, the median and the largest, from 40 nodes on."""
    sizes = sorted((case.facts["nodes"], name) for name, case in cases.items())
    families = [
        [name for size, name in sizes if size >= 40 and name.startswith(f"knapsack/{family}-")]
        for family in ("series-parallel", "grid", "torus", "random")
    ]
    return [names[at] for names in families for at in (0, len(names) // 2, -1)]


def _of_data(*names: str) -> Set:
    return listed(_limited, DATA, *names)


_NGUYEN = _of_data(
    *(f"knapsack/{a}.graph" for a in ("series-parallel-22-38", "series-parallel-35-60")),
    "knapsack/grid-40-66.graph",
    "*/random-22-120.graph",
)
_MESHES = [f"meshes/{each}.graph" for each in ("3elt", "4elt", "fe_4elt2", "fe_sphere")]
_WITH_A_MESH = union(_NETWORKS, generated(make.triangulation, [3000], 9))

# Further sets from files.
SETS |= {
    "counties": SETS["districts"].matching("*county-*"),
    "slow-counties": SETS["districts"].matching("*county-*").where(_slow_for_gurobi),
    "tracts": SETS["districts"].matching("*tract-*"),
    "small-modularity": SETS["modularity"].matching(
        "*karate*", "*dolphins*", "*lesmis*", "*a00*", "*football*"
    ),
    "large-modularity": files(
        gp.Modularity, *(f"data/meshes/{each}.graph" for each in ("add20", "4elt", "wing"))
    ),
    "new-dense-optima": SETS["dense"].matching(
        *(f"*exact{number}*" for number in ("043", "051", "069", "179", "195")),
        *(f"*{each}*" for each in ("band250", "GEOM100", "GEOM80a", "mulsol", "R50_9g")),
    ),
    "new-optima": union(
        listed(_limited, REAL, "districts/*", "networks/*", "handover/*", kind="best known"),
        listed(_signed, SIGNED, "signed/*", "*s838*", kind="best known"),
    ),
    "open-compactness": listed(_districts, RATIOS, "compactness/*", kind="best known"),
    "conductances": _WITH_A_MESH.varied({"conductance": gp.Conductance}),
    "spectral-cuts": _WITH_A_MESH.varied(_normalised_cuts(2, 3, 5, 8)),
    "directed-communities": SETS["communities"].matching("directed*", "bipartite*"),
    "meshes": _graphs(*(f"data/{each}" for each in _MESHES[:3])).varied(
        {f"{count} parts": partial(make.balanced, parts=count) for count in (2, 8, 32)}
    ),
    "large-bisections": files(
        lambda graph: gp.Partitioning(graph, gp.Balanced(2), weight=None),
        *(f"data/johnson/{each}" for each in ("U1000.05", "U500.10", "U1000.20")),
        *("real/bisection/add32.graph", "real/bisection/uk.graph"),
        *("data/small/power.graph", "data/meshes/3elt.graph"),
    ),
    "listed-bisections": union(
        listed(_bisection, DATA, problem="--parts 2", kind="optimum"),
        files(make.balanced, "data/small/football.graph", "data/johnson/G124.04"),
        _graphs("data/small/karate.graph").varied(
            {f"{count} parts": partial(make.balanced, parts=count) for count in (3, 4, 8)}
        ),
    ),
    "hard": union(SETS["districts"], SETS["networks"], SETS["modularity"]).matching(
        "*tract-[UN][TV]*[0-9]", "*anaheim* 42", "*anaheim* 84", "*renyi-100-200* 30", "*usair97*"
    ),
    "published-knapsack": _of_data("published-knapsack/*"),
    "published-series-parallel": _of_data("published-knapsack/series-parallel-*"),
    "small-knapsack": listed(_limited, DATA, "small/*", problem="--max-weight*"),
    "knapsack-sample": SETS["knapsack"].where(_three_of_each_family),
    "large-knapsack": SETS["knapsack"].where(
        lambda cases: [name for name, case in cases.items() if case.facts["nodes"] >= 80]
    ),
    "nguyen": _NGUYEN,
    "nguyen, fewer parts": _NGUYEN.varied(
        {f"k* less {fewer}": partial(make.with_fewer_parts, fewer=fewer) for fewer in (1, 2)}
    ),
    "maps-of-few-counties": union(
        files(lambda graph: (graph, 2), "real/compactness/county-ME.json"),
        files(lambda graph: (graph, 3), "real/compactness/county-NM.json"),
        files(lambda graph: (graph, 7), "real/centres/hess-county-SC.json"),
    ),
    "sweep-of-others": union(
        *(SETS[name] for name in ("traffic", "networks", "modularity", "signed", "bisections")),
        *(SETS[name] for name in ("biqmac", "ratios", "dense")),
    ).where(lambda cases: list(cases)[::6]),
    "largest-grid": _of_data("knapsack/grid-110-199.graph"),
    "johnson": listed(_bisection, DATA, "johnson/*", kind="RRTS mean"),
    "toulouse": listed(_bisection, DATA, *_MESHES, kind="best in paper"),
    "toulouse-sample": listed(_bisection, DATA, *_MESHES[:2], kind="best in paper"),
    "sparse-maxcut": files(gp.MaxCut, "real/sparse-maxcut/*"),
    "gset": listed(_maxcut, DATA, "gset/*", kind="best known"),
    "sdplib": listed(_maxcut, DATA, kind="SDP bound"),
    "maxcut-500": files(gp.MaxCut, "data/johnson/G500.04"),
    "maxcut-10000": files(gp.MaxCut, "data/gset/G70.txt"),
}


def _seeded(make_one: Callable[[int, int], Problem], *sizes: int, seeds: int = 3) -> Set:
    return generated(make_one, product(sizes, range(seeds)), (8, 0))


def _of_family(
    state: Callable[[gp.Graph], Problem], family: str, *names: str
) -> Callable[..., Problem]:
    """A function of the parameters with these names."""
    return lambda *values: state(generate(family, **dict(zip(names, values, strict=True))))


def _under_a_limit(shape: str, size: int, parts: int, seed: int) -> Problem:
    if shape == "grid":
        return make.limited(make.grid(size, size, "uniform", seed), parts)
    degree = 6 if parts > 5 else 4
    return make.limited(
        generate("random", nodes=size, degree=degree, weights="uniform", seed=seed), parts
    )


def _three_seeds(make_one: Callable[..., Problem], tiny: Any, *points: Any) -> Set:
    return generated(
        make_one, [(*point, seed) for point in points for seed in range(3)], (*tiny, 0)
    )


_grids = [(10, 10), (25, 20), (50, 20), (100, 50)]
_caterpillars = [(50, 6), (100, 6), (150, 6), (750, 6), (12, 10), (24, 22), (32, 30), (72, 70)]
_hidden_cuts = [(500, 0), (500, 12), (500, 16), (500, 20), (5000, 0), (5000, 4), (5000, 8)]

ABLATED = {
    "small parts": _three_seeds(
        _under_a_limit, ("grid", 3, 3), ("grid", 15, 22), ("random", 70, 9)
    ),
    "large parts": _three_seeds(_under_a_limit, ("grid", 3, 2), ("grid", 15, 5), ("random", 90, 4)),
    "maps": _three_seeds(make.districts, (8, 2), (70, 5), (180, 3)),
    "signed graphs": _three_seeds(
        make.signed, (8, 1, 2, 0.2), (45, 1, 8, 0.25), (150, 0.06, 3, 0.1)
    ),
    "modular graphs": union(
        _seeded(
            lambda n, seed: gp.Modularity(nx.powerlaw_cluster_graph(n, 2, 0.3, seed=seed)), 110
        ),
        _seeded(lambda n, seed: gp.Modularity(make.geometric(n, 0.1, seed)), 300),
    ),
}
OF_THE_SDP = {
    "editing": _seeded(lambda n, seed: gp.ClusterEditing(make.geometric(n, 0.4, seed)), 110),
    "real weights": _seeded(make.real_weights, 35),
    "dense 3-cut": _seeded(lambda n, seed: gp.MaxKCut(make.dense(n, seed), 3), 42),
    "sparse 4-cut": _seeded(lambda n, seed: gp.MaxKCut(make.geometric(n, 0.11, seed), 4), 140),
}
FRONTIER = {
    f"{family}, {regime}": generated(
        partial(make.on_the_frontier, family, size), [round(first * 1.3**a) for a in range(15)], 10
    )
    for family, first in {"grid": 260, "series-parallel": 450, "connected-random": 120}.items()
    for regime, size in {"parts of 10 nodes": 10, "5 parts": None}.items()
}
BATTITI = {
    "caterpillar": generated(
        _of_family(make.balanced, "caterpillar", "spine", "legs"), _caterpillars, (2, 2)
    ),
    "grid": generated(_of_family(make.balanced, "grid", "rows", "columns"), _grids, (3, 4)),
    "torus": generated(_of_family(make.balanced, "torus", "rows", "columns"), _grids, (3, 4)),
    "breg": generated(_of_family(make.balanced, "breg", "nodes", "cut"), _hidden_cuts, (16, 2)),
}
DOLEZAL = {
    f"Rand({p})": _three_seeds(
        _of_family(gp.MaxCut, "random", "nodes", "probability", "seed"), (10, p), (100, p)
    )
    for p in (0.3, 0.5, 0.7)
} | {
    f"BiRand({p}, {q})": _three_seeds(
        _of_family(gp.MaxCut, "bipartite-random", "nodes", "probability", "inside", "seed"),
        (10, p, q),
        (100, p, q),
    )
    for p, q in [(0.3, 0.0), (0.7, 0.0), (0.7, 0.3)]
}
SETS |= ABLATED | OF_THE_SDP | FRONTIER | BATTITI | DOLEZAL | mixed_rules.SETS | own_rules.SETS
SETS |= medians.SETS | nets.SETS | polygons.SETS | regions.SETS | separators.SETS
SETS |= acyclic.SETS
SETS |= {
    "maximum-bisections": _seeded(
        lambda n, seed: gp.MaxKCut(make.dense(n, seed), 2, gp.Balanced(2)), 40, 80, 100, seeds=5
    ),
    "sixty-nodes": _three_seeds(_under_a_limit, ("grid", 3, 2), ("random", 60, 5)),
    "planted-groups": generated(make.planted_groups, [100_000], 14),
    "large-conductance": generated(lambda n: gp.Conductance(make.triangulation(n)), [5000], 9),
    "large-grid": generated(lambda *a: make.balanced(make.grid(*a), 8), [(316, 317)], (2, 4)),
    "growing-grids": generated(
        lambda side, parts: make.balanced(make.grid(side, side), parts),
        product([316, 500, 707, 1000], [64]),
        (4, 2),
    ),
    "grids-in-four-sizes": generated(
        lambda *a: make.sized(make.grid(*a), 0.1),
        [*((10, 20, "uniform", seed) for seed in range(3)), (10, 20, "unit", 0)],
        (1, 25),
    ),
    "large-in-four-sizes": union(
        generated(lambda *sides: make.sized(make.grid(*sides), 0.03), [(50, 100)], (1, 25)),
        generated(lambda size: make.sized(make.triangulation(size), 0.03), [5000], 25),
    ),
    "densities": generated(
        lambda n, density: make.balanced(nx.gnm_random_graph(n, int(n * density), seed=0), 5),
        product([150], [1.5, 2, 2.5, 3, 4, 6]),
        (10, 2),
    ),
    "planted-signs": generated(
        lambda n: make.signed(n, min(24 / n, 1), 3, 0.12), [30, 50, 80, 120, 200], 8
    ),
    "growing-maps": generated(
        lambda n: make.districts(n, 4, connected=False), [200, 400, 800, 1600], 8
    ),
    "growing-modularity": generated(
        lambda n: gp.Modularity(make.geometric(n, (2.5 / n) ** 0.5)), [400, 800, 1600, 3200], 8
    ),
    "dense-maxcut": generated(lambda n: gp.MaxCut(make.dense(n)), [115], 14),
}


def _counted(problems: Set, method: str, work: float) -> Set:
    return problems.varied({method: lambda problem: (problem, method, work)})


def _seed_batches(count: int) -> Set:
    return generated(range, [(first, first + 20) for first in range(0, count, 20)], (0, 1))


_hubs = generated(
    lambda n: gp.Partitioning(nx.barabasi_albert_graph(n, 3, seed=1), gp.MaxWeight(30)), [100], 8
)
_SEEDS = {"tiny": 400, "signed": 300, "small": 160, "named": 400, "objectives": 300, "dense": 400}
_SEEDS |= {"windows": 200, "own": 400, "mixed": 1000, "medium": 300, "districts": 300, "large": 120}
_SEEDS |= {"moves": 1000, "centres": 600, "regions": 600, "nets": 1000, "separators": 1000}
_SEEDS |= {"acyclic": 1000}
FUZZ = {f"fuzz-{name}": _seed_batches(count) for name, count in _SEEDS.items()}

# These hold what their own contenders take, and no problems.
SETS |= FUZZ | {
    "forgeries": _seed_batches(620),
    "net-forgeries": _seed_batches(600),
    "counted-work": union(
        _counted(files(gp.MaxCut, "data/biqmac/g05_100.0"), "sdp", float("inf")),
        _counted(_hubs, "branch-and-price", 2.4e8),
        _counted(generated(make.spin_glass, [(4, 4, 5)], (3, 3, 3)), "odd-cycle", 2e8),
        _counted(files(make.balanced, "data/johnson/G250.01"), "flow", 4e6),
    ),
    "twins": generated(
        str,
        ["partition_states", "tabu_searches", "shortest_paths", "maximum_flows"],
        "tabu_searches",
    ),
    "edge-files": generated(
        partial(partial, reading.write_edges),
        product(reading.EDGE_FILES, [1_250_000, 5_000_000]),
        ("text", 50),
    ),
    "matrix-files": generated(
        partial(partial, reading.write_matrix), product(reading.MATRICES, [2000]), ("blanks", 20)
    ),
    "first-answers": given(cold_start.PROBLEMS, cold_start.WITHOUT_KERNELS),
    "precompile": given({"precompile": ["precompile"]}, ["precompile", "--help"]),
}
SETS["large-text-file"] = SETS["edge-files"].matching("text 5*")


@functools.cache
def cases_of(name: str, places: Places) -> Cases:
    return {"tiny": Case(SETS[name].tiny, {})} if places.tiny else SETS[name].cases(places)
