"""What each optional device of branch-and-price and of `auto` is worth.

    python models/ablation.py REAL [--devices NAME...] [--each 7] [--seed 0]
    python models/ablation.py REAL --hard --devices NAME+NAME NAME...

`auto` solves generated graphs and graphs from the field, on one thread, two at a time. Those that
it proves in 0.15 to 8 s are solved again without each device that they called on. The worth is the
geometric mean of the time without over the time with; a run is cut off at three times the latter.
The machine's speed drifts, so the run with all devices is repeated after every few without one.

`--hard` takes the slowest proofs of the field instead, and prints their seconds, up to 60.
"""

import argparse
import contextlib
import functools
import itertools
import multiprocessing
import statistics
import warnings
from collections import defaultdict
from fnmatch import fnmatch
from pathlib import Path
from unittest import mock

import networkx as nx
import numpy as np
from devices import DEVICES

import gpexact as gp

QUICKEST, SLOWEST, CUT_OFF = 0.15, 8.0, 3.0
BETWEEN_REPEATS = 3
HARD = (
    "*tract-MS*[0-9]",
    "*tract-UT*[0-9]",
    "*200_15_270002*",
    "*200_25_270002*",
    "*200_50_270001*",
    "*anaheim* 84",
    "*anaheim* 125",
    "*adjnoun* 33",
    "*erdos-renyi-100-200* 30",
    "*barabasi-albert-100-564* 10",
)


def triangulation(size, seed):
    """A map: neighbours in a Delaunay triangulation, with uneven populations."""
    from scipy.spatial import Delaunay

    rng = np.random.default_rng(seed)
    corners = Delaunay(rng.random((size, 2))).simplices.tolist()
    graph = nx.Graph(pair for each in corners for pair in itertools.combinations(each, 2))
    nx.set_node_attributes(graph, {v: int(rng.lognormal(8, 0.5)) for v in graph}, "weight")
    return graph


def signed(size, density, groups, noise, seed):
    rng, graph = np.random.default_rng(seed), nx.gnp_random_graph(size, density, seed=seed)
    for u, v in graph.edges:
        agrees = (u % groups == v % groups) != (rng.random() < noise)
        graph.edges[u, v]["weight"] = int(rng.integers(1, 6)) * (1 if agrees else -1)
    return graph


def limited(graph, parts):
    return gp.Partitioning(graph, gp.MaxWeight(gp.instances.weight_limit(graph, parts)))


def generated(seed):
    uniform = functools.partial(gp.instances.generate, weights="uniform", seed=seed)
    window = functools.partial(gp.Balanced, tolerance=0.01)
    yield "small parts", limited(uniform("grid", rows=15, columns=15), 22)
    yield "small parts", limited(uniform("random", nodes=70, degree=6), 9)
    yield "large parts", limited(uniform("grid", rows=15, columns=15), 5)
    yield "large parts", limited(uniform("random", nodes=90, degree=4), 4)
    yield "districts", gp.Partitioning(triangulation(70, seed), window(5), gp.Connected())
    yield "districts", gp.Partitioning(triangulation(180, seed), window(3), gp.Connected())
    yield "modularity", gp.Modularity(nx.powerlaw_cluster_graph(110, 2, 0.3, seed=seed))
    yield "modularity", gp.Modularity(nx.random_geometric_graph(300, 0.1, seed=seed))
    yield "signed", gp.Partitioning(signed(45, 1, 8, 0.25, seed))
    yield "signed", gp.Partitioning(signed(150, 0.06, 3, 0.1, seed))


@functools.cache
def instances(real, seed):
    """{name: (kind, problem)}"""
    found = {
        f"generated {number}": each
        for number, each in enumerate(itertools.chain(*map(generated, range(seed, seed + 3))))
    }
    listed = gp.study.read_instances(real / "values.tsv", ["districts/*", "networks/*", "hand*"])
    signed_sets = ["modularity/*", "signed/*", "*small/*"]
    listed |= gp.study.read_instances(real / "signed-values.tsv", signed_sets)
    for name, problem in listed.items():
        kind = name.partition("/")[0]
        kind = "modularity" if isinstance(problem, gp.Modularity) else kind
        if kind in ("networks", "handover"):
            parts = problem.rules.part_range(problem.graph.n)[0]
            kind = "small parts" if problem.graph.n <= 15 * parts else "large parts"
        found[name] = kind, problem
    return found


