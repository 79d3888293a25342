"""Simple reasons why no partition exists, found without search and put in the user's words."""

import numpy as np

from gpexact.problems import Problem
from gpexact.rules import Load, uncut
from gpexact.rules.acyclic import no_cycle_in
from gpexact.rules.named import Choices, limits_of_parts
from gpexact.rules.of_parts import Neighbours
from gpexact.rules.sums import breaches
from gpexact.support.arrays import BoolArray, components
from gpexact.support.precision import LOAD_TOLERANCE, show
from gpexact.support.text import listed


def simple_reason(problem: Problem) -> str | None:
    """A proof of infeasibility in one sentence, or None, which proves nothing."""
    if problem.has_separator:
        return None
    of_groups = _group_reason, _cycle_reason
    reasons = _count_reason, *of_groups, _total_reason, _named_reason, _lonely_reason
    return next(filter(None, (reason(problem) for reason in reasons)), None)


def balance_advice(problem: Problem) -> str | None:
    """What to try when uneven node weights may be what stands in the way of a balance."""
    balance = problem.balance
    if balance is None or problem.has_separator or _count_reason(problem):
        return None
    if balance.tolerance is None and np.all(problem.graph.node_values(balance.attribute) == 1):
        return None
    slack = "imbalance" if balance.tolerance is None else "tolerance"
    return f"if the node weights allow no balance, loosen it with --{slack} ({slack}=)"


def _count_reason(problem: Problem) -> str | None:
    graph, rules = problem.graph, problem.rules
    if rules.min_parts > graph.n:
        return f"more parts ({rules.min_parts}) than nodes ({graph.n})"
    if rules.max_parts is None:
        return None
    if rules.min_parts > rules.max_parts:
        return f"{rules.min_parts} parts are required, but at most {rules.max_parts} are allowed"
    if rules.connected:
        pieces = components(graph.n, graph.edges).max(initial=-1) + 1
        if pieces > rules.max_parts:
            return (
                f"the graph has {pieces} components, too many for {rules.max_parts} connected parts"
            )
    return None


def _group_reason(problem: Problem) -> str | None:
    graph, rules = problem.graph, problem.rules
    group = components(graph.n, rules.together)
    for u, v in rules.apart[uncut(rules.apart, group)][:1]:
        return f"nodes {graph.labels[u]} and {graph.labels[v]} must be both together and apart"
    if rules.min_parts > (count := int(group.max(initial=-1)) + 1):
        return f"{rules.min_parts} parts are required, but Together leaves room for only {count}"
    for load in rules.loads:
        values = load.of_parts(group)
        for heavy in np.flatnonzero(values > load.most)[:1]:
            names = [str(graph.labels[node]) for node in np.flatnonzero(group == heavy).tolist()]
            who = (
                f"node {names[0]}" if len(names) == 1 else f"the Together group {', '.join(names)}"
            )
            return (
                f"{who} alone has {load.name} {show(values[heavy])}, "
                f"above the limit of {show(load.upper)} for a part"
            )
    return None


def _cycle_reason(problem: Problem) -> str | None:
    graph, rules = problem.graph, problem.rules
    if not (rule := no_cycle_in(rules)):
        return None
    group = rule.groups(graph.n, rules.together)

    def component(number: int) -> str:
        labels = [graph.labels[node] for node in np.flatnonzero(group == number).tolist()]
        given = ", with Together as arcs both ways," * bool(len(rules.together))
        return f"the strong component of {listed(labels, 'and')}{given} cannot be split, but"

    for u, v in rules.apart[uncut(rules.apart, group)][:1]:
        return f"{component(group[u])} {graph.labels[u]} and {graph.labels[v]} must be apart"
    if rules.min_parts > (count := int(group.max(initial=-1)) + 1):
        return f"{rules.min_parts} parts are required, but the cycles leave room for only {count}"
    limits = [a for a in limits_of_parts(rules) if a.is_load]
    for load in (*rules.loads, *(Load(a.attribute, a.linear, upper=a.upper.max()) for a in limits)):
        values = load.of_parts(group)
        for heavy in np.flatnonzero((values > load.most) & (np.bincount(group) > 1))[:1]:
            return (
                f"{component(int(heavy))} it has {load.name} {show(values[heavy])}, "
                f"above the limit of {show(load.upper)} for a part"
            )
    return None


