"""A problem as its user states it: checked once, never changed, and translated for the methods."""

import copy
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from gpexact.constraints import Balanced, Connected, Constraint, MinNeighbours, Quota
from gpexact.constraints.base import PartNames
from gpexact.constraints.loads import warn_of_repeated_limits
from gpexact.constraints.named import names_of_parts, require_all_names
from gpexact.features import Feature, Features
from gpexact.graph import Graph
from gpexact.graph.hypergraph import Hypergraph
from gpexact.graph.intake.attributes import Kind, is_likely_weight
from gpexact.problems.base import Problem
from gpexact.problems.open_parts import (
    decides_spare_names,
    holds_for_empty_parts,
    open_names,
    spare_names,
)
from gpexact.problems.partitions import completed, parts_of_nodes, read_assignment
from gpexact.problems.reduction import Reduction
from gpexact.rules import Rules
from gpexact.support.arrays import FloatArray, IntArray, renumber
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.precision import EXACT_BELOW, OBJECTIVE_TOLERANCE

_FIXED = (
    "graph",
    "constraints",
    "weights",
    "nets",
    "own_rules",
    "stated_rules",
    "rules",
    "placement",
)
_NAMES_SHOWN, _MOST_SWELLING = 4, 1e3
_OPTIONS: dict[Kind, str] = {
    "edge": "--weight {0} (weight={1!r}), or ask for unit weights with --unweighted (weight=None)",
    "node": "--node-weight {0} (attribute={1!r} in the constraint), or ask for unit weights with "
    "--count-nodes (attribute=None)",
}


