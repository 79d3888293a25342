"""Names for problems in which further parts may open.

Such a problem is one of named parts too. Its list ends in *spare* names, which are whole numbers,
and there are enough of them for every partition that could be feasible.
"""

from collections.abc import Sequence

import numpy as np

from gpexact.constraints import Balanced, Constraint, MaxParts, MaxWeight, MinWeight, Quota
from gpexact.constraints.base import PartNames
from gpexact.constraints.named import Allowed, Fixed, Parts, names_of_parts, naming
from gpexact.graph import Graph
from gpexact.rules import Rules


def open_names(
    constraints: Sequence[Constraint], with_costs: PartNames, old: PartNames
) -> PartNames | None:
    """The names before the spare ones; None if no further part may open.

    `with_costs` are the parts of a placement, and `old` those of an earlier plan.
    """
    sources = naming(constraints)
    if any(not isinstance(each, Allowed) for each in sources):
        is_open = all(isinstance(each, Parts) and each.more for each in sources)
        return tuple(dict.fromkeys([*names_of_parts(constraints), *old])) if is_open else None
    if set(old) <= set(names_of_parts(constraints) or with_costs):
        return None
    return tuple(dict.fromkeys([*old, *_mentioned(constraints), *with_costs]))


def spare_names(
    graph: Graph, constraints: Sequence[Constraint], own: Rules, names: PartNames, costs: PartNames
) -> PartNames:
    """`own` are the rules of the objective, and `costs` the parts of a placement."""
    counting = (a for a in constraints if isinstance(a, Balanced | MaxParts | MinWeight))
    rules = (a.rules(graph, np.ones(graph.m)) for a in counting if not a.part_names())
    most = Rules.joined([own, *rules]).part_range(graph.n)[1]
    are_alike = not costs and all(
        isinstance(each, Parts | Allowed) or not each.part_names() for each in constraints
    )
    if are_alike and most < graph.n:
        # A further part loses nothing by taking a name that is not in use.
        count = most - len(names)
    else:
        count = most - len(set(_mentioned([a for a in constraints if isinstance(a, Fixed)])))
    taken = (str(name).removesuffix(".0") for name in (*names, *_mentioned(constraints), *costs))
    first = max((int(name) + 1 for name in taken if name.isdecimal()), default=0)
    return tuple(range(first, first + count))


def decides_spare_names(constraint: Constraint) -> bool:
    return isinstance(constraint, Balanced | MaxParts | MinWeight | Fixed)


def holds_for_empty_parts(constraint: Constraint) -> bool:
    """Whether, without naming a part, it would keep every named one in use or limit it if empty."""
    return isinstance(constraint, MaxWeight | MinWeight | Quota) and not constraint.part_names()


def _mentioned(constraints: Sequence[Constraint]) -> PartNames:
    return tuple(name for each in constraints for name in each.part_names())