def timed(real, seed, job):
    """The seconds, whether it was proved, and the devices that were called on."""
    name, device, limit = job
    called = set()

    def noting(label, function):
        return lambda *arguments, **named: called.add(label) or function(*arguments, **named)

    with contextlib.ExitStack() as patches, warnings.catch_warnings(action="error"):
        for label, ((owner, attribute), _) in DEVICES.items() if device is None else ():
            spy = noting(label, getattr(owner, attribute))
            patches.enter_context(mock.patch.object(owner, attribute, spy))
        for each in device.split("+") if device else ():
            for replacement in DEVICES[each][1]:
                patches.enter_context(mock.patch.object(*replacement))
        problem = instances(real, seed)[name][1]
        result = gp.solve(problem, threads=1, time_limit=limit, seed=seed)
    return min(result.seconds, limit), result.status == "optimal", called


def ratios_of(real, seed, job):
    """{device: the time without it over the time with it}, on one problem."""
    name, devices = job
    ratios, before = {}, timed(real, seed, (name, None, 2 * SLOWEST))[0]
    for first in range(0, len(devices), BETWEEN_REPEATS):
        batch = devices[first : first + BETWEEN_REPEATS]
        seconds = [timed(real, seed, (name, each, CUT_OFF * before))[0] for each in batch]
        after = timed(real, seed, (name, None, 2 * SLOWEST))[0]
        ratios |= dict(zip(batch, 2 * np.array(seconds) / (before + after), strict=True))
        before = after
    return ratios


def warm(real, seed):
    for _, problem in itertools.islice(instances(real, seed).values(), 10):
        gp.solve(problem, threads=1, time_limit=0.6)


def on_hard_problems(pool, run, known, devices, patterns):
    names = [name for name in known if any(fnmatch(name, pattern) for pattern in patterns)]
    answers = pool.imap(run, [(name, each, 60.0) for name in names for each in (None, *devices)])
    for name in names:
        print(name, *(f"{next(answers)[0]:.1f}" for _ in (None, *devices)), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("real", type=Path)
    parser.add_argument("--devices", nargs="+", default=list(DEVICES))
    parser.add_argument("--hard", nargs="*", help="patterns, instead of the usual ones")
    parser.add_argument("--each", type=int, default=7, help="problems of each kind")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    known, run = instances(args.real, args.seed), functools.partial(timed, args.real, args.seed)
    with multiprocessing.get_context("spawn").Pool(2, warm, (args.real, args.seed)) as pool:
        if args.hard is not None:
            return on_hard_problems(pool, run, known, args.devices, args.hard or HARD)
        jobs = [(name, None, SLOWEST) for name in known]
        usual = dict(zip(known, pool.imap(run, jobs), strict=True))
        usual = {name: each for name, each in usual.items() if each[1] and each[0] >= QUICKEST}
        chosen = defaultdict(list)
        for device in args.devices:
            users = defaultdict(list)
            for name in (name for name in usual if device in usual[name][2]):
                users[known[name][0]].append(name)
            for names in users.values():
                for at in np.linspace(0, len(names) - 1, min(args.each, len(names))).astype(int):
                    chosen[names[at]].append(device)
        jobs = sorted(chosen.items(), key=lambda job: -len(job[1]) * usual[job[0]][0])
        worth = {device: defaultdict(list) for device in args.devices}
        answers = pool.imap(functools.partial(ratios_of, args.real, args.seed), jobs)
        for (name, _), ratios in zip(jobs, answers, strict=True):
            print(name, *(f"{key}={value:.2f}" for key, value in ratios.items()), flush=True)
            for device, ratio in ratios.items():
                worth[device][known[name][0]].append(ratio)
    for device, kinds in worth.items():
        means = (f"{k} {statistics.geometric_mean(v):.2f} ({len(v)})" for k, v in kinds.items())
        print(f"{device}: {', '.join(means)}")
    return None


if __name__ == "__main__":
    main()
