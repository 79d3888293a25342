"""This checkout against another, problem by problem: `auto` on two threads, in turn.

    python models/against_release.py OTHER_CHECKOUT DATA REAL [--sets NAME...] [--time-limit 60]

A quick problem is solved with three seeds. A run that proves nothing counts as its time limit.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from fnmatch import fnmatch
from pathlib import Path

import gpexact as gp

# {set: (folder, manifest, files)}
SETS = {
    "knapsack": ("data", "values.tsv", ["knapsack/*"]),
    "traffic": ("data", "values.tsv", ["traffic/*"]),
    "districts": ("real", "values.tsv", ["districts/*"]),
    "networks": ("real", "values.tsv", ["networks/*"]),
    "handover": ("real", "values.tsv", ["handover/*"]),
    "modularity": ("real", "signed-values.tsv", ["modularity/*", "*small/*"]),
    "signed": ("real", "signed-values.tsv", ["signed/*"]),
    "biqmac": ("data", "values.tsv", ["biqmac/*"]),
    "bisections": ("data", "values.tsv", ["small/*", "johnson/*"]),
}
QUICK_SECONDS = 0.7


def problems_of(name, folders):
    folder, manifest, files = SETS[name]
    if name != "bisections":
        return gp.study.read_instances(Path(folders[folder]) / manifest, files)
    known = "small/karate.graph small/dolphins.graph small/lesmis.graph small/adjnoun.graph"
    known += " johnson/G124.02 johnson/G250.01 johnson/U500.05 johnson/U500.10 johnson/U1000.05"
    paths = [Path(folders["data"]) / each for each in known.split()]
    paths.append(Path(folders["real"]) / "bisection/add32.graph")
    return {path.name: gp.Partitioning(gp.read(path), gp.Balanced(2)) for path in paths}


def serve(folders):
    """Answer each line of the input with a solve, by whichever gpexact is on the path."""
    loaded = {}
    for line in sys.stdin:
        group, name, seed, limit = json.loads(line)
        problems = loaded[group] = loaded.get(group) or problems_of(group, folders)
        result = gp.solve(problems[name], threads=2, seed=seed, time_limit=limit)
        is_proved = result.status == "optimal"
        print(json.dumps([min(result.seconds, limit), is_proved, result.objective]), flush=True)


def ask(server, *request):
    print(json.dumps(request), file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())


def compare(servers, group, names, limit):
    times, proved = ([], []), [0, 0]
    for name in names[:1] + names[-1:]:
        for server in servers:
            ask(server, group, name, 0, 1.5)  # Loads the kernels.
    for name in names:
        answers = [[ask(server, group, name, 0, limit)] for server in servers]
        for seed in (1, 2) if answers[0][0][0] < QUICK_SECONDS else ():
            for server, own in zip(servers, answers, strict=True):
                own.append(ask(server, group, name, seed, limit))
        optima = [value for own in answers for _, is_proved, value in own if is_proved]
        assert not optima or max(optima) - min(optima) <= 1e-9 * abs(optima[0]), name
        for side, own in enumerate(answers):
            times[side].append(statistics.geometric_mean(seconds for seconds, *_ in own))
            proved[side] += own[0][1]
        print(f"  {name}: {times[0][-1]:.3f} s there, {times[1][-1]:.3f} s here", flush=True)
    there, here = map(statistics.geometric_mean, times)
    print(
        f"{group}: {len(names)} problems, proved {proved[0]} there and {proved[1]} here, "
        f"{there:.3f} s and {here:.3f} s, ratio {here / there:.2f}",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("other", "data", "real"):
        parser.add_argument(name)
    parser.add_argument("--sets", nargs="+", default=list(SETS), choices=SETS)
    parser.add_argument("--skip", nargs="+", default=[], help="patterns of problems' names")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.serve:
        return serve(vars(args))
    command = [sys.executable, __file__, args.other, args.data, args.real, "--serve"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    servers = [
        subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(checkout)}, **pipes)
        for checkout in (args.other, Path(__file__).resolve().parents[1])
    ]
    for group in args.sets:
        names = problems_of(group, vars(args))
        names = [name for name in names if not any(fnmatch(name, each) for each in args.skip)]
        compare(servers, group, names, args.time_limit)
    return None


if __name__ == "__main__":
    main()