def _total_reason(problem: Problem) -> str | None:
    graph, rules = problem.graph, problem.rules
    fewest, most = rules.part_range(graph.n)
    if fewest <= most:
        return None
    needs = f"the number of parts must be at least {fewest}"
    for load in rules.loads:
        if load.fewest_parts() == fewest:
            total = show(load.of_nodes(np.arange(graph.n)))
            needs = (
                f"a total {load.name} of {total} needs {fewest} or more parts of {show(load.upper)}"
            )
    if most == rules.max_parts:
        return f"{needs}, but the limit is {most}"
    return f"{needs}, but the minimum weight leaves enough for only {most}"


def _lonely_reason(problem: Problem) -> str | None:
    graph, rules = problem.graph, problem.rules
    for rule in (rule for rule in rules.others if isinstance(rule, Neighbours)):
        for shortage in rule.shortages(graph.labels, np.zeros(graph.n, dtype=np.int64), "in all"):
            return shortage
        if 0 < (largest := rules.size_range(rule.size)[1]) <= rule.terms.max(initial=0):
            return f"a part holds at most {largest} node(s), too few for MinNeighbours"
    return None


def _named_reason(problem: Problem) -> str | None:
    graph, rules, names = problem.graph, problem.rules, problem.part_names
    if names is None:
        return None
    if rules.min_parts > len(names):
        return f"{rules.min_parts} parts are required, but only {len(names)} have names"
    group = components(graph.n, rules.together)
    choices = Choices.merged(rules, graph.n)
    limited, row = np.unique(group[choices.nodes], return_inverse=True)
    allowed = np.ones((len(limited), len(names)), dtype=np.bool_)
    for at, own in zip(row, choices.allowed, strict=True):
        allowed[at] &= own

    def nodes(chosen: BoolArray) -> str:
        labels = [graph.labels[node] for node in np.flatnonzero(chosen).tolist()]
        return f"node{'s' * (len(labels) > 1)} {listed(labels, 'and')}"

    for homeless in limited[~allowed.any(axis=1)][:1]:
        return f"no part is allowed for {nodes(group == homeless)}"
    # A node that is not fixed counts in a further part, which has no limit.
    fixed = np.full(graph.n, len(names))
    fixed[limited] = np.where(allowed.sum(axis=1) == 1, allowed.argmax(axis=1), len(names))
    fixed = fixed[group]
    for each in limits_of_parts(rules):
        no_lower, upper = np.full(len(names) + 1, -np.inf), np.append(each.upper, np.inf)
        for part, breach in breaches(fixed, each.linear, no_lower, upper) if each.is_load else ():
            held = nodes(fixed == part)
            return f"part {names[part]} must hold {held}, and so has {each.attribute} {breach}"
        sizes = np.concatenate([each.linear, each.lower, each.upper])
        play = 10 * LOAD_TOLERANCE * np.abs(sizes[np.isfinite(sizes)]).sum()
        for node in np.flatnonzero(each.linear > each.upper.max() + play)[: each.is_load]:
            return (
                f"node {graph.labels[node]} alone has {each.attribute} {show(each.linear[node])}, "
                f"and no part holds more than {show(each.upper.max())}"
            )
        lower = np.maximum(each.lower, 0) if each.is_load else each.lower
        total, least, most = each.linear.sum(), lower.sum(), each.upper.sum()
        if not least - play <= total <= most + play:
            side = f"hold at most {show(most)}" if total > most else f"need at least {show(least)}"
            return f"the total {each.attribute} is {show(total)}, but the parts {side}"
    return None
