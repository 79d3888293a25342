"""Problems: the only definition of the objective and of feasibility. No solver is involved."""

from gpexact.problems.base import Problem
from gpexact.problems.cuts import MaxCut, Partitioning
from gpexact.problems.modularity import Modularity
from gpexact.problems.part_cost import PartCost, SquaredVolume

__all__ = ["MaxCut", "Modularity", "PartCost", "Partitioning", "Problem", "SquaredVolume"]
