"""A plan near the old one after one node has grown, against a fresh solve."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

import gpexact as gp
from benchmarks.contenders import limits_of
from benchmarks.workers import Job, Row


def replan(problem: gp.Partitioning, job: Job) -> Row:
    """A random node grows until its part is just too heavy. A move costs a share of a mean edge."""
    old, (load,) = gp.solve(problem, **limits_of(job)), problem.rules.loads
    assert old.part_numbers is not None
    weights, part = load.linear.copy(), old.part_numbers
    node = np.random.default_rng(job.seed).choice(np.flatnonzero(np.bincount(part)[part] > 1))
    weights[node] = min(weights[node] + load.most - load.of_parts(part)[part[node]] + 1, load.most)
    graph = replace(problem.graph, node_attributes={"weight": weights})

    def timed(**options: Any) -> tuple[gp.Result, float, int]:
        began = time.process_time()
        result = gp.solve(gp.Partitioning(graph, *problem.constraints, **options), **limits_of(job))
        return result, time.process_time() - began, int((result.part_numbers != part).sum())

    fresh, seconds, _ = timed()
    row: Row = {"status": fresh.status, "fresh": seconds}
    for percent in 100, 10, 0.2:
        cost = round(percent / 100 * problem.weights.mean())
        result, spent, moved = timed(near=old, move_cost=cost)
        row |= {f"time at {percent} %": spent / seconds, f"moved at {percent} %": moved}
        row["status"] = row["status"] if result.status == "optimal" else result.status
    return row
