"""The tree of `flow`, with its pools as steps of trees. It merges nothing by spare capacity."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from gpexact.certifying.recording import Explaining, Step
from gpexact.checker.branch import Branch
from gpexact.checker.form import Form
from gpexact.checker.trees import capacities_of
from gpexact.exact.flow.bounder import FlowBounder, Placement, Start
from gpexact.exact.flow.multicommodity import Multicommodity, Proof
from gpexact.exact.flow.nets import NetBounder
from gpexact.exact.flow.pool import TracedFlow, Trees
from gpexact.exact.flow.quotient import Quotient
from gpexact.problems import Problem
from gpexact.reductions.limits import Capacities
from gpexact.rules import Load, Rules
from gpexact.search import Child, Visit
from gpexact.support.arrays import FloatArray, IntArray

# Rounding takes at most one unit for each link of each tree.
_SCALE = 32


class _Placing(NamedTuple):
    """The checker's splits have two sides, so the node is tried in one part after another."""

    placement: Placement
    node: int
    tried: int


class _Reason(NamedTuple):
    anchors: IntArray
    trees: Trees | None = None
    multiple: float = 0.0
    nodes: Any = None
    links: Any = None
    """These two lead from the quotient to the problem."""


class ByTrees(FlowBounder, Explaining):
    """It knows only the upper limits that the checker's step does, the counts and the pairs."""

    name = "flow"

    def __init__(self, problem: Problem, form: Form) -> None:
        rows = capacities_of(form)
        units = [2 ** max(sum(row.nodes).bit_length() - 52, 0) for row in rows]
        loads = tuple(
            Load("load", np.array([a / unit for a in row.nodes]), upper=row.most / unit)
            for row, unit in zip(rows, units, strict=True)
        )
        together, apart = (
            np.array(a, np.int64).reshape(-1, 2) for a in (form.together, form.apart)
        )
        super().__init__(problem.under(Rules(loads, form.fewest, form.most, together, apart)))
        sizes = np.array([load.linear for load in loads]).reshape(len(loads), form.size)
        self._capacities = Capacities(sizes, np.array([load.most for load in loads]))
        nets = np.split(problem.nets.pins, problem.nets.first[1:-1]) if problem.nets else []
        links = [*nets, *np.sort(problem.graph.edges, axis=1)]
        place = {tuple(nodes): at for at, (nodes, _) in enumerate(form.nets_and_pairs)}
        self._places = np.array([place.get(tuple(each.tolist()), -1) for each in links])

    def bound(self, placement: Any, start: Start | None, visit: Visit) -> Any:
        if isinstance(placement, _Placing):
            visit.spend(100)
            return Child(placement, start)
        explain = visit.explain
        visit.explain = lambda bound, rest: explain(bound, _Reason(placement.anchors, *rest))
        return super().bound(placement, start, visit)

    def _contracted(self, group: IntArray, placement: Placement, visit: Visit) -> Quotient:
        quotient = super()._contracted(group, placement, visit)
        quotient.is_possible &= len(placement.anchors) <= self._most_parts
        visit.explain(quotient.settled if quotient.is_possible else math.inf, ())
        return quotient

    def _flow(self, quotient: Quotient, volumes: FloatArray | None, visit: Visit) -> Multicommodity:
        return quotient.flow(visit.rng, volumes, lanes=1, aim=0.0, pooled=TracedFlow)

    def _prove(self, flow: Multicommodity, proof: Proof, quotient: Quotient, visit: Visit) -> None:
        if isinstance(flow, TracedFlow):
            nodes = np.unique(quotient.group, return_index=True)[1]
            rest = flow.trees, proof.multiple, nodes, quotient.originals()
            visit.explain(quotient.settled + Fraction(proof.bound), rest)
            super()._prove(flow, proof, quotient, visit)

    def _merged(self, quotient: Quotient, proof: Proof, visit: Visit) -> IntArray:
        return np.arange(quotient.size)

    def _in_each_part(self, placement: Placement, node: int, tried: int = 0) -> list[Any]:
        if tried < len(placement.anchors):
            return [_Placing(placement, node, tried)]
        return [placement._replace(anchors=np.append(placement.anchors, node))]

    def branch(self, solved: Any, visit: Visit) -> list[Child]:
        if not isinstance(solved, Child):
            return super().branch(solved, visit)
        placement, node, tried = solved.decisions
        joined = super()._in_each_part(placement, node)[tried]
        rank = -visit.depth if visit.partition is None else None
        sides = joined, *self._in_each_part(placement, node, tried + 1)
        return [Child(side, solved.start, rank) for side in sides]

    def split(self, decisions: Any, children: Sequence[Child]) -> tuple[Step, bool]:
        if isinstance(decisions, _Placing):
            placement, node, tried = decisions
            return {"step": "split", "pair": [int(placement.anchors[tried]), node]}, False
        net = children[1].decisions.cut[-1]
        return {"step": "split", "link": int(self._places[net]), "times": 0}, False

    def step(self, reason: _Reason, branch: Branch, unit: Fraction, closes: bool) -> Step:
        step = {"step": "trees", "scale": _SCALE, "anchors": reason.anchors.tolist()}
        if not reason.trees:
            return step | {"trees": []}
        amounts, origins, sizes, edges = reason.trees
        times = Fraction(reason.multiple) * unit * 2**_SCALE
        multipliers = (int(Fraction(amount) * times) for amount in amounts.tolist())
        loads, roots = np.divmod(origins, len(reason.nodes))
        links = np.split(self._places[reason.links][edges], np.cumsum(sizes)[:-1])
        columns = reason.nodes[roots].tolist(), loads.tolist(), map(np.ndarray.tolist, links)
        return step | {"trees": [*zip(multipliers, *columns, strict=False)]}


class ByTreesOfNets(ByTrees, NetBounder):
    pass
