"""Large files, and their readers. A problem here is a function that writes one.

It returns the path if it has added a suffix.
"""

import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from pkgutil import resolve_name

import numpy as np

import gpexact as gp
from benchmarks.contenders import Contender
from benchmarks.workers import Job, Row

_EDGES_PER_NODE = 5
_LINES = {"numbers": "{} {}\n", "text": "user_{} user_{}\n"}
EDGE_FILES, MATRICES = (*_LINES, "METIS"), ("sparse", "blanks", "integers", "decimals")


def write_edges(kind: str, edges: int, path: Path) -> None:
    """A random graph, with its edge lists in random order: the hardest case for merging."""
    rng, nodes = np.random.default_rng(0), edges // _EDGES_PER_NODE
    pairs = np.sort(rng.integers(nodes, size=(int(1.05 * edges), 2)), axis=1)
    keys = np.unique((pairs[:, 0] * nodes + pairs[:, 1])[pairs[:, 0] < pairs[:, 1]])
    keys = rng.permutation(keys)[:edges]
    if kind == "METIS":
        graph = gp.Graph(range(nodes), np.column_stack(np.divmod(np.sort(keys), nodes)))
        gp.io.write_graph(graph, path, "metis")
    else:
        with open(path, "w") as stream:
            stream.writelines(
                map(_LINES[kind].format, *map(np.ndarray.tolist, divmod(keys, nodes)))
            )


def write_matrix(kind: str, side: int, path: Path) -> None:
    """Symmetric, with names: 5 % filled among zeros or blanks, or full of 2 or 17 digits."""
    upper = np.triu(np.random.default_rng(0).random((side, side)), 1)
    values = upper + upper.T
    whole = np.ceil(99 * values).astype(int)
    sparse = whole * (values < 0.05)
    cells = sparse, np.where(sparse, sparse.astype(str), ""), whole, values
    names = [f"node {number}" for number in range(side)]
    with open(path, "w") as stream:
        print("", *names, sep=",", file=stream)
        for name, row in zip(names, cells[MATRICES.index(kind)], strict=True):
            print(name, ",".join(map(str, row.tolist())), sep=",", file=stream)


def reader(name: str) -> Contender:
    def run(write: Callable[[Path], Path | None], job: Job) -> Row:
        with tempfile.TemporaryDirectory() as folder:
            read, path = resolve_name(name), Path(folder) / "file"
            if job.is_tiny:
                path = write(path) or path
            else:
                # Writing takes more memory than reading, whose peak is wanted.
                with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                    path = pool.submit(write, path).result() or path
            began = time.perf_counter()
            # It is held until the clock is read, as freeing it is no part of reading.
            _held = read(path)
            return {"seconds": time.perf_counter() - began}

    return Contender(run, is_alone=True)
