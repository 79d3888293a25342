"""The shared tree search on threads and on Dask.

python models/search.py threads DATA     one thread against two, on the same counted work
python models/search.py dask             two local workers, near and far, against two threads
python models/search.py replay           a simulation of many workers on a recorded tree
"""

import argparse
import contextlib
import heapq
import itertools
import math
import queue
import socket
import threading
import time
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np

import gpexact as gp
from gpexact.heuristics.warm_start import warm_up
from gpexact.method.run import Run
from gpexact.methods import make_method
from gpexact.search import Bounder, Child
from gpexact.search.bounder import Closing
from gpexact.search.driver import Search
from gpexact.search.executor import Executor, explore, explore_subtree
from gpexact.search.frontier import Node
from gpexact.search.split import Split
from gpexact.search.tree import Tree, TreeState
from gpexact.search.workers import subtree_work


def spin_glass(sides, seed):
    """With couplings to next-nearest neighbours too: without them few nodes settle it."""
    graph, rng = nx.grid_graph(sides, periodic=True), np.random.default_rng(seed)
    for site, step in itertools.product(list(graph), [(1, 1, 0), (1, 0, 1), (0, 1, 1)]):
        graph.add_edge(site, tuple((np.add(site, step) % sides[::-1]).tolist()))
    nx.set_edge_attributes(graph, {edge: rng.choice([-1, 1]) for edge in graph.edges}, "weight")
    return gp.MaxCut(graph)


def dense_maxcut(size):
    return gp.MaxCut(nx.gnp_random_graph(size, 0.5, seed=0))


def threads(args):
    hubs = gp.Partitioning(nx.barabasi_albert_graph(100, 3, seed=1), gp.MaxWeight(30))
    sparse = gp.Partitioning(gp.read(args.data / "johnson/G250.01"), gp.Balanced(2))
    cases = [
        ("g05_100", "sdp", gp.MaxCut(gp.read(args.data / "biqmac/g05_100.0")), math.inf),
        ("100 nodes with hubs, at 30", "branch-and-price", hubs, 2.4e8),
        ("4 x 4 x 5 spin glass", "odd-cycle", spin_glass([4, 4, 5], args.seed), 2e8),
        ("G250.01 in 2", "flow", sparse, 4e6),
    ]
    for name, method, problem, work in cases:
        if args.only and method not in args.only:
            continue
        timed(problem, method, 1, 3e5)
        pairs = [
            [timed(problem, method, count, work) for count in (1, 2)] for _ in range(args.repeats)
        ]
        (visits,) = {visits for pair in pairs for _, visits in pair}
        seconds = np.array(pairs)[:, :, 0]
        ratios = ", ".join(f"{one / two:.2f}" for one, two in seconds)
        one, two = np.median(seconds, axis=0)
        print(f"{name}, {method}: {visits} nodes, {one:.2f} s and {two:.2f} s; ratios {ratios}")


def timed(problem, method, threads, work):
    run = Run(problem, threads=threads)
    warm_up(run, 30)
    with make_method(method, {}).search(run) as search:
        began = run.seconds
        search.advance(work)
        return run.seconds - began, search.visits


def dask(args):
    import distributed

    problem = dense_maxcut(args.nodes)
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    home = gp.solve(problem, "sdp", threads=2, progress=False)
    print(f"two threads: {home.seconds:.1f} s")
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        near = cluster.scheduler_address
        # Each worker loads its kernels.
        gp.solve(dense_maxcut(90), "sdp", scheduler=near)
        far = delayed(int(near.rpartition(":")[2]), args.round_trip)
        for name, address in (("two workers", near), (f"{args.round_trip} s away", far)):
            away = gp.solve(problem, "sdp", scheduler=address, progress=False)
            assert (away.status, away.objective) == ("optimal", home.objective)
            print(f"{name}: {away.seconds:.1f} s")


