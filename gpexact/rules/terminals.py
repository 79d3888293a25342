"""The rules of named parts, as rules on parts without names.

Each name becomes a *terminal*: a further node, numbered after the real ones. Terminals are pairwise
apart and there are no more parts than terminals, so each part holds exactly one, which names it.
A part that holds nothing else is empty.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from gpexact.features import UPPER_LIMITS, Feature
from gpexact.graph import Graph
from gpexact.rules.acyclic import NoCycle
from gpexact.rules.apart import all_apart
from gpexact.rules.base import ConnectedIn, Load, Rule, Rules
from gpexact.rules.named import Choices, PartLimits, limits_of_parts
from gpexact.rules.of_nets import NET_RULES
from gpexact.rules.of_parts import PART_RULES
from gpexact.rules.sums import Between, Window
from gpexact.runtime.memory import require_memory
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

# Beside a limit that is more than this multiple of it, a fractional limit would lose its precision.
_WIDEST_RATIO = 100
_BYTES_OF_A_PAIR = 64
_BLIND_TO_TERMINALS = PART_RULES | NET_RULES | {NoCycle}


@dataclass(frozen=True, eq=False)
class AmongNodes(Rule):
    """Rules that a terminal would upset, as they were stated on the graph of the real nodes."""

    name: ClassVar[str] = "a rule of your own on named parts"
    graph: Graph
    rules: Rules

    def violations(self, graph: Graph, assignment: IntArray) -> Iterator[str]:
        size, terminals = self.graph.n, assignment[self.graph.n :]
        if not np.array_equal(np.sort(terminals), np.arange(assignment.max() + 1)):
            yield "each part must hold one terminal"
        else:
            yield from self.rules.violations(self.graph, positions(assignment, size))


class ConnectedNodes(AmongNodes):
    name, connects = "Connected on named parts", True


class LimitsOfNodes(AmongNodes):
    """Counts of non-empty parts, `Window`s, `Between`s, and `PartLimits` that are no loads."""

    name = "MaxBetween, negative limits or a count of non-empty parts, on named parts"


def positions(assignment: IntArray, size: int) -> IntArray:
    """For each of `size` real nodes, the number of the terminal in its part."""
    terminal = np.zeros(assignment.max(initial=0) + 1, dtype=np.int64)
    terminal[assignment[size:]] = np.arange(len(assignment) - size)
    return np.asarray(terminal[assignment[:size]])


def with_terminals(rules: Rules, graph: Graph) -> Rules:
    """Rules on the graph's nodes and the terminals, whose partitions match the named ones."""
    size, count = graph.n, len(rules.part_names or ())
    assert all(isinstance(rule, Choices | PartLimits) for rule in rules.named)
    limits, choices = limits_of_parts(rules), Choices.merged(rules, size)
    loads = [load for each in limits if each.is_load for load in _loads(each)]
    is_full = rules.min_parts >= count
    for load in rules.loads:
        linear = np.append(load.linear, np.zeros(count))
        loads.append(replace(load, linear=linear, lower=load.lower if is_full else 0.0))
    if is_full and not any(load.least > 0 for load in rules.loads):
        loads.append(Load("nodes", np.append(np.ones(size), np.zeros(count)), lower=1))
    allowed, terminals = choices.allowed, all_apart(np.arange(size, size + count), size + count)
    is_fixed = allowed.sum(axis=1, keepdims=True) == 1
    apart = rules.apart, terminals.apart, _pairs(choices, ~allowed & ~is_fixed)
    return Rules(
        loads=(*loads, *terminals.loads),
        min_parts=count,
        max_parts=count,
        together=np.concatenate([rules.together, _pairs(choices, allowed & is_fixed)]),
        apart=np.concatenate(apart),
        others=tuple(_among_nodes(rules, graph, is_full)),
    ).normalised()


