"""Whether any partition keeps the rules.

The question is put to the node-cluster MILP without an objective. That settles clashes among pairs
and tight packings at once, where a prover that minds the cut would search for a long time.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpexact.exact.milp import solve_milp
from gpexact.exact.node_cluster import NodeCluster
from gpexact.graph import Graph
from gpexact.method.run import Run
from gpexact.problems import Problem, WorkingForm
from gpexact.problems.reduction import Reduction
from gpexact.rules import Rules
from gpexact.support.arrays import no_pairs

# Above this size a root takes minutes.
_MOST_NONZEROS = 100_000
_FIRST_NODE_LIMIT, _NODES_OF_A_ROOT, _NONZEROS_PER_WORK = 100, 400, 4


def feasibility_steps(run: Run) -> Iterator[float]:
    """Yield the work of each attempt, until the run has a partition or is known to have none."""
    problem, rules = run.problem, run.problem.rules
    # Rules that the MILP does not know are left out. That may hide a clash, but makes none up.
    known = tuple(rule for rule in rules.others if type(rule) in NodeCluster.takes)
    whole = without_costs(problem.graph, replace(rules, others=known), problem.terminals)
    questions = [whole]
    if len(rules.apart) and rules.max_parts:
        questions.insert(0, _pairs_alone(rules))
    sizes = {each: NodeCluster().size(each)[1] for each in questions}
    questions = [each for each in questions if sizes[each] <= _MOST_NONZEROS]
    for attempt in itertools.count():
        if not questions or run.assignment is not None or run.should_stop():
            return
        question, limit = questions[0], _FIRST_NODE_LIMIT << min(attempt, 20)
        with run.delegating(Reduction([question], keeps_partitions=question is whole)) as inner:
            inner.solver = "highs"  # Its nodes can be counted, so that a seed repeats the run.
            solve_milp(inner, NodeCluster().coarse_model(question), node_limit=limit)
        if inner.is_settled:
            del questions[0]
        else:
            yield (_NODES_OF_A_ROOT + limit) * sizes[question] / _NONZEROS_PER_WORK


def without_costs(graph: Graph, rules: Rules, terminals: int = 0) -> Problem:
    """A rule of one's own may read anything from the graph."""
    is_read = rules.connected or rules.others
    bare = graph if is_read else Graph(graph.labels, no_pairs())
    return WorkingForm(bare, np.zeros(bare.m), rules, rules, terminals=terminals)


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
    return without_costs(Graph(range(len(nodes)), no_pairs()), kept)
