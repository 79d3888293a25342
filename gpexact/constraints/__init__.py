"""The constraints that users state, each of which translates itself into `Rules`."""

from gpexact.constraints.balance import Balanced
from gpexact.constraints.base import Constraint
from gpexact.constraints.loads import (
    MaxBetween,
    MaxLoad,
    MaxTraffic,
    MaxWeight,
    MinWeight,
)
from gpexact.constraints.named import Allowed, Fixed, Parts
from gpexact.constraints.own import EachPart, LinearRule, MinNeighbours
from gpexact.constraints.quota import Quota
from gpexact.constraints.structure import Acyclic, Apart, Connected, MaxParts, MinParts, Together

__all__ = [
    "Acyclic",
    "Allowed",
    "Apart",
    "Balanced",
    "Connected",
    "Constraint",
    "EachPart",
    "Fixed",
    "LinearRule",
    "MaxBetween",
    "MaxLoad",
    "MaxParts",
    "MaxTraffic",
    "MaxWeight",
    "MinNeighbours",
    "MinParts",
    "MinWeight",
    "Parts",
    "Quota",
    "Together",
]
