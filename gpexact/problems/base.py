"""What every problem has: a graph, weights, rules, and the reading of a partition."""

import math
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from gpexact.constraints import Balanced, Constraint
from gpexact.constraints.base import PartNames
from gpexact.constraints.loads import warn_of_repeated_limits
from gpexact.constraints.named import names_of_parts, require_all_names
from gpexact.features import Feature, Features
from gpexact.graph import Graph, as_graph
from gpexact.graph.intake.attributes import Kind, is_likely_weight
from gpexact.problems.part_cost import PartCost
from gpexact.problems.partitions import read_assignment
from gpexact.problems.translation import Translation
from gpexact.rules import Rules, uncut
from gpexact.support.arrays import Adjacency, FloatArray, IntArray, adjacency, renumber
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.precision import EXACT_BELOW, OBJECTIVE_TOLERANCE, common_step, exact_sum
from gpexact.support.text import harmless

_NAMES_SHOWN, _MOST_SWELLING = 4, 1e3
_OPTIONS: dict[Kind, str] = {
    "edge": "--weight {0} (weight={1!r}), or ask for unit weights with --unweighted (weight=None)",
    "node": "--node-weight {0} (attribute={1!r} in the constraint), or ask for unit weights with "
    "--count-nodes (attribute=None)",
}


