"""The table of experiments. Each runs its contenders on its sets, and sums the rows up."""

from collections.abc import Callable
from typing import NamedTuple

from benchmarks import (
    acyclic,
    cold_start,
    medians,
    nets,
    own_rules,
    peers,
    regions,
    separators,
    sets,
)
from benchmarks.contenders import (
    Contender,
    auto_against_single_methods,
    bounding,
    build_rip,
    certify,
    from_module,
    sdp_of_many_parts,
    solve_or_certify,
    solving,
    ten_best,
    unhurried,
    with_first_partition,
)
from benchmarks.peers import peer
from benchmarks.plain_milp import plain_milp
from benchmarks.reading import reader
from benchmarks.summaries import (
    Summary,
    against_the_listed,
    against_the_plain_milp,
    by_set,
    each,
    frontier,
    over_the_first,
    proofs,
    quality,
    with_geometric_mean,
)


class Experiment(NamedTuple):
    sets: list[str]
    contenders: dict[str, Contender]
    summary: Summary = proofs
    time_limit: float = 60
    threads: int = 2
    seeds: int = 1
    seeds_if_quick: int = 1
    """For a problem on which the first run is too short to be timed well."""
    most_misses: int | None = None
    """A set ends once so many of its problems in a row stay open."""


def _named(
    contender: Callable[..., Contender], *methods: str, **parameters: object
) -> dict[str, Contender]:
    return {method: contender(method, **parameters) for method in methods}


def _without(*devices: str) -> dict[str, Contender]:
    return AUTO | {f"without {each}": solving(without=each) for each in devices}


def _alone(contender: Contender) -> Contender:
    return contender._replace(is_alone=True)


AUTO = {"auto": solving()}
MEASURED = {"auto": _alone(solving())}
CERTIFY = {"certify": Contender(certify)}
# OR-Tools needs a process that has not loaded HiGHS.
CP_SAT = {"CP-SAT": _alone(peer(peers.cp_sat, "ortools"))}
BY_HAND = {"CP-SAT": _alone(peer(own_rules.cp_sat, "ortools"))}
METIS = peer(peers.metis, "pymetis")
PLAIN_MILP = {"plain MILP": peer(plain_milp)}
HUNT = {"judge": from_module("fuzz:hunt")}

ANSWERS = each("nodes", "listed", "objective", "bound", "gap", "method", "seconds")
WITH_MEMORY = each("objective", "bound", "gap", "seconds", "peak MB")
PROOF_FILES = each("status", "objective", "seconds", "kB", "verify")
TOTALS = by_set(**{a: (a, "sum") for a in ("runs", "wrong", "asked", "proved", "branched")})

# Spelled out, since another checkout must be able to import this table.
_DEVICES = [
    *("box-step", "pools", "triples", "proximal-root", "dense-search", "twins", "rounding"),
    *("pricing-annealing", "pool-search", "small-search", "sweep-as-heuristic", "smoothing"),
    *("strong-branching", "sampling", "patience"),
    *("sdp", "multilevel", "local-search", "conflict-flow"),
]
_LATE_DEVICES = "sweep", "reheating", "in-out", "annealing-around-a-part", "least-distance-duals"
_MULTILEVEL_WITHOUT = {
    "no destroy": {"destroy": False},
    "no create": {"create": False},
    "no interpolation": {"interpolate": False},
    "plain V-cycles": {"elite": 1},
    "no annealing": {"sweeps": 0},
}
_SWITCHABLE = "random", "goemans-williamson", "combinatorial", "coloring", "genetic"

