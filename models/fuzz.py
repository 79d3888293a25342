"""Hunts for a false claim: every exact method, bound and solver against exact enumeration.

    python models/fuzz.py [--runs 30000] [--first-seed 0] [--workers 2] [--branches] [--repels]

Each finding is printed with its seed; `--first-seed SEED --runs 1` repeats that problem.
"""

import argparse
import functools
import itertools
import multiprocessing
import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import fuzzing


def examine(seed, branches, repels):
    """For each trial on this seed's problem: the trial, the status and the false claims."""
    case, outcomes = fuzzing.random_case(seed, branches=branches, repels=repels), []
    for trial in fuzzing.strained_trials(seed) if branches else fuzzing.trials(seed, case.problem):
        try:
            outcomes.append((trial, *fuzzing.attempt(case, trial)))
        except Exception as error:
            outcomes.append((trial, "error", [f"{type(error).__name__}: {error}"]))
    return seed, case.weights, outcomes


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=30_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--branches", action="store_true", help="branch-and-price on 9 to 11 nodes")
    parser.add_argument("--repels", action="store_true", help="signed weights and modularity")
    args = parser.parse_args()
    statuses, asked, proved, faults = Counter(), Counter(), Counter(), 0
    seeds = range(args.first_seed, args.first_seed + args.runs)
    with multiprocessing.get_context("spawn").Pool(args.workers) as pool:
        examiner = functools.partial(examine, branches=args.branches, repels=args.repels)
        answers = pool.imap(examiner, seeds)
        for seed, weights, outcomes in itertools.takewhile(
            lambda _: statuses.total() < args.runs, answers
        ):
            for trial, status, claims in outcomes:
                statuses[status] += 1
                faults += bool(claims)
                for claim in claims[:1]:
                    print(f"seed {seed}, {trial}: {claim}", flush=True)
                for group in ("all", trial.method, weights) if trial.wants_proof else ():
                    asked[group] += 1
                    proved[group] += status in ("optimal", "infeasible")
    print(f"{statuses.total()} runs, {faults} with a false claim or an error: {dict(statuses)}")
    print("Proved, of the solves with no gap and no time limit:")
    for group in sorted(asked):
        print(f"  {group}: {proved[group]} of {asked[group]} ({proved[group] / asked[group]:.2%})")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
