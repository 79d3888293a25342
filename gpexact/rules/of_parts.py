"""Rules that each part keeps or breaks by itself, whatever the other parts are.

They read only the real nodes, and ask nothing of a part that holds none. So they hold as they are
beside terminals, and on a graph with further edges.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from gpexact.graph import Graph
from gpexact.rules.answers import Answers, key_of, keys_of_parts, nodes_of, part_in_words
from gpexact.rules.base import Rule
from gpexact.runtime.highs import checked, new_highs, run_highs
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, totals
from gpexact.support.errors import InputError
from gpexact.support.precision import EXACT_BELOW, LOAD_TOLERANCE

_ROUNDING, _SOLVER_TOLERANCE = 1e-12, 4e-6


@dataclass(frozen=True, eq=False)
class Tested(Rule):
    """A function is true of each part."""

    name: ClassVar[str] = "EachPart"
    answers: Answers

    def violations(self, graph: Graph, assignment: IntArray) -> Iterator[str]:
        answers = self.answers
        for key in keys_of_parts(assignment[: len(answers.labels)]):
            if answers.of(key):
                yield f"{answers.name} rejects {part_in_words(answers.labels, key)}"

    def violations_of_parts(self, graph: Graph, part: IntArray) -> Iterator[str]:
        return self.violations(graph, part)


class Hereditary(Tested):
    """The user promises that the function is then true of every subset."""

    name, is_hereditary = "EachPart", True

    def audit(self) -> None:
        """Try the promise on some parts, each without one node."""
        for number, (key, answer) in enumerate(self.answers.sample()):
            nodes = list(nodes_of(key))
            gone = nodes.pop(number % len(nodes))
            if nodes and not answer and self.answers.of(key_of(nodes)):
                raise self.answers.fault(
                    f"is false without {self.answers.labels[gone]!r}, but true",
                    key,
                    "it is not hereditary, so leave out hereditary=True",
                )


@dataclass(frozen=True, eq=False)
class LinearRows(Rule):
    """Each part's indicator x has some y with A (x, y) <= `limits`.

    Attributes
    ----------
    size
        The number of real nodes, which are the first variables. The others, y, are the rule's own.
    rows, variables, terms
        The entries of A, by ascending row.
    lower, upper, is_integer
        For each variable.
    """

    name: ClassVar[str] = "LinearRule"
    size: int
    rows: IntArray
    variables: IntArray
    terms: FloatArray
    limits: FloatArray
    lower: FloatArray
    upper: FloatArray
    is_integer: BoolArray
    titles: tuple[str, ...] = ()
    """Of the rows, for messages."""

    @cached_property
    def play(self) -> FloatArray:
        """By how much each row may exceed its limit. Whole numbers are compared exactly."""
        sizes = self._sums(np.abs(self.terms))
        is_rounded = (self._sums(self.terms % 1) > 0) | (sizes >= EXACT_BELOW)
        play = is_rounded * _ROUNDING * sizes
        play += (is_rounded | (self.limits % 1 > 0)) * LOAD_TOLERANCE * np.abs(self.limits)
        is_continuous = self._sums(~self.is_integer[self.variables]) > 0
        is_solved = is_rounded & (self._sums(self.variables >= self.size) > 0)
        return np.asarray(play + _SOLVER_TOLERANCE * (is_continuous | is_solved))

    @cached_property
    def own_range(self) -> tuple[FloatArray, FloatArray]:
        """The least and the most that the rule's own variables add to each row."""
        is_own = self.variables >= self.size
        ends = self.terms * np.array([self.lower, self.upper])[:, self.variables] * is_own
        return self._sums(ends.min(axis=0)), self._sums(ends.max(axis=0))

    @cached_property
    def _by_node(self) -> Any:
        from scipy.sparse import csr_array

        shape = len(self.lower), len(self.limits)
        return csr_array((self.terms, (self.variables, self.rows)), shape=shape)

    @cached_property
    def _solved(self) -> dict[bytes, bool]:
        return {}

    @property
    def is_bounded(self) -> bool:
        return bool(np.isfinite([self.lower, self.upper]).all())

    def violations(self, graph: Graph, assignment: IntArray) -> Iterator[str]:
        for key in keys_of_parts(assignment[: self.size]):
            is_broken = self.own_range[0] > self._room(key) + self.play
            if is_broken.any() or not self.is_kept_by(key):
                which = self.titles[is_broken.argmax()] if is_broken.any() else "the rows"
                yield f"{part_in_words(graph.labels, key)} breaks {which} of a LinearRule"

    def violations_of_parts(self, graph: Graph, part: IntArray) -> Iterator[str]:
        return self.violations(graph, part)

    def is_kept_by(self, key: bytes) -> bool:
        if len(self.lower) == self.size:
            return self.own_values(key) is not None
        if key not in self._solved:
            self._solved[key] = self.own_values(key) is not None
        return self._solved[key]

    def own_values(self, key: bytes) -> FloatArray | None:
        """A y with which the part keeps every row, or None if there is none."""
        room, own = self._room(key), slice(self.size, None)
        is_integer, bounds = self.is_integer[own], (self.lower[own], self.upper[own])
        if (self.own_range[0] > room + self.play).any():
            return None
        if not len(rows := np.flatnonzero(self.own_range[1] > room + self.play)):
            return np.asarray(np.clip(0.0, *bounds))
        matrix, limits = self._by_node[own, rows].T.tocsr(), (room + self.play / 2)[rows]
        highs = _solved_by_highs(matrix, limits, *bounds, is_integer)
        if highs.getModelStatus().name == "kInfeasible":
            return None
        if (solution := highs.getSolution()).value_valid:
            found = np.array(solution.col_value)
            values: FloatArray = np.clip(np.where(is_integer, found.round(), found), *bounds)
            if (matrix @ values <= (room + self.play)[rows]).all():
                return values
        raise InputError(
            "HiGHS cannot tell whether a part keeps a LinearRule; give the rule's own variables "
            "coefficients of similar sizes"
        )

    def _room(self, key: bytes) -> FloatArray:
        """What the part's nodes leave of each limit."""
        matrix, room = self._by_node, self.limits.copy()
        for node in nodes_of(key):
            entries = slice(matrix.indptr[node], matrix.indptr[node + 1])
            room[matrix.indices[entries]] -= matrix.data[entries]
        return room

    def _sums(self, values: FloatArray | BoolArray) -> FloatArray:
        return totals(self.rows, values.astype(np.float64), len(self.limits))


