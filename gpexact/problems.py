"""Problems: the only definition of the objective and of feasibility. No solver is involved."""

import math
import shlex
import warnings
from collections.abc import Hashable, Iterable
from fractions import Fraction
from functools import cached_property
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np

from gpexact.constraints import Balanced, Constraint
from gpexact.errors import InputError, InputWarning
from gpexact.graph import Graph, as_graph
from gpexact.intake.attributes import Kind
from gpexact.rules import Rules, uncut
from gpexact.support.arrays import Adjacency, FloatArray, IntArray, adjacency, renumber, totals
from gpexact.support.precision import OBJECTIVE_TOLERANCE, common_step, exact_sum, show
from gpexact.support.text import harmless

_NAMES_SHOWN = 4
_HIGHEST_RESOLUTION, _HEAVIEST_TOTAL = 1e9, 1e300
_OPTIONS: dict[Kind, str] = {
    "edge": "--weight {0} (weight={1!r}), or ask for unit weights with --unweighted (weight=None)",
    "node": "--node-weight {0} (attribute={1!r} in the constraint), or ask for unit weights with "
    "--count-nodes (attribute=None)",
}


class Problem:
    """A graph, a sense and rules. An assignment is an array with each node's part number.

    Methods read `rules`, the normal form. Stored files know a problem by its `stated_rules`, which
    stay as they are however that form improves.

    Methods are given the `working_form`. Where that is another problem, the objective is
    `origin + unit * value`, for its value.
    """

    sense: ClassVar[int]
    """1 to minimise the objective, -1 to maximise it."""
    objective_name: ClassVar[str] = "cut"

    def __init__(self, graph: Any, constraints: tuple[Constraint, ...], weight: str | None) -> None:
        self.graph = as_graph(graph)
        self.constraints = constraints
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
        _warn_of_unit_weights(self.graph, [("edge", weight), *uses])

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, (self.graph, *self.constraints)))})"

    @cached_property
    def adjacency(self) -> Adjacency:
        """The weighted graph for kernels, which must not change it."""
        return adjacency(self.graph.n, self.graph.edges, self.weights)

    @cached_property
    def step(self) -> float:
        """Every objective value is a multiple of this; 0 if the weights have no common step."""
        return common_step(self.weights)

    @cached_property
    def trivial_bound(self) -> float:
        """The value of cutting exactly the edges that help."""
        return self.sense * float(self.least_cost) + 0.0

    @cached_property
    def least_cost(self) -> Fraction:
        return self.sense * exact_sum(self.weights[self.sense * self.weights < 0])

    @property
    def balance(self) -> Balanced | None:
        """The `Balanced` constraint, if there is one."""
        return next((each for each in self.constraints if isinstance(each, Balanced)), None)

    @cached_property
    def volumes(self) -> FloatArray:
        """A part also costs the square of its total of these."""
        return np.zeros(self.graph.n)

    @cached_property
    def repels(self) -> bool:
        """Whether nodes can gain by being in different parts, other than in MAXCUT."""
        return False

    @property
    def working_form(self) -> "Problem":
        return self

    @property
    def origin(self) -> Fraction:
        return Fraction(0)

    @property
    def unit(self) -> Fraction:
        return Fraction(1)

    @property
    def gap_origin(self) -> float:
        """What a relative gap measures the objective from."""
        return 0.0

    def from_working(self, value: float) -> float:
        if math.isfinite(value):
            return float(self.origin + self.unit * Fraction(value))
        return value if self.unit > 0 else -value

    def to_working(self, value: float) -> float:
        if math.isfinite(value):
            return float((Fraction(value) - self.origin) / self.unit)
        return value if self.unit > 0 else -value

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
        other.stated_rules = rules
        other.constraints = self.constraints if rules is self.rules else ()
        return other

    def objective(self, assignment: IntArray) -> float:
        return math.fsum(self.weights[~uncut(self.graph.edges, assignment)])

    def cost(self, assignment: IntArray) -> Fraction:
        """The objective times the sense, with no rounding in the sum."""
        return self.sense * exact_sum(self.weights[~uncut(self.graph.edges, assignment)])

    def violations(self, assignment: IntArray) -> list[str]:
        return list(map(harmless, self.rules.violations(self.graph, renumber(assignment))))

    def assignment_of(self, partition: Any) -> IntArray:
        """Read {label: part}, a collection of parts, or one part number per node in order."""
        graph = self.graph
        partition = getattr(partition, "assignment", partition)
        if isinstance(partition, str) or not isinstance(partition, Iterable):
            raise InputError(
                f"cannot read {partition!r} as a partition; give a list of sets of nodes, "
                "a dict {node: part}, or one part number for each node"
            )
        placed: Iterable[tuple[Hashable, Hashable]]
        if hasattr(partition, "items"):  # a mapping, or a pandas Series
            placed = partition.items()
        else:
            items = list(partition)
            if items and all(isinstance(item, Integral | np.bool_) for item in items):
                if len(items) != graph.n:
                    raise InputError(
                        f"the partition has {len(items)} part numbers for {graph.n} nodes; "
                        "give one for each node"
                    )
                return renumber(np.array(items, dtype=np.int64))
            if any(isinstance(item, str) or not isinstance(item, Iterable) for item in items):
                raise InputError("each part must be a collection of nodes, such as {'a', 'b'}")
            placed = ((label, part) for part, labels in enumerate(items) for label in labels)
        assignment = np.full(graph.n, -1, dtype=np.int64)
        numbers: dict[Hashable, int] = {}
        for label, part in placed:
            node = graph.node(label)
            if assignment[node] >= 0:
                raise InputError(f"the partition lists node {label!r} twice; put it in one part")
            assignment[node] = numbers.setdefault(part, len(numbers))
        for node in np.flatnonzero(assignment < 0)[:1]:
            raise InputError(
                f"the partition leaves out node {graph.labels[node]!r}; give it a part"
            )
        return renumber(assignment)

    def _state_rules(self) -> None:
        stated = [each.rules(self.graph, self.weights) for each in self.constraints]
        self.stated_rules = Rules.joined(stated)
        self.rules = self.stated_rules.normalised()