def with_some_terminals(rules: Rules, size: int, count: int) -> Rules | None:
    """With terminals for the first `count` names only, and any number of parts that hold none.

    No rule may tell the other names apart. The answer is None unless a terminal alone, and a part
    without one, keep the rules as they stand: that is so under upper limits, pairs, `Fixed` and
    `Acyclic`.
    """
    limits, choices = limits_of_parts(rules), Choices.merged(rules, size)
    if (
        not rules.features
        <= UPPER_LIMITS | {Feature.TOGETHER, Feature.APART, Feature.NAMES, NoCycle}
        or not all(isinstance(rule, Choices | PartLimits) for rule in rules.named)
        or any(not each.is_load or (each.lower > 0).any() for each in limits)
        or (choices.allowed.sum(axis=1) != 1).any()
    ):
        return None
    terminals = all_apart(np.arange(size, size + count), size + count)
    loads = [replace(a, linear=np.append(a.linear, np.zeros(count))) for a in rules.loads]
    loads += [replace(a, linear=a.linear[: size + count]) for each in limits for a in _loads(each)]
    return Rules(
        loads=(*loads, *terminals.loads),
        together=np.concatenate([rules.together, _pairs(choices, choices.allowed)]),
        apart=np.concatenate([rules.apart, terminals.apart]),
        others=rules.others,
    ).normalised()


def _among_nodes(rules: Rules, graph: Graph, is_full: bool) -> Iterator[Rule]:
    count, nothing = len(rules.part_names or ()), Rules(part_names=rules.part_names)
    if rules.connected or rules.connecting_graph:
        yield ConnectedNodes(rules.connecting_graph or graph, replace(nothing, connected=True))
    floors = [] if is_full else [load for load in rules.loads if load.least > 0]
    is_implied = rules.min_parts == count or rules.min_parts <= min(graph.n, 1)
    known = replace(
        nothing,
        min_parts=0 if is_implied else rules.min_parts,
        max_parts=rules.max_parts if (rules.max_parts or count) < count else None,
        others=(
            *(Window(a.name, a.linear, a.lower) for a in floors if not len(a.pairs)),
            *(rule for rule in rules.others if type(rule) in (Window, Between)),
        ),
        named=tuple(each for each in limits_of_parts(rules) if not each.is_load),
    )
    if known.min_parts or known.max_parts or known.others or known.named:
        yield LimitsOfNodes(graph, known)
    unknown = replace(
        nothing,
        loads=tuple(load for load in floors if len(load.pairs)),
        others=tuple(
            rule
            for rule in rules.others
            if type(rule) not in (Window, Between, ConnectedIn, *_BLIND_TO_TERMINALS)
        ),
    )
    yield from (rule for rule in rules.others if type(rule) in _BLIND_TO_TERMINALS)
    if unknown.loads or unknown.others:
        yield AmongNodes(graph, unknown)


def _pairs(choices: Choices, chosen: BoolArray) -> IntArray:
    """Of a node and a terminal."""
    count = int(np.count_nonzero(chosen))
    what = f"keeping nodes out of parts in {count:,} cases"
    require_memory(_BYTES_OF_A_PAIR * count, what, "Fixed, or Allowed on fewer nodes")
    rows, parts = np.nonzero(chosen)
    return np.column_stack([choices.nodes[rows], choices.size + parts])


def _loads(limits: PartLimits) -> Iterator[Load]:
    """One limit holds for all parts, and each terminal weighs what its part's own is less."""
    name, linear, count = limits.attribute, limits.linear, len(limits.upper)
    size, total = len(linear), math.fsum(linear)
    own = [Load(name, linear, upper=min(upper, total)) for upper in limits.upper]
    top = max(own, key=lambda load: load.upper)
    is_shared = np.array([top.whole or _WIDEST_RATIO * load.upper >= top.upper for load in own])
    if min(load.upper for load in own) < total:
        offsets = np.where(is_shared, top.most - np.array([load.most for load in own]), 0.0)
        yield _offset(top, offsets)
    for part in np.flatnonzero(~is_shared):
        pairs = np.column_stack([np.arange(size), np.full(size, size + part)])
        yield Load(name, np.zeros(size + count), 0.0, own[part].upper, pairs, linear)
    own = [Load(name, linear, lower=max(lower, 0.0)) for lower in limits.lower]
    top = max(own, key=lambda load: load.lower)
    is_shared = np.array([top.whole or _WIDEST_RATIO * load.lower >= top.lower for load in own])
    if top.least > 0:
        leasts = np.where(is_shared, [load.least for load in own], 0.0)
        yield _offset(top, top.least - leasts)
    for part in np.flatnonzero(~is_shared & (limits.lower > 0)):
        yield _offset(own[part], np.where(np.arange(count) == part, 0.0, 2 * own[part].least))


def _offset(load: Load, offsets: FloatArray) -> Load:
    return replace(load, linear=np.append(load.linear, offsets))
