"""The names that `gpexact` itself offers. It imports this module when one is first used."""

from gpexact.certifying import certify, verify
from gpexact.constraints import (
    Acyclic,
    Allowed,
    Apart,
    Balanced,
    Connected,
    EachPart,
    Fixed,
    LinearRule,
    MaxBetween,
    MaxLoad,
    MaxParts,
    MaxTraffic,
    MaxWeight,
    MinNeighbours,
    MinParts,
    MinWeight,
    Parts,
    Quota,
    Together,
)
from gpexact.exact.cutting.own import Cut
from gpexact.graph import Graph
from gpexact.graph.hypergraph import Hypergraph
from gpexact.io import read
from gpexact.method.progress import Progress
from gpexact.method.relaxation import Relaxation
from gpexact.method.result import Result
from gpexact.method.verdict import Verdict
from gpexact.methods.bounding import bound
from gpexact.methods.formulation import Formulation, formulate
from gpexact.methods.pipeline import check, solve
from gpexact.methods.precompiling import precompile
from gpexact.methods.ranking import Ranking, best_partitions
from gpexact.methods.what_if import Tradeoff, price_rules, tightest, tradeoff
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
    PMedian,
    Qubo,
    RatioCut,
    Regions,
    VertexSeparator,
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
    "Acyclic",
    "Allowed",
    "Apart",
    "Balanced",
    "ClusterEditing",
    "Compactness",
    "Conductance",
    "Connected",
    "Cut",
    "EachPart",
    "EdgeExpansion",
    "Fixed",
    "Formulation",
    "GpexactError",
    "Graph",
    "Hypergraph",
    "InputError",
    "InputWarning",
    "LinearRule",
    "MaxBetween",
    "MaxCut",
    "MaxKCut",
    "MaxLoad",
    "MaxParts",
    "MaxTraffic",
    "MaxWeight",
    "MinNeighbours",
    "MinParts",
    "MinWeight",
    "Modularity",
    "NormalizedCut",
    "PMedian",
    "Partitioning",
    "Parts",
    "Progress",
    "Qubo",
    "Quota",
    "Ranking",
    "RatioCut",
    "Regions",
    "Relaxation",
    "Result",
    "SolverError",
    "Together",
    "TooLargeError",
    "Tradeoff",
    "UnsupportedError",
    "Verdict",
    "VertexSeparator",
    "best_partitions",
    "bound",
    "certify",
    "check",
    "formulate",
    "precompile",
    "price_rules",
    "read",
    "solve",
    "tightest",
    "tradeoff",
    "verify",
]
