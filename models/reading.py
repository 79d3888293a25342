"""How fast large files are read, and in how much memory, against networkx and pandas.

    python models/reading.py [--edges 1250000 5000000] [--sides 1000 2000]

Each reading runs in a process of its own, so that its peak memory is its own. networkx needs over
a minute for 5 million edges, so --networkx chooses which of the largest edge lists it reads.
"""

import argparse
import importlib
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

import gpexact as gp
from gpexact.io import write_graph

EDGES_PER_NODE = 5
LABELS = {"numbers": "{} {}\n", "text": "user_{} user_{}\n"}
MATRICES = ("sparse", "blanks", "integers", "decimals")
READERS = {"gpexact": "read", "networkx": "read_edgelist", "pandas": "read_csv"}


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def write_edges(folder: Path, edges: int) -> None:
    """A random graph, with its edge lists in random order: the hardest case for merging."""
    rng = np.random.default_rng(0)
    nodes = edges // EDGES_PER_NODE
    pairs = np.sort(rng.integers(nodes, size=(int(1.05 * edges), 2)), axis=1)
    keys = np.sort((pairs[:, 0] * nodes + pairs[:, 1])[pairs[:, 0] < pairs[:, 1]])
    keys = rng.permutation(keys[np.diff(keys, prepend=-1) > 0])[:edges]
    tails, heads = np.divmod(keys, nodes)
    for name, line in LABELS.items():
        with open(folder / name, "w") as stream:
            stream.writelines(map(line.format, tails.tolist(), heads.tolist()))
    graph = gp.Graph(range(nodes), np.column_stack(np.divmod(np.sort(keys), nodes)))
    write_graph(graph, folder / "METIS", "metis")


def write_matrices(folder: Path, side: int) -> None:
    """Symmetric, with names: 5 % filled among zeros or blanks, and full of 2 or 17 digits."""
    rng = np.random.default_rng(0)
    upper = np.triu(rng.random((side, side)), 1)
    values = upper + upper.T
    whole = np.ceil(99 * values).astype(int)
    sparse = whole * (values < 0.05)
    cells = sparse, np.where(sparse, sparse.astype(str), ""), whole, values
    names = [f"node {number}" for number in range(side)]
    for kind, matrix in zip(MATRICES, cells, strict=True):
        with open(folder / kind, "w") as stream:
            print("", *names, sep=",", file=stream)
            for name, row in zip(names, matrix, strict=True):
                print(name, ",".join(map(str, row.tolist())), sep=",", file=stream)


def measure(reader: str, path: Path) -> Cost:
    read = getattr(importlib.import_module(reader), READERS[reader])
    start, cpu_start = time.perf_counter(), time.process_time()
    graph = read(path)
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
    del graph  # Freeing it is no part of reading.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Cost(seconds, cpu_seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def compare(pool: Executor, path: Path, size: str, peer: str | None, repeats: int = 1) -> None:
    """Print the best of some readings by gpexact, and by the peer if there is one."""
    ours = None
    for reader in filter(None, ("gpexact", peer)):
        cost = min(pool.submit(measure, reader, path).result() for _ in range(repeats))
        ours = ours or cost
        cells = f"{cost.seconds:.2f} | {cost.cpu_seconds:.2f} | {cost.megabytes:.0f}"
        ratio = cost.seconds / ours.seconds
        print(f"| {size} | {path.name} | {reader} | {cells} | {ratio:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, nargs="*", default=[1_250_000, 5_000_000])
    parser.add_argument("--sides", type=int, nargs="*", default=[1000, 2000])
    parser.add_argument("--networkx", nargs="*", choices=list(LABELS), default=["text"])
    options = parser.parse_args()
    print("| Size | File | Reader | Seconds | CPU seconds | Peak MB | Time over gpexact's |")
    print("|---|---|---|---:|---:|---:|---:|")
    spawn = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as name,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool,
    ):
        folder = Path(name)
        for side in options.sides:
            pool.submit(write_matrices, folder, side).result()
            for kind in MATRICES:
                compare(pool, folder / kind, f"{side:,} by {side:,}", "pandas", repeats=2)
        for edges in options.edges:
            pool.submit(write_edges, folder, edges).result()
            for kind in (*LABELS, "METIS"):
                compared = kind in options.networkx and edges == max(options.edges)
                compare(pool, folder / kind, f"{edges:,} edges", "networkx" if compared else None)


if __name__ == "__main__":
    main()
