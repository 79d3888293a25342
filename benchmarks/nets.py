"""Hypergraphs: matrices and circuits from the field, fresh and large ones, and Mt-KaHyPar."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import gpexact as gp
from benchmarks.circuits import multiplier, of_a_family, random_logic
from benchmarks.sources import Set, generated, listed
from benchmarks.workers import Job

_FAMILIES = "logic", "scattered", "multiplier", "column-net", "stencil"
_LARGE, _SEEDS = 100_000, 10


def _tiny() -> gp.Partitioning:
    return gp.Partitioning(gp.Hypergraph(multiplier(3)), gp.MaxParts(2), gp.MaxWeight(9))


def _listed(keeps: Callable[[dict[str, Any]], bool]) -> Set:
    every = listed(_tiny, "real/net-values.tsv", "matrices/*", "netlists/*")
    return every.where(lambda cases: [name for name in cases if keeps(cases[name].facts)])


def _is_hard(facts: dict[str, Any]) -> bool:
    return "Knigge" in facts["source"]


def fresh(seed: int) -> gp.Partitioning:
    """Two to eight balanced parts under either metric, with two further rules. None is tuned to."""
    rng = np.random.default_rng([seed, 2026])
    count = int(rng.choice([2, 2, 3, 4, 4, 6, 8]))
    graph = of_a_family(_FAMILIES[seed % 5], int(rng.integers(30, 30 + 300 // count)), seed)
    ram, weights = rng.integers(1, 9, graph.n), rng.integers(1, 4 + 6 * (seed % 2), len(graph.nets))
    graph = dataclasses.replace(
        graph,
        node_attributes={"weight": np.ones(graph.n), "ram": ram.astype(float)},
        net_attributes={"weight": weights.astype(float)} if seed % 3 == 0 else {},
        texts={"kind": ["io" if each < 0.2 else "" for each in rng.random(graph.n)]},
    )
    some = [graph.labels[node] for node in rng.permutation(graph.n)]
    rules = [
        [gp.MaxWeight(np.ceil(1.1 * ram.sum() / count), "ram")],
        [gp.Apart(*some[:2]), gp.Together(*some[2:5])],
        [
            gp.Parts(*range(count)),
            gp.Fixed({label: at % count for at, label in enumerate(some[5:9])}),
        ],
        [gp.Quota("kind", most=int(0.3 * graph.n / count) + 2)],
        [gp.MaxTraffic(np.ceil(graph.net_values().sum() * (0.2 + 1.2 / count)))],
        [gp.Connected()],
    ]
    further = [rule for at in rng.choice(len(rules), 2, replace=False) for rule in rules[at]]
    balance = gp.Balanced(count, float(rng.choice([0.03, 0.1])))
    return gp.Partitioning(graph, balance, *further, metric=("km1", "cut")[seed // 5 % 2])


def large(family: str, count: int, size: int = _LARGE) -> gp.Partitioning:
    """A tenth of the circuit's gates share its clock."""
    if family == "logic":
        graph = gp.Hypergraph(random_logic(size, clocked=size // 10), nodes=range(size))
    else:
        graph = of_a_family(family, size, 0)
    return gp.Partitioning(graph, gp.Balanced(count, 0.03))


def mt_kahypar(problem: Any, job: Job) -> list[int]:
    """The best of ten seeds of its highest quality, under just the problem's limit on a part."""
    import mtkahypar

    graph, (load,), count = problem.graph, problem.rules.loads, problem.rules.max_parts
    library = mtkahypar.initialize(job.threads, False)
    context = library.context_from_preset(mtkahypar.PresetType.HIGHEST_QUALITY)
    objective = mtkahypar.Objective.CUT if problem.nets.counts_once else mtkahypar.Objective.KM1
    context.set_partitioning_parameters(count, 0.0, objective)
    context.set_individual_target_block_weights([int(load.most)] * count)
    context.logging = False
    nets = graph.nets.only(graph.nets.sizes > 1)
    costs, found = nets.weights.astype(int).tolist(), []
    for seed in range(_SEEDS * job.seed, _SEEDS * (job.seed + 1)):
        # The seed alone does not vary its answer on a small hypergraph.
        place = np.random.default_rng(seed).permutation(graph.n) if seed else np.arange(graph.n)
        pins = [place[nets[net]].tolist() for net in range(len(nets))]
        weights = load.linear[np.argsort(place)].astype(int).tolist()
        mtkahypar.set_seed(seed)
        hypergraph = library.create_hypergraph(context, graph.n, len(nets), pins, weights, costs)
        found.append(np.array(hypergraph.partition(context).get_partition())[place].tolist())
    return min(found, key=lambda each: (not (v := gp.check(problem, each)).feasible, v.objective))


SETS = {
    "small-nets": _listed(lambda facts: facts["listed"] is not None and not _is_hard(facts)),
    "hard-matrices": _listed(_is_hard),
    "circuits": _listed(lambda facts: facts["listed"] is None),
    "fresh-nets": generated(fresh, range(60), 0)._replace(tiny=partial(large, "logic", 2, 12)),
    "large-hypergraphs": generated(
        large, [("logic", 2), ("logic", 64), ("stencil", 4)], ("logic", 2, 12)
    ),
}