class StatedProblem(Problem):
    """Where the parts have names, a part's number is its position among them.

    Methods are given the `working_form`, to which the `translation` leads.
    """

    objective_name: ClassVar[str] = "cut"
    is_made_of_terms: ClassVar[bool] = False
    """Whether the edges and loops are the terms of a QUBO."""
    needs_edges: ClassVar[bool] = True
    takes_nets: ClassVar[bool] = False
    own_rules = Rules()
    """What holds without any constraint, such as the names of the parts."""
    spare_parts: int | None = None
    """So many of the last names stand for further parts; None unless such parts may open."""
    old_plan: IntArray | None = None
    """Where a search starts unless it is given a start."""
    seeks_most_parts = False
    """Whether more parts beat any objective. The working form does not know that."""

    def __init__(
        self,
        graph: Any,
        constraints: tuple[Constraint, ...],
        weight: str | None,
        attributes: tuple[str | None, ...] = (),
    ) -> None:
        """`attributes` are those of the nodes that the objective reads."""
        if not isinstance(graph, Graph):
            reads_arcs = any(isinstance(a, Constraint) and a.reads_arcs for a in constraints)
            graph = Graph.from_object(graph, directed=reads_arcs or None)
        asks_for_edges = any(isinstance(a, Connected | MinNeighbours) for a in constraints)
        if isinstance(graph, Hypergraph):
            if not self.takes_nets and (graph.nets.sizes > 2).any():
                raise InputError(
                    f"{type(self).__name__} is not defined for nets of more than two nodes; state "
                    "a least cut (Partitioning), or give a graph"
                )
            graph = (graph.linked() if asks_for_edges else graph).weighted(weight)
        self.graph = graph
        if self.graph.format == "qubo" and not self.is_made_of_terms:
            raise InputError("the file holds a QUBO, which is no cut problem; use --qubo (Qubo)")
        if self.graph.format == "points" and (self.needs_edges or asks_for_edges):
            raise InputError(
                "these are points, which have no edges, so they only suit --p-median (PMedian) "
                "without --connected; give polygons, or give edges with the points as --nodes. If "
                "each row is an edge, name its ends with --source and --target (Graph.from_edges)"
            )
        self.weights = self._edge_weights(weight)
        with np.errstate(over="ignore"):
            if not np.isfinite(np.abs(self.weights).sum()):
                raise InputError("the edge weights overflow when added; divide them by a constant")
        for constraint in constraints:
            if not isinstance(constraint, Constraint):
                raise InputError(
                    f"{constraint!r} is not a constraint; pass them one by one, as in "
                    "Partitioning(graph, MaxWeight(10), MaxParts(4))"
                )
        uses = [use for constraint in constraints for use in constraint.attributes().items()]
        uses += [("node", name) for name in attributes]
        _doubt_unit_weights(self.graph, [("edge", weight), *uses])
        further = tuple(_further_balances(self.graph, constraints, uses))
        self.constraints = constraints + further
        if not further:
            _warn_of_further_weights(self.graph, uses)
        warn_of_repeated_limits(constraints)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _FIXED and name in vars(self):
            raise AttributeError(f"the {name} of a problem cannot change; state another problem")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, (self.graph, *self.constraints)))})"

    @cached_property
    def translation(self) -> Reduction[Problem]:
        return Reduction([self])

    @property
    def working_form(self) -> Problem:
        return self.translation.problem

    @cached_property
    def features(self) -> Features:
        # A class that changes these, and not the translation, would be solved as if it did not.
        owner = _owner(type(self), "objective", "cost", "violations", "translation")
        own = () if "translation" in owner else (Feature.OWN_OBJECTIVE,)
        working = self.working_form
        return (self._own_features() if working is self else working.features).union(own)

    @property
    def gap_origin(self) -> float:
        """What a relative gap measures the objective from."""
        return 0.0

    @property
    def least_cut(self) -> "StatedProblem":
        """A problem to minimise that is no MAXCUT, and whose working form has the same unit."""
        return self

    def centres(self, assignment: IntArray) -> IntArray | None:
        """The node that serves each part that is not empty, if the objective has such nodes."""
        return None

    def tightened(self, bound: float) -> float:
        """A bound from the working form, with what only the stated problem knows."""
        return bound

    def doubt(self, objective: float, bound: float) -> float:
        """What a proof in the working form may overlook, if that is too much for this objective."""
        return 0.0

    def _doubt_if_swollen(self, objective: float, usual_size: float) -> float:
        """A proof is precise to a share of the working form's value, which may be far larger."""
        size = abs(objective - float(self.translation.origin))
        is_swollen = size > _MOST_SWELLING * max(abs(objective), usual_size)
        is_exact = size < EXACT_BELOW * self.step
        return 2 * OBJECTIVE_TOLERANCE * size if is_swollen and not is_exact else 0.0

    def size_of_terms(self, assignment: IntArray) -> float:
        """The objective if nothing in it cancelled. Its rounding error is a share of this."""
        return float(np.abs(self._terms(assignment)).sum())

    def assignment_of(self, partition: Any) -> IntArray:
        """Read {label: part}, a collection of parts, or one part for each node in order."""
        return read_assignment(partition, self.graph, self.part_names, self.spare_parts)

    def start_of(self, partition: Any) -> tuple[IntArray, bool]:
        """The same, for a partition that may lack nodes or have others; and whether it is whole."""
        parts = parts_of_nodes(
            partition, self.graph, self.part_names, self.spare_parts, whole=False
        )
        filled = completed(parts, self.graph, self.weights)
        placed = dict(zip(self.graph.labels, filled, strict=True))
        return self.assignment_of(placed), None not in parts

    def numbered(self, assignment: IntArray) -> IntArray:
        """Further parts take the first spare names."""
        if not self.spare_parts:
            return super().numbered(assignment)
        first, assignment = len(self.part_names or ()) - self.spare_parts, assignment.copy()
        assignment[assignment >= first] = first + renumber(assignment[assignment >= first])
        return assignment

    def with_every_terminal(self) -> Self:
        """The same problem, in whose working form each spare name has a terminal too."""
        return self

    def rules_of(self, constraint: Constraint) -> Rules:
        if isinstance(constraint, Quota) and constraint.spreads:
            constraint = constraint.spread_over(self.graph, self._number_of_parts(constraint))
        if (names := self.own_rules.part_names) is None:
            return constraint.rules(self.graph, self.weights)
        if self.spare_parts is not None and holds_for_empty_parts(constraint):
            return constraint.rules(self.graph, self.weights)
        if _owner(type(constraint), "rules", "named_rules").get("named_rules") is None and (
            type(constraint).named_rules is not Constraint.named_rules
        ):
            raise InputError(
                f"{type(constraint).__name__} overrides rules, which named parts would pass over; "
                "override named_rules too"
            )
        return constraint.named_rules(self.graph, self.weights, names)

    def without_constraint(self, position: int) -> Self | None:
        """The same objective and names of parts. None if either rests on that constraint."""
        if self.spare_parts is not None and decides_spare_names(self.constraints[position]):
            return None
        kept = self.constraints[:position] + self.constraints[position + 1 :]
        rules = Rules.joined([self.own_rules, *map(self.rules_of, kept)])
        rest = self._restated(rules, constraints=kept)
        return rest if rest._follows_its_rules() else None

    def with_parts(self, fewest: int, most: int | None) -> Self:
        """The objective alone, over the partitions that have a number of parts in this range."""
        count = Rules(min_parts=fewest, max_parts=most)
        own, rules = (Rules.joined([a, count]) for a in (self.own_rules, self.stated_rules))
        return self._restated(rules, own_rules=own, seeks_most_parts=False)

    def _restated(self, rules: Rules, **changes: Any) -> Self:
        rest, kind = copy.copy(self), type(self)
        for name in vars(self).keys() - {"part_cost"}:
            if isinstance(getattr(kind, name, None), cached_property):
                del vars(rest)[name]
        vars(rest).update(changes, stated_rules=rules, rules=rules.normalised())
        return rest

    def _follows_its_rules(self) -> bool:
        """Renew what the objective takes from the rules. Return whether it still has a meaning."""
        return True

    def _number_of_parts(self, asker: Constraint) -> int:
        others = (a for a in self.constraints if not (isinstance(a, Quota) and a.spreads))
        rules = Rules.joined([self.own_rules, *map(self.rules_of, others)]).normalised()
        fewest, most = rules.part_range(self.graph.n)
        fewest = max(rules.min_parts, 1) if self.has_separator else fewest
        if rules.part_names and self.spare_parts is None:
            return min(len(rules.part_names), rules.max_parts or len(rules.part_names))
        if fewest < most:
            raise InputError(
                f"{asker} spreads each value evenly, but there could be {fewest} to {most} parts; "
                "fix their number with --parts (Balanced), or give --at-least or --at-most "
                "(least=, most=)"
            )
        return max(most, 1)

    def _edge_weights(self, weight: str | None) -> FloatArray:
        return self.graph.edge_values(weight)

    def _state_rules(
        self, own: Rules, default_names: PartNames = (), *implied: Constraint, old: PartNames = ()
    ) -> None:
        """`implied` are constraints that the objective brings with it, and that only name parts.

        `old` are the parts of an earlier plan.
        """
        stated = (*implied, *self.constraints)
        if names := open_names(stated, default_names, old):
            spare = spare_names(self.graph, stated, own, names, default_names)
            names, self.spare_parts = names + spare, len(spare)
        names = names or names_of_parts(stated) or default_names or None
        self.own_rules = replace(own, part_names=names)
        self.stated_rules = Rules.joined([self.own_rules, *map(self.rules_of, self.constraints)])
        self.rules = self.stated_rules.normalised()
        if self.spare_parts is None:
            require_all_names(stated, self.rules)
        if self.rules.connected:
            self.graph.refuse_doubt()
        for load in self.rules.loads:
            if load.linear.min(initial=0) < 0:
                raise InputError(
                    f"the load {load.name} has a negative term, so it could fall as a part grows; "
                    "state it as a node attribute under MaxWeight or MinWeight"
                )


