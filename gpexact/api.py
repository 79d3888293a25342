"""The names that `gpexact` itself offers. It imports this module when one is first used."""

from gpexact.certifying import certify, verify
from gpexact.constraints import (
    Allowed,
    Apart,
    Balanced,
    Connected,
    Fixed,
    MaxBetween,
    MaxLoad,
    MaxParts,
    MaxTraffic,
    MaxWeight,
    MinParts,
    MinWeight,
    Parts,
    Together,
)
from gpexact.graph import Graph
from gpexact.io import read
from gpexact.method.result import Progress, Relaxation, Result, Verdict
from gpexact.methods.formulation import Formulation, formulate
from gpexact.methods.pipeline import bound, check, solve
from gpexact.methods.precompiling import precompile
from gpexact.methods.ranking import Ranking, best_partitions
from gpexact.problems import (
    ClusterEditing,
    Compactness,
    Conductance,
    EdgeExpansion,
    MaxCut,
    MaxKCut,
    Modularity,
    NormalizedCut,
    Partitioning,
    Qubo,
    RatioCut,
)
from gpexact.support.errors import (
    GpexactError,
    InputError,
    InputWarning,
    SolverError,
    TooLargeError,
    UnsupportedError,
)

__all__ = [
    "Allowed",
    "Apart",
    "Balanced",
    "ClusterEditing",
    "Compactness",
    "Conductance",
    "Connected",
    "EdgeExpansion",
    "Fixed",
    "Formulation",
    "GpexactError",
    "Graph",
    "InputError",
    "InputWarning",
    "MaxBetween",
    "MaxCut",
    "MaxKCut",
    "MaxLoad",
    "MaxParts",
    "MaxTraffic",
    "MaxWeight",
    "MinParts",
    "MinWeight",
    "Modularity",
    "NormalizedCut",
    "Partitioning",
    "Parts",
    "Progress",
    "Qubo",
    "Ranking",
    "RatioCut",
    "Relaxation",
    "Result",
    "SolverError",
    "Together",
    "TooLargeError",
    "UnsupportedError",
    "Verdict",
    "best_partitions",
    "bound",
    "certify",
    "check",
    "formulate",
    "precompile",
    "read",
    "solve",
    "verify",
]
