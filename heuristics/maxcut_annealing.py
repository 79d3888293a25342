"""`annealing` against the annealer of dwave-samplers on the G-set, in the same time.

python heuristics/maxcut_annealing.py DATA [--time-limit 10] [--seeds 1]
"""

import argparse
import time
from pathlib import Path

from gpexact import study

PROBE_SWEEPS = 200, 1200


def dwave(problem, seed, time_limit, reads):
    """It cannot cool by the clock, so two short runs tell how many sweeps fill the time."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    couplings = dict(zip(map(tuple, problem.graph.edges.tolist()), problem.weights, strict=True))
    model = dimod.BQM.from_ising(dict.fromkeys(range(problem.graph.n), 0.0), couplings)
    sampler = SimulatedAnnealingSampler()

    def seconds(sweeps):
        started = time.perf_counter()
        sampler.sample(model, num_sweeps=sweeps, seed=seed)
        return time.perf_counter() - started

    few, many = PROBE_SWEEPS
    seconds(1)
    short, long = seconds(few), seconds(many)
    per_sweep = max(long - short, long / 4) / (many - few)
    sweeps = max(int(time_limit / per_sweep / reads), 1)
    best = sampler.sample(model, num_sweeps=sweeps, num_reads=reads, seed=seed).first.sample
    return [int(best[node] > 0) for node in range(problem.graph.n)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--match", default="gset/*")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--store")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    instances = study.read_instances(args.data / "values.tsv", args.match, kind="best known")
    methods = {
        "annealing": "annealing",
        "dwave, 1 read": (dwave, {"reads": 1}),
        "dwave, 8 reads": (dwave, {"reads": 8}),
    }
    outcome = study.run(
        instances,
        methods,
        seeds=args.seeds,
        time_limit=args.time_limit,
        reference=instances.listed,
        store=args.store,
        workers=args.workers,
        grace=60,
    )
    cuts = outcome.table.pivot_table("objective", ["instance", "reference"], "method", sort=False)
    print(study.markdown(cuts.rename_axis(["instance", "best known"])), end="\n\n")
    summary = outcome.summary()[["runs", "failed", "mean_gap", "worst_gap", "seconds"]]
    print(study.markdown(summary, {"mean_gap": ".3%", "worst_gap": ".3%"}))


if __name__ == "__main__":
    main()