class Partitioning(Problem):
    """Minimise the total weight of the edges between parts, subject to the constraints.

    An edge of negative weight gains by being cut. With such edges and no constraint, this is
    clique partitioning, or correlation clustering.

    Parameters
    ----------
    graph
        A `Graph`, or anything that `Graph.from_object` takes.
    *constraints
        The number of parts is free unless one of these says otherwise.
    weight
        The edge attribute to minimise; None counts the cut edges.
    """

    sense = 1

    def __init__(self, graph: Any, *constraints: Constraint, weight: str | None = "weight") -> None:
        super().__init__(graph, constraints, weight)
        self._state_rules()

    @cached_property
    def repels(self) -> bool:
        return bool((self.weights < 0).any())

    @cached_property
    def working_form(self) -> Problem:
        return Disagreement(self) if self.repels else self

    @property
    def origin(self) -> Fraction:
        return self.least_cost

    @property
    def gap_origin(self) -> float:
        return self.trivial_bound


class Modularity(Problem):
    """Maximise modularity, as `networkx.community.modularity` gives it, subject to the constraints.

    Parameters
    ----------
    graph
        An undirected `Graph`, or anything that `Graph.from_object` takes. A loop adds twice its
        weight to its node's degree.
    *constraints
        The same as `Partitioning` takes.
    resolution
        Above 1 it favours smaller communities, and below 1 larger ones.
    weight
        The edge attribute, of zero or more; None counts the edges.
    """

    sense, objective_name = -1, "modularity"

    def __init__(
        self,
        graph: Any,
        *constraints: Constraint,
        resolution: float = 1,
        weight: str | None = "weight",
    ) -> None:
        if not (isinstance(resolution, Real) and 0 <= resolution <= _HIGHEST_RESOLUTION):
            raise InputError(
                f"the resolution is {resolution!r}; give a number from 0 to "
                f"{show(_HIGHEST_RESOLUTION)}, such as 1"
            )
        _require_undirected(graph, weight)
        super().__init__(graph, constraints, weight)
        self.resolution: float = float(resolution)
        self.loops: FloatArray = self.graph.loop_values(weight)
        for edge in np.flatnonzero(self.weights < 0)[:1]:
            raise InputError(
                f"edge {self.graph.edge_name(edge)} has weight {show(self.weights[edge])}, and "
                "modularity needs weights of zero or more; ignore them with --unweighted "
                "(weight=None), or cluster the signed graph without --modularity (Partitioning)"
            )
        if not 0 < self._total < _HEAVIEST_TOTAL / (1 + self.resolution):
            raise InputError(
                "the edge weights overflow when added; divide them by a constant"
                if self._total
                else "modularity is not defined without an edge of positive weight; add one"
            )
        self._state_rules()

    @cached_property
    def _total(self) -> Fraction:
        return exact_sum(self.weights) + exact_sum(self.loops)

    @cached_property
    def volumes(self) -> FloatArray:
        graph = self.graph
        degrees = totals(graph.edges.ravel(), np.repeat(self.weights, 2), graph.n) + 2 * self.loops
        return degrees / (2 * math.sqrt(self._total)) * math.sqrt(self.resolution)

    @cached_property
    def repels(self) -> bool:
        return True

    @cached_property
    def working_form(self) -> Problem:
        """1 - modularity is the cut plus resolution * degree² / 4m of each part, over m."""
        step = Fraction(common_step(np.concatenate([self.weights, self.loops])))
        square_step = float(Fraction(self.resolution) * step**2 / (4 * self._total))
        return Disagreement(self, square_step)

    @property
    def origin(self) -> Fraction:
        return Fraction(1)

    @property
    def unit(self) -> Fraction:
        return -1 / self._total

    @cached_property
    def step(self) -> float:
        return self.working_form.step / float(self._total)

    @cached_property
    def least_cost(self) -> Fraction:
        return self.working_form.least_cost / self._total - 1

    def objective(self, assignment: IntArray) -> float:
        return -float(self.cost(assignment)) + 0.0

    def cost(self, assignment: IntArray) -> Fraction:
        return self.working_form.cost(assignment) / self._total - 1