def _solved_by_highs(
    matrix: Any, limits: FloatArray, lower: FloatArray, upper: FloatArray, is_integer: BoolArray
) -> Any:
    # The presolve of some versions of HiGHS calls a feasible model infeasible.
    highs, (height, width) = new_highs(presolve="off"), matrix.shape
    entries = matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    for status in (
        highs.addVars(width, lower, upper),
        highs.changeColsIntegrality(width, np.arange(width), is_integer.astype(np.uint8)),
        highs.addRows(height, np.full(height, -np.inf), limits, *entries),
    ):
        checked(status, "load a LinearRule")
    run_highs(highs)
    return highs


class Neighbours(LinearRows):
    """Row v asks for so many of v's neighbours, if v is in the part."""

    name = "MinNeighbours"

    def violations(self, graph: Graph, assignment: IntArray) -> Iterator[str]:
        return self.shortages(graph.labels, assignment, "in its part")

    def shortages(
        self, labels: Sequence[Hashable], assignment: IntArray, where: str
    ) -> Iterator[str]:
        is_beside, wanted = (
            assignment[self.rows] == assignment[self.variables],
            self.terms.max(initial=0),
        )
        lacking = self._sums(self.terms * is_beside)
        for node in np.flatnonzero((lacking > 0) & (assignment[: self.size] >= 0)).tolist():
            found = wanted - lacking[node]
            yield f"node {labels[node]} has {found:g} neighbour(s) {where}, below {wanted:g}"


PART_RULES: frozenset[type] = frozenset({Tested, Hereditary, LinearRows, Neighbours})


def stacked(many: Sequence[LinearRows], size: int) -> LinearRows:
    """All as one rule, with the own variables of each."""
    rows, variables = [np.empty(0, dtype=np.int64)], [np.empty(0, dtype=np.int64)]
    height = width = 0
    for each in many:
        rows.append(each.rows + height)
        variables.append(each.variables + width * (each.variables >= size))
        height, width = height + len(each.limits), width + len(each.lower) - size

    def joined(field: str, of_nodes: Any = np.empty(0)) -> Any:  # noqa: B008
        return np.concatenate([of_nodes, *(getattr(a, field)[len(of_nodes) :] for a in many)])

    domains = joined("lower", np.zeros(size)), joined("upper", np.ones(size))
    entries = np.concatenate(rows), np.concatenate(variables), joined("terms")
    is_integer = joined("is_integer", np.ones(size, dtype=np.bool_))
    return LinearRows(size, *entries, joined("limits"), *domains, is_integer)
