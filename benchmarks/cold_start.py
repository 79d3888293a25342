"""The wall time of a first answer in a new process. A problem here is the text that states it."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx

from benchmarks.workers import Job, Row

_SCRIPT = """
import random
import networkx as nx
import gpexact as gp
from gpexact.instances import generate

def grid(rows, columns):
    return generate("grid", rows=rows, columns=columns, weights="uniform", seed=1)

def signed(nodes, edges):
    rng, graph = random.Random(1), nx.gnm_random_graph(nodes, edges, seed=1)
    return [(u, v, rng.choice([-2, 1, 2])) for u, v in graph.edges]

result = gp.solve({problem})
print(result.status, result.objective, hash(tuple(result.part_numbers.tolist())))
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
WITHOUT_KERNELS = "gp.Partitioning(nx.empty_graph(1))"


def _timed(cache: str, *arguments: str) -> tuple[float, str]:
    began, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
    output = subprocess.check_output([sys.executable, *arguments], env=environment, text=True)
    return time.perf_counter() - began, output


def _solved(cache: str, problem: str) -> tuple[float, str]:
    return _timed(cache, "-c", _SCRIPT.format(problem=problem))


def first_answer(problem: str, job: Job) -> Row:
    """With an empty cache, and then with what that has left."""
    with tempfile.TemporaryDirectory() as cache:
        (cold, first), (warm, second) = _solved(cache, problem), _solved(cache, problem)
    faults = [] if first == second else ["a warm start gives another partition"]
    return {"status": first.split()[0], "seconds": cold, "warm": warm, "faults": faults}


def after_precompiling(arguments: list[str], job: Job) -> Row:
    """The command that fills the cache, then what is still compiled, and two further commands."""
    with tempfile.TemporaryDirectory() as cache:
        row: Row = {"seconds": _timed(cache, "-m", "gpexact", *arguments)[0]}
        if job.is_tiny:
            return row
        before = set(Path(cache).rglob("*.nbc"))
        for problem in PROBLEMS.values():
            _solved(cache, problem)
        nx.write_edgelist(nx.karate_club_graph(), karate := f"{cache}/karate.txt", data=False)
        for command in (["solve", karate, "--max-weight", "10"], ["--help"]):
            times = [_timed(cache, "-m", "gpexact", *command)[0] for _ in range(9)]
            row[command[0]] = statistics.median(times)
        return row | {"compiled later": len(set(Path(cache).rglob("*.nbc")) - before)}
