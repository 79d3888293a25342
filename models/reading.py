"""How fast large files are read, and in how much memory, against networkx on the same edge list.

    python models/reading.py [--edges 1250000 2500000 5000000]

Each reading runs in a process of its own, so that its peak memory is its own.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import gpexact as gp
from gpexact.io import write_graph

EDGES_PER_NODE = 5


def write_files(folder: Path, edges: int) -> None:
    """A random graph, with its edge list in random order: the hardest case for merging."""
    rng = np.random.default_rng(0)
    nodes = edges // EDGES_PER_NODE
    pairs = np.sort(rng.integers(nodes, size=(int(1.05 * edges), 2)), axis=1)
    keys = np.sort((pairs[:, 0] * nodes + pairs[:, 1])[pairs[:, 0] < pairs[:, 1]])
    keys = rng.permutation(keys[np.diff(keys, prepend=-1) > 0])[:edges]
    tails, heads = np.divmod(keys, nodes)
    with open(folder / "graph.txt", "w") as stream:
        stream.writelines(map("{} {}\n".format, tails.tolist(), heads.tolist()))
    graph = gp.Graph(range(nodes), np.column_stack(np.divmod(np.sort(keys), nodes)))
    write_graph(graph, folder / "graph.graph")


def measure(reader: str, path: Path) -> tuple[int, float, float]:
    """Edges read, seconds and peak megabytes."""
    if reader == "networkx":
        import networkx as nx
    start = time.perf_counter()
    graph = nx.read_edgelist(path) if reader == "networkx" else gp.read(path)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return graph.number_of_edges() if reader == "networkx" else graph.m, seconds, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, nargs="+", default=[1_250_000, 2_500_000, 5_000_000])
    sizes = parser.parse_args().edges
    print("| Edges | Reader | File | Seconds | Peak MB | Times faster than networkx |")
    print("|---:|---|---|---:|---:|---:|")
    spawn = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool,
    ):
        for size in sizes:
            pool.submit(write_files, Path(folder), size).result()
            baseline = None
            for reader, kind, name in [
                ("networkx", "edge list", "graph.txt"),
                ("gpexact", "edge list", "graph.txt"),
                ("gpexact", "METIS", "graph.graph"),
            ]:
                edges, seconds, peak = pool.submit(measure, reader, Path(folder, name)).result()
                baseline = baseline or seconds
                cells = f"{seconds:.2f} | {peak:.0f} | {baseline / seconds:.1f}"
                print(f"| {edges:,} | {reader} | {kind} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
