"""`bound`: a relaxation alone, and which one suits a problem."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, cast

import numpy as np

from gpexact.exact.compact import smallest_node_node
from gpexact.exact.node_cluster import NodeCluster
from gpexact.features import Feature
from gpexact.method import OF_PARTS, ExactMethod, Method, Relaxing, refusal_of
from gpexact.method.progress import Progress
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.method.stages import FEW_PARTS, LARGE_NODES
from gpexact.method.watching.report import Report
from gpexact.method.watching.supervision import supervise
from gpexact.methods import make_method, method_class
from gpexact.methods.pipeline import attending, require_support
from gpexact.models.solvers import find_solver
from gpexact.problems import ClusterEditing, StatedProblem
from gpexact.problems.centre_cost import CentreCost
from gpexact.problems.own import asking_functions, has_own_terms, without_own_terms
from gpexact.problems.spread import Spread
from gpexact.reductions.heavy_edges import relax_gently
from gpexact.reductions.infeasibility import simple_reason
from gpexact.rules.acyclic import NoCycle
from gpexact.support.errors import TooLargeError


def bound(
    problem: StatedProblem,
    method: str | Method | None = None,
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | bool | None = None,
    **parameters: Any,
) -> Relaxation:
    """Solve a method's relaxation alone. The answer is a float that also has attributes.

    The default method is `goemans-williamson` for MAXCUT, and otherwise `rip`, or `ip` where the
    reduction is not valid, or `node-cluster` for constraints that only it can state. What no
    MILP states gets `flow`, or `conflict-flow` where nodes repel. A rule or a cost on each part
    gets `branch-and-price`, or on a large graph `flow`. So do nets, which get `flow` for up to four
    parts too, and `node-cluster` if they are few and on named parts, with costs or no `Balanced`.
    `Acyclic` gets `diagrams`, or on a large graph `flow`.

    Examples
    --------
    >>> round(gp.bound(gp.MaxCut(nx.cycle_graph(5))), 2)
    4.52
    """
    find_solver(solver)
    run = Run(problem, solver=solver, time_limit=time_limit, seed=seed, threads=threads)
    if method is None and _has_only_a_plain_bound(problem):
        chosen = make_method("conflict-flow", parameters)
        relax: Callable[[Run], Relaxation] = partial(_relax_plainly, cast(Relaxing, chosen))
    else:
        chosen = make_method(method or _usual_relaxation(problem), parameters)
        relax = require_support(chosen, problem, Relaxing).relax
    run.method, run.activity = chosen.name, f"bounding by {chosen.name}"
    found: list[Relaxation] = []
    if run.problem.graph.n < 2:
        least = np.inf if simple_reason(problem) else run.problem.trivial_bound
        found.append(Relaxation(least, np.empty(0)))
    else:
        report = Report(run, problem)
        with asking_functions(problem), attending(run, chosen.name, report, progress) as watch:
            supervise(run, lambda: found.append(relax_gently(run, relax)), watch)
    fallback = run.problem.trivial_bound if run.bound is None else run.bound
    working = found[0] if found else Relaxation(fallback)
    relaxation = working.lifted(
        lambda bound: problem.tightened(problem.translation.lift_value(bound))
    )
    if working.edge_values is not None:
        relaxation.edge_values = problem.translation.lift_edge_values(
            run.problem.graph, problem.graph, working.edge_values
        )
    relaxation.method, relaxation.problem = chosen.name, problem
    relaxation.seconds, relaxation.stop_reason = run.seconds, run.stop_reason
    return relaxation


def _has_only_a_plain_bound(problem: StatedProblem) -> bool:
    """Where nodes repel, only pricing knows a rule of one's own, and only on small graphs."""
    working = problem.working_form
    if not has_own_terms(working) or Feature.OWN_OBJECTIVE in problem.features:
        return False
    if isinstance(working.part_cost, Spread) or problem.has_separator:
        return False
    is_large = working.graph.n > LARGE_NODES
    is_priced = not (is_large or refusal_of(method_class("branch-and-price")(), problem))
    plain = without_own_terms(working).problem
    return not (is_priced or refusal_of(method_class("conflict-flow")(), plain))


def _relax_plainly(method: Relaxing, run: Run) -> Relaxation:
    reduction = without_own_terms(run.problem)
    with run.delegating(reduction) as plain:
        return method.relax(plain).lifted(partial(reduction.lift_bound, sense=1))


def _usual_relaxation(problem: StatedProblem) -> str:
    working = problem.working_form
    if problem.has_separator:
        return "separator-flow"
    if working.sense < 0:
        return "goemans-williamson"
    if isinstance(working.part_cost, CentreCost):
        return "hess" if refusal_of(method_class("centres")(), problem) else "centres"
    if isinstance(working.part_cost, Spread):
        return "spread"
    # The MILP spreads each node over parts that are alike, and so cuts no net.
    # A few fixed nodes hardly change that, if a balance decides the cut.
    size, is_drawn = working.graph.n, problem.placement is not None or not problem.balance
    suits_the_milp = working.terminals and is_drawn and size <= LARGE_NODES
    if working.features & {*OF_PARTS, NoCycle} or (working.nets and not suits_the_milp):
        has_few_parts = working.nets and working.rules.part_range(size)[0] <= FEW_PARTS
        own = "diagrams" if NoCycle in working.features else "branch-and-price"
        names = [own, "flow"][:: -1 if size > LARGE_NODES or has_few_parts else 1]
        for method in (method_class(name)() for name in names):
            with suppress(TooLargeError):
                if not refusal_of(method, problem):
                    cast(ExactMethod, method).check_size(working)
                    return method.name
    milp = NodeCluster() if working.rules.others or working.nets else smallest_node_node(working)
    is_sparse_form = isinstance(problem, ClusterEditing) and working.part_cost
    if not (refusal_of(milp, problem) or is_sparse_form):
        return milp.name
    names = ["conflict-flow" if working.repels else "flow", "branch-and-price", "flow"]
    return next((name for name in names if not refusal_of(method_class(name)(), problem)), names[0])
