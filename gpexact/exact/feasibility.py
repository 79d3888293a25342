"""Whether any partition keeps the rules, and if none does, which constraints are to blame.

The question is put to the node-cluster MILP without an objective. That settles clashes among pairs
and tight packings at once, where a prover that minds the cut would search for a long time.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpexact.constraints import Constraint
from gpexact.exact.compact import NodeCluster
from gpexact.exact.milp import solve_milp
from gpexact.graph import Graph
from gpexact.heuristics.warm_start import warm_up
from gpexact.presolve.infeasibility import simple_reason
from gpexact.problems import Partitioning, Problem
from gpexact.rules import Rules
from gpexact.run import Run
from gpexact.support.arrays import no_pairs
from gpexact.support.text import shortened

# Above the first size a heuristic finds a partition sooner; above the second, a root takes minutes.
_QUICK_NONZEROS, _MOST_NONZEROS = 5_000, 100_000
_FIRST_NODE_LIMIT, _NODES_OF_A_ROOT, _NONZEROS_PER_WORK = 100, 400, 4
_START_EFFORT = 10
_CONSTRAINTS_SHOWN, _LONGEST_CONSTRAINT = 12, 80


def feasibility_steps(run: Run) -> Iterator[float]:
    """Yield the work of each attempt, until the run has a partition or is known to have none."""
    graph, rules = run.problem.graph, run.problem.rules
    # Rules that the MILP does not know are left out. That may hide a clash, but makes none up.
    questions = [whole := _without_costs(graph, replace(rules, others=()))]
    if len(rules.apart) and rules.max_parts:
        questions.insert(0, _pairs_alone(rules))
    sizes = {each: NodeCluster().size(each)[1] for each in questions}
    questions = [each for each in questions if sizes[each] <= _MOST_NONZEROS]
    for attempt in itertools.count():
        if not questions or run.assignment is not None or run.should_stop():
            return
        question, limit = questions[0], _FIRST_NODE_LIMIT << min(attempt, 20)
        is_whole = question is whole
        with run.delegating(
            question, lambda _: -math.inf, (lambda found: found) if is_whole else None
        ) as inner:
            inner.solver = "highs"  # Its nodes can be counted, so that a seed repeats the run.
            solve_milp(inner, NodeCluster().coarse_model(question), node_limit=limit)
        if inner.is_settled:
            del questions[0]
        else:
            yield (_NODES_OF_A_ROOT + limit) * sizes[question] / _NONZEROS_PER_WORK


def _without_costs(graph: Graph, rules: Rules) -> Problem:
    bare = Graph(graph.labels, graph.edges if rules.connected else no_pairs())
    return Partitioning(bare).restated(bare, np.zeros(bare.m), rules)


def _pairs_alone(rules: Rules) -> Problem:
    """A relaxation on the nodes that pairs name, which is small however large the graph is."""
    nodes = np.unique(np.concatenate([rules.together, rules.apart]))
    kept = Rules(
        loads=tuple(
            replace(load, linear=load.linear[nodes], lower=0.0)
            for load in rules.loads
            if not len(load.pairs)
        ),
        max_parts=rules.max_parts,
        together=np.searchsorted(nodes, rules.together),
        apart=np.searchsorted(nodes, rules.apart),
    )
    return _without_costs(Graph(range(len(nodes)), no_pairs()), kept)


def name_the_conflict(run: Run, stated: Problem) -> None:
    """For a problem that is known to be infeasible, keep the best explanation in `run.message`.

    This is Chinneck's deletion filter: constraints go for good if the others are proved to clash
    without them. They are tried in ever smaller batches, and at last one by one.
    """
    rules = [each.rules(stated.graph, stated.weights) for each in stated.constraints]
    needed = list(range(len(rules)))

    def explain(is_irreducible: bool) -> None:
        run.message = _in_words([stated.constraints[each] for each in needed], is_irreducible)

    explain(len(needed) == 1)
    batch, is_irreducible = len(needed), True
    while batch > 1:
        batch, candidates = (batch + 1) // 2, list(needed)
        for first in range(0, len(candidates), batch):
            rest = [each for each in needed if each not in candidates[first : first + batch]]
            fewer = Rules.joined([rules[each] for each in rest]).normalised()
            is_feasible = _is_feasible(run, _without_costs(stated.graph, fewer)) if rest else True
            if is_feasible is False:
                needed = rest
                explain(False)
            is_irreducible &= is_feasible is not None or batch > 1
    explain(is_irreducible)


def _is_feasible(run: Run, problem: Problem) -> bool | None:
    """None if a short attempt does not tell."""
    if simple_reason(problem):
        return False
    if run.should_stop():
        return None
    with run.delegating(problem, None, None) as inner:
        if NodeCluster().size(problem)[1] > _QUICK_NONZEROS:
            warm_up(inner, _START_EFFORT)
        for _ in itertools.islice(feasibility_steps(inner), 5):
            pass
    return not inner.infeasible if inner.is_settled else None


def _in_words(constraints: list[Constraint], is_irreducible: bool) -> str:
    names = [shortened(each, _LONGEST_CONSTRAINT) for each in constraints[:_CONSTRAINTS_SHOWN]]
    if len(constraints) == 1:
        return f"no partition of this graph keeps {names[0]}"
    if more := len(constraints) - len(names):
        names.append(f"{more} more")
    claim = "without any one of them, the others can" if is_irreducible else "fewer may clash too"
    return f"{', '.join(names[:-1])} and {names[-1]} cannot hold together; {claim}"