def delayed(port, round_trip):
    """The address of a relay on loopback that holds all data back for half of the round trip."""
    listener = socket.create_server(("127.0.0.1", 0))

    def in_background(function, *arguments):
        threading.Thread(target=function, args=arguments, daemon=True).start()

    def receive(source, line):
        with contextlib.suppress(OSError):
            while data := source.recv(2**16):
                line.put((time.perf_counter() + round_trip / 2, data))
        line.put(None)

    def send(line, target):
        with contextlib.suppress(OSError):
            for due, data in iter(line.get, None):
                time.sleep(max(due - time.perf_counter(), 0))
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)

    def accept():
        while True:
            ends = listener.accept()[0], socket.create_connection(("127.0.0.1", port))
            for source, target in (ends, ends[::-1]):
                in_background(receive, source, line := queue.SimpleQueue())
                in_background(send, line, target)

    in_background(accept)
    return f"tcp://127.0.0.1:{listener.getsockname()[1]}"


class Record(NamedTuple):
    seconds: float
    children: list


class Recording(Bounder):
    """Another bounder, whose nodes are timed. A node's name is its path from the root."""

    def __init__(self, inner):
        super().__init__(inner.problem)
        self.inner, self.records = inner, {}

    def root(self):
        return (), self.inner.root()

    def bound(self, decisions, start, visit):
        began = time.thread_time()
        solved = self.inner.bound(decisions[1], start, visit)
        self.records[decisions[0]] = Record(time.thread_time() - began, [])
        return decisions[0], solved

    def branch(self, solved, visit):
        children = self.inner.branch(solved[1], visit)
        paths = [(*solved[0], number) for number in range(len(children))]
        self.records[solved[0]].children.extend((path, visit.bound) for path in paths)
        return [Child((p, c.decisions), c.start) for p, c in zip(paths, children, strict=True)]


class Replay(Bounder):
    def __init__(self, recording):
        super().__init__(recording.problem)
        self.records = recording.records

    def root(self):
        return ()

    def bound(self, path, start, visit):
        seconds, children = self.records.get(path, Record(0.0, []))
        visit.spend(1e6 * seconds)
        visit.prove(children[0][1] if children else math.inf)
        return children

    def branch(self, children, visit):
        return [Child(path) for path, _ in children]


class Simulated(Executor):
    """Workers on an imagined clock, with the real executor's window and budgets.

    The driver spends `overhead` on each subtree, and the subtree's journey takes as long again.
    """

    def __init__(self, workers, overhead):
        self.now, self._free, self._overhead, self._due = 0.0, [0.0] * workers, overhead, {}

    def window(self, tree):
        return 2 * len(self._free)

    def finish_one(self, tree, tasks, work):
        for task in (each for each in tasks if each.number not in self._due):
            budget = subtree_work(tree, len(self._free)) if task.node.depth else 1
            snapshot = explore_subtree(tree.bounder, task, budget, np.zeros(1, dtype=bool))
            self.now += self._overhead
            end = max(heapq.heappop(self._free), self.now + self._overhead) + snapshot.work / 1e6
            heapq.heappush(self._free, end)
            self._due[task.number] = end, task, snapshot
        end, task, snapshot = self._due.pop(min(self._due, key=lambda number: self._due[number][0]))
        self.now = max(self.now, end)
        return task, snapshot


def replay(args):
    problem = dense_maxcut(args.nodes)
    run = Run(problem)
    warm_up(run, 30)
    recording = Recording(make_method("sdp", {}).bounder(run))
    with Search(run, Split([recording])) as search:
        search.advance()
    alone = sum(record.seconds for record in recording.records.values())
    print(f"Recorded {len(recording.records)} nodes, {alone:.0f} s of one core")
    for workers in (2, 16, 64):
        tree, executor = Tree(Replay(recording), Closing(1.0), 0), Simulated(workers, args.overhead)
        tree.take_in(TreeState([Node(-math.inf, 0.0, 0, ())], None, math.inf))
        explore(tree, executor, math.inf, lambda: False)
        print(
            f"{workers} workers (simulated): {executor.now:.1f} s, {alone / executor.now:.1f} times"
        )


def main():
    experiments = {each.__name__: each for each in (threads, dask, replay)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("experiment", choices=experiments)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--only", nargs="+", help="these provers alone")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--seed", type=int, default=1, help="of the spin glass")
    parser.add_argument("--nodes", type=int, default=110, help="of the dense MAXCUT graph")
    parser.add_argument("--overhead", type=float, default=0.01, help="seconds for each subtree")
    parser.add_argument("--round-trip", type=float, default=0.3, help="seconds, for dask")
    args = parser.parse_args()
    experiments[args.experiment](args)


if __name__ == "__main__":
    main()