class Disagreement(Problem):
    """The working form of a signed cut and of modularity: a sum in which no term is negative.

    It is the positive edges that are cut, the sizes of the negative ones that are not, and the
    square of each part's volume. Nothing cancels there, so it is precise however the weights vary.
    """

    sense = 1

    def __init__(self, stated: Problem, square_step: float = 0.0) -> None:
        """The square of any part's volume is a multiple of `square_step`."""
        self.graph, self.weights, self.constraints = (
            stated.graph,
            stated.weights,
            stated.constraints,
        )
        self.rules, self.stated_rules = stated.rules, stated.stated_rules
        self.volumes, self._square_step = stated.volumes, square_step

    @cached_property
    def repels(self) -> bool:
        return True

    @cached_property
    def step(self) -> float:
        step = common_step(self.weights)
        if not self.volumes.any():
            return step
        if not self._square_step or (self.weights.any() and not step):
            return 0.0
        step = common_step(np.array([step, self._square_step]))
        # The squares are rounded, so a finer step than this could not be told from the next.
        highest = self.weights.sum() + self.volumes.sum() ** 2
        return step if step > OBJECTIVE_TOLERANCE * highest else 0.0

    @cached_property
    def least_cost(self) -> Fraction:
        return exact_sum(self.volumes**2)

    def restated(
        self, graph: Graph, weights: FloatArray, rules: Rules, nodes: IntArray | None = None
    ) -> Self:
        other = super().restated(graph, weights, rules)
        other.volumes = self.volumes if nodes is None else self.volumes[nodes]
        other._square_step = self._square_step
        return other

    def objective(self, assignment: IntArray) -> float:
        return math.fsum(self._terms(assignment))

    def cost(self, assignment: IntArray) -> Fraction:
        return exact_sum(self._terms(assignment))

    def _terms(self, assignment: IntArray) -> FloatArray:
        disagrees = uncut(self.graph.edges, assignment) == (self.weights < 0)
        squares = np.bincount(renumber(assignment), self.volumes) ** 2
        return np.concatenate([np.abs(self.weights[disagrees]), squares])


class MaxCut(Problem):
    """Split the nodes in two so that the edges between the sides, of any sign, weigh the most."""

    sense = -1

    def __init__(self, graph: Any, *, weight: str | None = "weight") -> None:
        super().__init__(graph, (), weight)


def _require_undirected(source: Any, weight: str | None) -> None:
    """Merging arcs, or parallel edges without their weights, would give another modularity."""
    if callable(getattr(source, "is_directed", None)) and source.is_directed():
        raise InputError(
            "modularity is built for undirected graphs, and this one is directed; "
            "make it undirected first, as to_undirected() does"
        )
    may_repeat = weight is None and callable(getattr(source, "is_multigraph", None))
    if may_repeat and any(source.number_of_edges(u, v) > 1 for u, v in source.edges()):
        raise InputError(
            "the graph has parallel edges, which weight=None would count once; give each the "
            "weight 1 and leave out weight=None, or merge them with networkx.Graph(graph)"
        )


def _warn_of_unit_weights(graph: Graph, uses: list[tuple[Kind, str | None]]) -> None:
    """Unit weights that nobody asked for, beside an attribute that nothing uses, are a slip."""
    for kind, options in _OPTIONS.items():
        if (kind, "weight") not in uses:
            continue
        used = {str(name).lower() for owner, name in uses if owner == kind}
        names = [name for name in graph.overlooked(kind) if name.lower() not in used]
        if names:
            shown = ", ".join(names[:_NAMES_SHOWN]) + ", ..." * (len(names) > _NAMES_SHOWN)
            warnings.warn(
                f"no {kind} attribute is named weight, so {kind}s weigh 1 and {shown} "
                f"{'is' if len(names) == 1 else 'are'} ignored; "
                f"use {options.format(shlex.quote(names[0]), names[0])}",
                InputWarning,
                stacklevel=4,
            )
