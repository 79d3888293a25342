"""Problems: the only definition of the objective and of feasibility. No solver is involved."""

from gpexact.problems.base import Problem, WorkingForm
from gpexact.problems.cluster_editing import ClusterEditing
from gpexact.problems.cuts import MaxCut, MaxKCut, Partitioning
from gpexact.problems.modularity import Modularity
from gpexact.problems.p_median import PMedian
from gpexact.problems.part_cost import CostOfSums, PartCost, SquaredVolume
from gpexact.problems.part_model import PartModel, PartSum
from gpexact.problems.qubo import Qubo
from gpexact.problems.ratios import Compactness, Conductance, EdgeExpansion, NormalizedCut, RatioCut
from gpexact.problems.regions import Regions
from gpexact.problems.separator import VertexSeparator
from gpexact.problems.stated import StatedProblem

__all__ = [
    "ClusterEditing",
    "Compactness",
    "Conductance",
    "CostOfSums",
    "EdgeExpansion",
    "MaxCut",
    "MaxKCut",
    "Modularity",
    "NormalizedCut",
    "PMedian",
    "PartCost",
    "PartModel",
    "PartSum",
    "Partitioning",
    "Problem",
    "Qubo",
    "RatioCut",
    "Regions",
    "SquaredVolume",
    "StatedProblem",
    "VertexSeparator",
    "WorkingForm",
]
