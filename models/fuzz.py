"""Hunts for a false claim.

    python models/fuzz.py [--size tiny] [--runs 30000] [--first-seed 0] [--workers 2] [--repels]

tiny     4 to 11 nodes: every exact method, bound and solver against exact enumeration
small    9 to 11 nodes: branch-and-price down all its paths, against the same
medium   14 to 17 nodes: the tree methods against a dynamic programme over subsets
districts  the same on 9 to 16 nodes, with connected parts in a window of weights
large    18 to 60 nodes: the tree methods against each other
named    2 to 6 nodes: named parts, windows and MaxBetween in any mix, and rankings
objectives  2 to 10 nodes: the ratios and the kinds of modularity, under any constraints
dense    2 to 8 nodes: cluster editing, max-k-cut and QUBO, under any constraints
certificates  the problems of all those with an enumeration: each certified, and forged 30 times

Each finding is printed with its seed; `--first-seed SEED --runs 1` repeats that problem.
"""

import argparse
import functools
import itertools
import multiprocessing
import sys
import warnings
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import dense_fuzzing
import forgery
import fuzzing
import larger_fuzzing
import named_fuzzing
import objective_fuzzing

LARGER = {"medium": larger_fuzzing.MEDIUM, "districts": (9, 16), "large": larger_fuzzing.LARGE}
WHOLE = {"objectives": objective_fuzzing, "dense": dense_fuzzing, "certificates": forgery}


def examine(seed, args):
    """For each trial on this seed's problem: the trial, its status, its false claims, and whether
    it is known to have branched."""
    warnings.filterwarnings("ignore", message=".*limit the same thing")
    warnings.filterwarnings("error", message=".*auto goes on without it")
    try:
        if args.size in LARGER:
            sizes, are_districts = LARGER[args.size], args.size == "districts"
            return seed, larger_fuzzing.examine(seed, sizes, args.seconds, are_districts)
        if args.size in WHOLE:
            return seed, [(*outcome, False) for outcome in WHOLE[args.size].examine(seed)]
        if args.size == "named":
            ranked = (
                fuzzing.Trial("rank", "auto", {}),
                "ranked",
                [*named_fuzzing.false_rankings(seed)],
            )
            return seed, [(*outcome, False) for outcome in [*named_fuzzing.examine(seed), ranked]]
        is_small = args.size == "small"
        case = fuzzing.random_case(seed, branches=is_small, repels=args.repels)
        trials = fuzzing.strained_trials(seed) if is_small else fuzzing.trials(seed, case.problem)
        return seed, [(trial, *fuzzing.attempt(case, trial), False) for trial in trials]
    except Exception as error:
        failed = fuzzing.Trial("bound", "any", {})
        return seed, [(failed, "error", [f"{type(error).__name__}: {error}"], False)]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--size",
        choices=["tiny", "small", *LARGER, "named", *WHOLE],
        default="tiny",
    )
    parser.add_argument("--runs", type=int, default=30_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--repels", action="store_true", help="signed weights and modularity alone")
    parser.add_argument("--seconds", type=float, default=1.0, help="for a medium or large run")
    args = parser.parse_args()
    statuses, asked, proved, branched, faults = Counter(), Counter(), Counter(), Counter(), 0
    seeds = range(args.first_seed, args.first_seed + args.runs)
    with multiprocessing.get_context("spawn").Pool(args.workers) as pool:
        answers = pool.imap(functools.partial(examine, args=args), seeds)
        for seed, outcomes in itertools.takewhile(lambda _: statuses.total() < args.runs, answers):
            for trial, status, claims, has_branched in outcomes:
                statuses[status] += 1
                faults += bool(claims)
                for claim in claims[:1]:
                    print(f"seed {seed}, {trial}: {claim}", flush=True)
                is_asked = trial.wants_proof or args.size in LARGER
                for group in ("all", trial.method) if is_asked else ():
                    asked[group] += 1
                    proved[group] += status in ("optimal", "infeasible")
                    branched[group] += has_branched
            if seed % 100 == 99:
                print(f"{statuses.total()} runs so far", file=sys.stderr, flush=True)
    print(f"{statuses.total()} runs, {faults} with a false claim or an error: {dict(statuses)}")
    for group in sorted(asked):
        trees = f", {branched[group]} branched" * (args.size in LARGER)
        print(f"  {group}: {proved[group]} proved of {asked[group]} asked for a proof{trees}")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
