"""The baseline of Dolezal, Hofmeister and Lefmann's comparison."""

from dataclasses import dataclass

from gpexact.heuristics.maxcut.cuts import MaxCutMethod, offer, random_sides
from gpexact.method.run import Run


@dataclass(frozen=True)
class RandomCuts(MaxCutMethod):
    """The best of several cuts in which each node tosses a coin for its side.

    Parameters
    ----------
    trials
        How many cuts to draw.
    local_search
        Optimise each cut by moving single nodes.
    """

    name = "random"
    trials: int = 100
    local_search: bool = True

    def __post_init__(self) -> None:
        self.require("trials", self.trials >= 1, "1 or more")

    def run(self, run: Run) -> None:
        for _ in range(self.trials):
            offer(run, random_sides(run.rng, run.problem.graph.n), local_search=self.local_search)
            if run.should_stop():
                return
