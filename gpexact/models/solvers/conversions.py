"""A `LinearModel` as a Pyomo or PuLP model. Each block of variables becomes an attribute."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gpexact.models.solvers.linear import LinearModel
from gpexact.models.solvers.naming import Labels, column_names, named_blocks, rows_of, variable_keys
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError


def to_pyomo(model: LinearModel, labels: Labels = None, sense: int = 1, relax: bool = False) -> Any:
    """With `sense` -1, the model maximises the negated objective."""
    import pyomo.environ as pyo

    concrete = pyo.ConcreteModel("gpexact")
    variable_blocks, row_blocks = named_blocks(model)
    for name, block in variable_blocks.items():
        keys = variable_keys(block, labels)
        # Pyomo flattens nested tuples, so tuple labels give an index of any length.
        flat_keys = list(dict.fromkeys(map(pyo.base.indexed_component.normalize_index, keys)))
        if len(flat_keys) < len(keys):
            raise InputError(
                "Pyomo flattens tuples, and then cannot tell some of these labels apart; "
                "give all tuple labels one length, or use to_pulp()"
            )
        concrete.add_component(name, pyo.Var(flat_keys))
    variables = variables_of(concrete, model, labels)
    for column, variable in enumerate(variables):
        variable.domain = pyo.Integers if model.integer[column] and not relax else pyo.Reals
        variable.bounds = (float(model.lower[column]), float(model.upper[column]))

    def weighted_sum(columns: list[int], coefficients: list[float]) -> Any:
        return pyo.quicksum(a * variables[j] for j, a in zip(columns, coefficients, strict=True))

    priced = np.flatnonzero(model.cost)
    concrete.objective = pyo.Objective(
        expr=weighted_sum(priced.tolist(), (sense * model.cost[priced]).tolist())
        + float(sense * model.offset),
        sense=pyo.minimize if sense > 0 else pyo.maximize,
    )
    for name, rows in row_blocks.items():
        while hasattr(concrete, name):
            name += "_rows"
        constraints = pyo.ConstraintList(starting_index=0)
        concrete.add_component(name, constraints)
        for lower, columns, coefficients, upper in rows_of(rows):
            body = weighted_sum(columns, coefficients)
            constraints.add((body, lower) if lower == upper else (lower, body, upper))
    return concrete


def to_pulp(model: LinearModel, labels: Labels = None, sense: int = 1) -> Any:
    """With `sense` -1, the model maximises the negated objective."""
    import pulp

    program = pulp.LpProblem("gpexact", pulp.LpMinimize if sense > 0 else pulp.LpMaximize)
    # PuLP 3.3 deprecates the constructor in favour of this method.
    new_variable = getattr(program, "add_variable", pulp.LpVariable)
    kinds = np.where(model.integer, pulp.LpInteger, pulp.LpContinuous).tolist()
    names = column_names(model, labels)
    variables = list(map(new_variable, names, model.lower.tolist(), model.upper.tolist(), kinds))
    variable_blocks, row_blocks = named_blocks(model)
    for name, block in variable_blocks.items():
        members = (variables[column] for column in block.columns)
        setattr(program, name, dict(zip(variable_keys(block, labels), members, strict=True)))
    # Zero costs are listed too, or PuLP would not know a variable that is in no row.
    costs = zip(variables, (sense * model.cost).tolist(), strict=True)
    program.setObjective(pulp.LpAffineExpression(costs, constant=float(sense * model.offset)))
    for name, rows in row_blocks.items():
        for number, (lower, columns, coefficients, upper) in enumerate(rows_of(rows)):
            terms = [(variables[j], a) for j, a in zip(columns, coefficients, strict=True)]
            sides = [(pulp.LpConstraintGE, "_min", lower), (pulp.LpConstraintLE, "_max", upper)]
            for relation, tag, side in (
                [(pulp.LpConstraintEQ, "", lower)] if lower == upper else sides
            ):
                if side is not None:
                    body = pulp.LpAffineExpression(terms)
                    program += pulp.LpConstraint(body, relation, f"{name}_{number}{tag}", side)
    return program


def variables_of(converted: Any, model: LinearModel, labels: Labels = None) -> list[Any]:
    """The variables of a converted model, or of a copy of one, in column order."""
    return [
        getattr(converted, name)[key]
        for name, block in named_blocks(model)[0].items()
        for key in variable_keys(block, labels)
    ]


def values_of(converted: Any, model: LinearModel, labels: Labels = None) -> FloatArray:
    """The value of each column in a converted model; NaN where the solver gave none."""
    variables = variables_of(converted, model, labels)
    values = [each.varValue if hasattr(each, "varValue") else each.value for each in variables]
    return np.array(values, dtype=np.float64)


def broken_constraints(converted: Any, values: Mapping[int, float]) -> Iterator[str]:
    """Name each linear constraint that holds only variables in {id(variable): value} and fails."""
    rows = _pulp_rows(converted) if hasattr(converted, "sol_status") else _pyomo_rows(converted)
    for name, lower, terms, upper in rows:
        if all(id(variable) in values for variable, _ in terms):
            activity = sum(a * values[id(variable)] for variable, a in terms)
            slack = 1e-6 * max((abs(a) for _, a in terms), default=1)
            if not lower - slack <= activity <= upper + slack:
                yield name


_Rows = Iterator[tuple[str, float, list[tuple[Any, float]], float]]


def _pulp_rows(program: Any) -> _Rows:
    rows = program.constraints
    # PuLP 3.3 deprecates the dict in favour of a call.
    for row in rows() if callable(rows) else rows.values():
        lower, upper = _sides(row.getLb(), row.getUb())
        yield row.name or str(row), lower, list(row.items()), upper


def _pyomo_rows(concrete: Any) -> _Rows:
    from pyomo.environ import Constraint
    from pyomo.repn import generate_standard_repn

    for row in concrete.component_data_objects(Constraint, active=True):
        body = generate_standard_repn(row.body)
        if body.is_linear():
            lower, upper = _sides(row.lb, row.ub)
            terms = list(zip(body.linear_vars, body.linear_coefs, strict=True))
            yield row.name, lower - body.constant, terms, upper - body.constant


def _sides(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