class Problem:
    """A graph, a sense and rules. An assignment is an array with each node's part number.

    Where the parts have names, a part's number is its position among them.

    Methods read `rules`, the normal form. Stored files know a problem by its `stated_rules`, which
    stay as they are however that form improves.

    Methods are given the `working_form`. The `translation` maps values and partitions to it
    and back.
    """

    graph: Graph
    constraints: tuple[Constraint, ...]
    weights: FloatArray
    rules: Rules
    stated_rules: Rules
    sense: ClassVar[int]
    """1 to minimise the objective, -1 to maximise it."""
    objective_name: ClassVar[str] = "cut"
    placement: FloatArray | None = None
    """What each node costs in each named part."""
    own_rules = Rules()
    """What holds without any constraint, such as the names of the parts."""
    is_made_of_terms: ClassVar[bool] = False
    """Whether the edges and loops are the terms of a QUBO."""
    terminals = 0
    """In a working form: so many of the last nodes each stand for the name of a part."""

    def __init__(
        self,
        graph: Any,
        constraints: tuple[Constraint, ...],
        weight: str | None,
        attributes: tuple[str | None, ...] = (),
    ) -> None:
        """`attributes` are those of the nodes that the objective reads."""
        self.graph = as_graph(graph)
        if self.graph.format == "qubo" and not self.is_made_of_terms:
            raise InputError("the file holds a QUBO, which is no cut problem; use --qubo (Qubo)")
        self.weights = self.graph.edge_values(weight)
        with np.errstate(over="ignore"):
            if not np.isfinite(np.abs(self.weights).sum()):
                raise InputError("the edge weights overflow when added; divide them by a constant")
        self.rules = self.stated_rules = Rules(max_parts=2)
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

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, (self.graph, *self.constraints)))})"

    @property
    def part_names(self) -> PartNames | None:
        return self.rules.part_names

    @cached_property
    def adjacency(self) -> Adjacency:
        """The weighted graph for kernels, which must not change it."""
        return adjacency(self.graph.n, self.graph.edges, self.weights)

    @cached_property
    def part_cost(self) -> PartCost | None:
        """What each part costs beside the cut. A subclass of `Partitioning` may supply one."""
        return None

    @cached_property
    def features(self) -> Features:
        """What a method must declare to take this problem."""
        if (working := self.working_form) is not self:
            return working.features | self._objective_features
        is_signed = self.sense > 0 and (self.weights < 0).any()
        return self.rules.features.union(
            [Feature.NEGATIVE_WEIGHTS] if is_signed else [],
            [Feature.MAXCUT] if self.sense < 0 else [],
            [type(self.part_cost)] if self.part_cost else [],
            self._objective_features,
        )

    @property
    def size_in_words(self) -> str:
        """For messages, so terminals and their edges are not counted."""
        size = self.graph.n - self.terminals
        return f"{size:,} nodes and {(self.graph.edges[:, 1] < size).sum():,} edges"

    @property
    def _objective_features(self) -> Features:
        """A class that changes these, and not the translation, would be solved as if it did not."""
        owner = _owner(type(self), "objective", "cost", "violations", "translation")
        return frozenset(() if "translation" in owner else {Feature.OWN_OBJECTIVE})

    @cached_property
    def step(self) -> float:
        """Every objective value is a multiple of this; 0 if the terms have no common step."""
        step, cost = common_step(self.weights), self.part_cost
        if cost is None:
            return step
        if not cost.step or (self.weights.any() and not step):
            return 0.0
        step = common_step(np.array([step, cost.step]))
        # The parts' costs are rounded, so a finer step than this could not be told from the next.
        return (
            step if step > OBJECTIVE_TOLERANCE * (np.abs(self.weights).sum() + cost.most) else 0.0
        )

    @cached_property
    def trivial_bound(self) -> float:
        """The value of cutting exactly the edges that help."""
        return self.sense * float(self.least_cost) + 0.0

    @cached_property
    def least_cost(self) -> Fraction:
        edges = self.sense * exact_sum(self.weights[self.sense * self.weights < 0])
        return edges + self.part_cost.least if self.part_cost else edges

    @property
    def balance(self) -> Balanced | None:
        """The `Balanced` constraint, if there is one."""
        return next((each for each in self.constraints if isinstance(each, Balanced)), None)

    @cached_property
    def repels(self) -> bool:
        """Whether nodes can gain by being in different parts, other than in MAXCUT."""
        return False

    @property
    def working_form(self) -> "Problem":
        return self

    @cached_property
    def translation(self) -> Translation:
        return Translation()

    @property
    def gap_origin(self) -> float:
        """What a relative gap measures the objective from."""
        return 0.0

    @property
    def further_terms(self) -> tuple[Any, ...]:
        """What decides the objective beside the sense, the weights and the parts' costs."""
        return ()

    @property
    def least_cut(self) -> "Problem":
        """A problem to minimise that is no MAXCUT, and whose working form has the same unit."""
        return self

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

    def reweighted(self, weights: FloatArray) -> Self:
        """The same graph and rules under other edge weights."""
        return self.restated(self.graph, weights, self.rules)

    def restated(
        self, graph: Graph, weights: FloatArray, rules: Rules, nodes: IntArray | None = None
    ) -> Self:
        """A problem of this kind that a method has derived, and that needs no validation.

        `nodes` are those that a smaller graph has kept.
        """
        other = object.__new__(type(self))
        other.graph, other.weights, other.rules = graph, weights, rules
        other.stated_rules, cost = rules, self.part_cost
        other.part_cost = cost if cost is None or nodes is None else cost.restricted(nodes)
        other.terminals = self.terminals if graph.n == self.graph.n else 0
        other.constraints = self.constraints if rules is self.rules else ()
        return other

    def objective(self, assignment: IntArray) -> float:
        return math.fsum(self._terms(assignment))

    def cost(self, assignment: IntArray) -> Fraction:
        """The objective times the sense, with no rounding in the sum."""
        return self.sense * exact_sum(self._terms(assignment))

    def size_of_terms(self, assignment: IntArray) -> float:
        """The objective if nothing in it cancelled. Its rounding error is a share of this."""
        return float(np.abs(self._terms(assignment)).sum())

    def _terms(self, assignment: IntArray) -> FloatArray:
        edges = self._edge_terms(assignment)
        if self.part_cost is None:
            return edges
        parts = np.asarray(self.part_cost.of_parts(renumber(assignment)), dtype=np.float64)
        for cost in parts[~(np.isfinite(parts) & (parts >= 0))][:1]:
            raise InputError(
                f"{type(self.part_cost).__name__} gives a part the cost {cost}; "
                "a part must cost zero or more, and a Rule can forbid one"
            )
        return np.concatenate([edges, parts])

    def _edge_terms(self, assignment: IntArray) -> FloatArray:
        return self.weights[~uncut(self.graph.edges, assignment)]

    def violations(self, assignment: IntArray) -> list[str]:
        return list(map(harmless, self.rules.violations(self.graph, self.numbered(assignment))))

    def numbered(self, assignment: IntArray) -> IntArray:
        """Named parts keep their positions. Others go in order of their first nodes."""
        return renumber(assignment) if self.part_names is None else assignment

    def assignment_of(self, partition: Any) -> IntArray:
        """Read {label: part}, a collection of parts, or one part for each node in order."""
        return read_assignment(partition, self.graph, self.part_names)

    def rules_of(self, constraint: Constraint) -> Rules:
        if self.part_names is None:
            return constraint.rules(self.graph, self.weights)
        if _owner(type(constraint), "rules", "named_rules").get("named_rules") is None and (
            type(constraint).named_rules is not Constraint.named_rules
        ):
            raise InputError(
                f"{type(constraint).__name__} overrides rules, which named parts would pass over; "
                "override named_rules too"
            )
        return constraint.named_rules(self.graph, self.weights, self.part_names)

    def _state_rules(self, default_names: PartNames = (), *own: Constraint) -> None:
        stated = (*own, *self.constraints)
        names = names_of_parts(stated) or default_names or None
        self.rules = self.own_rules = replace(self.own_rules, part_names=names)
        self.stated_rules = Rules.joined([self.rules, *map(self.rules_of, self.constraints)])
        self.rules = self.stated_rules.normalised()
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
    for each in constraints if graph.format == "metis" else ():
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
