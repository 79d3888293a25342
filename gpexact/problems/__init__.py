"""Problems: the only definition of the objective and of feasibility. No solver is involved."""

from gpexact.problems.base import Problem
from gpexact.problems.cuts import MaxCut, Partitioning
from gpexact.problems.modularity import Modularity
from gpexact.problems.part_cost import PartCost, SquaredVolume
from gpexact.problems.ratios import Compactness, Conductance, EdgeExpansion, NormalizedCut, RatioCut

__all__ = [
    "Compactness",
    "Conductance",
    "EdgeExpansion",
    "MaxCut",
    "Modularity",
    "NormalizedCut",
    "PartCost",
    "Partitioning",
    "Problem",
    "RatioCut",
    "SquaredVolume",
]
