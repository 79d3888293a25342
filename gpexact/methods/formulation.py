"""A problem's MILP in the user's hands: to inspect, extend, solve elsewhere and decode."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gpexact.exact.compact import CompactMethod, smallest_node_node
from gpexact.exact.node_cluster import NodeCluster
from gpexact.method import Method
from gpexact.methods import make_method
from gpexact.methods.pipeline import require_support
from gpexact.models.base import CompactModel
from gpexact.models.solvers import conversions
from gpexact.models.solvers.model_files import MODEL_SUFFIXES, write_model
from gpexact.models.solvers.naming import column_names, named_blocks
from gpexact.problems import MaxCut, PMedian, StatedProblem
from gpexact.runtime.files import replacing
from gpexact.support.arrays import FloatArray, IntArray, renumber
from gpexact.support.errors import InputError, SolverError, UnsupportedError

# Looser than any solver's own tolerance, so that only a relaxed solution is refused.
_INTEGRALITY_TOLERANCE = 1e-4


class Formulation:
    """A MILP whose optimum is the problem's: minimised for partitioning, else maximised.

    Attributes
    ----------
    rows, columns, integers, nonzeros
        The size of the model.
    variable_blocks, row_blocks
        {name: size} for each family of variables and of constraints.

    Examples
    --------
    >>> formulation = gp.formulate(gp.Partitioning(nx.path_graph(4), gp.MaxWeight(2)), "ip")
    >>> formulation.variable_blocks
    {'x': 6}
    >>> formulation.write("model.lp")
    """

    def __init__(self, compact: CompactModel, method: str, stated: StatedProblem) -> None:
        self.problem, self.method = stated, method
        scale = self.problem.sense * compact.problem.sense * self.problem.translation.unit
        offset = self.problem.sense * self.problem.translation.origin + scale * compact.constant
        self._compact = compact
        self._model = compact.model.with_objective(float(scale) * compact.model.cost, float(offset))
        self._labels, names = compact.problem.graph.labels, self.problem.part_names
        if names is not None:
            self._labels = (*self.problem.graph.labels, *(f"part{at}" for at in range(len(names))))
            self._model.variables = [replace(a, part_names=names) for a in self._model.variables]
        variables, rows = named_blocks(self._model)
        self.variable_blocks = {name: len(block.columns) for name, block in variables.items()}
        self.row_blocks = {name: len(block.lower) for name, block in rows.items()}
        self.rows, self.columns = self._model.row_count, self._model.column_count
        self.integers = int(self._model.integer.sum())
        self.nonzeros = sum(int(block.matrix.nnz) for block in rows.values())

    def __repr__(self) -> str:
        return f"Formulation({self.method}, {self.rows} rows, {self.columns} columns)"

    def __str__(self) -> str:
        lines = [
            f"{self.method}: {self.rows} rows, {self.columns} columns, {self.integers} integer"
        ]
        for name, block in named_blocks(self._model)[0].items():
            lines.append(f"{len(block.columns):>10}  variables {name}[{', '.join(block.keys)}]")
        lines += [f"{size:>10}  rows {name}" for name, size in self.row_blocks.items()]
        return "\n".join(lines)

    def pair(self, u: Hashable, v: Hashable) -> tuple[Hashable, Hashable]:
        """Two nodes in the order that indexes their variable, as in `model.x[pair(u, v)]`."""
        graph = self.problem.graph
        return (u, v) if graph.node(u) <= graph.node(v) else (v, u)

    def to_pyomo(self) -> Any:
        """A new `ConcreteModel`, with one `Var` for each block, indexed by the graph's labels."""
        return conversions.to_pyomo(self._model, self._labels, self.problem.sense)

    def to_pulp(self) -> Any:
        """A new `LpProblem`. Each block is an attribute of it: a dict keyed by labels."""
        return conversions.to_pulp(self._model, self._labels, self.problem.sense)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write free MPS or the LP format, as the suffix says."""
        if Path(path).suffix not in MODEL_SUFFIXES:
            raise InputError(f"cannot tell the format of {path}; end it in .mps or .lp")
        with replacing(path) as scratch:
            write_model(self._model, scratch, self._labels, self.problem.sense)

    def decode(self, solution: Any) -> list[set[Hashable]]:
        """The parts that a solution stands for, verified against the problem's own constraints.

        Named parts come in the order of their names, the empty ones too. A separator is in none.

        Parameters
        ----------
        solution
            A solved model from `to_pyomo` or `to_pulp`; a value for each column; or
            {name: value} with the names of a written file, where a name left out means 0.
        """
        values = self._values(solution)
        fractional = np.abs(values - np.round(values)) > _INTEGRALITY_TOLERANCE
        for column in np.flatnonzero(fractional & self._model.integer)[:1]:
            raise InputError(
                f"{column_names(self._model, self._labels)[column]} is {values[column]:g}, so this "
                "is no partition; solve the integer model, and check the solver's status"
            )
        assignment = np.zeros(len(self._labels), dtype=np.int64)
        if len(assignment) > 1:
            assignment = renumber(self._compact.decode(values))
        problem, working = self.problem, self._compact.problem
        stated = problem.numbered(problem.translation.lift(assignment))
        for violation in (problem.violations(stated) or working.violations(assignment))[:1]:
            raise SolverError(
                f"the solution is not feasible: {violation}; check the solver's status, "
                "or tighten its feasibility tolerance"
            )
        if _is_model(solution) and "x" in self.variable_blocks:
            self._verify_added_constraints(solution, assignment)
        count = len(problem.part_names or ()) or stated.max(initial=-1) + 1
        parts: list[set[Hashable]] = [set() for _ in range(count)]
        for label, part in zip(problem.graph.labels, stated, strict=True):
            if part >= 0:
                parts[part].add(label)
        return parts

    def _verify_added_constraints(self, converted: Any, assignment: IntArray) -> None:
        """A solver can meet a constraint on x by values that the partition does not bear out."""
        pairs = named_blocks(self._model)[0]["x"]
        apart = assignment[pairs.keys["u"]] != assignment[pairs.keys["v"]]
        variables = conversions.variables_of(converted, self._model, self._labels)
        actual = {id(variables[j]): float(x) for j, x in zip(pairs.columns, apart, strict=True)}
        for name in conversions.broken_constraints(converted, actual):
            advice = "state it on y" if isinstance(self.problem, MaxCut) else 'formulate with "ip"'
            raise UnsupportedError(
                f"the partition breaks the constraint {name}, which {self.method} cannot enforce "
                f"through x; {advice}"
            )

    def _values(self, solution: Any) -> FloatArray:
        if _is_model(solution):
            return self._values_in_model(solution)
        if isinstance(solution, Mapping):
            names = column_names(self._model, self._labels)
            if solution and solution.keys().isdisjoint(names):
                raise InputError(
                    f"no name in the solution is a variable's; they are like {names[:3]}"
                )
            solution = [solution.get(name, 0.0) for name in names]
        try:
            values = np.array(solution, dtype=np.float64)
            if values.shape == (self.columns,) and np.isfinite(values).all():
                return values
        except (TypeError, ValueError):
            pass
        raise InputError(
            "cannot read this solution; give a solved Pyomo or PuLP model, {name: value}, "
            f"or {self.columns} finite numbers"
        )

    def _values_in_model(self, converted: Any) -> FloatArray:
        try:
            values = conversions.values_of(converted, self._model, self._labels)
        except (AttributeError, KeyError):
            raise InputError(
                "this model lacks the formulation's variables; "
                "decode one that its own to_pyomo() or to_pulp() made"
            ) from None
        # PuLP fills in values even when it has found no solution.
        failed = getattr(converted, "sol_status", 1) <= 0
        if failed or (len(values) and np.isnan(values).all() and self._model.cost.any()):
            raise InputError("the model holds no solution; solve it, and check the solver's status")
        # A solver is never shown a variable that is in no row and costs nothing.
        return np.where(np.isnan(values), self._model.lower, values)


def _is_model(solution: Any) -> bool:
    return hasattr(solution, "component_objects") or hasattr(solution, "sol_status")


def formulate(problem: StatedProblem, method: str | Method | None = None) -> Formulation:
    """Build the MILP of `ip`, `rip` or `node-cluster`, or for a `PMedian` that of `hess`.

    The default is `node-cluster` where the number of parts is limited, as in MAXCUT or with named
    parts, and for nets or constraints that only it can state. Otherwise it is `rip`, or `ip`
    where the reduction is not valid.

    In `rip` only the variables of edges have a meaning. A constraint that is added to it must
    still hold after any part is split; for any other, such as "these nodes are together", use `ip`.

    Examples
    --------
    >>> gp.formulate(gp.Partitioning(nx.path_graph(4), gp.MaxWeight(2))).method
    'rip'
    """
    if not isinstance(problem, StatedProblem):
        raise InputError("formulate needs a problem, such as Partitioning, Modularity or MaxCut")
    problem = problem.with_every_terminal()
    working = problem.working_form
    has_few_parts = working.rules.max_parts and (working.terminals or not working.part_cost)
    needs_parts = has_few_parts or working.rules.others or working.nets
    default = NodeCluster() if needs_parts else smallest_node_node(working)
    own = "separator-milp" if problem.has_separator else default
    chosen = make_method(method or ("hess" if isinstance(problem, PMedian) else own), {})
    builder = require_support(chosen, problem, CompactMethod)
    return Formulation(builder.build(problem.working_form), builder.name, problem)
