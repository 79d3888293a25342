"""The names that `gpexact` itself offers. It imports this module when one is first used."""

from gpexact.constraints import (
    Apart,
    Balanced,
    Connected,
    MaxLoad,
    MaxParts,
    MaxTraffic,
    MaxWeight,
    MinWeight,
    Together,
)
from gpexact.errors import (
    GpexactError,
    InputError,
    InputWarning,
    SolverError,
    TooLargeError,
    UnsupportedError,
)
from gpexact.formulation import Formulation, formulate
from gpexact.graph import Graph
from gpexact.io import read
from gpexact.pipeline import bound, check, solve
from gpexact.precompiling import precompile
from gpexact.problems import MaxCut, Modularity, Partitioning
from gpexact.result import Progress, Relaxation, Result, Verdict

__all__ = [
    "Apart",
    "Balanced",
    "Connected",
    "Formulation",
    "GpexactError",
    "Graph",
    "InputError",
    "InputWarning",
    "MaxCut",
    "MaxLoad",
    "MaxParts",
    "MaxTraffic",
    "MaxWeight",
    "MinWeight",
    "Modularity",
    "Partitioning",
    "Progress",
    "Relaxation",
    "Result",
    "SolverError",
    "Together",
    "TooLargeError",
    "UnsupportedError",
    "Verdict",
    "bound",
    "check",
    "formulate",
    "precompile",
    "read",
    "solve",
]