EXPERIMENTS = {
    "overall": Experiment(
        [*sets.CERTIFIED_SETS, "bisections", "named-parts", "ratios", "dense", "certificates"],
        {"auto": Contender(solve_or_certify)},
        seeds_if_quick=3,
    ),
    "fuzz": Experiment([*sets.FUZZ], HUNT, TOTALS, time_limit=1),
    "forgeries": Experiment(["forgeries", "net-forgeries"], HUNT, TOTALS),
    # Graphs from the field.
    "field": Experiment(["counties", "networks"], AUTO),
    "handover": Experiment(["handover"], AUTO, ANSWERS, time_limit=300),
    "counties": Experiment(["slow-counties"], AUTO | _named(solving, "node-cluster") | CP_SAT),
    "tracts": Experiment(["tracts"], AUTO, ANSWERS, time_limit=300),
    # Mixed rules.
    "mixed-rules": Experiment(
        ["mixed-rules"],
        {"auto": Contender(with_first_partition)},
        each("nodes", "status", "objective", "bound", "first partition", "seconds"),
    ),
    "fresh-mixes": Experiment(
        ["fresh-mixes"], AUTO | PLAIN_MILP, against_the_plain_milp, time_limit=10
    ),
    "sweep": Experiment(
        ["sweep-mixes", "knapsack-sample", "named-parts", "slow-counties", "sweep-of-others"],
        {"auto": Contender(auto_against_single_methods)},
        by_set(problems=("loses", "size"), **{"auto loses": ("loses", "sum")}),
        time_limit=10,
    ),
    "county-seeds": Experiment(["counties"], AUTO, time_limit=10, seeds=10),
    "islanding": Experiment(["islandings"], AUTO | PLAIN_MILP),
    # Rules of one's own.
    "friends": Experiment(
        [a for a in own_rules.SETS if a.endswith("pupils")],
        {rule: own_rules.under(rule, solving()) for rule in own_rules.FRIENDS}
        | {"CP-SAT": own_rules.under("MinNeighbours", BY_HAND["CP-SAT"])},
    ),
    "further-rules": Experiment([a for a in own_rules.SETS if "-in-" in a], AUTO | BY_HAND),
    "large-classes": Experiment(["large-classes"], AUTO, ANSWERS, time_limit=30),
    "small-parts": Experiment(
        [a for a in own_rules.SETS if "-in-" in a],
        _without("small-search"),
        threads=1,
        time_limit=20,
    ),
    "harmless-rule": Experiment(
        ["knapsack"], AUTO | {"with the rule": Contender(own_rules.under_a_harmless_rule)}
    ),
    # Maps.
    "hess": Experiment(["hess-counties", "hess-tracts", "hess-others"], AUTO, against_the_listed),
    "open-hess": Experiment(["open-hess"], AUTO, ANSWERS, time_limit=300),
    "p-medians": Experiment(["p-medians"], AUTO | {"usual MILP": peer(medians.usual_milp)}),
    "centre-devices": Experiment(
        ["slower-medians"],
        _without("dues", "rebalancing", "centre-counts"),
        lambda rows: proofs(rows).droplevel("set"),
        time_limit=10,
    ),
    "territories": Experiment(["territories"], AUTO, ANSWERS),
    "reading-maps": Experiment(
        ["map-files"], {"gpexact": reader("gpexact:read")}, each("seconds", "peak MB")
    ),
    "precincts": Experiment(["precincts"], AUTO, ANSWERS),
    "mexico": Experiment(["mexico"], AUTO, ANSWERS),
    "regions": Experiment(
        ["guerry", "random-regions"],
        AUTO | {"spopt": peer(regions.spopt, "spopt")},
        each("parts", "objective", "bound"),
        time_limit=30,
    ),
    "large-regions": Experiment(["large-regions"], AUTO, each("parts", "objective", "bound")),
    # Signed weights and modularity.
    "modularity": Experiment(["modularity"], AUTO, ANSWERS, time_limit=300),
    "igraph": Experiment(
        ["small-modularity"],
        AUTO | {"igraph": peer(peers.igraph_exact, "igraph")._replace(is_alone=True, grace=5)},
    ),
    "signed": Experiment(["signed"], AUTO, ANSWERS, time_limit=600),
    "leiden": Experiment(
        ["modularity", "signed"], _named(solving, "leiden", rounds=10**9), quality, time_limit=5
    ),
    "large-modularity": Experiment(["large-modularity"], AUTO, ANSWERS, time_limit=20),
    # Dense problems.
    "dense": Experiment(sets.DENSE_SETS, AUTO),
    "dense-certificates": Experiment(["new-dense-optima"], CERTIFY, PROOF_FILES, time_limit=300),
    "maximum-bisections": Experiment(["maximum-bisections"], AUTO, each("status", "seconds")),
    "large-editing": Experiment(["planted-groups"], MEASURED, WITH_MEMORY, time_limit=30),
    "sdp-devices": Experiment(
        [*sets.OF_THE_SDP],
        {"sdp": solving("sdp"), "without cliques and stars": solving("sdp", clique_size=3)},
        over_the_first("seconds"),
        time_limit=4,
    ),
    # Ratios.
    "two-part-ratios": Experiment(
        ["two-part-ratios"], AUTO | {"Dinkelbach": peer(peers.dinkelbach)}
    ),
    "ratios": Experiment(sets.RATIO_SETS[1:], AUTO),
    "open-compactness": Experiment(["open-compactness"], AUTO, ANSWERS, time_limit=120),
    "large-conductance": Experiment(["large-conductance"], AUTO, ANSWERS),
    "fiedler-sweep": Experiment(
        ["conductances"],
        {"a sweep": peer(peers.fiedler_sweep)} | _named(unhurried, "spectral"),
        quality,
    ),
    "scikit-learn": Experiment(
        ["spectral-cuts"],
        {"scikit-learn": peer(peers.spectral_clustering, "sklearn")}
        | _named(unhurried, "spectral"),
        quality,
    ),
    "leidenalg": Experiment(
        ["directed-communities"],
        {"leidenalg": peer(peers.leidenalg_directed, "leidenalg")} | _named(unhurried, "leiden"),
        quality,
    ),
    # Acyclic parts.
    "acyclic": Experiment(
        ["acyclic"],
        AUTO | {"CP-SAT": _alone(peer(acyclic.cp_sat, "ortools"))},
        acyclic.against_cp_sat,
    ),
    "fresh-acyclic": Experiment(
        ["fresh-acyclic"],
        AUTO | {"plain MILP": solving("node-cluster", warm_start=False)},
        against_the_plain_milp,
        time_limit=10,
    ),
    "large-acyclic": Experiment(["large-acyclic"], MEASURED, WITH_MEMORY, time_limit=30),
    # Hypergraphs.
    "small-nets": Experiment(["small-nets"], AUTO, time_limit=10),
    "net-devices": Experiment(
        ["small-nets"],
        _without("footprints", "net-branching", "footprints,net-branching"),
        lambda rows: proofs(rows).droplevel("set"),
        time_limit=10,
    ),
    "hard-matrices": Experiment(["hard-matrices"], AUTO, ANSWERS, time_limit=300),
    "circuits": Experiment(["circuits"], AUTO, ANSWERS, time_limit=300),
    "net-certificates": Experiment(
        ["small-nets", "circuits"], CERTIFY, PROOF_FILES, time_limit=300
    ),
    "mt-kahypar": Experiment(
        ["circuits"],
        AUTO | {"Mt-KaHyPar": _alone(peer(nets.mt_kahypar, "mtkahypar"))},
        with_geometric_mean("objective"),
        time_limit=10,
    ),
    "large-hypergraph": Experiment(["large-hypergraphs"], MEASURED, WITH_MEMORY),
    "fresh-nets": Experiment(
        ["fresh-nets"], AUTO | PLAIN_MILP, against_the_plain_milp, time_limit=10
    ),
    "separators": Experiment(["separators"], AUTO, separators.against_cplex),
    "fresh-separators": Experiment(
        ["fresh-separators"],
        AUTO | {"plain MILP": peer(separators.plain_milp)},
        against_the_plain_milp,
        time_limit=10,
    ),
    "large-separators": Experiment(["large-separators"], MEASURED, WITH_MEMORY),
    # Certificates.
    "certificates": Experiment(sets.CERTIFIED_SETS, AUTO | CERTIFY, time_limit=180),
    "new-optima": Experiment(["new-optima"], CERTIFY, PROOF_FILES, time_limit=400),
    # Bounds by flow.
    "flow-against-rip": Experiment(
        ["knapsack"], _named(bounding, "rip", "flow"), each("bound", "seconds")
    ),
    "meshes": Experiment(
        ["meshes"],
        AUTO | {"multilevel": solving("multilevel")._replace(time_limit=20)},
        each("objective", "bound", "gap"),
    ),
    "large-grid": Experiment(["large-grid"], MEASURED, WITH_MEMORY),
    "tree-pool": Experiment(
        ["bisections", "circuits"],
        {"flow": solving("flow"), "without tree-pool": solving("flow", without="tree-pool")},
        time_limit=10,
    ),
    "large-bisections": Experiment(["large-bisections"], AUTO, ANSWERS, time_limit=600),
    # The tree search.
    "threads": Experiment(
        ["counted-work"],
        {
            label: from_module("tree_search:counted_work")._replace(threads=count)
            for label, count in {"one thread": 1, "two": 2}.items()
        },
        each("visits", "seconds"),
        seeds=3,
    ),
    "dask": Experiment(
        ["dense-maxcut"],
        {"threads": solving("sdp"), "Dask": from_module("tree_search:on_dask")},
        each("seconds", "seconds from afar"),
        time_limit=300,
    ),
    "replay": Experiment(
        ["dense-maxcut"],
        {"simulation": from_module("tree_search:replay")},
        each("visits", "seconds", "2 workers", "16 workers", "64 workers"),
    ),
    # Devices, and where one method overtakes another.
    "ablation": Experiment(
        [*sets.ABLATED],
        _without(*_DEVICES, *_LATE_DEVICES),
        over_the_first("seconds"),
        time_limit=20,
        threads=1,
    ),
    "hard-ablation": Experiment(["hard"], _without(*_LATE_DEVICES), each("seconds"), threads=1),
    "sdp-against-flow": Experiment(
        ["densities"],
        {"flow": bounding("flow"), "SDP": Contender(sdp_of_many_parts)},
        each("bound"),
        threads=1,
    ),
    "pricing-against-cycles": Experiment(
        ["planted-signs"],
        _named(solving, "branch-and-price", "conflict-cycle"),
        each("seconds"),
        time_limit=5,
        threads=1,
    ),
    "pricing-against-flow": Experiment(
        ["growing-maps"], _named(solving, "branch-and-price", "flow"), each("gap"), 10, threads=1
    ),
    "pricing-against-conflict-flow": Experiment(
        ["growing-modularity"],
        _named(solving, "branch-and-price", "conflict-flow"),
        each("gap"),
        time_limit=10,
        threads=1,
    ),
    "twins": Experiment(["twins"], {"twin": from_module("twins:compare")}, each("times faster")),
    # Load limits.
    "load-limits": Experiment(
        ["knapsack", "traffic", "published-knapsack", "small-knapsack"], AUTO, time_limit=300
    ),
    "local-search": Experiment(
        ["knapsack", "traffic", "published-knapsack", "small-knapsack"],
        _named(unhurried, "local-search"),
        quality,
    ),
    "knapsack-peers": Experiment(
        ["knapsack-sample"],
        AUTO
        | _named(solving, "rip")
        | CP_SAT
        | {"CP-SAT, eight workers": _alone(peer(peers.cp_sat, "ortools", searches=8))},
    ),
    "frontier": Experiment([*sets.FRONTIER], AUTO, frontier, most_misses=2),
    "frontier-of-pricing": Experiment(
        [name for name in sets.FRONTIER if name.startswith("series-parallel")],
        _named(solving, "branch-and-price"),
        frontier,
        most_misses=2,
    ),
    # Named parts, and rankings.
    "named-parts": Experiment(["named-parts"], AUTO | _named(solving, "node-cluster") | CP_SAT),
    "grids-in-four-sizes": Experiment(["grids-in-four-sizes"], AUTO, each("status", "seconds")),
    "large-in-four-sizes": Experiment(
        ["large-in-four-sizes"],
        AUTO | {"pymetis": peer(peers.metis_with_sizes, "pymetis")},
        each("status", "objective", "bound"),
        time_limit=30,
    ),
    "ranking": Experiment(["knapsack"], AUTO | {"the 10 best": Contender(ten_best)}),
    # What if.
    "tradeoff": Experiment(
        ["large-knapsack"],
        {a: from_module(f"what_if:{a.replace(' ', '_')}") for a in ("separate solves", "tradeoff")},
    ),
    "tightest": Experiment(
        ["maps-of-few-counties"],
        {"tightest": from_module("what_if:least_deviation")},
        each("limit", "status", "note", "seconds"),
    ),
    "cutting": Experiment(
        ["sixty-nodes"],
        {"rip": from_module("what_if:five_rounds")},
        each("rounds", "cuts", "first LP", "with cuts", "times the first"),
    ),
    # IP against RIP.
    "relaxations": Experiment(
        ["nguyen"],
        _named(bounding, "ip", "rip", "branch-and-price"),
        each("rows", "bound", "seconds"),
    ),
    "milps": Experiment(
        ["nguyen", "nguyen, fewer parts"],
        _named(solving, "ip", "rip", "branch-and-price")
        | {f"{a}, no start": solving(a, warm_start=False) for a in ("ip", "rip")},
        each("status", "seconds"),
        time_limit=10,
        threads=1,
    ),
    "building-rip": Experiment(
        ["largest-grid"], {"building": Contender(build_rip), "LP": bounding("rip")}, each("seconds")
    ),
    "published-rip": Experiment(["published-series-parallel"], _named(solving, "rip"), threads=1),
    # Balanced partitions.
    "bisections": Experiment(["listed-bisections"], AUTO, ANSWERS, threads=1),
    "greedy": Experiment(
        [*sets.BATTITI],
        _named(unhurried, "greedy", "min-max-greedy", repetitions=5000),
        each("objective"),
        threads=1,
    ),
    "tabu": Experiment(
        ["johnson"],
        _named(unhurried, "rrts", "randomized-tabu", "fixed-tabu")
        | {"rrts, 100n": unhurried("rrts", iterations=100, individual=10)},
        each("objective"),
        threads=1,
        seeds=10,
    ),
    "multilevel": Experiment(
        ["toulouse"],
        _named(solving, "multilevel")
        | {"KaHIP": peer(peers.kahip_strong, "kahip"), "METIS": METIS},
        quality,
        time_limit=10,
    ),
    "multilevel-ablation": Experiment(
        ["toulouse-sample"],
        _named(solving, "multilevel")
        | {label: solving("multilevel", **off) for label, off in _MULTILEVEL_WITHOUT.items()},
        over_the_first("objective"),
        time_limit=5,
        threads=1,
    ),
    "multilevel-scaling": Experiment(
        ["growing-grids"],
        {"multilevel": _alone(unhurried("multilevel", cycles=1)), "METIS": _alone(METIS)},
        each("objective", "seconds", "peak MB"),
    ),
    # MAXCUT.
    "sparse-maxcut": Experiment(["sparse-maxcut"], AUTO, ANSWERS),
    "gset": Experiment(["gset"], AUTO, ANSWERS, time_limit=15),
    "biqmac": Experiment(
        ["biqmac"],
        AUTO | {"plain MILP": solving("node-cluster", warm_start=False)._replace(time_limit=30)},
        threads=1,
    ),
    "annealing": Experiment(
        ["gset"],
        _named(solving, "annealing")
        | {f"dwave, {a} reads": peer(peers.dwave, "dimod", reads=a) for a in (1, 8)},
        quality,
        time_limit=10,
        threads=1,
    ),
    "sdp-bounds": Experiment(
        ["sdplib", "maxcut-10000"],
        {"low-rank": _alone(bounding("goemans-williamson"))},
        each("listed", "bound", "seconds", "peak MB"),
        time_limit=40,
    ),
    "sdp-solvers": Experiment(
        ["maxcut-500"],
        {
            a: bounding("goemans-williamson", sdp_solver=a, tolerance=1e-3)
            for a in ("low-rank", "scs")
        },
        each("bound", "seconds"),
        time_limit=40,
    ),
    "dolezal": Experiment(
        [*sets.DOLEZAL],
        {"SDP bound": bounding("goemans-williamson"), "optimum": solving()}
        | {f"{a} alone": unhurried(a, local_search=False) for a in _SWITCHABLE}
        | _named(unhurried, *_SWITCHABLE, "divide-and-conquer", "annealing")
        | {"genetic": unhurried("genetic", population=100, generations=50)},
        lambda rows: over_the_first("value")(rows.assign(value=rows.objective.fillna(rows.bound))),
        time_limit=20,
        threads=1,
    ),
    "replanning": Experiment(
        ["large-knapsack"],
        {"replanning": from_module("replanning:replan")},
        each("fresh", *(f"{a} at {b} %" for b in (100, 10, 0.2) for a in ("time", "moved"))),
        threads=1,
    ),
    # Reading files, and starting up.
    "reading": Experiment(
        ["edge-files"], {"gpexact": reader("gpexact:read")}, each("seconds", "peak MB")
    ),
    "reading-by-networkx": Experiment(
        ["large-text-file"],
        {"networkx": reader("networkx:read_edgelist")},
        each("seconds", "peak MB"),
    ),
    "reading-matrices": Experiment(
        ["matrix-files"],
        {"gpexact": reader("gpexact:read"), "pandas": reader("pandas:read_csv")},
        each("seconds"),
    ),
    "cold-start": Experiment(
        ["first-answers"], {"cold": Contender(cold_start.first_answer)}, each("seconds", "warm")
    ),
    "precompile": Experiment(
        ["precompile"],
        {"precompile": Contender(cold_start.after_precompiling)},
        each("seconds", "solve", "--help", "compiled later"),
    ),
}
