"""Solving, certifying and verifying, on two threads.

    python models/certificates.py DATA REAL [--sets NAME...] [--match PATTERN...] [--keep FOLDER]

It counts each problem that `auto` proves within 60 s. Certifying is a solve, a second proof and
a run of the checker on the file. The first and the last are timed within it.
"""

import argparse
import statistics
import tempfile
import time
from fnmatch import fnmatch
from pathlib import Path

from against_release import SETS, problems_of

import gpexact as gp
from gpexact import checker
from gpexact.certifying import passes

CALLS = {}


def timing(function):
    def timed(*arguments, **options):
        began = time.perf_counter()
        answer = function(*arguments, **options)
        CALLS[function.__name__] = answer, time.perf_counter() - began
        return answer

    return timed


def measure(name, problem, path, limit):
    """The seconds of the three, or None for the last two if it was not certified."""
    timing(gp.certify)(problem, path, threads=2, time_limit=limit)
    (solved, solving), (result, certifying) = CALLS["solve"], CALLS["certify"]
    checked, verifying = CALLS["verify"]
    if solved.status != "optimal":
        print(f"  {name}: not proved; {result.status} in {certifying:.0f} s", flush=True)
        return None
    assert checked.status == result.status
    assert abs(checked.objective - solved.objective) < 1e-9, name
    print(
        f"  {name}: {result.status} {result.objective:.10g} by {result.method}, "
        f"solve {solving:.2f} s, certify {certifying:.2f} s, verify {verifying:.2f} s, "
        f"{path.stat().st_size / 1000:.0f} kB"
        f"{f'; {result.message}' * bool(result.message)}",
        flush=True,
    )
    if solving > 60:
        return None
    return (solving, certifying, verifying) if result.status == "optimal" else (solving, None, None)


def summary(name, rows):
    if not (done := [row for row in rows if row[1]]):
        print(f"{name}: 0 of {len(rows)} certified", flush=True)
        return
    means = (f"{statistics.geometric_mean(times):.3f}" for times in zip(*done, strict=True))
    share = statistics.geometric_mean(certify / (5 * solve + 2) for solve, certify, _ in done)
    print(
        f"{name}: {len(done)} of {len(rows)} certified; "
        f"solve, certify and verify {', '.join(means)} s; "
        f"certifying over 5 solves and 2 s: {share:.2f}",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("real")
    parser.add_argument("--sets", nargs="+", default=list(SETS)[:-1], choices=SETS)
    parser.add_argument("--match", nargs="+", default=["*"], help="patterns of problems' names")
    parser.add_argument("--skip", nargs="+", default=[], help="the same, to leave out")
    parser.add_argument("--time-limit", type=float, default=180)
    parser.add_argument("--keep", type=Path, help="a folder for the certificates")
    args = parser.parse_args()
    gp.precompile()
    passes.solve, checker.verify = timing(passes.solve), timing(checker.verify)
    everything = []
    with tempfile.TemporaryDirectory() as scratch:
        for group in args.sets:
            rows = []
            for number, (name, problem) in enumerate(problems_of(group, vars(args)).items()):
                is_skipped = any(fnmatch(name, each) for each in args.skip)
                if any(fnmatch(name, each) for each in args.match) and not is_skipped:
                    path = (args.keep or Path(scratch)) / f"{group}-{number}.zip"
                    rows += filter(None, [measure(name, problem, path, args.time_limit)])
            summary(group, rows)
            everything += rows
    summary("all", everything)


if __name__ == "__main__":
    main()
