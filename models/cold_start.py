"""The wall time of a first answer, each in a new process with an empty cache, and with a warm one.

python models/cold_start.py [NAME...] [--kernels]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx

SCRIPT = """
import random, sys, time
import networkx as nx
import gpexact as gp
from gpexact.instances import generate

def grid(rows, columns):
    return generate("grid", rows=rows, columns=columns, weights="uniform", seed=1)

def signed(nodes, edges):
    rng, graph = random.Random(1), nx.gnm_random_graph(nodes, edges, seed=1)
    return [(u, v, rng.choice([-2, 1, 2])) for u, v in graph.edges]

if {kernels}:
    from numba.core import event

    class Timer(event.Listener):
        def on_start(self, started):
            started.data["dispatcher"].began = time.perf_counter()

        def on_end(self, ended):
            kernel = ended.data["dispatcher"]
            if hasattr(kernel, "waits"):
                seconds, name = time.perf_counter() - kernel.began, kernel.py_func.__name__
                home = kernel.py_func.__module__
                print(f"    {{seconds:4.1f}} s  {{home}}.{{name}}", file=sys.stderr)

    event.register("numba:compile", Timer())
result = gp.solve({problem})
print(result.status, result.objective, hash(tuple(result.part_numbers.tolist())), result.seconds)
"""
PROBLEMS = {
    "readme": "gp.Partitioning(grid(6, 10), gp.MaxWeight(6000))",
    "bisection-70": "gp.Partitioning(nx.gnm_random_graph(70, 160, seed=1), gp.Balanced(2))",
    "bisection-200": "gp.Partitioning(generate('geometric', nodes=200, degree=9), gp.Balanced(2))",
    "8-parts": "gp.Partitioning(nx.gnm_random_graph(72, 140, seed=1), gp.Balanced(8))",
    "limit-200": "gp.Partitioning(grid(10, 20), gp.MaxWeight(5270))",
    "districts": "gp.Partitioning(grid(8, 10), gp.Balanced(4, tolerance=0.01), gp.Connected())",
    "traffic": "gp.Partitioning(grid(5, 8), gp.MaxTraffic(9000))",
    "maxcut": "gp.MaxCut(nx.gnp_random_graph(60, 0.5, seed=1))",
    "spin-glass": "gp.MaxCut(generate('torus', rows=14, columns=14, weights='signed', seed=1))",
    "modularity": "gp.Modularity(nx.connected_watts_strogatz_graph(200, 6, 0.05, seed=1))",
    "seating": "gp.Partitioning(signed(40, 120), gp.Balanced(5))",
    "signed-200": "gp.Partitioning(signed(200, 330))",
}


def timed(arguments, cache):
    began, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
    output = subprocess.check_output([sys.executable, *arguments], env=environment, text=True)
    return time.perf_counter() - began, output


def first_answer(name, kernels):
    script = ["-c", SCRIPT.format(problem=PROBLEMS[name], kernels=kernels)]
    with tempfile.TemporaryDirectory() as cache:
        (cold, first), (warm, second) = timed(script, cache), timed(script, cache)
    same = "the same partition" if first.split()[:3] == second.split()[:3] else "ANOTHER PARTITION"
    print(f"{name}: {first.split()[0]}, {cold:.1f} s cold, {warm:.1f} s warm, {same}", flush=True)


def after_precompiling():
    with tempfile.TemporaryDirectory() as cache:
        print(f"precompile: {timed(['-m', 'gpexact', 'precompile'], cache)[0]:.0f} s")
        before = set(Path(cache).rglob("*.nbc"))
        for problem in PROBLEMS.values():
            timed(["-c", SCRIPT.format(problem=problem, kernels=False)], cache)
        nx.write_edgelist(nx.karate_club_graph(), karate := f"{cache}/karate.txt", data=False)
        for command in (["solve", karate, "--max-weight", "10"], ["--help"]):
            times = [timed(["-m", "gpexact", *command], cache)[0] for _ in range(9)]
            print(f"gpexact {command[0]}: {statistics.median(times):.2f} s")
        print(f"{len(set(Path(cache).rglob('*.nbc')) - before)} kernels were compiled afterwards")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*PROBLEMS, "precompile"])
    parser.add_argument(
        "--kernels", action="store_true", help="show what the solve itself compiles"
    )
    args = parser.parse_args()
    for name in args.names:
        if name == "precompile":
            after_precompiling()
        else:
            first_answer(name, args.kernels)


if __name__ == "__main__":
    main()