def _owner(kind: type, *names: str) -> Mapping[str, Any]:
    """What the last class to define any of these names defines."""
    return next(vars(each) for each in kind.__mro__ if {*names} & {*vars(each)})


def _doubt_unit_weights(graph: Graph, uses: list[tuple[Kind, str | None]]) -> None:
    """Unit weights that nobody asked for, beside an attribute that nothing uses, are a slip."""
    for kind, options in _OPTIONS.items():
        if (kind, "weight") not in uses:
            continue
        used = {str(name).lower() for owner, name in uses if owner == kind}
        names = [name for name in graph.overlooked(kind) if name.lower() not in used]
        if not names:
            continue
        shown = ", ".join(names[:_NAMES_SHOWN]) + ", ..." * (len(names) > _NAMES_SHOWN)
        lack = f"no {kind} attribute is named weight"
        repair = f"use {options.format(shlex.quote(names[0]), names[0])}"
        if is_likely_weight(names[0], kind):
            raise InputError(f"{lack}, but the {kind}s have {shown}; {repair}")
        verb = "is" if len(names) == 1 else "are"
        warn_of_input(f"{lack}, so {kind}s weigh 1 and {shown} {verb} ignored; {repair}")


def _further_balances(
    graph: Graph, constraints: tuple[Constraint, ...], uses: list[tuple[Kind, str | None]]
) -> Iterator[Constraint]:
    """METIS balances every node weight of its file. One with a limit of its own is left to that."""
    for each in constraints if graph.format in ("metis", "mesh") else ():
        if isinstance(each, Balanced) and each.attribute == "weight":
            names = (name for name in graph.further_weights() if ("node", name) not in uses)
            yield from (replace(each, attribute=name) for name in names)


def _warn_of_further_weights(graph: Graph, uses: list[tuple[Kind, str | None]]) -> None:
    """A METIS file with several node weights asks for a limit on each."""
    names = [name for name in graph.further_weights() if ("node", name) not in uses]
    if names and ("node", "weight") in uses:
        warn_of_input(
            f"the nodes have several weights, and no constraint limits {', '.join(names)}; add "
            f"--max-weight {names[0]}=W (attribute={names[0]!r} in a further constraint), or "
            "choose the first alone with --node-weight weight"
        )
