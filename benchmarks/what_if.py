"""Series of related solves, and rounds of cuts, each against what it would cost without."""

import math
import time
from functools import partial
from typing import Any

import numpy as np

import gpexact as gp
from benchmarks.contenders import limits_of, row_of
from benchmarks.workers import Job, Row


def _ten_limits(problem: Any) -> list[Any]:
    """From 0.8 to 1.25 times its own."""
    limits = np.linspace(0.8, 1.25, 10) * problem.constraints[0].limit
    return [gp.Partitioning(problem.graph, gp.MaxWeight(round(limit))) for limit in limits]


def _of_series(results: list[gp.Result]) -> Row:
    is_proved = all(result.status == "optimal" for result in results)
    total = sum(result.objective or 0 for result in results)
    row = {"objective": total, "bound": sum(result.bound or 0 for result in results), "sense": 1}
    return row | {"status": "optimal" if is_proved else "feasible", "listed": None}


def separate_solves(problem: Any, job: Job) -> Row:
    return _of_series([gp.solve(each, **limits_of(job)) for each in _ten_limits(problem)])


def tradeoff(problem: Any, job: Job) -> Row:
    problems = _ten_limits(problem)
    return _of_series(gp.tradeoff(problems.__getitem__, range(10), **limits_of(job)).results)


def least_deviation(case: tuple[gp.Graph, int], job: Job) -> Row:
    """From the mean population, for so many connected districts."""
    graph, count = case
    attribute = "population" if "population" in graph.node_attributes else None
    mean = graph.node_values(attribute).sum() / count

    def within(deviation: int) -> Any:
        window = (
            gp.MinWeight(mean - deviation, attribute),
            gp.MaxWeight(mean + deviation, attribute),
        )
        return gp.Partitioning(
            graph, gp.MinParts(count), gp.MaxParts(count), gp.Connected(), *window, weight=None
        )

    began = time.perf_counter()
    limit, result = gp.tightest(within, 0, math.ceil(mean), **limits_of(job))
    row = {"limit": limit, "note": result.message, "seconds": time.perf_counter() - began}
    return row_of(within(0), result) | row


def five_rounds(problem: Any, job: Job) -> Row:
    """Of 1,000 broken inequalities, each on a centre and three further nodes."""
    own, rng, size = [0.0], np.random.default_rng(job.seed), problem.graph.n
    pairs, signs = np.column_stack(np.triu_indices(4, 1)), [1, 1, 1, -1, -1, -1]

    def stars(x: Any) -> list[gp.Cut]:
        began, labels = time.perf_counter(), problem.graph.labels
        table = np.array([[x[u, v] for v in labels] for u in labels])
        ends = rng.integers(size, size=(400_000, 4))[:, pairs]
        is_broken = table[ends[..., 0], ends[..., 1]] @ signs < -1.001
        chosen = ends[is_broken & (ends[..., 0] != ends[..., 1]).all(axis=1)][:1000].tolist()
        terms = ([(labels[u], labels[v]) for u, v in each] for each in chosen)
        cuts = [gp.Cut(dict(zip(each, signs, strict=True)), at_least=-1) for each in terms]
        own[0] += time.perf_counter() - began
        return cuts

    bound = partial(gp.bound, problem, "rip", **limits_of(job))
    first, last = bound(), bound(separate=stars, rounds=5)
    row = {"first LP": first.seconds, "with cuts": last.seconds - own[0], "cuts": last.cuts}
    return row | {"times the first": row["with cuts"] / first.seconds, "rounds": last.rounds}
